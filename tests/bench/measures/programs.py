# SPDX-License-Identifier: GPL-2.0-only
"""time of a C++ build, sort, SQLite and a matrix relaxation short of memory, beside every peer"""

import corpus
import disk
import standings
import trials
import workloads
from host import BUILD, need_packages, output_of
from measures import Choice
from setups import OURS, PEERS
from standings import BEST_PEER, READS, TIME, WRITTEN

# programs.sh says what each size counts.
SIZES = {"build": 3, "sort": 14, "sqlite": 12, "relax": 5400}
LIMIT_SECONDS = 360


def measure(choice: Choice) -> str:
    """Time each program from its start to its end."""
    need_packages("g++", "sqlite3", "wordnet-base")
    BUILD.mkdir(parents=True, exist_ok=True)
    output_of("cc", "-static", "-O2", "-Wall", "-o", BUILD / "relax", corpus.SOURCES / "relax.c")
    outcomes = trials.run("programs", [
        trials.Trial(program, setup, "programs", disk.machine(workloads.DISK_SIZE),
                     [program, str(size)], LIMIT_SECONDS)
        for setup in (OURS, *PEERS) for program, size in SIZES.items()], choice)
    standings.require_same_output(outcomes)
    return "\n\n".join([
        standings.verdicts(standings.against_best(outcomes, PEERS, BEST_PEER), "peer"),
        standings.grids(outcomes, TIME, READS, WRITTEN),
        standings.kernels(outcomes),
    ])
