# SPDX-License-Identifier: GPL-2.0-only
"""instructions and stored bytes for a swapping workload in which every touch writes"""

from dataclasses import replace
from statistics import mean
from typing import Callable

import corpus
import guest
from measures import KERNELS, Cases, Choice
from report import MIB, Killed, Row, Target, comparison

MACHINE = ["--mem", "256M", "--cpus", "1", "--icount"]
CASES: Cases = {"6.1": ("auto", "lz4", "lzo"), "6.12": ("auto", "lz4", "zstd"),
                "7": ("auto", "lz4")}
AREA_MIB = 224
TOUCHES = 40_000
# Runs differ by 2 or 3%, which matters in the cases that lie near their target.
RUNS = {("6.12", "lz4"): 3, ("7", "lz4"): 3, ("6.12", "auto"): 3, ("7", "auto"): 3}

INSTRUCTIONS = Target(1.05)
INSTRUCTIONS_AUTO = Target(0.7)
STORED = Target(1.25)
REPORTED_ONLY = ("6.1",)


def _rows(kernel: str, codec: str, results: guest.Results) -> list[Row | Killed]:
    ours, peer = (results.every(driver=driver, codec=codec) for driver in ("ccswap", "zram"))

    def means(figure: Callable[[guest.Record], float]) -> tuple[float, float]:
        return mean(map(figure, ours)), mean(map(figure, peer))

    case = f"{kernel}, {codec}"
    killed = means(lambda run: run["killed"])
    if any(killed):
        return [Killed(case, *map(bool, killed))]
    target = None if kernel in REPORTED_ONLY else INSTRUCTIONS
    return [
        Row(f"{case}: instructions", *means(lambda run: run.instructions / 1e6),
            "{:,.0f} M", INSTRUCTIONS_AUTO if codec == "auto" else target),
        Row(f"{case}: stored_bytes", *means(lambda run: run["watched"] / MIB),
            "{:.1f} MiB", STORED),
        Row(f"{case}: pages out and in", *means(lambda run: run["swap_outs"] + run["swap_ins"]),
            "{:,.0f}"),
    ]


def _run(kernel: str, codecs: list[str], area_mib: int) -> guest.Results:
    return guest.run("swap", kernel, MACHINE, corpus.mixture(), str(area_mib), str(TOUCHES),
                     *codecs)


def main_rows() -> list[Row | Killed]:
    """Return the instructions with the default codec, on each kernel."""
    return [replace(_rows(kernel, "auto", _run(kernel, ["auto"], AREA_MIB))[0],
                    measure=f"instructions to swap on Linux {kernel}, beside zram-lz4")
            for kernel in KERNELS]


def compare(cases: Cases, area_mib: int, runs: dict[tuple[str, str], int]) -> str:
    """Run the workload over an area of this size, once unless `runs` says otherwise."""
    rows, releases = [], []
    for kernel, codecs in cases.items():
        turns = [codec for codec in codecs for _ in range(runs.get((kernel, codec), 1))]
        results = _run(kernel, turns, area_mib)
        releases.append(results.release)
        rows += [row for codec in codecs for row in _rows(kernel, codec, results)]
    return f"{comparison(rows)}\n\nLinux {', '.join(releases)}."


def measure(choice: Choice) -> str:
    """Leave much of the area in RAM, so that copies kept after swap-in show in stored_bytes."""
    return compare(choice.cases(CASES), AREA_MIB, RUNS)
