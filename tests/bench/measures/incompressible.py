# SPDX-License-Identifier: GPL-2.0-only
"""run time of a swapping workload whose pages do not compress, beside plain disk swap"""

from statistics import mean
from typing import Callable

import disk
import guest
from measures import Choice
from report import MIB, Killed, Row, Target, comparison

AREA_MIB = 300
TOUCHES = 10_000
RUNS = 2

TIME = Target(1.10)


def _rows(results: guest.Results) -> list[Row | Killed]:
    def means(figure: Callable[[guest.Record], float]) -> tuple[float, float]:
        ours, peer = (results.every(driver=driver) for driver in ("ccswap", "disk"))
        return mean(map(figure, ours)), mean(map(figure, peer))

    killed = means(lambda run: run["killed"])
    if any(killed):
        return [Killed("time", *map(bool, killed))]
    return [
        Row("time", *means(lambda run: run.seconds), "{:.1f} s", TIME),
        Row("of that, CPU busy", *means(lambda run: run.seconds - run["idle_ns"] / 1e9),
            "{:.1f} s"),
        Row("disk reads", *means(lambda run: run["reads"]), "{:,.0f}"),
        Row("disk writes", *means(lambda run: run["writes"]), "{:,.0f}"),
        Row("read", *means(lambda run: run["read_bytes"] / MIB), "{:.1f} MiB"),
        Row("written", *means(lambda run: run["written_bytes"] / MIB), "{:.1f} MiB"),
    ]


def measure(choice: Choice) -> str:
    """Run the two in turns, so that a busy spell of the host falls on both."""
    kernel, codec = choice.one_case()
    results = guest.run("incompressible", kernel, disk.MACHINE, codec, str(AREA_MIB),
                        str(TOUCHES), str(RUNS))
    return f"{comparison(_rows(results), 'disk')}\n\nMeans of {RUNS} runs. Linux {results.release}."
