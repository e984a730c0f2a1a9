# SPDX-License-Identifier: GPL-2.0-only
"""the policy beside the best of several pinned plans"""

from dataclasses import replace

from machines import MACHINES
from measures import Choice
from measures.pressure import WORKLOADS
from report import Figures, Killed, Row, Target, comparison, timed
from trial import records, series
from trial.boot import Trial
from trial.setups import OURS, Setup
from trial.workloads import REAL, SYNTHETIC

# The target in percent of RAM, the way in, and the groups in the pool and on the backing.
PINS = {
    "like plain swap": "0 raw 0 0",
    "like zswap with lz4": "20 fast 0 0",
    "like zram with lz4": "100 fast 0 0",
    "like zram with zstd": "100 dense 0 0",
    "all in groups": "100 fast 8 8",
}

CLOSE = Target(1.1)


def _pinned(title: str) -> Setup:
    return replace(OURS, name=title.replace(" ", "-"),
                   command=f"{OURS.command}; mount -t debugfs debugfs /sys/kernel/debug; "
                           f"echo {PINS[title]} >/sys/kernel/debug/ccswap/ccswap0")


def _row(trial: Trial) -> Row | Killed:
    """A pinned plan is stopped once it has lost."""
    ours = records.obtain(trial)
    best, title = ours, "none is quicker"
    for each in PINS:
        result = records.obtain(replace(trial, setup=_pinned(each)),
                                best.record["elapsed_ns"] if best.finished else None)
        if result.finished and (not best.finished or result.seconds() < best.seconds()):
            best, title = result, each
    return timed(f"{trial.workload}/{trial.machine.name}: {title}", ours, best, CLOSE)


def measure(choice: Choice) -> Figures:
    """Only a test build can be pinned."""
    names = series.chosen(choice, (f"{workload}/{machine}" for workload in REAL | SYNTHETIC
                                   for machine in MACHINES))
    trials = [series.make(choice, workload, WORKLOADS[workload], MACHINES[machine], OURS)
              for workload, machine in (name.split("/") for name in names)]
    return Figures(comparison(series.each(choice, trials, _row), "best pinned", "the policy"))
