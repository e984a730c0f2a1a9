# SPDX-License-Identifier: GPL-2.0-only
"""Figures as Markdown, for the terminal and for the page in docs/."""

import re
from dataclasses import dataclass
from typing import Iterable, Protocol, Sequence

from host import REPO, BenchError

PAGE = REPO / "docs" / "internals" / "benchmarks.md"
MIB = 1 << 20
MET, MISSED = "met", "**missed**"


@dataclass(frozen=True)
class Figures:
    """What a measure gives the manual, and `details` that are too long for that."""

    text: str
    details: str = ""


@dataclass(frozen=True)
class Target:
    """A bound on a figure."""

    limit: float
    at_least: bool = False
    unit: str = ""

    def __str__(self) -> str:
        return f"{'≥' if self.at_least else '≤'} {self.limit:g} {self.unit}".strip()

    def verdict(self, figure: float) -> str:
        """Say whether the figure is within the bound."""
        met = figure >= self.limit if self.at_least else figure <= self.limit
        return MET if met else MISSED


@dataclass(frozen=True)
class Row:
    """One figure for ccswap and the same for its peer."""

    measure: str
    ours: float
    peer: float
    style: str = "{:.3f}"
    ratio_target: Target | None = None
    own_target: Target | None = None

    def cells(self) -> list[str]:
        """Return the row under the headings of comparison()."""
        ratio = self.ours / self.peer
        judgement = ["none", "reported"]
        if self.ratio_target:
            judgement = [f"ratio {self.ratio_target}", self.ratio_target.verdict(ratio)]
        elif self.own_target:
            judgement = [f"ccswap {self.own_target}", self.own_target.verdict(self.ours)]
        return [self.measure, self.style.format(self.ours), self.style.format(self.peer),
                f"{ratio:.3f}", *judgement]


@dataclass(frozen=True)
class Killed:
    """Stands in for the figures of a workload that ran out of memory on either device."""

    measure: str
    ours: bool
    peer: bool

    def cells(self) -> list[str]:
        """Return the row under the headings of comparison()."""
        fates = ("killed" if killed else "finished" for killed in (self.ours, self.peer))
        return [self.measure, *fates, "none", "not killed", MISSED if self.ours else MET]


class Timed(Protocol):
    """How a trial ended."""

    @property
    def finished(self) -> bool:
        """Whether it has a time."""

    def seconds(self) -> float:
        """Return that time."""


def timed(measure: str, ours: Timed, peer: Timed, target: Target | None) -> Row | Killed:
    """Compare the times of two trials."""
    if ours.finished and peer.finished:
        return Row(measure, ours.seconds(), peer.seconds(), "{:.3g} s", target)
    return Killed(measure, not ours.finished, not peer.finished)


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Lay out a table that also lines up as plain text."""
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)


def comparison(rows: Iterable[Row | Killed], peer: str = "zram", ours: str = "ccswap") -> str:
    """Lay out figures beside their peer's and their targets."""
    return table(["measure", ours, peer, "ratio", "target", "result"],
                 (row.cells() for row in rows))


def write_docs(measure: str, text: str) -> None:
    """Replace what stands between a measure's two markers in the page."""
    begin, end = f"<!-- begin {measure} -->", f"<!-- end {measure} -->"
    tight = re.sub(r" *\| *", "|", re.sub(r"-{4,}", "---", text))
    page, found = re.subn(f"{begin}.*?{end}", lambda _: f"{begin}\n{tight}\n{end}",
                          PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)
    if not found:
        raise BenchError(f"{PAGE} lacks the markers {begin} and {end}")
    PAGE.write_text(page, encoding="utf-8")
