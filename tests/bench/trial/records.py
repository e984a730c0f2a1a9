# SPDX-License-Identifier: GPL-2.0-only
"""Results repeat, so each is kept under its trial's key and no trial is played twice.

They lie in the cache that all clones share. Those behind the manual's figures are also
in the repository, which spares a new machine the peers' trials.
"""

import functools
import time
from dataclasses import dataclass
from typing import Iterable

from guest import Record
from host import BENCH, CACHE, progress
from trial import boot
from trial.boot import BEATEN, FINISHED, STOPPED, Trial

DIRECTORY = CACHE / "trials"
PUBLISHED = BENCH / "published.txt"


@dataclass(frozen=True)
class Result:
    """How a trial ended. Only one that finished has every figure."""

    trial: Trial
    record: Record

    @property
    def fate(self) -> str:
        """FINISHED, KILLED, STOPPED, or BEATEN if it was not played."""
        return self.record.fields["fate"]

    @property
    def finished(self) -> bool:
        """Whether it has every figure."""
        return self.fate == FINISHED

    def seconds(self, name: str = "elapsed_ns") -> float:
        """Return a time as it would be on the trial's machine."""
        return self.trial.machine.seconds(self.record[name])

    @property
    def cpu_seconds(self) -> float:
        """That of the whole guest, with kswapd and every worker."""
        return self.trial.machine.seconds(self.record.instructions)

    def __str__(self) -> str:
        if self.fate == BEATEN:
            return f"about {self.seconds():.3g} s or more"
        if self.fate == STOPPED:
            return f"over {self.seconds():.3g} s"
        return f"{self.seconds():.3g} s" if self.finished else self.fate


def _line(record: Record) -> str:
    return " ".join(f"{name}={value}" for name, value in record.fields.items())


@functools.cache
def _published() -> dict[str, Record]:
    lines = PUBLISHED.read_text().splitlines() if PUBLISHED.exists() else []
    return {record.fields["key"]: record for record in map(Record.parse, lines)}


def known(trial: Trial, limit_ns: int | None = None) -> Result | None:
    """Return the result that is on record, unless that was stopped before this limit."""
    key = boot.key(trial)
    path = DIRECTORY / key
    record = Record.parse(path.read_text()) if path.exists() else _published().get(key)
    if not record:
        return None
    if record.fields["fate"] == STOPPED and (limit_ns is None or record["elapsed_ns"] < limit_ns):
        return None
    return Result(trial, record)


def obtain(trial: Trial, limit_ns: int | None = None) -> Result:
    """Play the trial unless its result is known. It is stopped once its clock shows the limit."""
    if result := known(trial, limit_ns):
        return result
    began, key = time.monotonic(), boot.key(trial)
    record = Record({"trial": str(trial), "key": key} | boot.play(trial, limit_ns).fields)
    DIRECTORY.mkdir(parents=True, exist_ok=True)
    partial = DIRECTORY / f"{key}.partial"
    partial.write_text(_line(record))
    partial.replace(DIRECTORY / key)
    result = Result(trial, record)
    progress(f"{trial}: {result}, which took {time.monotonic() - began:.0f} s here")
    return result


def publish(results: Iterable[Result]) -> None:
    """Put these in the repository, in place of earlier records of the same trials."""
    by_trial = {record.fields["trial"]: record
                for record in (*_published().values(), *(result.record for result in results))
                if "key" in record.fields}
    PUBLISHED.write_text("".join(f"{_line(by_trial[name])}\n" for name in sorted(by_trial)))
    _published.cache_clear()
