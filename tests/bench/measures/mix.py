# SPDX-License-Identifier: GPL-2.0-only
"""time of a hot compressible program beside an incompressible scan, against running it alone"""

import os

import disk
import standings
import trials
import workloads
from host import BenchError
from measures import Choice
from report import Target
from setups import DISK, OURS
from standings import READS, TIME, WRITTEN

SETUPS = (OURS, DISK, "zswap", "zswap-zstd", "zram-zstd", "zram-zstd+disk")
HOT_MIB = 256
TOUCHES = 40_000
SCAN_MIB = {"alone": 0, "with-scan": 400}
LIMIT_SECONDS = 360

ALONE = Target(1.3)


def measure(choice: Choice) -> str:
    """Time the hot program's second round of touches, when the first has warmed it up."""
    if len(os.sched_getaffinity(0)) < 2:
        raise BenchError("needs a host with 2 CPUs")
    pages = workloads.pages()
    outcomes = trials.run("mix", [
        trials.Trial(name, setup, "mix", disk.machine(workloads.DISK_SIZE, cpus=2),
                     [pages, str(HOT_MIB), str(TOUCHES), str(mib)], LIMIT_SECONDS)
        for setup in SETUPS for name, mib in SCAN_MIB.items()], choice)
    alone, beside = (standings.seconds(outcomes, [name], OURS) for name in SCAN_MIB)
    return "\n\n".join([
        standings.verdicts([standings.verdict("the hot program, with the scan", beside, alone,
                                              ALONE)], "alone"),
        standings.listing(outcomes, TIME, READS, WRITTEN),
        standings.kernels(outcomes),
    ])
