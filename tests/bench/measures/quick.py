# SPDX-License-Identifier: GPL-2.0-only
"""a few cells of pressure that tell whether a change has helped"""

from measures import Choice, pressure
from report import Figures
from trial import series

# Text, pointers and numbers, each on a fast disk or on a slow one.
CELLS = [f"{workload}/{machine}" for machine in ("nvme", "cloud")
         for workload in ("sqlite", "desktop", "numpy")]


def measure(choice: Choice) -> Figures:
    """Once the peers are known, only ccswap's own trials are played."""
    cells = pressure.play(choice, series.chosen(choice, CELLS), unbacked=False)
    return Figures(pressure.listing(cells) if choice.peers_only else pressure.summary(cells))
