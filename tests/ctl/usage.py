# SPDX-License-Identifier: GPL-2.0-only
"""The command line. up, down and set would act on the real kernel, so they never get root."""

import re
import subprocess

from machine import Machine, has, same

COMMANDS = "up", "down", "set", "check", "status", "watch", "metrics"


def test_errors(machine: Machine) -> None:
    machine.device()
    machine.give_up_root()
    for line, message in {
        "--": "a command is needed",
        "staus": "did you mean status?",
        "--frob": "no option --frob",
        "up size": "expected NAME=VALUE",
        "up --config": "--config needs a value",
        "up --only both": "swap or cache, not 'both'",
        "down --only": "--only needs a value",
        "down sda": "not 'sda'",
        "set": "NAME=VALUE",
        "check extra": "expected NAME=VALUE",
        "status -bx": "no option -x",
        "status --json --raw": "one of --json and --raw",
        "status -o name,rtaio": "did you mean RATIO?",
        "status -o name,": "no column ''",
        "status zram0": "not 'zram0'",
        "status ccswap256": "not 'ccswap256'",
        "status 0 1": "one device at most",
        "metrics 0": "no argument",
        "watch -n 0": "from 0.1 to 3600",
        "watch -n nan": "from 0.1 to 3600",
        "watch -n 2m": "from 0.1 to 3600",
        **{f"{command} --frob": "no option --frob" for command in COMMANDS},
    }.items():
        has(machine.refusal(*line.split(), status=2), message, "ccswapctl --help")


def test_help_and_version(machine: Machine) -> None:
    text = machine.output("--help")
    has(text, "Examples:", *(f"\n  {command} " for command in COMMANDS))
    same(machine.output("check", "-h"), text)
    assert max(map(len, (text + machine.output("status", "--help")).splitlines())) <= 80
    assert re.fullmatch(r"ccswapctl \d\S*\n", machine.output("--version"))


def test_lost_output_fails(machine: Machine) -> None:
    for number in range(9):
        machine.device(number, over_budget_bytes=1)
    machine.write("etc/ccswap.conf", "".join(f"[ccswap{number}]\n" for number in range(9)))
    for command in "status", "metrics", "check", "--help":
        with open("/dev/full", "wb") as full:
            done = subprocess.run([machine.program, command], stdout=full, stderr=subprocess.PIPE,
                                  env=machine.environment(False), text=True, check=False)
        same(done.returncode, 1)
        has(done.stderr, "cannot write the output: No space left on device")


def test_settings_for_a_device_that_is_left_out_fail(machine: Machine) -> None:
    machine.give_up_root()
    has(machine.refusal("up", "--only", "cache", "size=2G"),
        "the settings are for ccswap0, which --only cache leaves out")


def test_reading_needs_no_root(machine: Machine) -> None:
    machine.device()
    machine.give_up_root()
    for command in "status", "metrics", "check":
        has(machine.output(command), "ccswap0")
