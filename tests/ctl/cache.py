# SPDX-License-Identifier: GPL-2.0-only
"""Devices in cache mode, as check, status, metrics and watch see them."""

import os
import stat
from pathlib import Path

from check import FILE, bare, read, refusal, swap_file
from machine import RAM, Machine, has, same
from metrics import samples
from status import devices
from watch import terminal

# Set aside for local use, so no driver is behind it.
MAJOR = 60


def node(machine: Machine, folder: str, minor: int) -> tuple[Path, str]:
    """A block device and its number. The tool never opens it, so without root any will do."""
    path = machine.root / Path(folder).name
    try:
        os.mknod(path, stat.S_IFBLK, os.makedev(MAJOR, minor))
    except PermissionError:
        path = sorted(each for each in Path("/dev").iterdir()
                      if each.is_block_device() and not each.is_symlink())[minor]
    number = f"{os.major(path.stat().st_rdev)}:{os.minor(path.stat().st_rdev)}"
    machine.write(f"sys/block/{folder}/dev", number)
    machine.write(f"sys/block/{folder}/size", "2048")
    (machine.root / "sys/dev/block").mkdir(parents=True, exist_ok=True)
    (machine.root / "sys/dev/block" / number).symlink_to(f"../../block/{folder}")
    return path, number


def disk_and_partition(machine: Machine) -> tuple[Path, Path, str]:
    machine.write("sys/block/sdb/sdb1/partition", "1")
    return node(machine, "sdb", 0)[0], *node(machine, "sdb/sdb1", 1)


def section(backing: object, number: int = 1) -> str:
    return f"[ccswap{number}]\nmode = cache\nbacking = {backing}\n"


def test_check_reads_back_and_says_nothing_of_swap(machine: Machine) -> None:
    disk, _, _ = disk_and_partition(machine)
    machine.write("sys/module/zswap/parameters/enabled", "Y\n")
    machine.swaps(("/dev/zram0", 150))
    machine.write(FILE, section(disk).replace("cache", "Cache", 1))
    first = machine.output("check")
    same(bare(first), [
        "[ccswap1]", "mode = cache", "compressor = auto", "allocator = cell", "dense = zstd",
        "dense_after = 120", "group_pages = 8", f"backing = {disk}", "policy = adaptive",
        f"pool_min = {RAM // 100}", f"pool_max = {RAM // 4 * 3}",
    ])
    same(read(machine, first), bare(first))


def test_settings_of_swap_are_refused(machine: Machine) -> None:
    for line, cause in {"size = 1G": "the size of its backing", "priority = 1": "is not swap",
                        "write_budget = 1G": "passes every write"}.items():
        has(refusal(machine, section("/dev/absent") + line), "ccswap.conf:4: ", cause)
    has(refusal(machine, "\nmode = cache"), "ccswap.conf:2: ", "needs a backing")
    has(refusal(machine, section("none")), "ccswap.conf:3: ", "needs a backing")
    has(refusal(machine, "mode = cahce"), "did you mean cache?")


def test_file_is_refused(machine: Machine) -> None:
    has(refusal(machine, section(swap_file(machine))), "ccswap.conf:3: ", "not a file")


def test_absent_or_empty_backing(machine: Machine) -> None:
    disk, _, _ = disk_and_partition(machine)
    machine.write("sys/block/sdb/size", "0")
    for backing in machine.root / "absent", disk:
        done = machine.run("check", "mode=cache", f"backing={backing}")
        has(done.stderr, "it is absent, so ccswap0 is not made")
        has(done.stdout, f"pool_max = {RAM // 4 * 3} ")


def test_backing_is_not_shared(machine: Machine) -> None:
    disk, part, _ = disk_and_partition(machine)
    for one, other in (disk, disk), (disk, part), (part, disk), ("/absent", "/absent"):
        has(refusal(machine, section(one) + section(other, 2)), "conf:6: ", "the same backing")
    machine.device(1, mode="cache", backing=disk)
    has(refusal(machine, section(part, 2)), "the backing of ccswap1")
    machine.write("sys/block/sdb/holders/ccswap1", "")
    has("\n".join(read(machine, section(disk))), "mode = cache")


def test_busy_backing_gets_the_steps(machine: Machine) -> None:
    disk, part, number = disk_and_partition(machine)
    mount = f"30 1 {number} / %s rw - ext4 {part} rw\n"
    machine.write("proc/self/mountinfo", mount % r"/my\040data")
    machine.write("etc/fstab", f"{part} /data ext4 defaults 0 2\n")
    has(refusal(machine, section(part)), "sudo umount '/my data'",
        f"replace {part} with /dev/ccswap1")
    has(refusal(machine, section(disk)), "sudo umount", "with its partition of /dev/ccswap1")
    machine.write("proc/self/mountinfo", mount % "/")
    has(refusal(machine, section(disk)), "the root filesystem")
    machine.write("proc/self/mountinfo", "")
    machine.swaps((part, -2))
    has(refusal(machine, section(disk)), f"sudo swapoff {part}")
    machine.swaps()
    machine.write("sys/block/sdb/sdb1/holders/dm-0", "")
    machine.write("sys/block/dm-0/dm/name", "vault")
    has(refusal(machine, section(disk)), "stop /dev/mapper/vault")


def test_backing_is_in_fstab(machine: Machine) -> None:
    _, part, _ = disk_and_partition(machine)
    machine.write(FILE, section(part))
    for options in "defaults", "noauto,x-systemd.automount":
        machine.write("etc/fstab", f"tmpfs /tmp tmpfs defaults\n{part} /data ext4 {options}\n")
        has(machine.run("check").stderr, "warning", f"replace {part} with /dev/ccswap1")
    for line in f"{part} /data ext4 noauto\n", "/dev/ccswap1 /data ext4 nofail\n":
        machine.write("etc/fstab", line)
        machine.output("check")


def test_mode_cannot_be_set(machine: Machine) -> None:
    machine.device()
    machine.give_up_root()
    has(machine.refusal("set", "mode=cache"), "mode cannot change")


def test_status_and_metrics_show_the_mode(machine: Machine) -> None:
    (machine.device(0) / "mode").unlink()
    usual = list(devices(machine)[0])
    machine.device(1, mode="cache")
    machine.swaps(("/dev/ccswap0", 100))
    same(list(devices(machine)[0]), [*usual, "mode"])
    same([(each["mode"], each["prio"]) for each in devices(machine)],
         [("swap", 100), ("cache", None)])
    same([name for name in samples(machine) if "mode" in name],
         ['mode_info{device="ccswap0",mode="swap"}', 'mode_info{device="ccswap1",mode="cache"}'])


def test_watch(machine: Machine) -> None:
    machine.device(mode="cache", backing_pages=0)
    with terminal(machine) as screen:
        text = screen.start()
        has(text, "cache of /dev/sdb2", "4G cached of 12G")
        assert "\nbacking " not in text, text
