# SPDX-License-Identifier: GPL-2.0-only
"""instructions and stored bytes for a swapping workload in which every touch writes"""

import corpus
import guest
from measures import Cases, Choice
from report import MIB, Killed, Row, Target, comparison

MACHINE = ["--mem", "256M", "--cpus", "1", "--icount"]
CASES: Cases = {"6.1": ("lz4", "lzo"), "6.12": ("lz4", "zstd"), "7": ("lz4",)}
AREA_MIB = 224
TOUCHES = 40_000

INSTRUCTIONS = Target(1.05)
STORED = Target(1.25)
REPORTED_ONLY = ("6.1",)


def _rows(kernel: str, codec: str, results: guest.Results) -> list[Row | Killed]:
    ours, peer = (results.one(driver=driver, codec=codec) for driver in ("ccswap", "zram"))
    case = f"{kernel}, {codec}"
    if ours["killed"] or peer["killed"]:
        return [Killed(case, bool(ours["killed"]), bool(peer["killed"]))]
    return [
        Row(f"{case}: instructions", ours.instructions / 1e6, peer.instructions / 1e6,
            "{:,.0f} M", None if kernel in REPORTED_ONLY else INSTRUCTIONS),
        Row(f"{case}: stored_bytes", ours["watched"] / MIB, peer["watched"] / MIB,
            "{:.1f} MiB", STORED),
        Row(f"{case}: pages out and in", ours["swap_outs"] + ours["swap_ins"],
            peer["swap_outs"] + peer["swap_ins"], "{:,}"),
    ]


def compare(cases: Cases, area_mib: int) -> str:
    """Run the workload over an area of this size, and lay out the figures."""
    rows, releases = [], []
    for kernel, codecs in cases.items():
        results = guest.run("swap", kernel, MACHINE, corpus.mixture(), str(area_mib),
                            str(TOUCHES), *codecs)
        releases.append(results.release)
        rows += [row for codec in codecs for row in _rows(kernel, codec, results)]
    return f"{comparison(rows)}\n\nLinux {', '.join(releases)}."


def measure(choice: Choice) -> str:
    """Leave much of the area in RAM, so that copies kept after swap-in show in stored_bytes."""
    return compare(choice.cases(CASES), AREA_MIB)
