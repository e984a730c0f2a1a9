# SPDX-License-Identifier: GPL-2.0-only
"""RAM for each program's pages, after a fill and after a random half is freed"""

from dataclasses import dataclass, replace
from statistics import geometric_mean
from typing import Callable

import corpus
import guest
from measures import MAIN_KERNEL, Cases, Choice
from report import MIB, Row, Target, comparison, table

# Instruction counting makes the waits for background compaction free.
MACHINE = ["--mem", "512M", "--cpus", "1", "--icount"]
CASES: Cases = {"6.12": ("auto", "lz4", "zstd"), "6.1": ("lzo",)}

RAM = Target(0.95)
RAM_OF_ANY = Target(1.10)
OVERHEAD_FILLED = Target(1.06)
OVERHEAD_HALVED = Target(1.20)


@dataclass(frozen=True)
class Usage:
    """What one device took for one program's pages, page table included."""

    mib: float
    fall_mib: float
    overhead_filled: float
    overhead_halved: float


# ccswap's usage and zram's, for each program.
Pairs = dict[str, tuple[Usage, Usage]]


def _usage(results: guest.Results, driver: str, codec: str, program: str) -> Usage:
    filled, halved = (results.one(driver=driver, codec=codec, program=program, state=state)
                      for state in ("filled", "halved"))
    # zram allocates its table with the device, and leaves it out of its counters.
    extra = results.one(table="zram")["slot_bytes"] * filled["pages"] if driver == "zram" else 0
    return Usage(mib=(filled["used"] + extra) / MIB,
                 fall_mib=(filled["fall"] + extra) / MIB,
                 overhead_filled=(filled["used"] + extra) / filled["compressed"],
                 overhead_halved=(halved["used"] + extra) / halved["compressed"])


def _summary(case: str, pairs: Pairs) -> list[Row]:
    def means(figure: Callable[[Usage], float]) -> tuple[float, float]:
        return (geometric_mean(figure(ours) for ours, _ in pairs.values()),
                geometric_mean(figure(peer) for _, peer in pairs.values()))

    worst = max(pairs, key=lambda program: pairs[program][0].mib / pairs[program][1].mib)
    return [
        Row(f"{case}: RAM by the counters", *means(lambda usage: usage.mib), "{:.2f} MiB", RAM),
        Row(f"{case}: RAM for the worst, {worst}", pairs[worst][0].mib, pairs[worst][1].mib,
            "{:.2f} MiB", RAM_OF_ANY),
        Row(f"{case}: RAM by the fall in MemFree", *means(lambda usage: usage.fall_mib),
            "{:.2f} MiB"),
        Row(f"{case}: used over compressed, filled", *means(lambda usage: usage.overhead_filled),
            own_target=OVERHEAD_FILLED),
        Row(f"{case}: used over compressed, half freed",
            *means(lambda usage: usage.overhead_halved), own_target=OVERHEAD_HALVED),
    ]


def _details(by_case: dict[str, Pairs]) -> str:
    return table(
        ["case", "program", "ccswap MiB", "zram MiB", "ratio", "ccswap used/compressed",
         "half freed"],
        ([case, program, f"{ours.mib:.2f}", f"{peer.mib:.2f}", f"{ours.mib / peer.mib:.3f}",
          f"{ours.overhead_filled:.3f}", f"{ours.overhead_halved:.3f}"]
         for case, pairs in by_case.items() for program, (ours, peer) in pairs.items()))


def _groups(kernel: str, codec: str) -> dict[str, corpus.Programs]:
    """Name the cases for a codec. Only auto was tuned, so only it has programs held out."""
    if codec != "auto":
        return {f"{kernel}, {codec}": corpus.PROGRAMS}
    return {f"{kernel}, {codec}, {group}": programs for group, programs in corpus.GROUPS.items()}


def _pairs(results: guest.Results, codec: str, programs: corpus.Programs) -> Pairs:
    return {program: (_usage(results, "ccswap", codec, program),
                      _usage(results, "zram", codec, program)) for program in programs}


def main_rows() -> list[Row]:
    """Return the RAM with the default codec."""
    results = guest.run("memory", MAIN_KERNEL, MACHINE, "auto", *corpus.ensure(corpus.ALL).values())
    return [replace(_summary(group, _pairs(results, "auto", programs))[0],
                    measure=f"RAM for new pages, {group}, beside zram-lz4")
            for group, programs in corpus.GROUPS.items()]


def measure(choice: Choice) -> str:
    """Report geometric means over the programs, then each program."""
    by_case: dict[str, Pairs] = {}
    kernels = []
    for kernel, codecs in choice.cases(CASES).items():
        files = corpus.ensure(corpus.ALL if "auto" in codecs else corpus.PROGRAMS)
        results = guest.run("memory", kernel, MACHINE, " ".join(codecs), *files.values())
        kernels.append(f"On Linux {results.release}, zram's table takes "
                       f"{results.one(table='zram')['slot_bytes']} bytes a page.")
        for codec in codecs:
            for case, programs in _groups(kernel, codec).items():
                by_case[case] = _pairs(results, codec, programs)
    rows = [row for case, pairs in by_case.items() for row in _summary(case, pairs)]
    notes = "\n".join(["Geometric means of the figures below.", *kernels])
    return f"{comparison(rows)}\n\n{notes}\n\n{_details(by_case)}"
