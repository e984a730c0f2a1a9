# SPDX-License-Identifier: GPL-2.0-only
"""fio throughput with 2 CPUs over 1"""

import json
import os
from statistics import mean

import corpus
import guest
from host import BenchError, need_packages
from measures import Choice
from report import Row, Target, comparison

MACHINE = ["--mem", "512M", "--cpus", "2"]
ROUNDS = 20
DRIFT_LIMIT = 0.25

SPEEDUP = Target(0.9, at_least=True)


def _require_real_pages(results: guest.Results, driver: str) -> None:
    """Refuse the figures if fio replaced the corpus with data of its own."""
    before, after = (results.one(driver=driver, state=state)["compressed"]
                     for state in ("before", "after"))
    if abs(after / before - 1) > DRIFT_LIMIT:
        raise BenchError(f"fio changed the data on {driver}: "
                         f"expected about {before} compressed bytes, found {after}")


def _throughput(results: guest.Results, driver: str) -> tuple[float, float, float]:
    """Return operations a second on one CPU and on two, and the speed-up."""
    _require_real_pages(results, driver)
    jobs = json.loads((results.directory / "fio.json").read_text())["jobs"]
    one, two = ([job["read"]["iops"] + job["write"]["iops"]
                 for job in jobs if job["jobname"] == f"{driver}-{cpus}"] for cpus in (1, 2))
    return mean(one), mean(two), mean(two) / mean(one)


def measure(choice: Choice) -> str:
    """Take wall-clock figures, the only ones here that other work on the host disturbs."""
    if len(os.sched_getaffinity(0)) < 2:
        raise BenchError("needs a host with 2 CPUs")
    need_packages("fio")
    kernel, codec = choice.one_case()
    results = guest.run("cpus", kernel, MACHINE, corpus.mixture(), codec, str(ROUNDS))
    one, two, speedup = zip(_throughput(results, "ccswap"), _throughput(results, "zram"))
    rows = [Row(f"{codec}: operations a second, 1 CPU", one[0], one[1], "{:,.0f}"),
            Row(f"{codec}: operations a second, 2 CPUs", two[0], two[1], "{:,.0f}"),
            Row(f"{codec}: 2 CPUs over 1", speedup[0], speedup[1], ratio_target=SPEEDUP)]
    return f"{comparison(rows)}\n\nMeans of {ROUNDS} rounds. Linux {results.release}."
