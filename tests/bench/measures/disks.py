# SPDX-License-Identifier: GPL-2.0-only
"""the six workloads on a disk ten times faster and one ten times slower, beside plain swap"""

import disk
import standings
import trials
import workloads
from measures import Choice
from report import Target
from setups import DISK, OURS
from standings import FILL, READS, TIME, WRITTEN
from workloads import SIX

SPEEDS = {"fast": 10, "slow": 0.1}
LIMIT_SECONDS = {"fast": 360, "slow": 1200}

PLAIN_SWAP = Target(1.10)


def measure(choice: Choice) -> str:
    """Make as many fewer touches as the disk is slower."""
    pages = workloads.pages()
    outcomes = trials.run("disks", [
        trials.Trial(f"{kind}-{name}", setup, "pressure", disk.machine(workloads.DISK_SIZE, speed),
                     workload.arguments(pages, min(speed, 1)), LIMIT_SECONDS[kind],
                     mostly_idle=speed < 1 and setup == DISK)
        for kind, speed in SPEEDS.items() for setup in (OURS, DISK)
        for name, workload in SIX.items()], choice)
    return "\n\n".join([
        standings.verdicts(standings.against_best(outcomes, [DISK], PLAIN_SWAP), "plain swap"),
        standings.listing(outcomes, TIME, FILL, READS, WRITTEN),
        standings.kernels(outcomes),
    ])
