# SPDX-License-Identifier: GPL-2.0-only
"""A cell is one workload on one machine, with a trial for each set-up."""

from dataclasses import dataclass, replace
from typing import Collection, Iterable

from trial import records, series
from trial.boot import Trial
from trial.records import Result
from trial.setups import OURS, PEERS, PLAIN, UNBACKED, ZRAMS, Setup

# A peer is stopped once it has taken so many times as long as another.
BEATEN = 1.1
# With no disk to fall back on, a set-up may thrash for hours before it is killed.
HOPELESS = 3


@dataclass(frozen=True)
class Cell:
    """`unhindered` is the same workload with ample RAM."""

    unhindered: Result
    results: dict[Setup, Result]

    @property
    def ours(self) -> Result:
        """ccswap with a backing."""
        return self.results[OURS]

    def best(self, setups: Collection[Setup]) -> Result | None:
        """Return the quickest of these, if any has finished."""
        finished = [result for setup, result in self.results.items()
                    if setup in setups and result.finished]
        return min(finished, key=Result.seconds) if finished else None

    @property
    def best_peer(self) -> Result:
        """Plain swap stands in if none has finished."""
        return self.best(PEERS) or self.results[PLAIN]

    @property
    def ratio(self) -> float | None:
        """Our time over the best peer's, if both have finished."""
        if self.ours.finished and self.best_peer.finished:
            return self.ours.seconds() / self.best_peer.seconds()
        return None


def _limit_ns(cell: Cell, setup: Setup, whole: bool) -> int | None:
    """Plain swap always finishes, for its bytes written. Only zram stops zram, for UNBACKED."""
    if setup in (PLAIN, OURS):
        return None
    if setup is UNBACKED or setup in ZRAMS:
        rival = cell.best(ZRAMS)
    else:
        rival = cell.best(PEERS)
    if rival and setup is not UNBACKED and not whole:
        return round(rival.record["elapsed_ns"] * BEATEN)
    rival = rival if rival and setup is UNBACKED else cell.best([PLAIN])
    return rival.record["elapsed_ns"] * HOPELESS if rival else None


def play(trial: Trial, setups: Iterable[Setup], whole: bool) -> Cell:
    """Play the trial on each set-up in turn. Unless `whole`, a peer that is beaten is stopped."""
    cell = Cell(series.unhindered(trial), {})
    for setup in setups:
        result = records.obtain(replace(trial, setup=setup), _limit_ns(cell, setup, whole))
        cell.results[setup] = series.require_answer(result, cell.unhindered)
    return cell
