# SPDX-License-Identifier: GPL-2.0-only
"""The summary command."""

import json

from machine import G, M, RAM, Machine, has, same

PRESSURE = ("some avg10=9.00 avg60=3.25 avg300=1.00 total=1\n"
            "full avg10=2.00 avg60=0.75 avg300=0.10 total=1\n")


def healthy(machine: Machine, **changes: object) -> None:
    sound = dict.fromkeys(("failed_reads", "failed_writes", "backing_errors", "checksum_errors"), 0)
    machine.device(0, **sound | changes)
    machine.swaps(("/dev/ccswap0", 100))


def said(machine: Machine) -> str:
    text = machine.output("summary")
    assert all(len(line) < 80 for line in text.splitlines()), text
    return " ".join(text.split())


def expect_advice(machine: Machine, kind: str | None, *parts: str) -> None:
    same(json.loads(machine.output("summary", "--json"))["advice_kind"], kind)
    has(said(machine), *parts)


def test_figures(machine: Machine) -> None:
    healthy(machine)
    has(said(machine), "does not report memory pressure")
    machine.write("proc/pressure/memory", PRESSURE)
    has(said(machine), "holds 4G of programs' memory in 963M of RAM and 300M of /dev/sdb2",
        "frees 3.1G of RAM", "By estimate, it has spared the disk 7K reads and 12G of writes",
        "waited 12.3 seconds", "written 2G to the disk, against a budget of 20G", "3.2%", "0.8%",
        "Nothing needs changing")
    found = json.loads(machine.output("summary", "--json"))
    same((found["devices"][0]["ram_freed"], found["pressure_some"], found["advice"]),
         (4 * G - 963 * M, 3.25, None))


def test_gravest_advice_alone_is_given(machine: Machine) -> None:
    healthy(machine)
    machine.swaps()
    expect_advice(machine, "not_swap", "ccswapctl up")
    healthy(machine, backing="none", size=3 * RAM)
    expect_advice(machine, "no_backing", "ccswapctl adopt")
    machine.write("proc/77/comm", "systemd-oomd\n")
    expect_advice(machine, "oom_daemon", "systemd-oomd", '"size = 8192M"')
    machine.put(0, over_budget_bytes=5 * M)
    expect_advice(machine, "over_budget", "5M past")
    machine.swaps(("/dev/ccswap0", 100), ("/dev/zram0", 100))
    expect_advice(machine, "rival_swap", "swapoff /dev/zram0")
    machine.write("sys/module/zswap/parameters/enabled", "Y\n")
    expect_advice(machine, "rival_swap", "zswap")
    machine.put(0, pool_max=G)
    expect_advice(machine, "full", "no RAM for more")
    machine.put(0, size=4 * G)
    expect_advice(machine, "full", "Raise size")
    machine.put(0, checksum_errors=1)
    expect_advice(machine, "failing_disk", "wrong bytes")
    assert "zswap" not in said(machine)


def test_either_cure_for_earlyoom_ends_the_advice(machine: Machine) -> None:
    healthy(machine, size=3 * RAM)
    machine.write("proc/77/comm", "earlyoom\n")
    machine.write("proc/77/cmdline", "earlyoom\0-r\x003600\0")
    expect_advice(machine, "oom_daemon", "earlyoom with -s 70")
    machine.write("proc/77/cmdline", "earlyoom\0-s\x0070,60\0")
    expect_advice(machine, None)
    machine.write("proc/77/cmdline", "earlyoom\0")
    machine.put(0, size=RAM)
    expect_advice(machine, None)


def test_names_stay_text(machine: Machine) -> None:
    machine.device_on_file(b'/a"\x1b[2J\n\xff')
    assert "\x1b" not in machine.output("summary")
    same(json.loads(machine.output("summary", "-J"))["devices"][0]["backing"], '/a"\x1b[2J\n\\xff')


def test_no_device(machine: Machine) -> None:
    has(machine.refusal("summary"), "no device")
