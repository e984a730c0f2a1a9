# SPDX-License-Identifier: GPL-2.0-only
"""instructions for a workload that fits in RAM, with ccswap and without"""

from math import sqrt
from statistics import mean, variance

import standings
import trials
import workloads
from host import BenchError
from measures import Choice
from report import MET, MISSED, table
from setups import NO_SWAP, OURS

MACHINE = ["--mem", "256M", "--cpus", "1", "--icount", "--disk", workloads.DISK_SIZE]
AREA_MIB = 128
TOUCHES = 30_000_000
LIMIT_SECONDS = 360
RUNS = 5
# Student's t for 95% and RUNS - 1 degrees of freedom, the fewest that the difference can have.
STUDENT_T = 2.776

MOST_PERCENT = 0.4


def _row(ours: list[int], bare: list[int]) -> list[str]:
    """Give a verdict only if the whole confidence interval lies on one side of the target."""
    extra = 100 * (mean(ours) / mean(bare) - 1)
    margin = 100 * STUDENT_T * sqrt((variance(ours) + variance(bare)) / RUNS) / mean(bare)
    result = "**too close to tell**"
    if abs(extra - MOST_PERCENT) > margin:
        result = MET if extra < MOST_PERCENT else MISSED
    return ["instructions", f"{mean(ours) / 1e6:,.1f} M", f"{mean(bare) / 1e6:,.1f} M",
            f"{extra:+.3f}% ± {margin:.3f}%", f"≤ {MOST_PERCENT}%", result]


def measure(choice: Choice) -> str:
    """Count the fill and the touches, in a new guest for each run."""
    arguments = [workloads.pages(), str(AREA_MIB), str(TOUCHES)]
    outcomes = trials.run("fits", [
        trials.Trial(f"run-{run + 1}", setup, "fits", MACHINE, arguments, LIMIT_SECONDS)
        for run in range(RUNS) for setup in (OURS, NO_SWAP)], choice)
    counts: dict[str, list[int]] = {OURS: [], NO_SWAP: []}
    for (run, setup), outcome in outcomes.items():
        if outcome.record and not outcome.record["swap_outs"]:
            counts[setup].append(outcome.record.instructions)
        elif outcome.fate != trials.NOT_RUN:
            raise BenchError(f"{run} on {setup} swapped or did not finish, so it does not fit")
    if any(len(runs) < RUNS for runs in counts.values()):
        return f"Only {sum(map(len, counts.values()))} of {2 * RUNS} trials have been run."
    figures = table(["measure", "ccswap", "no ccswap", "difference", "target", "result"],
                    [_row(counts[OURS], counts[NO_SWAP])])
    return (f"{figures}\n\nMeans of {RUNS} runs, and the 95% confidence interval. "
            f"{standings.kernels(outcomes)}")
