# SPDX-License-Identifier: GPL-2.0-only
"""time of six workloads that outgrow RAM, beside every peer and every fixed size"""

import chart
import disk
import standings
import trials
import workloads
from measures import Choice
from report import PAGE, Target
from setups import DISK, FIXED, OURS, PEERS
from standings import BEST_PEER, FILL, READS, TIME, WRITTEN
from workloads import SIX

LIMIT_SECONDS = 360
CHART = PAGE.with_name("pressure.svg")

OVER_A_SURVIVOR = Target(2, at_least=True)
OVER_THE_DISK = Target(3, at_least=True)
BEST_FIXED = Target(1.10)


def _means(outcomes: trials.Outcomes) -> list[list[str]]:
    """Judge the geometric mean against each peer that was never killed."""
    ours = standings.seconds(outcomes, SIX, OURS)
    means = {peer: standings.seconds(outcomes, SIX, peer) for peer in PEERS}
    return [standings.verdict(f"geometric mean, beside {peer}", ours, mean,
                              OVER_THE_DISK if peer == DISK else OVER_A_SURVIVOR)
            for peer, mean in means.items() if mean != trials.KILLED]


def measure(choice: Choice) -> str:
    """Judge the time of the touches, and show the fill's and the disk's traffic beside it."""
    pages = workloads.pages()
    outcomes = trials.run("pressure", [
        trials.Trial(name, setup, "pressure", disk.machine(workloads.DISK_SIZE),
                     workload.arguments(pages), LIMIT_SECONDS)
        for setup in (OURS, *PEERS, *FIXED) for name, workload in SIX.items()], choice)
    parts = [
        standings.verdicts(standings.against_best(outcomes, PEERS, BEST_PEER) + _means(outcomes),
                           "peer"),
        standings.verdicts(standings.against_best(outcomes, FIXED, BEST_FIXED), "best fixed"),
        standings.grids(outcomes, TIME, FILL, READS, WRITTEN),
        standings.kernels(outcomes),
    ]
    if choice.write_docs:
        title = "Seconds for the touches; shorter is better, and each panel has its own scale"
        CHART.write_text(chart.bars(outcomes, list(SIX), [OURS, *PEERS], title), encoding="utf-8")
        parts.insert(0, f"![The time of each workload on ccswap and its peers]({CHART.name})")
    return "\n\n".join(parts)
