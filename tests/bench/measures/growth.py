# SPDX-License-Identifier: GPL-2.0-only
"""instructions for each page at ten times the data"""

import corpus
import guest
from measures import Choice
from report import Row, Target, comparison

MACHINE = ["--mem", "512M", "--cpus", "1", "--icount"]
# Whole multiples of the mixture, so that both sizes hold the same pages.
SMALL_MIB = 32
LARGE_MIB = 10 * SMALL_MIB

GROWTH = Target(1.1)


def measure(choice: Choice) -> str:
    """Use direct I/O, so that the cost of reclaim does not hide a trend in the driver's."""
    kernel, codec = choice.one_case()
    results = guest.run("growth", kernel, MACHINE, corpus.mixture(), codec,
                        str(SMALL_MIB), str(LARGE_MIB))

    def row(mib: int) -> Row:
        ours, peer = (results.one(driver=driver, mib=str(mib)) for driver in ("ccswap", "zram"))
        return Row(f"{codec}: instructions a page, {mib} MiB", ours.instructions / ours["pages"],
                   peer.instructions / peer["pages"], "{:,.0f}")

    small, large = row(SMALL_MIB), row(LARGE_MIB)
    growth = Row(f"{codec}: {LARGE_MIB} MiB over {SMALL_MIB} MiB", large.ours / small.ours,
                 large.peer / small.peer, own_target=GROWTH)
    return f"{comparison([small, large, growth])}\n\nLinux {results.release}."
