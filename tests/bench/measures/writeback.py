# SPDX-License-Identifier: GPL-2.0-only
"""bytes written for a page sent to the disk, and the size of a write, beside zswap and zram"""

from statistics import geometric_mean

import corpus
import disk
import guest
from measures import MAIN_KERNEL, Choice
from report import Row, Target, comparison, table

BYTES = Target(0.22)


def bytes_a_page(record: guest.Record) -> float:
    """Divide what the disk took by the pages that were sent to it."""
    return record["written_bytes"] / record["pages"]


def write_kib(*records: guest.Record) -> float:
    """Return the mean size of the writes in these records."""
    return (sum(record["written_bytes"] for record in records) / 1024
            / sum(record["writes"] for record in records))


def _run(kernel: str, codec: str) -> guest.Results:
    return guest.run("writeback", kernel, disk.MACHINE, codec, corpus.mixture(),
                     *corpus.ensure().values())


def main_rows() -> list[Row]:
    """Return the bytes for a page."""
    results = _run(MAIN_KERNEL, "auto")
    return [Row("bytes written for a page, beside zswap",
                geometric_mean(map(bytes_a_page, results.every(driver="ccswap"))),
                bytes_a_page(results.one(driver="zswap")), "{:,.0f}", BYTES)]


def measure(choice: Choice) -> str:
    """Judge the geometric mean over the programs, then report each program."""
    kernel, codec = choice.one_case()
    results = _run(kernel, codec)
    ours = results.every(driver="ccswap")
    peers = {driver: results.one(driver=driver) for driver in ("zswap", "zram")}
    mean_bytes = geometric_mean(map(bytes_a_page, ours))
    least = min(map(bytes_a_page, peers.values()))

    rows = [Row(f"bytes for a page, beside {name}", mean_bytes, bytes_a_page(peer), "{:,.0f}",
                BYTES) for name, peer in peers.items()]
    rows += [Row(f"mean write, beside {name}", write_kib(*ours), write_kib(peer), "{:.1f} KiB",
                 own_target=disk.WRITE_KIB) for name, peer in peers.items()]
    details = table(["program", "pages sent out", "bytes for a page", "ratio", "mean write"],
                    ([record.fields["program"], f"{record['pages']:,}",
                      f"{bytes_a_page(record):,.0f}", f"{bytes_a_page(record) / least:.3f}",
                      f"{write_kib(record):.1f} KiB"] for record in ours))
    return (f"{comparison(rows, 'peer')}\n\nBytes are the geometric mean of the figures below. "
            f"Pages came in through {codec}. Linux {results.release}.\n\n{details}")
