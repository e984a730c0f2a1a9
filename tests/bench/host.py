# SPDX-License-Identifier: GPL-2.0-only
"""Places and commands on the machine that runs the benchmark."""

import os
import re
import subprocess
import sys
from pathlib import Path

BENCH = Path(__file__).resolve().parent
REPO = BENCH.parent.parent
BUILD = REPO / ".build" / "bench"
CACHE = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "ccswap"


class BenchError(Exception):
    """A figure could not be taken; the message says why."""


def progress(message: str) -> None:
    """Tell the user on stderr, so that stdout is Markdown alone."""
    print(f"bench: {message}", file=sys.stderr, flush=True)


def output_of(*command: str | Path) -> str:
    """Run a command that has to succeed, and return what it printed."""
    try:
        result = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)
    except OSError as error:
        raise BenchError(f"cannot run {command[0]}: {error.strerror}") from error
    if result.returncode:
        raise BenchError(f"{command[0]} ended with status {result.returncode}\n{result.stdout}")
    return result.stdout.strip()


def compile_program(name: str, *sources: Path) -> Path:
    """Make a static program for guests, with the same bytes in any clone."""
    BUILD.mkdir(parents=True, exist_ok=True)
    output_of("cc", "-static", "-s", "-O2", "-Wall", "-D_GNU_SOURCE", "-o", BUILD / name, *sources)
    return BUILD / name


def need_packages(*packages: str) -> None:
    """Install whichever of these Debian packages are missing."""
    output_of(REPO / "tools" / "need-packages", *packages)


def describe() -> str:
    """Name the hardware, and say whether guests that do not count instructions have KVM."""
    model = re.search(r"^model name\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    kvm = "no KVM" if subprocess.call(REPO / "tests/vm/has-kvm") else "with KVM"
    return f"{model[1] if model else os.uname().machine}, {os.cpu_count()} CPUs, {kvm}"
