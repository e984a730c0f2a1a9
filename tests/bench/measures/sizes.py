# SPDX-License-Identifier: GPL-2.0-only
"""memory over payload for cells and each bucket size, natively on the host"""

import array
import ctypes
import subprocess
from pathlib import Path
from typing import NamedTuple

import corpus
from corpus import PAGE_SIZE
from host import BENCH, BUILD, REPO, BenchError, need_packages, output_of, progress
from measures import Choice
from report import table

BUCKET_SIZES = (64, 96, 128, 192, 256)
# The module's defaults, and the bounds on a busy pool's slack in reclaim/compact.c.
GROUP_PAGES = 8
ZSTD_LEVEL = 3
WORTH_COMPRESSING = PAGE_SIZE - PAGE_SIZE // 32
TIGHTEST, LOOSEST = 24, 12

UNIT = REPO / "tests" / "unit"
EMPTY_HEADERS = "../../.build/unit/include"


class Figures(NamedTuple):
    """What sizes.c prints."""

    filled: float
    steady: float
    moves: float
    nanoseconds: float


def _lengths() -> dict[str, list[int]]:
    """Return the lengths of the objects that each tier would make of all the programs' pages."""
    lz4, zstd = ctypes.CDLL("liblz4.so.1"), ctypes.CDLL("libzstd.so.1")
    output = ctypes.create_string_buffer(2 * GROUP_PAGES * PAGE_SIZE)
    fast, dense = [], []
    for path in corpus.ensure().values():
        compressible = []
        for page in corpus.split(path):
            if corpus.is_same_filled(page):
                continue
            length = lz4.LZ4_compress_default(page, output, PAGE_SIZE, WORTH_COMPRESSING)
            fast.append(length or PAGE_SIZE)
            if length:
                compressible.append(page)
        for start in range(0, len(compressible), GROUP_PAGES):
            group = b"".join(compressible[start:start + GROUP_PAGES])
            dense.append(zstd.ZSTD_compress(output, ctypes.c_size_t(len(output)), group,
                                            ctypes.c_size_t(len(group)), ZSTD_LEVEL))
    return {"lz4 pages": fast, "zstd groups": dense}


def _build(bucket_size: int) -> Path:
    program = BUILD / f"sizes-{bucket_size}"
    output_of("cc", "-std=gnu11", "-O2", "-Wall", "-pthread", "-fno-strict-aliasing",
              f"-DBUCKET_SIZE={bucket_size}", f"-I{REPO}", f"-I{UNIT / EMPTY_HEADERS}",
              "-include", UNIT / "shim.h", "-o", program, BENCH / "measures" / "sizes.c",
              UNIT / "shim.c", UNIT / "unit.c", *sorted((REPO / "alloc").glob("*.c")))
    return program


def _run(program: Path, allocator: str, slack_part: int, lengths: list[int]) -> Figures:
    result = subprocess.run([program, allocator, str(slack_part)], stdout=subprocess.PIPE,
                            input=array.array("I", lengths).tobytes(), check=False)
    if result.returncode:
        raise BenchError(f"{program} ended with status {result.returncode}")
    return Figures(*map(float, result.stdout.split()))


def measure(_choice: Choice) -> str:
    """Put all the programs in one pool, so that its fixed costs do not blur the comparison."""
    need_packages("liblz4-1", "libzstd1")
    progress("sizes on the host")
    BUILD.mkdir(parents=True, exist_ok=True)
    output_of("make", "-s", "-C", UNIT, EMPTY_HEADERS)
    programs = {size: _build(size) for size in BUCKET_SIZES}
    pools = {"cells": (programs[BUCKET_SIZES[0]], "cell"),
             **{f"buckets of {size}": (program, "bucket") for size, program in programs.items()}}
    rows, notes = [], []
    for objects, lengths in _lengths().items():
        notes.append(f"{len(lengths):,} {objects} of {sum(lengths) / len(lengths):,.0f} bytes")
        for name, (program, allocator) in pools.items():
            tight, loose = (_run(program, allocator, part, lengths) for part in (TIGHTEST, LOOSEST))
            rows.append([objects, name, f"{tight.filled:.3f}", f"{tight.steady:.3f}",
                         f"{loose.steady:.3f}", f"{tight.moves:.2f}", f"{tight.nanoseconds:,.0f}"])
    figures = table(["objects", "allocator", "filled", "steady, tight", "steady, loose", "moves",
                     "ns"], rows)
    return f"{figures}\n\nThere are {' and '.join(notes)} on average."
