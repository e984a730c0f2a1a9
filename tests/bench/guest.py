# SPDX-License-Identifier: GPL-2.0-only
"""Run the guest half of a measure, and collect what it recorded."""

import functools
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from host import BENCH, BUILD, REPO, BenchError, output_of, progress

TIMEOUT_SECONDS = 1200


@dataclass(frozen=True)
class Record:
    """One call of `record` in a guest."""

    fields: dict[str, str]

    def __getitem__(self, name: str) -> int:
        return int(self.fields[name])

    @property
    def instructions(self) -> int:
        """With instruction counting on, a nanosecond that is not idle is one instruction."""
        return self["elapsed_ns"] - self["idle_ns"]

    @property
    def seconds(self) -> float:
        """Without instruction counting, this is the host's time too."""
        return self["elapsed_ns"] / 1e9


@dataclass(frozen=True)
class Results:
    """What a guest left behind."""

    directory: Path
    release: str
    records: list[Record]

    def every(self, **wanted: str) -> list[Record]:
        """Return the records that have these fields."""
        return [record for record in self.records if wanted.items() <= record.fields.items()]

    def one(self, **wanted: str) -> Record:
        """Return the only record that has these fields."""
        found = self.every(**wanted)
        if len(found) != 1:
            raise BenchError(f"expected one record with {wanted}, found {len(found)}")
        return found[0]


@functools.cache
def _build_workload() -> None:
    BUILD.mkdir(parents=True, exist_ok=True)
    output_of("cc", "-static", "-O2", "-Wall", "-D_GNU_SOURCE", "-o", BUILD / "workload",
              *sorted((BENCH / "workload").glob("*.c")))


def run(measure: str, kernel: str, machine: list[str], *arguments: str | Path) -> Results:
    """Run measures/MEASURE.sh in a new guest; `machine` holds options for tests/vm/run."""
    _build_workload()
    directory = BUILD / f"{measure}-{kernel}"
    shutil.rmtree(directory, ignore_errors=True)
    directory.mkdir()
    log = directory / "log"
    progress(f"{measure} on Linux {kernel}")
    with log.open("wb") as output:
        status = subprocess.call(
            [REPO / "tests/vm/run", "--kernel", kernel, *machine, "--append", "ccswap_bench",
             "--timeout", str(TIMEOUT_SECONDS), "--out", directory,
             "--", "bash", f"tests/bench/measures/{measure}.sh", *arguments],
            cwd=REPO, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT)
    if status:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-20:])
        raise BenchError(f"the guest ended with status {status}; the end of {log}:\n{tail}")
    records = [Record(dict(field.split("=", 1) for field in line.split()))
               for line in (directory / "records").read_text().splitlines()]
    return Results(directory, (directory / "release").read_text().strip(), records)
