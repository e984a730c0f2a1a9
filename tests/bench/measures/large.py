# SPDX-License-Identifier: GPL-2.0-only
"""two cells in 2 GiB with huge pages, each beside the peer that is fastest in a small guest"""

from dataclasses import replace

from machines import MACHINES
from measures import Choice
from measures.pressure import WORKLOADS
from report import Figures, Killed, Row, Target, comparison, timed
from trial import records, root, series
from trial.records import Result
from trial.setups import OURS, PLAIN, ZRAMS, Setup

# Neither workload has data on the disk, so the small guest's filesystem will do.
RIVALS = {"numpy/nvme": PLAIN, "random-small/sata": ZRAMS[0]}
GUEST_MIB = 2048
HUGE_PAGES = "echo always >/sys/kernel/mm/transparent_hugepage/enabled"

LEVEL = Target(1.05)


def measure(choice: Choice) -> Figures:
    """Each trial takes minutes."""
    def play(name: str, setup: Setup) -> Result:
        workload, machine = name.split("/")
        trial = series.make(replace(choice, guest_mib=GUEST_MIB), f"large-{workload}",
                            WORKLOADS[workload], MACHINES[machine],
                            replace(setup, command=f"{setup.command}; {HUGE_PAGES}"))
        return records.obtain(replace(trial, root=root.image(series.ram_of(choice)),
                                      swap_mib=2 * GUEST_MIB))

    def row(name: str) -> Row | Killed:
        peer = play(name, RIVALS[name])
        ours = series.require_answer(play(name, OURS), peer)
        return timed(f"{name}, beside {RIVALS[name].name}", ours, peer, LEVEL)

    return Figures(comparison(series.each(choice, series.chosen(choice, RIVALS), row), "peer"))
