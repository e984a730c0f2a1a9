# SPDX-License-Identifier: GPL-2.0-only
"""RAM for a page on the backing, and disk reads to get one back at random"""

import corpus
import disk
import guest
from measures import Choice
from report import Row, Target, comparison

# So much more than the driver's read buffers that few reads are served from them.
AREA_MIB = 64
READS = 1000

RAM = Target(16, unit="bytes")
DISK_READS = Target(1)


def measure(choice: Choice) -> str:
    """Read the device directly, then through faults, which add the kernel's read-ahead."""
    kernel, codec = choice.one_case()
    results = guest.run("backed", kernel, disk.MACHINE, corpus.mixture(), codec, str(AREA_MIB),
                        str(READS))

    def each_read(how: str, field: str) -> tuple[float, float]:
        ours, peer = (results.one(driver=driver, how=how) for driver in ("ccswap", "disk"))
        return ours[field] / READS, peer[field] / READS

    written = results.one(state="written")
    ram = Row("RAM for a page on the backing", written["used"] / written["pages"],
              results.one(table="zram")["slot_bytes"], "{:.1f} bytes", own_target=RAM)
    reads = [
        Row("disk reads for a direct read", *each_read("direct", "reads"), own_target=DISK_READS),
        Row("bytes for a direct read", *each_read("direct", "read_bytes"), "{:,.0f}"),
        Row("disk reads for a touch", *each_read("fault", "reads"), own_target=DISK_READS),
        Row("bytes for a touch", *each_read("fault", "read_bytes"), "{:,.0f}"),
    ]
    return f"{comparison([ram])}\n\n{comparison(reads, 'disk')}\n\nLinux {results.release}."
