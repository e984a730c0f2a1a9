# SPDX-License-Identifier: GPL-2.0-only
"""Making trials from the user's choices, and playing several at once."""

import re
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random
from typing import Callable, Iterable, Sequence, TypeVar

from host import BenchError, progress
from machines import MACHINES, Machine
from measures import MAIN_KERNEL, Choice
from report import MIB
from trial import records, root
from trial.boot import Trial
from trial.records import Result
from trial.setups import NO_SWAP, Setup
from trial.workloads import Workload

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")

# Room for any workload, in times the guest's memory.
AMPLE = 8


def ram_of(choice: Choice) -> int:
    """Return about what Linux leaves of the guest's memory, in bytes. Workloads are sized by it."""
    return (choice.guest_mib * 63 // 64 - 40) * MIB


def make(choice: Choice, name: str, workload: Workload, machine: Machine, setup: Setup,
         seed: int = 1) -> Trial:
    """The seed changes the workload's choices and the kernel's."""
    ram = ram_of(choice)
    script = "".join(f"{line}\n" for line in workload(ram, Random(seed)))
    return Trial(name, script, machine, setup, choice.kernel or MAIN_KERNEL, choice.guest_mib,
                 root.image(ram), 1 << (AMPLE * choice.guest_mib - 1).bit_length(), seed=seed)


def unhindered(trial: Trial) -> Result:
    """Play it with ample RAM and no swap, for its right answer and the memory that it takes."""
    # What was filled before the clock starts must last long enough to be seen.
    script = trial.script.replace("\nbegin\n", "\nstart 9 sleep 0.1\nend 9\nbegin\n")
    result = records.obtain(replace(trial, script=f"watch\n{script}", setup=NO_SWAP,
                                    machine=MACHINES["nvme"], guest_mib=AMPLE * trial.guest_mib))
    if not result.finished:
        raise BenchError(f"{trial.workload} was {result.fate} even with ample RAM")
    return result


def require_answer(result: Result, right: Result) -> Result:
    """A wrong answer is a failure, and no result."""
    if result.finished and right.finished and result.record["answer"] != right.record["answer"]:
        raise BenchError(f"{result.trial} gave another answer than {right.trial}")
    return result


def chosen(choice: Choice, names: Iterable[str]) -> list[str]:
    """Return those in which the user's pattern is found."""
    found = [name for name in names if re.search(choice.only or "", name)]
    if not found:
        raise BenchError(f"nothing has '{choice.only}' in its name")
    return found


def each(choice: Choice, jobs: Sequence[Job], play: Callable[[Job], Outcome]) -> list[Outcome]:
    """Play the jobs side by side. One that fails spares the others, whose results are kept."""
    began, done, failures = time.monotonic(), [], []

    def attempt(job: Job) -> list[Outcome]:
        started = time.monotonic()
        try:
            return [play(job)]
        except BenchError as error:
            progress(str(error))
            failures.append(str(job))
            return []
        finally:
            done.append(job)
            if time.monotonic() - started > 2:
                progress(f"{len(done)} of {len(jobs)} done, after "
                         f"{(time.monotonic() - began) / 60:.0f} minutes")

    pool = ThreadPoolExecutor(choice.jobs)
    try:
        outcomes = [outcome for some in pool.map(attempt, jobs) for outcome in some]
    finally:
        pool.shutdown(cancel_futures=True)
    if failures:
        raise BenchError(f"no result from {', '.join(failures)}")
    return outcomes
