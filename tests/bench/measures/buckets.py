# SPDX-License-Identifier: GPL-2.0-only
"""used over compressed bytes after a fill, with allocator=bucket"""

from statistics import geometric_mean

import corpus
import guest
from measures import Choice
from report import Row, Target, comparison

MACHINE = ["--mem", "512M", "--cpus", "1"]

OVERHEAD = Target(1.15)


def measure(choice: Choice) -> str:
    """Use the fast tier alone: its objects are the smallest, so they lose most to buckets."""
    kernel, codec = choice.one_case()
    programs = corpus.ensure()
    results = guest.run("buckets", kernel, MACHINE, codec, *programs.values())

    def row(program: str) -> Row:
        ours, peer = (results.one(driver=driver, program=program) for driver in ("ccswap", "zram"))
        zram_table = results.one(table="zram")["slot_bytes"] * peer["pages"]
        return Row(f"{codec}: {program}", ours["used"] / ours["compressed"],
                   (peer["used"] + zram_table) / peer["compressed"])

    rows = [row(program) for program in programs]
    mean = Row(f"{codec}: geometric mean", geometric_mean(row.ours for row in rows),
               geometric_mean(row.peer for row in rows), own_target=OVERHEAD)
    return f"{comparison([mean, *rows])}\n\nLinux {results.release}."
