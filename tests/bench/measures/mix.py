# SPDX-License-Identifier: GPL-2.0-only
"""time of a hot compressible program beside an incompressible scan, against running it alone"""

from random import Random

from machines import MACHINES
from measures import Choice
from report import MIB, Figures, Target, comparison, timed
from trial import records, series
from trial.setups import OURS, PLAIN, ZSWAPS
from trial.workloads import Script, pages

SETUPS = (OURS, PLAIN, *ZSWAPS)
ENDLESS = 2_000_000_000

ALONE = Target(1.3)


def alone(ram: int, dice: Random) -> Script:
    """Time the second round of touches, when the first has warmed the program up."""
    command = pages(ram * 5 // 4 // MIB, ram // 4096, "fill random pause random pause", dice)
    yield from (f"start 0 {command}", "read 0", "begin", "ask 0", "stop")


def beside_a_scan(ram: int, dice: Random) -> Script:
    """The scan ends only if it finds wrong data."""
    command = pages(2 * ram // MIB, ENDLESS, "fill pause in-order", Random(0), "random")
    yield from (f"start 1 echo | {command}", "read 1", *alone(ram, dice), "kill 1")


def measure(choice: Choice) -> Figures:
    """The guest has one CPU, so the hot program also loses the time that the scan computes."""
    trials = [series.make(choice, f"mix-{workload.__name__}", workload, MACHINES["cloud"], setup)
              for setup in SETUPS for workload in (beside_a_scan, alone)]
    results = series.each(choice, trials, records.obtain)
    rows = (timed(beside.trial.setup.name, beside, lone,
                  ALONE if beside.trial.setup is OURS else None)
            for beside, lone in zip(results[::2], results[1::2]))
    return Figures(comparison(rows, "alone", "with the scan"))
