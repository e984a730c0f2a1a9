# SPDX-License-Identifier: GPL-2.0-only
"""A cell is one workload on one machine, with a trial for each set-up."""

from dataclasses import dataclass, replace
from typing import Collection, Iterable

from guest import Record
from machines import MACHINES
from trial import records, series
from trial.boot import BEATEN, KILLED, Trial
from trial.records import Result
from trial.setups import OURS, PEERS, PLAIN, UNBACKED, ZRAMS, Setup

# A peer is stopped once it has taken so many times as long as another.
LOST = 1.1
# It is not played if the work that it did on another machine would take so many times as long.
PLAINLY_LOST = 1.25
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


def _rival(cell: Cell, setup: Setup) -> Result | None:
    """Only zram competes with zram, since the best of those is what UNBACKED is judged by."""
    return cell.best(ZRAMS if setup is UNBACKED or setup in ZRAMS else PEERS)


def _limit_ns(cell: Cell, setup: Setup, whole: bool) -> int | None:
    """Plain swap always finishes, for its bytes written."""
    if setup in (PLAIN, OURS):
        return None
    rival = _rival(cell, setup)
    if rival and setup is not UNBACKED and not whole:
        return round(rival.record["elapsed_ns"] * LOST)
    rival = rival if rival and setup is UNBACKED else cell.best([PLAIN])
    return rival.record["elapsed_ns"] * HOPELESS if rival else None


def _elsewhere(trial: Trial) -> list[Result]:
    """Return what is known of the same trial on the other machines."""
    found = (records.known(replace(trial, machine=machine), 0)
             for machine in MACHINES.values() if machine != trial.machine)
    return [result for result in found if result]


def _least_ns(trial: Trial) -> int:
    """A set-up computes, reads and writes about as much on one machine as on another."""
    works = (result.record for result in _elsewhere(trial) if result.fate != KILLED)
    return max((trial.machine.least_guest_ns(work.instructions, work["reads"],
                                             work["written_bytes"]) for work in works), default=0)


def _foregone(cell: Cell, trial: Trial) -> Result | None:
    """Return a result for a peer that the other machines show to be plainly beaten."""
    rival, least = _rival(cell, trial.setup), _least_ns(trial)
    if rival and least > rival.record["elapsed_ns"] * PLAINLY_LOST:
        return Result(trial, Record({"fate": BEATEN, "elapsed_ns": str(least)}))
    return None


def _obtain(cell: Cell, trial: Trial, whole: bool) -> Result:
    limit_ns = _limit_ns(cell, trial.setup, whole)
    may_be_dropped = not whole and trial.setup in PEERS and trial.setup is not PLAIN
    return (records.known(trial, limit_ns) or (_foregone(cell, trial) if may_be_dropped else None)
            or records.obtain(trial, limit_ns))


def _turn(trial: Trial) -> tuple[int, bool, int]:
    """The known or likely winner goes first among its kind, since it sets the others' limit."""
    if trial.setup.is_ours:
        return 3, False, 0
    kind = 0 if trial.setup is PLAIN else 1 if trial.setup in ZRAMS else 2
    return kind, not records.known(trial), _least_ns(trial)


def play(trial: Trial, setups: Iterable[Setup], whole: bool) -> Cell:
    """Play the trial on each set-up. Unless `whole`, a peer that is beaten is cut short."""
    cell = Cell(series.unhindered(trial), {})
    for each in sorted((replace(trial, setup=setup) for setup in setups), key=_turn):
        cell.results[each.setup] = series.require_answer(_obtain(cell, each, whole),
                                                         cell.unhindered)
    return cell
