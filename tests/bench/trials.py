# SPDX-License-Identifier: GPL-2.0-only
"""Trials: one workload on one set-up, in a guest of its own, with a record that outlasts the run."""

import json
import re
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence

import guest
import setups
from host import BUILD, BenchError, progress
from measures import Choice

DIRECTORY = BUILD / "trials"
KERNEL = "7"
# Guests that wait for a slow disk nearly all the time share a job.
IDLE_GUESTS_A_JOB = 3

FINISHED, KILLED, TIMED_OUT, NOT_RUN = "finished", "killed", "timed out", "not run"
TIMEOUT_STATUS = 124
OUT_OF_MEMORY = b"Kernel panic - not syncing: Out of memory"


@dataclass(frozen=True)
class Trial:
    """measures/SCRIPT.sh gets the set-up's words and then the arguments."""

    workload: str
    setup: str
    script: str
    machine: list[str]
    arguments: list[str]
    limit_seconds: int
    mostly_idle: bool = False

    def terms(self) -> list[str]:
        """Return what a record must have been made with, to stand for this trial."""
        return [self.script, *self.machine, setups.WORDS[self.setup], *self.arguments,
                str(self.limit_seconds)]


@dataclass(frozen=True)
class Outcome:
    """How a trial ended. Only one that finished has figures."""

    fate: str
    record: guest.Record | None = None
    release: str | None = None

    def __str__(self) -> str:
        return f"{self.record.seconds:.1f} s" if self.record else self.fate


# By workload and set-up.
Outcomes = dict[tuple[str, str], Outcome]


def _recorded(trial: Trial, directory: Path) -> Outcome:
    try:
        ending = json.loads((directory / "ending.json").read_text())
    except (FileNotFoundError, json.JSONDecodeError):
        return Outcome(NOT_RUN)
    if ending["terms"] != trial.terms():
        return Outcome(NOT_RUN)
    if ending["fate"] != FINISHED:
        return Outcome(ending["fate"])
    results = guest.collect(directory)
    return Outcome(FINISHED, results.one(), results.release)


def _play(trial: Trial, kernel: str, directory: Path) -> None:
    """Running out of memory or time is a result; wrong data or a kernel bug is a failure."""
    options = ["--kernel", kernel, *trial.machine, "--timeout", str(trial.limit_seconds)]
    fate = FINISHED
    try:
        guest.boot(directory, trial.script, options, [setups.WORDS[trial.setup], *trial.arguments])
    except guest.GuestError as error:
        kernel_log = directory / "kernel.log"
        if kernel_log.exists() and OUT_OF_MEMORY in kernel_log.read_bytes():
            fate = KILLED
        elif error.status == TIMEOUT_STATUS and (directory / "release").exists():
            fate = TIMED_OUT
        else:
            raise
    (directory / "ending.json").write_text(json.dumps({"fate": fate, "terms": trial.terms()}))


def run(measure: str, trials: Sequence[Trial], choice: Choice) -> Outcomes:
    """Play the trials that the user chose, and return what is on record for all of them."""
    kernel = choice.kernel or KERNEL
    failed = []

    def name(trial: Trial) -> str:
        return f"{measure}/{trial.workload}/{trial.setup}"

    def directory(trial: Trial) -> Path:
        return DIRECTORY / kernel / name(trial)

    def play(trial: Trial) -> None:
        if choice.resume and _recorded(trial, directory(trial)).fate != NOT_RUN:
            return
        try:
            _play(trial, kernel, directory(trial))
            progress(f"{name(trial)}: {_recorded(trial, directory(trial))}")
        except BenchError as error:
            progress(f"{name(trial)}: {error}")
            failed.append(name(trial))

    guest.build_workload()
    chosen = [trial for trial in trials if re.search(choice.only or "", name(trial))]
    if not chosen:
        progress(f"no trial of {measure} has '{choice.only}' in its name")
    for idle, guests in (False, choice.jobs), (True, choice.jobs * IDLE_GUESTS_A_JOB):
        with ThreadPoolExecutor(guests) as pool:
            list(pool.map(play, [trial for trial in chosen if trial.mostly_idle == idle]))
    if failed:
        raise BenchError(f"no result from {', '.join(failed)}")

    return {(trial.workload, trial.setup): _recorded(trial, directory(trial)) for trial in trials}
