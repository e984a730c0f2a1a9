# SPDX-License-Identifier: GPL-2.0-only
"""The guest and the throttled disk that the measures of the backing share."""

from report import Target

# Emulation slows the CPU 10 to 20 times, so these stand for a SATA SSD.
IOPS = 500
BYTES_A_SECOND = 25_000_000

# No --icount: QEMU throttles by the host's clock, which such a guest does not follow.
MACHINE = ["--mem", "256M", "--cpus", "1", "--disk",
           f"1G,throttling.iops-total={IOPS},throttling.bps-total={BYTES_A_SECOND}"]

WRITE_KIB = Target(128, at_least=True, unit="KiB")
