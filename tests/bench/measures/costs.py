# SPDX-License-Identifier: GPL-2.0-only
"""what a page costs in instructions, RAM and disk: the main figures of four measures"""

from measures import Choice, dense, memory, swap, writeback
from report import Figures, comparison


def measure(_: Choice) -> Figures:
    """These are the figures that the manual gives, so they are for the defaults alone."""
    return Figures(comparison([*swap.main_rows(), *memory.main_rows(), *dense.main_rows(),
                               *writeback.main_rows()], "peer"))
