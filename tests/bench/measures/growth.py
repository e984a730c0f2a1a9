# SPDX-License-Identifier: GPL-2.0-only
"""instructions for each page at ten times the data, and on a huge device that is sparsely used"""

from dataclasses import replace
from random import Random

import corpus
import disk
import guest
from host import need_packages
from machines import MACHINES
from measures import MAIN_KERNEL, Choice
from report import MIB, Row, Target, comparison
from trial import records, series
from trial.setups import OURS, PLAIN
from trial.workloads import Script, Workload, pages

MACHINE = [*disk.MACHINE, "--mem", "512M"]
# Whole multiples of the mixture, so that both sizes hold the same pages.
SMALL_MIB = 32
LARGE_MIB = 10 * SMALL_MIB

# In times RAM, of which about two thirds stay resident.
SMALL_STREAM = 1.45
LARGE_STREAM = 8.5

GROWTH = Target(1.15)
STREAMING = Target(0.8, at_least=True)


def _stream(size: float) -> Workload:
    """Noise that is gone through in order bypasses the pool."""
    def script(ram: int, dice: Random) -> Script:
        command = pages(int(ram * size) // MIB, ram * 3 // 2 // 4096, "fill pause in-order pause",
                        dice, "random")
        yield from (f"start 0 {command}", "read 0", "begin", "ask 0", "stop", "ask 0", "end 0")
    return script


def _stream_rows(choice: Choice) -> list[Row]:
    trials = [series.make(choice, f"stream-{size}", _stream(size), MACHINES["nvme"], OURS)
              for size in (SMALL_STREAM, LARGE_STREAM)]
    # Once swap is half full, Linux frees the slot of each page that it reads, and so
    # writes clean pages again. That would be more pages, and not more work for each.
    trials = [replace(trial, swap_mib=2 * trial.swap_mib) for trial in trials]
    small, large, plain = series.each(choice, [*trials, replace(trials[0], setup=PLAIN)],
                                      records.obtain)
    return [Row("bypassing the pool: ten times the data",
                large.record.instructions / large.record["swap_ins"],
                small.record.instructions / small.record["swap_ins"], "{:,.0f}", GROWTH),
            Row("passes a second through that noise on nvme, beside plain swap",
                1 / small.seconds(), 1 / plain.seconds(), "{:.2f}", STREAMING)]


def measure(choice: Choice) -> str:
    """Use direct I/O where it can be, so that the cost of reclaim does not hide a trend."""
    need_packages("dmsetup")
    results = guest.run("growth", choice.kernel or MAIN_KERNEL, MACHINE, corpus.mixture(),
                        str(SMALL_MIB), str(LARGE_MIB))

    def row(title: str, case: str, layout: str) -> Row:
        other, small = (results.one(case=case, layout=each) for each in (layout, "small"))
        return Row(title, other.instructions / other["pages"], small.instructions / small["pages"],
                   "{:,.0f}", GROWTH)

    rows = [row(f"{title}: {change}", case, layout)
            for case, title in (("pool", "into the pool"), ("backing", "through it to the backing"))
            for layout, change in (("large", "ten times the data"), ("sparse", "over 1 TiB"))]
    return (f"{comparison(rows + _stream_rows(choice), 'against', 'figure')}\n\n"
            f"Linux {results.release}.")
