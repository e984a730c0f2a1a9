# SPDX-License-Identifier: GPL-2.0-only
"""The guest and the disk that the measures of the backing share."""

from machines import MACHINES
from report import Target

SPEED = MACHINES["sata"]
MACHINE = ["--mem", "256M", "--guest-time", "--append",
           " ".join(f"simdisk.{parameter}" for parameter in SPEED.disk_parameters().split())]

WRITE_KIB = Target(128, at_least=True, unit="KiB")
