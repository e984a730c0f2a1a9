# SPDX-License-Identifier: GPL-2.0-only
"""A cell is one workload on one machine, with a trial for each set-up."""

from dataclasses import dataclass, replace
from math import log
from typing import Collection

from guest import Record
from machines import MACHINES
from trial import records, series
from trial.boot import BEATEN, KILLED, Trial
from trial.records import Result
from trial.setups import OURS, PEERS, PLAIN, UNBACKED, ZRAMS, Setup

# A peer is stopped once it has taken so many times as long as another.
LOST = 1.1
# It is not played if, by its result on another machine, it would take so many times as long.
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
    plain = cell.best([PLAIN])
    if rival and setup is UNBACKED:
        return rival.record["elapsed_ns"] * HOPELESS
    if whole:
        return plain.record["elapsed_ns"] * HOPELESS if plain else None
    rival = rival or plain
    return round(rival.record["elapsed_ns"] * LOST) if rival else None


def _elsewhere(trial: Trial) -> list[Result]:
    """Return what is known of the same trial on the other machines."""
    found = (records.known(replace(trial, machine=machine), 0)
             for machine in MACHINES.values() if machine != trial.machine)
    return [result for result in found if result]


def _plain_idle_ns(trial: Trial) -> int | None:
    """Return how long plain swap waits for the disk in this trial's cell, if that is known."""
    plain = records.known(replace(trial, setup=PLAIN))
    return max(plain.record["idle_ns"], 1) if plain and plain.finished else None


def _estimate_ns(trial: Trial) -> int:
    """Return about the least time that it will take, by the most similar machine; or 0.

    It computes as much as it did there, and its wait for the disk changes as plain swap's does.
    """
    here = _plain_idle_ns(trial)
    scaled = [(here / there, result.record) for result in _elsewhere(trial)
              if here and result.fate != KILLED and (there := _plain_idle_ns(result.trial))]
    if not scaled:
        return 0
    scale, record = min(scaled, key=lambda pair: abs(log(pair[0])))
    return round(record.instructions + record["idle_ns"] * scale)


def _obtain(cell: Cell, trial: Trial, rival: Result | None, whole: bool) -> Result:
    """A peer is not played if the other machines show it to be plainly beaten."""
    limit_ns = _limit_ns(cell, trial.setup, rival, whole)
    if result := records.known(trial, limit_ns):
        return result
    if rival and not whole and trial.setup in PEERS:
        # Whatever makes one estimate too high does so to the rival's too.
        best = max(rival.record["elapsed_ns"], _estimate_ns(rival.trial))
        if (estimate := _estimate_ns(trial)) > best * PLAINLY_LOST:
            return Result(trial, Record({"fate": BEATEN, "elapsed_ns": str(estimate)}))
    return records.obtain(trial, limit_ns)


def _turn(trial: Trial) -> tuple[bool, bool, bool, int]:
    """The known or likely winner goes first, since it sets the others' limit."""
    here = records.known(trial)
    return (trial.setup.is_ours, not (here and here.finished),
            any(result.fate == KILLED for result in _elsewhere(trial)), _estimate_ns(trial))


def play(trial: Trial, setups: Collection[Setup], whole: bool, peers_only: bool) -> Cell:
    """Play the trial on plain swap, and then on each other set-up.

    Unless `whole`, a peer that is beaten is cut short.
    """
    cell = Cell(series.unhindered(trial), {})
    # UNBACKED is judged by the faster zram, so beside it only zram may cut zram short.
    apart = [*ZRAMS, UNBACKED] if UNBACKED in setups else []

    def add(each: Trial) -> None:
        rival = cell.best(ZRAMS if each.setup in apart else PEERS)
        cell.results[each.setup] = series.require_answer(_obtain(cell, each, rival, whole),
                                                         cell.unhindered)

    add(replace(trial, setup=PLAIN))
    for each in sorted((replace(trial, setup=setup) for setup in setups
                        if setup is not PLAIN and not (peers_only and setup.is_ours)), key=_turn):
        add(each)
    return cell
