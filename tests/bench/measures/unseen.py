# SPDX-License-Identifier: GPL-2.0-only
"""two more programs that outgrow RAM, on which nothing was tuned"""

from measures import Choice, pressure
from report import Figures
from trial import series
from trial.workloads import UNSEEN


def measure(choice: Choice) -> Figures:
    """They are played as in pressure, and reported apart."""
    names = series.chosen(choice, (f"{workload}/{machine}" for machine in pressure.SLOWEST_FIRST
                                   for workload in UNSEEN))
    cells = pressure.play(choice, names, unbacked=True)
    if choice.peers_only:
        return Figures(pressure.listing(cells))
    if choice.write_docs:
        pressure.publish(cells)
    parts = [*pressure.section("Unseen programs", cells),
             pressure.workloads(cells, series.ram_of(choice))]
    return Figures("\n\n".join(parts), pressure.listing(cells))
