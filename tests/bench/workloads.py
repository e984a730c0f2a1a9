# SPDX-License-Identifier: GPL-2.0-only
"""The six workloads that `pressure` and `disks` share."""

from dataclasses import dataclass

import corpus
from host import REPO

# The corpus is locked in the guest's RAM.
CORPUS_MIB = 8
DISK_SIZE = "2G"


@dataclass(frozen=True)
class Workload:
    """An area that is filled and then touched."""

    mib: int
    touches: int
    step: str
    data: str = "real"

    def arguments(self, pages: str, share: float = 1) -> list[str]:
        """Return those of pressure.sh, for this share of the touches."""
        return [pages, self.data, str(self.mib), str(round(self.touches * share)), self.step]


SIX = {
    "random-320": Workload(320, 40_000, "random"),
    "random-600": Workload(600, 30_000, "random"),
    "half-dead": Workload(800, 40_000, "second-half"),
    "hot-cold": Workload(1000, 40_000, "hot-cold"),
    "in-order": Workload(1000, 80_000, "in-order"),
    "incompressible": Workload(300, 20_000, "random", "random"),
}


def pages() -> str:
    """Return the corpus by its path in the repository, so that records hold in any clone."""
    return str(corpus.mixture(CORPUS_MIB).relative_to(REPO))
