# SPDX-License-Identifier: GPL-2.0-only
"""Backings that would free no RAM, or that swapon would refuse."""

import os
import shutil
import tempfile
from pathlib import Path

from cache import node
from check import swap_file
from machine import M, Machine, has


def test_sparse_file_is_refused(machine: Machine) -> None:
    path = swap_file(machine)
    os.truncate(path, 2 * M)
    has(machine.refusal("check", f"backing={path}"), "it has holes", "sudo mkswap")
    with path.open("r+b") as file:
        os.posix_fallocate(file.fileno(), M + M // 2, M)
        has(machine.refusal("check", f"backing={path}"), "it has holes")
        os.posix_fallocate(file.fileno(), 0, 2 * M)
    machine.output("check", f"backing={path}")


def test_sparse_file_is_refused_unread(machine: Machine) -> None:
    path = swap_file(machine)
    os.truncate(path, 2 * M)
    machine.give_up_root()
    path.chmod(0)
    has(machine.refusal("check", f"backing={path}"), "it has holes")


def test_file_on_tmpfs_is_refused_even_by_force(machine: Machine) -> None:
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        path = shutil.copy(swap_file(machine), folder)
        has(machine.refusal("check", f"backing={path}"), "tmpfs", "on a disk")
        has(machine.refusal("check", "--force", f"backing={path}"), "tmpfs")


def expect_in_ram(machine: Machine, path: Path) -> None:
    has(machine.refusal("check", f"backing={path}"), "in RAM", "frees nothing", "--force")
    has(machine.output("check", "--force", f"backing={path}"), f"backing = {path}")


def test_ram_disks_need_force(machine: Machine) -> None:
    machine.write("sys/block/ram0/ram0p1/partition", "1")
    for minor, folder in enumerate(("zram0", "ram0", "ram0/ram0p1")):
        expect_in_ram(machine, node(machine, folder, minor)[0])


def test_what_is_built_on_ram_needs_force(machine: Machine) -> None:
    node(machine, "zram0", 0)
    mapped, loop = node(machine, "dm-0", 1)[0], node(machine, "loop0", 2)[0]
    machine.write("sys/block/loop0/loop/backing_file", f"{swap_file(machine)}\n")
    for path in mapped, loop:
        machine.output("check", f"backing={path}")

    (machine.root / "sys/block/dm-0/slaves").mkdir()
    (machine.root / "sys/block/dm-0/slaves/zram0").symlink_to("../../zram0")
    expect_in_ram(machine, mapped)
    with tempfile.NamedTemporaryFile(dir="/dev/shm") as file:
        machine.write("sys/block/loop0/loop/backing_file", f"{file.name}\n")
        expect_in_ram(machine, loop)
