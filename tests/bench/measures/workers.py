# SPDX-License-Identifier: GPL-2.0-only
"""the speed of densify and of writeback with 2 CPUs over 1"""

import os
from statistics import median

import corpus
import guest
from host import BenchError
from measures import MAIN_KERNEL, Choice
from report import Row, Target, comparison

MACHINE = ["--mem", "512M", "--cpus", "2", "--disk", "256M"]
ROUNDS = 5

SPEEDUP = Target(1.7, at_least=True)


def measure(choice: Choice) -> str:
    """These are wall-clock figures, which other work on the host disturbs."""
    if len(os.sched_getaffinity(0)) < 2:
        raise BenchError("needs a host with 2 CPUs")
    results = guest.run("workers", choice.kernel or MAIN_KERNEL, MACHINE, corpus.mixture(),
                        str(ROUNDS))

    def speed(action: str, cpus: int) -> float:
        return median(record["pages"] / record.seconds
                      for record in results.every(action=action, cpus=str(cpus)))

    rows = (Row(f"{action}: pages a second", speed(action, 2), speed(action, 1), "{:,.0f}", target)
            for action, target in (("densify", SPEEDUP), ("writeback", SPEEDUP), ("gzip", None)))
    return (f"{comparison(rows, '1 CPU', '2 CPUs')}\n\n"
            f"Medians of {ROUNDS} rounds. The last row is two `gzip` programs that share nothing, "
            f"and shows what the host allows. Linux {results.release}.")
