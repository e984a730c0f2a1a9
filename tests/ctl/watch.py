# SPDX-License-Identifier: GPL-2.0-only
"""The watch command, under a shell with job control in a tmux server of its own."""

import os
import re
import shlex
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from machine import G, M, PAGE, Machine, has, same

PATIENCE = 20


class Screen:
    def __init__(self, machine: Machine) -> None:
        self.machine = machine

    def tmux(self, *arguments: str) -> str:
        return subprocess.run(
            ["tmux", "-u", "-f", "/dev/null", "-S", self.machine.root / "tmux", *arguments],
            env={**self.machine.environment(True), "PATH": os.environ["PATH"], "SHELL": "/bin/sh"},
            cwd=self.machine.root, capture_output=True, encoding="utf-8", check=True).stdout

    def type(self, line: str) -> None:
        self.tmux("send-keys", line, "Enter")

    def until(self, pattern: str) -> str:
        """The screen, once it matches and is not in the middle of a frame."""
        deadline, last = time.monotonic() + PATIENCE, None
        while True:
            text = self.tmux("capture-pane", "-p")
            if text == last and re.search(pattern, text, re.M | re.S):
                return text
            assert time.monotonic() < deadline, f"no {pattern!r} in:\n{text}"
            last = text
            time.sleep(0.02)

    def start(self, locale: str = "C.UTF-8") -> str:
        command = f"echo $$ >pid; exec {shlex.quote(str(self.machine.program))} watch -n 0.1"
        self.type(f"LC_ALL={locale} sh -c {shlex.quote(command)}")
        return self.until("target: ")

    def signal(self, number: int) -> None:
        os.kill(int((self.machine.root / "pid").read_text()), number)

    def end_jobs(self) -> None:
        """A hang-up's SIGCONT can cancel the leak checker's SIGSTOP, and it then spins for ever."""
        shell = int(self.tmux("display-message", "-p", "#{pane_pid}"))
        for pid in map(int, filter(str.isdigit, os.listdir("/proc"))):
            with suppress(ProcessLookupError, FileNotFoundError, PermissionError):
                if os.getsid(pid) == shell and self.machine.program.samefile(f"/proc/{pid}/exe"):
                    os.kill(pid, signal.SIGKILL)

    def expect_shell(self, status: int) -> None:
        """The status also tells of a leak, however small."""
        self.until(r"\A(?!.*q quits)")
        self.type('echo "status $? mode $(stty -g | cmp - mode && echo kept)."')
        has(self.until(r"status \d+ mode.*\."), f"status {status} mode kept.")
        same(self.tmux("display-message", "-p", "#{alternate_on} #{cursor_flag}"), "0 1\n")
        self.type(r"printf '\033[H\033[2J'")
        self.until(r"\A(?!.*mode kept)")


@contextmanager
def terminal(machine: Machine) -> Iterator[Screen]:
    screen = Screen(machine)
    # Unlike bash, dash leaves the terminal's mode as a job left it.
    screen.tmux("new-session", "-d", "-x", "80", "-y", "24", "sh -i")
    try:
        screen.type("stty -g >mode")
        yield screen
    finally:
        screen.end_jobs()
        screen.tmux("kill-server")


def axis(text: str) -> str:
    return next(line for line in text.splitlines() if "└" in line).split("└")[1]


def test_screen(machine: Machine) -> None:
    machine.device()
    with terminal(machine) as screen:
        text = screen.start()
        has(text, "4G stored of 12G. The 3G in RAM takes 957M, 3.21 times less.", "/dev/sdb2",
            f"tightly      2G  {'■' * 26}\n", f"on the disk             1G  {'■' * 13}\n",
            "2 reads, 3 writes", "  1.8K │    ██", "1G      2G      4G")
        assert not re.search("profit|expense|depth|bypass", text), text
        assert all(len(line) < 80 for line in text.splitlines()), text
        same(len(text.rstrip().splitlines()), 24)


def test_target_is_marked_at_its_depth(machine: Machine) -> None:
    machine.device(same_pages=G // PAGE, fast_pages=G // PAGE, raw_pages=0,
                   dense_pages=3 * G // PAGE, mem_used_bytes=G + 64 * M,
                   stored_bytes=10 * G, backing_pages=5 * G // PAGE, table_bytes=128 * M,
                   pool_target_bytes=576 * M)
    with terminal(machine) as screen:
        text = screen.start()
        has(text, "target: 576M, which holds about 2G")
        # Eight bands, of two columns each, end at 2G.
        same(axis(text).index("▲"), 16)
        machine.put(0, pool_target_bytes=1000 * G)
        screen.until("▲$")


def test_overrun_budget(machine: Machine) -> None:
    machine.device(write_budget=10 * M)
    with terminal(machine) as screen:
        assert "BUDGET" not in screen.start()
        machine.put(0, over_budget_bytes=131 * M)
        screen.until("OVER BUDGET: 131M written past the write_budget of 10M a day.*target: ")


def test_empty_device(machine: Machine) -> None:
    machine.device(stored_bytes=0, mem_used_bytes=0, same_pages=0, fast_pages=0, raw_pages=0,
                   dense_pages=0, backing_pages=0, hit_history=f"{G} 0\n{2 * G} 0")
    with terminal(machine) as screen:
        text = screen.start()
        has(text, "0B stored", "takes 0B.")
        assert not re.search("[■▁█]", text), text


def test_rates(machine: Machine) -> None:
    machine.device()
    with terminal(machine) as screen:
        screen.type(f"{shlex.quote(str(machine.program))} watch --interval 2,0")
        screen.until("- pages came")
        machine.put(0, profit_hits=7000 + 1000, misses=0)
        found = re.search(r"(\d+) pages came.*\n +0 came from RAM.*\n +- came from the disk",
                          screen.until(r"\d pages came"))
        assert found and 300 <= int(found[1]) <= 501, found


def test_ascii(machine: Machine) -> None:
    machine.device_on_file("/café".encode())
    with terminal(machine) as screen:
        text = screen.start("C")
        assert text.isascii(), text
        has(text, "/caf??", "|    ##", "^ RAM catches")


def test_names_stay_text(machine: Machine) -> None:
    machine.device_on_file("/é\x1b[2J\n".encode() + b"\xff" + "長".encode() * 200)
    with terminal(machine) as screen:
        lines = screen.start().splitlines()
        has(lines[0], "ccswap0 ", "/é?[2J??長")
        same(lines[1], "4G stored of 12G. The 3G in RAM takes 957M, 3.21 times less.")


def test_resize(machine: Machine) -> None:
    machine.device()
    with terminal(machine) as screen:
        screen.start()
        for width, height, pattern in [(140, 40, r"\A([^\n]*\n){37} +0 └[─┬▲]{128}$"),
                                       (30, 24, "larger wind"), (5, 2, r"\Accswa\n4G st$"),
                                       (600, 20, "└[─┬▲]{480}$"), (80, 24, "└[─┬▲]{64}$")]:
            screen.tmux("resize-window", "-x", str(width), "-y", str(height))
            screen.until(pattern)


def test_gives_the_terminal_back(machine: Machine) -> None:
    machine.device()
    with terminal(machine) as screen:
        for key in "q", "C-c":
            screen.start()
            screen.tmux("send-keys", key)
            screen.expect_shell(0)
        screen.start()
        screen.signal(signal.SIGTERM)
        screen.expect_shell(128 + signal.SIGTERM)


def test_suspend(machine: Machine) -> None:
    machine.device()
    with terminal(machine) as screen:
        screen.start()
        screen.tmux("send-keys", "C-z")
        screen.expect_shell(128 + signal.SIGTSTP)
        screen.type("fg")
        screen.until("target: ")
        screen.tmux("send-keys", "q")
        screen.expect_shell(0)


def test_device_goes_and_returns(machine: Machine) -> None:
    folder = machine.device()
    with terminal(machine) as screen:
        screen.start()
        folder.rename(machine.root / "away")
        screen.until(r"\Accswap0 has gone[^\n]*\s*\Z")
        (machine.root / "away").rename(folder)
        screen.until("target: ")
        screen.tmux("send-keys", "q")
        screen.expect_shell(0)


def test_nothing_to_draw_or_to_draw_on(machine: Machine) -> None:
    with terminal(machine) as screen:
        screen.type(f"{shlex.quote(str(machine.program))} watch")
        screen.until("there is no device")
        screen.expect_shell(1)
    machine.device()
    has(machine.refusal("watch"), "needs a terminal")
