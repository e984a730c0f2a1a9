# SPDX-License-Identifier: GPL-2.0-only
"""RAM for an empty 1 TiB device"""

import guest
from corpus import PAGE_SIZE
from measures import CODECS, MAIN_KERNEL, Choice
from report import MIB, Row, Target, comparison

MACHINE = ["--mem", "256M", "--cpus", "2"]
DEVICE_BYTES = 1 << 40

RAM = Target(8, unit="MiB")


def measure(choice: Choice) -> str:
    """Compare with the table that zram would need, which no small guest can allocate."""
    codecs = [choice.codec] if choice.codec else CODECS
    results = guest.run("empty", choice.kernel or MAIN_KERNEL, MACHINE, str(DEVICE_BYTES), *codecs)
    zram_table = results.one(table="zram")["slot_bytes"] * DEVICE_BYTES // PAGE_SIZE
    rows = [Row(f"{codec}: fall in MemFree", results.one(codec=codec)["fall"] / MIB,
                zram_table / MIB, "{:,.2f} MiB", own_target=RAM) for codec in codecs]
    return f"{comparison(rows, 'zram, computed')}\n\nLinux {results.release}."
