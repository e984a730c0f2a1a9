# SPDX-License-Identifier: GPL-2.0-only
"""A cell is one workload on one machine, with a trial for each set-up."""

from dataclasses import dataclass, replace
from typing import Collection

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

    @property
    def verdict(self) -> str:
        """What stands in for the ratio where there is none."""
        return "outlasts" if self.ours.finished else self.ours.fate


def _limit_ns(cell: Cell, setup: Setup, rival: Result | None, whole: bool) -> int | None:
    """Plain swap always finishes, for its bytes written."""
    if setup in (PLAIN, OURS):
        return None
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


def _obtain(cell: Cell, trial: Trial, rival: Result | None, whole: bool) -> Result:
    """A peer is not played if the other machines show it to be plainly beaten."""
    limit_ns = _limit_ns(cell, trial.setup, rival, whole)
    if result := records.known(trial, limit_ns):
        return result
    if rival and not whole and trial.setup in PEERS and trial.setup is not PLAIN:
        least = _least_ns(trial)
        if least > rival.record["elapsed_ns"] * PLAINLY_LOST:
            return Result(trial, Record({"fate": BEATEN, "elapsed_ns": str(least)}))
    return records.obtain(trial, limit_ns)


def _turn(trial: Trial) -> tuple[bool, bool, bool, bool, int]:
    """The known or likely winner goes first, since it sets the others' limit."""
    here = records.known(trial)
    return (trial.setup.is_ours, trial.setup is not PLAIN, not (here and here.finished),
            any(result.fate == KILLED for result in _elsewhere(trial)), _least_ns(trial))


def play(trial: Trial, setups: Collection[Setup], whole: bool, peers_only: bool) -> Cell:
    """Play the trial on each set-up. Unless `whole`, a peer that is beaten is cut short."""
    # UNBACKED is judged by the faster zram, so beside it only zram may cut zram short.
    apart = [*ZRAMS, UNBACKED] if UNBACKED in setups else []
    trials = [replace(trial, setup=setup) for setup in setups
              if not (peers_only and setup.is_ours)]
    cell = Cell(series.unhindered(trial), {})
    for each in sorted(trials, key=_turn):
        rival = cell.best(ZRAMS if each.setup in apart else PEERS)
        cell.results[each.setup] = series.require_answer(_obtain(cell, each, rival, whole),
                                                         cell.unhindered)
    return cell
