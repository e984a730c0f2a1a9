# SPDX-License-Identifier: GPL-2.0-only
"""What adopt and release would do, their record, and drop-in configuration files."""

from cache import node
from check import FILE, bare, read, swap_file
from machine import G, Machine, has, same

RECORD = "var/lib/ccswap/adopted"
# As the first release with adopt wrote it. Every later one has to read it.
VERSION_1 = r"""# What ccswapctl adopt has done, for ccswapctl release.
version=1
area=/swap\040file
settings=[ccswap2]\012backing\040=\040"/swap\040file"\012
device=2
releasing=0
file_bytes=0
image_pages=0
pages=0
was_on=1
priority=-2
discards=0
device_was_up=1
service_was_disabled=0
zswap_was_on=1
had_no_fstab=0
had_no_drop_ins=1
masks=dev-ccswap2.swap
masks=zramswap.service
zrams=100:/dev/zram0
"""


def plan(machine: Machine, *arguments: str) -> str:
    before = sorted(machine.root.rglob("*"))
    output = machine.output("adopt", "--dry-run", *arguments)
    same(sorted(machine.root.rglob("*")), before)
    return output


def test_fstab_lines_as_people_write_them(machine: Machine) -> None:
    path = swap_file(machine, "swap file")
    name = str(path).replace(" ", r"\040")
    for line in (f"{name} none swap sw 0 0\n", f"\t{name}\tswap\tswap\tdefaults",
                 f"# first\r\n{name}  none  swap  pri=3,discard  0  0\r\n"):
        machine.write("etc/fstab", f"#{name} none swap sw\nbroken\n{line}")
        output = plan(machine)
        has(output, f"make {path} (1M) the backing", "encrypt = on", "/dev/ccswap0 none swap")
        same(output.count("comment out"), 1)


def test_largest_swap_on_a_disk_is_chosen(machine: Machine) -> None:
    small, large, zram = (node(machine, name, minor)[0]
                          for minor, name in enumerate(("sda", "sdb", "zram0")))
    machine.write("sys/block/sdb/size", str(300 * G // 512))
    machine.write("sys/block/zram0/size", str(400 * G // 512))
    machine.swaps((small, -2), (zram, 100), (large, -3))
    has(plan(machine), f"make {large} (300G)", "leave its last 44G unused")
    has(plan(machine, str(small)), f"make {small} (1M)")
    has(machine.refusal("adopt", "--dry-run", zram), "frees nothing")


def test_card_gets_a_budget_and_an_encrypted_volume_no_second_cipher(machine: Machine) -> None:
    node(machine, "mmcblk0", 0)
    machine.write("sys/block/mmcblk0/size", str(32 * G // 512))
    machine.write("sys/block/mmcblk0/mmcblk0p2/partition", "2")
    volume = node(machine, "dm-0", 1)[0]
    (machine.root / "sys/block/dm-0/slaves").mkdir()
    (machine.root / "sys/block/dm-0/slaves/mmcblk0p2").symlink_to("../../mmcblk0/mmcblk0p2")
    has(plan(machine, str(volume)), "write_budget = 2048M", "encrypt = on")
    machine.write("sys/block/dm-0/dm/uuid", "CRYPT-LUKS2-0123-vault")
    machine.write(FILE, "write_budget = 1G")
    output = plan(machine, str(volume))
    assert "encrypt" not in output and "write_budget" not in output, output


def test_partition_that_takes_the_image_is_split_or_left_alone(machine: Machine) -> None:
    disk, number = node(machine, "sda", 0)
    machine.swaps((disk, -2))
    machine.write("sys/power/state", "freeze mem disk")
    machine.write("sys/power/resume", number)
    machine.write("sys/block/sda/size", str(9 * G // 512))
    has(plan(machine), "keep its first 6G as plain swap", "/dev/mapper/ccswap_image none swap")
    machine.write("sys/block/sda/size", str(G // 512))
    (machine.root / "var/lib").mkdir(parents=True)
    has(plan(machine), "stays as it is", "make the swap file")


def test_other_partitions_that_systemd_found_get_a_line(machine: Machine) -> None:
    small, large = node(machine, "sda", 0)[0], node(machine, "sdb", 1)[0]
    machine.write("sys/block/sdb/size", str(G // 512))
    machine.swaps((small, -2), (large, -3))
    for disk in small, large:
        machine.write(f"run/systemd/generator.late/dev-{disk.name}.swap", f"[Swap]\nWhat={disk}")
    output = plan(machine)
    has(output, f"{small} none swap nofail")
    assert f"{large} none swap" not in output, output
    machine.write("run/systemd/generator.late/dev-mapper-swap.swap", "What=/dev/mapper/swap")
    has(machine.refusal("adopt", "--dry-run"), "/etc/crypttab")


def test_record_of_version_1_is_read(machine: Machine) -> None:
    machine.write(RECORD, VERSION_1)
    has(machine.output("release", "--dry-run"), "give /swap file back", "unmask zramswap.service",
        "turn zram on", "turn zswap on", "leave ccswap2 on")
    has(plan(machine), "adopted before", 'backing = "/swap file"')


def test_record_that_is_newer_or_damaged_is_refused(machine: Machine) -> None:
    for old, new, said in (("version=1", "version=2", "needs a newer"), ("=2", "=two", "damaged"),
                           ("area=", "#", "damaged"), ("device=2", "device=256", "damaged")):
        machine.write(RECORD, VERSION_1.replace(old, new))
        for command in "adopt", "release":
            has(machine.refusal(command, "--dry-run"), said)


def test_drop_ins_override_in_order_of_name(machine: Machine) -> None:
    machine.write(f"{FILE}.d/20-b.conf", "\ufeffSize = 3G\r\n[ccswap1]\r\n")
    machine.write(f"{FILE}.d/10-a.conf", "size = 2G\npriority = 5")
    machine.write(f"{FILE}.d/30-c.conf.dpkg-old", "size = 4G")
    lines = read(machine, "size = 1G\npolicy = fixed\n")
    for line in f"size = {3 * G}", "priority = 5", "policy = fixed", "[ccswap1]":
        assert line in lines, lines
    same(bare(machine.output("check", "size=5G"))[1], f"size = {5 * G}")
    machine.write(f"{FILE}.d/10-a.conf", "\nencrypt = yes")
    has(machine.refusal("check"), "10-a.conf:2", "off on")
    has(machine.refusal("reload"), "10-a.conf:2", "nothing is applied")
