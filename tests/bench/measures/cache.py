# SPDX-License-Identifier: GPL-2.0-only
"""time of reading and writing files through a cache, beside the bare disk"""

from dataclasses import replace
from random import Random

from machines import MACHINES
from measures import Choice
from report import Figures, Target, comparison, timed
from trial import files, records, series
from trial.setups import BARE_DISK, CACHE
from trial.workloads import Script, Workload

MACHINE = MACHINES["cloud"]
LARGE, SMALL = 1.5, 0.4
NO_SLOWER = Target(1.05)

# Rows by their keys, scattered by a generator that the count seeds.
LOOK_UP = ("sqlite3 -readonly /mnt/data \"WITH RECURSIVE keys(n, x) AS (SELECT 0, {0} UNION ALL "
           "SELECT n + 1, x * 48271 % 2147483647 FROM keys WHERE n < {0}) "
           "SELECT sum(instr(body, x'3b')) FROM keys CROSS JOIN passages "
           "WHERE id = x % (SELECT max(id) FROM passages) + 1\"")
PASS = "./files pass /mnt/data"
RANDOM = "./files random /mnt/data {0}"


def _workload(command: str, count: float, first: str | None = None) -> Workload:
    """`count` is in times the pages of RAM. After `first`, the steady state is timed."""
    def script(ram: int, _: Random) -> Script:
        times = int(ram * count) // 4096
        if first:
            # Two passes over the device spare the long while that random reads take to fill it.
            yield from (f"start 0 {first}; ./files pass /dev/files; ./files pass /dev/files; "
                        f"{command.format(3 * times)}", "end 0")
        yield from ("begin", f"start 0 {command.format(times)}", "end 0", "stop")
    return script


# Each one's files, their size in times RAM, and its target.
WORKLOADS = {
    "random": (_workload(RANDOM, 0.25, ":"), "text", LARGE, Target(0.33)),
    "web": (_workload("./files fetch /mnt/list {0}", 0.06, "nginx -c /bench/nginx.conf >&2"),
            "site", LARGE, Target(0.5)),
    "sqlite": (_workload(LOOK_UP, 0.25, ":"), "database", LARGE, Target(0.5)),
    "fits": (_workload(f"{PASS}; {RANDOM}", 3), "text", SMALL, NO_SLOWER),
    "one-pass": (_workload(PASS, 0), "text", LARGE, NO_SLOWER),
    "incompressible": (_workload(f"{PASS}; {RANDOM}", 0.25), "noise", LARGE, NO_SLOWER),
    "small-writes": (_workload("./files write /mnt {0}", 0.015), "text", SMALL, NO_SLOWER),
}


def measure(choice: Choice) -> Figures:
    """Both set-ups must read the same."""
    names = series.chosen(choice, WORKLOADS)
    trials = [replace(series.make(choice, f"cache-{name}", workload, MACHINE, setup),
                      files=files.image(kind, int(series.ram_of(choice) * size)))
              for name, (workload, kind, size, _) in WORKLOADS.items() if name in names
              for setup in (CACHE, BARE_DISK)]
    results = series.each(choice, trials, records.obtain)
    if choice.write_docs:
        records.publish(results)
    rows = (timed(name, series.require_answer(ours, bare), bare, WORKLOADS[name][3])
            for name, ours, bare in zip(names, results[::2], results[1::2]))
    return Figures(comparison(rows, "bare disk"))
