# SPDX-License-Identifier: GPL-2.0-only
"""The guest and the throttled disk that the measures of the backing share."""

from report import Target

# Emulation slows the CPU 10 to 20 times, so these stand for a SATA SSD.
IOPS = 500
BYTES_A_SECOND = 25_000_000

WRITE_KIB = Target(128, at_least=True, unit="KiB")


def machine(size: str, speed: float = 1, cpus: int = 1) -> list[str]:
    """Return the options of tests/vm/run for a disk `speed` times as fast as the usual one."""
    # No --icount: QEMU throttles by the host's clock, which such a guest does not follow.
    return ["--mem", "256M", "--cpus", str(cpus), "--disk",
            f"{size},throttling.iops-total={IOPS * speed:.0f}"
            f",throttling.bps-total={BYTES_A_SECOND * speed:.0f}"]


MACHINE = machine("1G")
