# SPDX-License-Identifier: GPL-2.0-only
"""bytes written for a page under long random overwrites of a nearly full backing"""

from statistics import mean

import corpus
import disk
import guest
from measures import Choice
from measures.writeback import bytes_a_page, write_kib
from report import MIB, Row, Target, comparison, table

# Enough that the few segments which hold no data hardly add to how full the backing is.
AREA_MIB = 160
PERCENT_FULL = 80

BYTES = Target(0.5)


def measure(choice: Choice) -> str:
    """List the rounds too, which shows whether the figure had settled and how full the disk was."""
    kernel, codec = choice.one_case()
    results = guest.run("churn", kernel, disk.MACHINE, corpus.mixture(), codec, str(AREA_MIB),
                        str(PERCENT_FULL))
    rounds, peer = results.every(driver="ccswap"), results.one(driver="zram")
    rows = [
        Row("bytes for a page, with cleaning", mean(map(bytes_a_page, rounds)),
            bytes_a_page(peer), "{:,.0f}", BYTES),
        Row("mean write", write_kib(*rounds), write_kib(peer), "{:.1f} KiB",
            own_target=disk.WRITE_KIB),
    ]
    details = table(["round", "full", "bytes written for a page", "bytes read for a page"],
                    ([str(number), f"{record['used'] / record['size']:.1%}",
                      f"{bytes_a_page(record):,.0f}",
                      f"{record['read_bytes'] / record['pages']:,.0f}"]
                     for number, record in enumerate(rounds, 1)))
    return (f"{comparison(rows)}\n\nThe backing had {rounds[0]['size'] / MIB:.1f} MiB. "
            f"Linux {results.release}.\n\n{details}")
