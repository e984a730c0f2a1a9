# SPDX-License-Identifier: GPL-2.0-only
"""time and bytes for a page with auto and with wk, beside liblz4, natively on the host"""

import ctypes
import random
import subprocess
from statistics import geometric_mean
from typing import NamedTuple

import corpus
from corpus import PAGE_SIZE
from host import BENCH, BUILD, REPO, BenchError, need_packages, output_of, progress
from measures import Choice
from measures.sizes import EMPTY_HEADERS, UNIT
from report import Row, Target, comparison, table

ROUNDS = 9
RANDOM_PAGES = 4096
PROGRAM = BUILD / "native"
SOURCES = ("auto", "look", "skim", "wk")
# Those of an x86-64 kernel's flags that shape the code and suit a program too.
KERNEL_FLAGS = ("-mno-sse", "-mno-mmx", "-mno-sse2", "-mno-avx", "-mno-80387", "-mno-red-zone",
                "-falign-jumps=1", "-falign-loops=1", "-fno-strict-overflow", "-fno-jump-tables",
                "-fno-delete-null-pointer-checks", "-fstack-protector-strong", "-fno-PIE")

ROUND_TRIP = {"auto": Target(0.8), "wk": Target(0.6)}
GIVING_UP = Target(0.5)


class Figures(NamedTuple):
    """What native.c prints for a codec."""

    encode_ns: float
    decode_ns: float
    size: float

    @property
    def round_trip_ns(self) -> float:
        """One encoding and one decoding."""
        return self.encode_ns + self.decode_ns


ByCodec = dict[str, Figures]


def _build() -> None:
    compiler: tuple[str, ...] = (
        "cc", "-std=gnu11", "-O2", "-Wall", "-fno-strict-aliasing", f"-I{REPO}",
        f"-I{UNIT / EMPTY_HEADERS}", "-include", str(UNIT / "shim.h"))
    objects = {name: BUILD / f"{name}.o" for name in SOURCES}
    BUILD.mkdir(parents=True, exist_ok=True)
    output_of("make", "-s", "-C", UNIT, EMPTY_HEADERS)
    for name, path in objects.items():
        output_of(*compiler, *KERNEL_FLAGS, "-c", "-o", path, REPO / "compress" / f"{name}.c")
    output_of(*compiler, "-pthread", "-no-pie", "-o", PROGRAM, BENCH / "measures" / "native.c",
              UNIT / "shim.c", UNIT / "unit.c", *objects.values(), "-llz4")


def _run(pages: list[bytes]) -> ByCodec:
    """Leave out same-filled pages, which no codec is given."""
    data = b"".join(page for page in pages if not corpus.is_same_filled(page))
    result = subprocess.run([PROGRAM, str(ROUNDS)], input=data, stdout=subprocess.PIPE, check=False)
    if result.returncode:
        raise BenchError(f"{PROGRAM} ended with status {result.returncode}")
    lines = map(str.split, result.stdout.decode().splitlines())
    return {name: Figures(*map(float, figures)) for name, *figures in lines}


def _summary(results: dict[str, ByCodec], noise: ByCodec) -> list[Row]:
    rows = []
    for codec, target in ROUND_TRIP.items():
        for group, programs in corpus.GROUPS.items():
            sides = [[results[program][side] for program in programs] for side in (codec, "lz4")]
            ours, peer = (geometric_mean(one.round_trip_ns for one in side) for side in sides)
            rows.append(Row(f"{codec}, {group}: round trip", ours, peer, "{:,.0f} ns", target))
            ours, peer = (geometric_mean(one.size for one in side) for side in sides)
            rows.append(Row(f"{codec}, {group}: size", ours, peer, "{:,.0f} B"))
        rows.append(Row(f"{codec}: giving up on a random page", noise[codec].encode_ns,
                        noise["lz4"].encode_ns, "{:,.0f} ns", GIVING_UP))
    return rows


def _details(results: dict[str, ByCodec]) -> str:
    def cells(figures: ByCodec) -> list[str]:
        peer = figures["lz4"]
        ratios = (ratio for codec in ROUND_TRIP for ratio in
                  (figures[codec].round_trip_ns / peer.round_trip_ns,
                   figures[codec].size / peer.size))
        return [f"{peer.round_trip_ns:,.0f}", f"{peer.size:,.0f}",
                *(f"{ratio:.3f}" for ratio in ratios)]

    return table(["programs", "program", "liblz4 ns", "liblz4 bytes",
                  *(f"{codec} {what}" for codec in ROUND_TRIP for what in ("time", "size"))],
                 ([group, program, *cells(results[program])]
                  for group, programs in corpus.GROUPS.items() for program in programs))


def measure(_choice: Choice) -> str:
    """Report geometric means over each group of programs, then each program."""
    need_packages("liblz4-dev")
    files = corpus.ensure(corpus.ALL)
    progress("codecs on the host")
    _build()
    results = {program: _run(corpus.split(path)) for program, path in files.items()}
    generator = random.Random(0)
    noise = _run([generator.randbytes(PAGE_SIZE) for _ in range(RANDOM_PAGES)])
    version = ctypes.CDLL("liblz4.so.1").LZ4_versionString
    version.restype = ctypes.c_char_p
    return (f"{comparison(_summary(results, noise), 'liblz4')}\n\n"
            "Geometric means of the figures below, where time and size are ratios to those of "
            f"liblz4 {version().decode()}.\n\n{_details(results)}")
