# SPDX-License-Identifier: GPL-2.0-only
"""the swapping workload again, so large that the pool takes most of RAM"""

from measures import KERNELS, MAIN_CODEC, Cases, Choice, swap

CASES: Cases = dict.fromkeys(KERNELS, (MAIN_CODEC,))
AREA_MIB = 320


def measure(choice: Choice) -> str:
    """Show what slack in a busy pool costs when there is no memory to spare."""
    return swap.compare(choice.cases(CASES), AREA_MIB, runs={})
