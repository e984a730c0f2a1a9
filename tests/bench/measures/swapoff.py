# SPDX-License-Identifier: GPL-2.0-only
"""the time that swapoff takes with everything on the disk, beside plain disk swap"""

import corpus
import disk
import guest
from measures import Choice
from report import MIB, Row, Target, comparison

FILLED_MIB = 64
# Smaller, since plain swap takes a disk read for every other touch.
TOUCHED_MIB = 32

TIME = Target(0.5)


def measure(choice: Choice) -> str:
    """Give the traffic too."""
    kernel, codec = choice.one_case()
    results = guest.run("swapoff", kernel, disk.MACHINE, corpus.mixture(), codec, str(FILLED_MIB),
                        str(TOUCHED_MIB))
    rows = []
    for history in ("filled", "touched", "overwritten"):
        ours, peer = (results.one(driver=driver, history=history) for driver in ("ccswap", "disk"))
        rows += [
            Row(f"{history}: time", disk.SPEED.seconds(ours["elapsed_ns"]),
                disk.SPEED.seconds(peer["elapsed_ns"]), "{:.3f} s", TIME),
            Row(f"{history}: disk reads", ours["reads"], peer["reads"], "{:,.0f}"),
            Row(f"{history}: read", ours["read_bytes"] / MIB, peer["read_bytes"] / MIB,
                "{:.1f} MiB"),
        ]
    return f"{comparison(rows, 'disk')}\n\nLinux {results.release}."
