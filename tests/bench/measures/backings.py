# SPDX-License-Identifier: GPL-2.0-only
"""the real programs on sata with encrypt=on, and with a swap file, beside a plain partition"""

from dataclasses import replace

from machines import MACHINES
from measures import Choice
from report import Figures, Killed, Row, Target, comparison, timed
from trial import records, series
from trial.setups import OURS
from trial.workloads import REAL

# The file is small, since it has to be filled. The size is as with the whole partition.
FILE = ("mke2fs -b 4096 $DISK >/dev/null; mount -t ext4 $DISK /root/mnt; "
        "dd if=/dev/zero of=/root/mnt/swap bs=1M count=320 oflag=direct; "
        "disk=$(blockdev --getsize64 $DISK); DISK=/root/mnt/swap; "
        "ram=$(awk '/^MemTotal/ { print $2 }' /proc/meminfo); "
        "ccswap backing=$DISK size=$((3072 * ram + disk))")

VARIANTS = {
    "encrypted": replace(OURS, name="ccswap-encrypted", command=f"{OURS.command} encrypt=on",
                         modules=(*OURS.modules, "libchacha20poly1305")),
    "file": replace(OURS, name="ccswap-file", command=f"ccswap_file() {{ {FILE}; }}; ccswap_file"),
}

CLOSE = Target(1.05)


def measure(choice: Choice) -> Figures:
    """Each name is WORKLOAD/VARIANT."""
    def row(name: str) -> Row | Killed:
        workload, variant = name.split("/")
        trial = series.make(choice, workload, REAL[workload], MACHINES["sata"], OURS)
        return timed(name, records.obtain(replace(trial, setup=VARIANTS[variant])),
                     records.obtain(trial), CLOSE)

    names = series.chosen(choice, (f"{name}/{variant}" for variant in VARIANTS for name in REAL))
    return Figures(comparison(series.each(choice, names, row), "partition"))
