# SPDX-License-Identifier: GPL-2.0-only
"""Run the guest half of a measure, and collect what it recorded."""

import functools
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

from host import BENCH, BUILD, REPO, BenchError, compile_program, progress

TIMEOUT_SECONDS = 1200


@dataclass(frozen=True)
class Record:
    """One call of `record` in a guest."""

    fields: dict[str, str]

    @staticmethod
    def parse(line: str) -> "Record":
        """Read words of the form NAME=VALUE."""
        return Record(dict(field.split("=", 1) for field in line.split()))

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


class GuestError(BenchError):
    """A guest ended with this status of tests/vm/run."""

    def __init__(self, status: int, log: Path) -> None:
        tail = "\n".join(log.read_text(errors="replace").splitlines()[-20:])
        super().__init__(f"the guest ended with status {status}; the end of {log}:\n{tail}")
        self.status = status


@functools.cache
def build_workload() -> Path:
    """Compile the program that fills and touches pages."""
    return compile_program("workload", *sorted((BENCH / "workload").glob("*.c")))


def boot(directory: Path, script: str, options: Sequence[str],
         arguments: Sequence[str | Path]) -> None:
    """Run measures/SCRIPT.sh in a new guest, whose output replaces what is in `directory`."""
    shutil.rmtree(directory, ignore_errors=True)
    directory.mkdir(parents=True)
    log = directory / "log"
    with log.open("wb") as output:
        status = subprocess.call(
            [REPO / "tests/vm/run", *options, "--append", "ccswap_bench", "--out", directory,
             "--", "bash", f"tests/bench/measures/{script}.sh", *arguments],
            cwd=REPO, stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT)
    if status:
        raise GuestError(status, log)


def collect(directory: Path) -> Results:
    """Read what a guest recorded there."""
    records = [Record.parse(line) for line in (directory / "records").read_text().splitlines()]
    return Results(directory, (directory / "release").read_text().strip(), records)


def run(measure: str, kernel: str, machine: list[str], *arguments: str | Path) -> Results:
    """Run measures/MEASURE.sh in a new guest; `machine` holds options for tests/vm/run."""
    build_workload()
    directory = BUILD / f"{measure}-{kernel}"
    progress(f"{measure} on Linux {kernel}")
    boot(directory, measure, ["--kernel", kernel, *machine, "--timeout", str(TIMEOUT_SECONDS)],
         arguments)
    return collect(directory)
