# SPDX-License-Identifier: GPL-2.0-only
"""The machines that guests stand for: each is a CPU's speed and a disk."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Direction:
    """How a disk reads, or writes."""

    latency_us: int
    requests_a_second: int
    mb_a_second: int

    def guest_times(self, instructions_a_ns: int) -> str:
        """Return the times that simdisk.ko takes. A guest's nanosecond is one instruction."""
        times = self.latency_us * 1e3, 1e9 / self.requests_a_second, 1024e3 / self.mb_a_second
        return ",".join(str(round(time * instructions_a_ns)) for time in times)


@dataclass(frozen=True)
class Machine:
    """Round figures for a kind of machine, and no measurement of any one model."""

    name: str
    instructions_a_ns: int
    read: Direction
    write: Direction

    def disk_parameters(self) -> str:
        """Return those of simdisk.ko."""
        return (f"read_ns={self.read.guest_times(self.instructions_a_ns)} "
                f"write_ns={self.write.guest_times(self.instructions_a_ns)}")

    def seconds(self, guest_ns: int) -> float:
        """Convert a time on the guest's clock to one on this machine."""
        return guest_ns / self.instructions_a_ns / 1e9


MACHINES = {machine.name: machine for machine in (
    Machine("nvme", 8, Direction(70, 300_000, 2500), Direction(20, 200_000, 1200)),
    Machine("sata", 8, Direction(110, 60_000, 500), Direction(40, 40_000, 400)),
    Machine("cloud", 6, Direction(500, 3000, 125), Direction(700, 3000, 125)),
    Machine("sd", 2, Direction(100, 2500, 40), Direction(500, 600, 20)),
)}
