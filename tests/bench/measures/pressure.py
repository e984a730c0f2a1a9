# SPDX-License-Identifier: GPL-2.0-only
"""programs that outgrow RAM, on four machines, beside plain swap, zswap and zram"""

from statistics import geometric_mean
from typing import Iterable, Sequence

import chart
from machines import MACHINES
from measures import Choice
from report import PAGE, Figures, table
from trial import boot, cell, records, series
from trial.boot import STOPPED, Trial
from trial.cell import Cell
from trial.records import Result
from trial.setups import OURS, PEERS, PLAIN, UNBACKED, ZRAMS
from trial.workloads import REAL, SYNTHETIC, UNSEEN

WORKLOADS = REAL | SYNTHETIC | UNSEEN
# By the disk, in instructions. A slow one lets most peers finish, and shows what they cost.
SLOWEST_FIRST = ("cloud", "sd", "sata", "nvme")
# With no backing only files use the disk, so one machine will do: a small server without swap.
UNBACKED_ON = "cloud"
CHART = PAGE.with_name("pressure.svg")


def play(choice: Choice, names: Sequence[str], unbacked: bool) -> list[Cell]:
    """Each name is WORKLOAD/MACHINE."""
    def play_cell(trial: Trial) -> Cell:
        setups = [*PEERS, OURS]
        if unbacked and (choice.whole or trial.machine.name == UNBACKED_ON):
            setups.append(UNBACKED)
        return cell.play(trial, setups, choice.whole, choice.peers_only)

    trials = [series.make(choice, workload, WORKLOADS[workload], MACHINES[machine], OURS)
              for workload, machine in (name.split("/") for name in names)]
    series.each(choice, list({trial.workload: trial for trial in trials}.values()),
                series.unhindered)
    cells = series.each(choice, trials, play_cell)
    return sorted(cells, key=lambda each: (list(WORKLOADS).index(each.best_peer.trial.workload),
                                           list(MACHINES).index(each.best_peer.trial.machine.name)))


def _over(ours: float, theirs: float) -> str:
    return f"{ours / theirs:.2f}"


def _unbacked(each: Cell) -> str:
    ours, zram = each.results[UNBACKED], each.best(ZRAMS)
    if not zram:
        return "outlasts" if ours.finished else "all fail"
    if ours.fate == STOPPED:
        return f">{cell.HOPELESS}"
    return _over(ours.seconds(), zram.seconds()) if ours.finished else ours.fate


def _summary_row(each: Cell) -> list[str]:
    ours, peer, plain = each.ours, each.best_peer, each.results[PLAIN]
    row = [ours.trial.workload, ours.trial.machine.name, str(ours).removesuffix(" s"),
           peer.trial.setup.name]
    if not each.ratio:
        return row + [each.verdict] * 5
    written = ours.record["written_bytes"]
    return row + [f"**{each.ratio:.2f}**" if each.ratio > chart.LEVEL else f"{each.ratio:.2f}",
                  _over(ours.cpu_seconds, peer.cpu_seconds),
                  _over(ours.record["p99_ns"], peer.record["p99_ns"])
                  if "p99_ns" in ours.record.fields else "batch",
                  f"{written / 1e6:.0f}",
                  _over(written, max(plain.record["written_bytes"], 1))
                  if plain.finished else "outlasts"]


def summary(cells: Sequence[Cell]) -> str:
    """Lay out a row for each cell, with our figures over the peers'."""
    return table(["workload", "machine", "seconds", "best peer", "time", "CPU", "p99", "MB",
                  "written"], map(_summary_row, cells))


def _listing_row(result: Result) -> list[str]:
    row = [str(result.trial), str(result)]
    if not result.finished:
        return row + [result.fate] * 3
    latency = "p99_ns" in result.record.fields
    return row + [f"{result.cpu_seconds:.3g} s",
                  f"{result.seconds('p99_ns') * 1e3:.3g} ms" if latency else "batch",
                  f"{result.record['written_bytes'] / 1e6:,.0f} MB"]


def listing(cells: Iterable[Cell]) -> str:
    """Lay out a row for each trial."""
    return table(["trial", "time", "CPU", "p99", "written"],
                 (_listing_row(result) for each in cells for result in each.results.values()))


def workloads(cells: Iterable[Cell], ram: int) -> str:
    """Lay out a row for each workload."""
    return table(["workload", "is", "times RAM", "unbacked"],
                 ([each.ours.trial.workload, WORKLOADS[each.ours.trial.workload].__doc__ or "",
                   f"{each.unhindered.record['peak_kib'] * 1024 / ram:.1f}", _unbacked(each)]
                  for each in cells if each.ours.trial.machine.name == UNBACKED_ON))


def section(title: str, cells: Sequence[Cell]) -> list[str]:
    """Return a sentence that sums the cells up, and their table."""
    ratios = [each.ratio for each in cells if each.ratio]
    if not ratios:
        return [summary(cells)] if cells else []
    losses = sum(ratio > chart.LEVEL for ratio in ratios)
    return [f"{title}: ccswap and a peer both finished in {len(ratios)} cells of {len(cells)}. "
            f"There the geometric mean of *time* is {geometric_mean(ratios):.2f}, and "
            f"{losses} {'is a loss' if losses == 1 else 'are losses'}.", summary(cells)]


def publish(cells: Iterable[Cell]) -> None:
    """Put the records of all their trials in the repository."""
    records.publish(result for each in cells
                    for result in (each.unhindered, *each.results.values()))


def measure(choice: Choice) -> Figures:
    """Real programs come first, so that a run which is stopped has the most to show."""
    names = series.chosen(choice, (f"{workload}/{machine}" for group in (REAL, SYNTHETIC)
                                   for machine in SLOWEST_FIRST for workload in group))
    cells = play(choice, names, unbacked=True)
    if choice.peers_only:
        return Figures(listing(cells))
    real = [each for each in cells if each.ours.trial.workload in REAL]
    parts = [*section("Real programs", real),
             *section("Synthetic workloads", [each for each in cells if each not in real]),
             workloads(cells, series.ram_of(choice)),
             f"Linux {boot.release(cells[0].ours.trial.kernel)}, in {choice.guest_mib} MiB."]
    if choice.write_docs:
        publish(cells)
        CHART.write_text(chart.grid(cells), encoding="utf-8")
        parts.insert(0, f"![ccswap's time over the best peer's, in each cell]({CHART.name})")
    return Figures("\n\n".join(parts), listing(cells))
