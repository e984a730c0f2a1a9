# SPDX-License-Identifier: GPL-2.0-only
"""time of a workload that fits in RAM, with ccswap and without"""

from random import Random

from host import BenchError
from machines import MACHINES
from measures import Choice
from report import MIB, Figures, Target, comparison, timed
from trial import records, series
from trial.setups import NO_SWAP, OURS
from trial.workloads import Script, pages

TOUCHES = 30_000_000

NO_COST = Target(1.004)


def fits(ram: int, dice: Random) -> Script:
    """Work left over from booting would be counted. Idle time is skipped, so a minute is quick."""
    command = pages(ram * 2 // 5 // MIB, TOUCHES, "pause fill in-order pause", dice)
    yield from (f"start 0 sleep 60; {command}", "read 0", "begin", "ask 0", "stop",
                "ask 0", "end 0")


def measure(choice: Choice) -> Figures:
    """The clock covers the whole guest, so ccswap's timers and workers are in it."""
    ours, bare = series.each(choice, [series.make(choice, "fits", fits, MACHINES["nvme"], setup)
                                      for setup in (OURS, NO_SWAP)], records.obtain)
    if ours.finished and ours.record["swap_outs"]:
        raise BenchError("the workload swapped, so it does not fit")
    return Figures(comparison([timed("time", ours, bare, NO_COST)], "no ccswap"))
