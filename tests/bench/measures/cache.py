# SPDX-License-Identifier: GPL-2.0-only
"""time of reading and writing files through a cache, beside the bare disk"""

import tempfile
from pathlib import Path

import disk
import images
import standings
import trials
from host import BENCH, BUILD, need_packages, output_of
from measures import Choice
from report import Target
from setups import NO_SWAP, OURS
from standings import READS, TIME

LIMIT_SECONDS = 360
# This leaves a MemTotal of about 256 MiB.
RAM = ["--mem", "304M"]
NO_SLOWER = Target(1.05)

# Each one's filesystem, and its target. cache.sh says what it does.
WORKLOADS = {
    "random": ("text", Target(3, at_least=True)),
    "web": ("site", Target(2, at_least=True)),
    "sqlite": ("database", Target(2, at_least=True)),
    "fits": ("small", NO_SLOWER),
    "one-pass": ("text", NO_SLOWER),
    "incompressible": ("noise", NO_SLOWER),
    "small-writes": ("small", NO_SLOWER),
}


def _unpack_nginx() -> None:
    """Installing it would start a web server on this machine."""
    need_packages("libpcre2-8-0", "libssl3", "zlib1g")
    if not (BUILD / "nginx").exists():
        with tempfile.TemporaryDirectory() as work:
            output_of("env", "-C", work, "apt-get", "-qq", "download", "nginx")
            output_of("dpkg-deb", "-x", next(Path(work).glob("*.deb")), BUILD / "nginx")


def measure(choice: Choice) -> str:
    """Time each workload on a copy of its filesystem."""
    need_packages("sqlite3")
    BUILD.mkdir(parents=True, exist_ok=True)
    _unpack_nginx()
    output_of("cc", "-static", "-O2", "-Wall", "-o", BUILD / "cache", BENCH / "measures/cache.c")
    outcomes = trials.run("cache", [
        trials.Trial(name, setup, "cache",
                     disk.machine(f"{images.SIZE},image={images.ensure(image)},snapshot=on") + RAM,
                     [name], LIMIT_SECONDS)
        for name, (image, _) in WORKLOADS.items() for setup in (OURS, NO_SWAP)], choice)
    standings.require_same_output(outcomes)
    rows = [standings.verdict(name, standings.seconds(outcomes, [name], OURS),
                              standings.seconds(outcomes, [name], NO_SWAP), target)
            for name, (_, target) in WORKLOADS.items()]
    return "\n\n".join([standings.verdicts(rows, "bare disk"),
                        standings.listing(outcomes, TIME, READS), standings.kernels(outcomes)])
