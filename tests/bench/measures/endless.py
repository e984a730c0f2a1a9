# SPDX-License-Identifier: GPL-2.0-only
"""time from boot to the kill of a program that fills memory with noise, beside plain swap"""

from dataclasses import replace
from random import Random

from host import BenchError
from machines import MACHINES
from measures import Choice
from report import MIB, Figures, Row, Target, comparison
from trial import records, series
from trial.boot import KILLED
from trial.setups import OURS, PLAIN, UNBACKED
from trial.workloads import Script, pages

AS_SOON = Target(1.5)


def endless(ram: int, dice: Random) -> Script:
    """It asks for more than RAM, the disk and the device hold together."""
    yield from ("begin", f"start 0 {pages(10 * ram // MIB, 0, 'fill', dice, 'random')}", "end 0")


def measure(choice: Choice) -> Figures:
    """The disk is at least as large as the guest's memory, and less than twice that."""
    trials = [replace(series.make(choice, "endless", endless, MACHINES[machine], setup),
                      swap_mib=1 << (choice.guest_mib - 1).bit_length())
              for machine in ("nvme", "cloud") for setup in (PLAIN, OURS, UNBACKED)]
    results = series.each(choice, trials, records.obtain)
    if survivors := [str(result.trial) for result in results if result.fate != KILLED]:
        raise BenchError(f"nothing was killed in {', '.join(survivors)}")
    plain = {result.trial.machine: result.seconds("uptime_ns") for result in results
             if result.trial.setup is PLAIN}
    rows = (Row(str(result.trial), result.seconds("uptime_ns"), plain[result.trial.machine],
                "{:.3g} s", AS_SOON) for result in results if result.trial.setup.is_ours)
    return Figures(comparison(rows, "plain swap"))
