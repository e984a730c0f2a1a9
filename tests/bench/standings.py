# SPDX-License-Identifier: GPL-2.0-only
"""The outcomes of trials as tables, and ccswap's judged against the others'."""

from itertools import product
from statistics import geometric_mean
from typing import Callable, Collection, Iterable, Sequence

from guest import Record
from host import BenchError
from report import MET, MISSED, Target, table
from setups import OURS
from trials import KILLED, NOT_RUN, TIMED_OUT, Outcome, Outcomes

Figure = tuple[str, Callable[[Record], str]]

TIME: Figure = ("seconds", lambda record: f"{record.seconds:.1f}")
FILL: Figure = ("seconds to fill", lambda record: f"{record['before_ns'] / 1e9:.1f}")
READS: Figure = ("disk reads", lambda record: f"{record['reads']:,}")
WRITTEN: Figure = ("MB written", lambda record: f"{record['written_bytes'] / 1e6:,.0f}")

BEST_PEER = Target(1.15)


def axes(outcomes: Outcomes) -> tuple[list[str], list[str]]:
    """Return the workloads and the set-ups, in the order of the trials."""
    return (list(dict.fromkeys(workload for workload, _ in outcomes)),
            list(dict.fromkeys(setup for _, setup in outcomes)))


def require_same_output(outcomes: Outcomes) -> None:
    """Fail unless each workload's digest is the same on every set-up that it finished on."""
    for workload in axes(outcomes)[0]:
        digests = {setup: outcome.record.fields["digest"]
                   for (name, setup), outcome in outcomes.items()
                   if name == workload and outcome.record}
        if len(set(digests.values())) > 1:
            raise BenchError(f"the output of {workload} differs between set-ups: {digests}")


def _cell(outcome: Outcome, show: Callable[[Record], str]) -> str:
    return show(outcome.record) if outcome.record else outcome.fate


def grids(outcomes: Outcomes, *figures: Figure) -> str:
    """Lay out a table for each figure, with a row for each set-up."""
    workloads, setups = axes(outcomes)
    return "\n\n".join(
        table([title, *workloads],
              ([setup, *(_cell(outcomes[workload, setup], show) for workload in workloads)]
               for setup in setups))
        for title, show in figures)


def listing(outcomes: Outcomes, *figures: Figure) -> str:
    """Lay out one table, with a row for each trial."""
    workloads, setups = axes(outcomes)
    rows = []
    for workload, setup in product(workloads, setups):
        outcome = outcomes[workload, setup]
        rows.append([workload, setup, *(_cell(outcome, show) for _, show in figures)])
    return table(["workload", "set-up", *(title for title, _ in figures)], rows)


def seconds(outcomes: Outcomes, workloads: Iterable[str], setup: str) -> float | str:
    """Return the geometric mean of a set-up's times, or else why there is none."""
    ends = [outcomes[workload, setup] for workload in workloads]
    for fate in KILLED, TIMED_OUT, NOT_RUN:
        if any(end.fate == fate for end in ends):
            return fate
    return geometric_mean(end.record.seconds for end in ends if end.record)


def verdict(label: str, ours: float | str, other: float | str, target: Target) -> list[str]:
    """Judge a time or a fate against another. A lower bound is one on the speed-up."""
    shown = [time if isinstance(time, str) else f"{time:.1f} s" for time in (ours, other)]
    bound = f"{'speed-up' if target.at_least else 'ratio'} {target}"
    if isinstance(ours, str):
        return [label, *shown, "", bound, "" if ours == NOT_RUN else MISSED]
    if isinstance(other, str):
        # Finishing where the other did not shows that ccswap is no slower, but no speed-up.
        return [label, *shown, "", bound, "" if other == NOT_RUN or target.at_least else MET]
    ratio = other / ours if target.at_least else ours / other
    return [label, *shown, f"{ratio:.2f}", bound, target.verdict(ratio)]


def against_best(outcomes: Outcomes, rivals: Collection[str], target: Target) -> list[list[str]]:
    """Judge ccswap on each workload against the quickest of these set-ups."""
    rows = []
    for workload in axes(outcomes)[0]:
        times = {rival: seconds(outcomes, [workload], rival) for rival in rivals}
        finished = [(time, rival) for rival, time in times.items() if not isinstance(time, str)]
        partial = NOT_RUN in times.values()
        ours = seconds(outcomes, [workload], OURS)
        if finished:
            time, rival = min(finished)
            label = f"{workload}, beside {rival}{' (best so far)' if partial else ''}"
            rows.append(verdict(label, ours, time, target))
        else:
            rows.append(verdict(workload, ours, NOT_RUN if partial else "none finished", target))
    return rows


def verdicts(rows: Iterable[Sequence[str]], other: str) -> str:
    """Lay out rows that verdict() made."""
    return table(["measure", "ccswap", other, "ratio", "target", "result"], rows)


def kernels(outcomes: Outcomes) -> str:
    """Name the releases that the trials ran on."""
    releases = sorted({outcome.release for outcome in outcomes.values() if outcome.release})
    return f"Linux {', '.join(releases)}." if releases else "No trial has finished."
