# SPDX-License-Identifier: GPL-2.0-only
"""how far five runs of a trial differ, each with another seed"""

from statistics import mean, stdev

from host import BenchError
from machines import MACHINES
from measures import Choice
from measures.pressure import WORKLOADS
from report import Figures, table
from trial import records, series
from trial.setups import OURS

CELLS = ("redis/nvme", "numpy/cloud", "random-small/sata")
SEEDS = range(1, 6)


def measure(choice: Choice) -> Figures:
    """The same seed gives the same result, so it is the seed that shows what is chance."""
    names = series.chosen(choice, CELLS)
    trials = [series.make(choice, workload, WORKLOADS[workload], MACHINES[machine], OURS, seed)
              for workload, machine in (name.split("/") for name in names) for seed in SEEDS]
    results = series.each(choice, trials, records.obtain)
    rows = []
    for name in names:
        runs = [result for result in results if str(result.trial).startswith(name)]
        if not all(run.finished for run in runs):
            raise BenchError(f"{name} did not always finish")
        times = [run.seconds() for run in runs]
        rows.append([name, f"{min(times):.3g}", f"{max(times):.3g}",
                     f"{stdev(times) / mean(times):.1%}"])
    if choice.write_docs:
        records.publish(results)
    return Figures(table(["cell", "least seconds", "most", "standard deviation"], rows))
