# SPDX-License-Identifier: GPL-2.0-only
"""The top command, and the cgroups in the metrics."""

import json
import os
import re
import shlex

from machine import M, PAGE, Machine, has, same
from metrics import samples
from watch import terminal

HEAD = "cgroup stored_bytes mem_used_bytes charged_bytes backing_pages backing_used_bytes reads\n"
ID = "0123456789abcdef" * 4
HOSTILE = os.fsdecode(b'a"}\x1b[2J\\ %s\xc2\x9b\xff')


def cgroups(machine: Machine, number: int, lines: dict[str, tuple[int, int, int, int]]) -> None:
    """Each has MiB stored, in RAM and on the disk, and its faults."""
    text = HEAD
    for path, (stored, ram, disk, faults) in lines.items():
        folder = machine.root / "sys/fs/cgroup" / path
        folder.mkdir(parents=True, exist_ok=True)
        inode = folder.stat().st_ino
        text += f"{inode} {stored * M} {ram * M} {M} {disk * M // PAGE} {disk * M // 4} {faults}\n"
    machine.device(number)
    machine.write(f"proc/driver/ccswap{number}", text)


def listed(machine: Machine) -> list[dict[str, object]]:
    found: list[dict[str, object]] = json.loads(machine.output("top", "-Jn0.1"))["cgroups"]
    return found


def test_figures_are_added_up_over_the_devices(machine: Machine) -> None:
    cgroups(machine, 0, {"a": (40, 10, 10, 7), "b": (90, 20, 0, 1), "gone": (1, 1, 1, 0)})
    cgroups(machine, 1, {"a": (60, 15, 15, 3)})
    (machine.root / "sys/fs/cgroup/gone").rmdir()
    found = listed(machine)
    same(found[0], {"path": "/a", "name": "a", "stored": 100 * M, "ram_used": 25 * M,
                    "charged": 2 * M, "on_disk": 25 * M, "disk_used": 25 * M // 4, "faults": 10,
                    "faults_per_second": 0, "ratio": 3})
    same([(each["path"], each["ratio"]) for each in found[1:]], [("/b", 4.5), ("(removed)", None)])
    same(machine.output("top", "--once", "-n0.1").splitlines()[1].split(),
         ["100M", "25M", "25M", "3.00", "0", "a"])
    has(machine.output("top", "--once", "--bytes", "-n0.1"), f" {100 * M} ")
    same(samples(machine, "--cgroups")['cgroup_on_disk_bytes{cgroup="/a"}'], 25 * M)
    assert "cgroup" not in machine.output("metrics")


def test_units_and_containers_have_their_own_names(machine: Machine) -> None:
    other, unknown = ID[::-1], "f" * 64
    names = {"system.slice/nginx.service": "nginx.service",
             r"user.slice/user@1000.service/app.slice/app-my\x2dapp.scope": "app-my-app.scope",
             f"system.slice/docker-{ID}.scope": "web",
             f"machine.slice/libpod-{other}.scope/container": "db/container",
             f"kubepods/pod1/{unknown}": "container ffffffffffff",
             "lxc.payload.box/system.slice/cron.service": "box/cron.service", "": "/"}
    cgroups(machine, 0, dict.fromkeys(names, (1, 1, 0, 0)))
    machine.write(f"var/lib/docker/containers/{ID}/config.v2.json",
                  '{"Mounts":{"Name":"volume"},"Name":"/web"}')
    machine.write("var/lib/containers/storage/overlay-containers/containers.json",
                  f'[{{"id":"1","names":["no"]}},{{"id":"{other}","names":["db"]}}]')
    same({each["path"]: each["name"] for each in listed(machine)},
         {f"/{path}": name for path, name in names.items()})


def test_names_stay_text(machine: Machine) -> None:
    cgroups(machine, 0, {HOSTILE: (4, 1, 0, 0)})
    same(listed(machine)[0]["path"], '/a"}\x1b[2J\\ %s\x9b\\xff')
    samples(machine, "--cgroups")
    for command in "top -n0.1", "top -Jn0.1", "metrics --cgroups":
        assert not re.search("[\x1b\x9b]", machine.output(*command.split())), command


def test_keys_sort_the_live_table(machine: Machine) -> None:
    lines = {"big": (90, 10, 0, 0), "costly": (30, 20, 5, 0), HOSTILE: (4, 1, 0, 0)}
    cgroups(machine, 0, lines)
    with terminal(machine) as screen:
        screen.type(f"{shlex.quote(str(machine.program))} top")
        screen.until("by RAM_USED.*costly.*big.*%s")
        for key, order in ("s", "big.*costly"), ("d", "costly.*big"), ("n", "%s.*big.*costly"):
            screen.tmux("send-keys", key)
            screen.until(order)
        screen.tmux("send-keys", "f")
        cgroups(machine, 0, lines | {"costly": (30, 20, 5, 500)})
        screen.until(r"NAME\n[^\n]* [1-5]\d\d  costly")
        screen.tmux("send-keys", "q")
        screen.expect_shell(0)


def test_nothing_to_list(machine: Machine) -> None:
    has(machine.refusal("top"), "no device")
    machine.device()
    has(machine.refusal("top"), "too old")
    cgroups(machine, 0, {})
    same(listed(machine), [])
