# SPDX-License-Identifier: GPL-2.0-only
"""pages held in the same RAM once dense, and the instructions that takes, beside zram with zstd"""

from dataclasses import replace
from statistics import geometric_mean
from typing import NamedTuple

import corpus
import guest
from measures import MAIN_KERNEL, Choice
from report import MIB, Row, Target, comparison, table

MACHINE = ["--mem", "512M", "--cpus", "1", "--icount"]

DENSITY = Target(1.37, at_least=True)
DENSITY_HALVED = Target(1.15, at_least=True)
INSTRUCTIONS = Target(1.0)


class Density(NamedTuple):
    """One device with one program's pages: pages in a MiB, then instructions a page."""

    density: float
    density_by_fall: float
    density_halved: float
    to_zstd: float
    in_all: float


def _figures(results: guest.Results, driver: str, program: str) -> Density:
    def one(**wanted: str) -> guest.Record:
        return results.one(driver=driver, program=program, **wanted)

    def per_page(record: guest.Record) -> float:
        return record.instructions / record["pages"]

    fill, filled, halved = one(step="fill"), one(state="filled"), one(state="halved")
    pages = fill["pages"]
    if driver == "zram":
        # zram allocates its table with the device, and leaves it out of its counters.
        extra = results.one(table="zram")["slot_bytes"] * pages
        in_all = per_page(fill)
        to_zstd = in_all - per_page(results.one(step="zeros"))
    else:
        extra = 0
        to_zstd = per_page(one(step="densify"))
        in_all = per_page(fill) + to_zstd
    return Density(pages * MIB / (filled["used"] + extra), pages * MIB / (filled["fall"] + extra),
                   pages / 2 * MIB / (halved["used"] + extra), to_zstd, in_all)


def _rows(ours: Density, peer: Density) -> list[Row]:
    style = "{:,.0f}"
    return [
        Row("pages in a MiB, dense", ours.density, peer.density, style, DENSITY),
        Row("the same by the fall in MemFree", ours.density_by_fall, peer.density_by_fall, style),
        Row("pages in a MiB, half freed", ours.density_halved, peer.density_halved, style,
            DENSITY_HALVED),
        Row("instructions to make a page dense", ours.to_zstd, peer.to_zstd, style, INSTRUCTIONS),
        Row("instructions from the write on", ours.in_all, peer.in_all, style),
    ]


def _details(ours: dict[str, Density], peer: dict[str, Density]) -> str:
    def cells(mine: Density, theirs: Density) -> list[str]:
        return [f"{mine.density:,.0f}", f"{theirs.density:,.0f}",
                f"{mine.density / theirs.density:.3f}",
                f"{mine.density_halved / theirs.density_halved:.3f}",
                f"{mine.to_zstd / theirs.to_zstd:.3f}"]

    return table(["program", "ccswap pages/MiB", "zram pages/MiB", "ratio", "ratio, half freed",
                  "ratio of instructions"],
                 ([program, *cells(ours[program], peer[program])] for program in ours))


def _by_program(results: guest.Results) -> list[dict[str, Density]]:
    """Return ccswap's figures and zram's."""
    return [{program: _figures(results, driver, program) for program in corpus.PROGRAMS}
            for driver in ("ccswap", "zram")]


def _mean_rows(results: guest.Results) -> list[Row]:
    return _rows(*(Density(*map(geometric_mean, zip(*side.values())))
                   for side in _by_program(results)))


def main_rows() -> list[Row]:
    """Return the density, and what it costs."""
    rows = _mean_rows(guest.run("dense", MAIN_KERNEL, MACHINE, "auto",
                                *corpus.ensure().values()))
    return [replace(rows[0], measure="cold pages in a MiB, beside zram-zstd"),
            replace(rows[3], measure="instructions to make a page dense, beside zram-zstd")]


def measure(choice: Choice) -> str:
    """Report geometric means over the programs, then each program."""
    kernel, codec = choice.one_case()
    results = guest.run("dense", kernel, MACHINE, codec, *corpus.ensure().values())
    return (f"{comparison(_mean_rows(results), 'zram zstd')}\n\n"
            f"Geometric means over the programs. Pages came in through {codec}. "
            f"Linux {results.release}.\n\n{_details(*_by_program(results))}")
