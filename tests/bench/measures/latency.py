# SPDX-License-Identifier: GPL-2.0-only
"""instructions for one page fault, from each tier and from zram"""

import corpus
import guest
from host import BenchError
from measures import Choice, peer_codec
from report import table

MACHINE = ["--mem", "256M", "--cpus", "1", "--icount"]
ORDERS = {"in-order": "in order", "shuffled": "at random"}
STATISTICS = {"median_ns": "median", "p99_ns": "99th percentile", "mean_ns": "mean"}
# A page that stayed in RAM would pass for a quick fault.
LEAST_SWAPPED = 0.99


def measure(choice: Choice) -> str:
    """Give the mean too, since in order most faults are cheap and a few pay for the rest."""
    kernel, codec = choice.one_case()
    peer = peer_codec(codec)
    mixture = corpus.mixture()
    results = guest.run("latency", kernel, MACHINE, mixture, codec)
    # Since Linux 6.12, a page of zeros is noted in a bitmap and reaches no device.
    expected = sum(map(any, corpus.split(mixture)))
    for record in results.records:
        if record["swap_ins"] < LEAST_SWAPPED * expected:
            raise BenchError(f"too few pages were swapped in: {record.fields}")

    def cells(tier: str, order: str, statistic: str) -> list[str]:
        ours, *peers = (results.one(tier=name, order=order)[statistic]
                        for name in (tier, "zram-fast", "zram-zstd"))
        return [f"{tier}, {ORDERS[order]}: {STATISTICS[statistic]}",
                *(f"{figure:,}" for figure in (ours, *peers)),
                *(f"{ours / peer:.2f}" for peer in peers)]

    figures = table(["instructions", "ccswap", f"zram {peer}", "zram zstd", f"ratio to {peer}",
                     "ratio to zstd"],
                    (cells(tier, order, statistic) for tier in ("fast", "dense")
                     for order in ORDERS for statistic in STATISTICS))
    return f"{figures}\n\n{results.records[0]['pages']:,} faults a case. Linux {results.release}."
