# SPDX-License-Identifier: GPL-2.0-only
"""a cgroup at its limit beside another, and what it costs to tell cgroups apart"""

import corpus
import disk
import guest
from measures import MAIN_KERNEL, Choice
from report import MIB, Row, Target, comparison

OWNERS = 200
LIMIT_MIB = 64
FOR_EACH_OWNER = 32 << 10


def measure(choice: Choice) -> str:
    """The hog has three times its limit, which it touches at random while it is busy."""
    results = guest.run("owners", choice.kernel or MAIN_KERNEL, disk.MACHINE, corpus.mixture(),
                        str(OWNERS), str(LIMIT_MIB))

    def neighbour(hog: str) -> Row:
        ours, zswap = (disk.SPEED.seconds(results.one(driver=driver, hog=hog)["elapsed_ns"])
                       for driver in ("ccswap", "zswap"))
        return Row(f"its neighbour's time while it is {hog}, against zswap", ours, zswap,
                   "{:.3f} s", Target(1))

    held = results.one(driver="ccswap", hog="busy")["held"]
    on, off = (results.one(charge=charge).instructions / 1e6 for charge in ("on", "off"))
    many, one = (results.one(owners=str(owners))["bytes"] for owners in (OWNERS, 1))
    return comparison([
        Row("a hog's resident memory and its part of the pool, against its limit",
            held / MIB, LIMIT_MIB, "{:.1f} MiB", Target(1.1)),
        neighbour("resting"),
        neighbour("busy"),
        Row("instructions to swap with charging on, against off", on, off, "{:,.0f} M",
            Target(1.05)),
        Row(f"RAM with {OWNERS} cgroups, against one; the target allows 32 KiB for each",
            many / MIB, one / MIB, "{:.1f} MiB",
            Target(round(1.1 + OWNERS * FOR_EACH_OWNER / one, 2))),
    ], "against")
