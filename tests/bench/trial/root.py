# SPDX-License-Identifier: GPL-2.0-only
"""The filesystem that trials run in: Debian's programs, and in /bench their scripts and data."""

import functools
import gzip
import random
import shutil
import sqlite3
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path
from typing import Iterator

import corpus
from host import BENCH, REPO, compile_program, output_of
from report import MIB
from trial.image import Image

SCRIPTS = BENCH / "trial" / "scripts"
# Pages of programs that ran on the host. No two captures are quite the same.
CAPTURED = "real.pages"
PASSAGE_BYTES = 1000
# The memory that each program's data is to take, in times the guest's RAM.
SORTED, DATABASE, KEYS, PROSE = 1.2, 2.0, 1.7, 1.0


def passages_in(ram: int, share: float) -> int:
    """Return how many passages take this share of RAM."""
    return int(ram * share) // 1024


def _prose(programs: Path, count: int) -> Iterator[bytes]:
    """Yield passages of an English dictionary, starting again where it ends."""
    text = b" ".join(gzip.decompress((programs / "usr/share/dictd/gcide.dict.dz").read_bytes())
                     .decode("ascii", "ignore").encode().split())
    starts = range(0, len(text) - PASSAGE_BYTES, PASSAGE_BYTES)
    return (text[at:at + PASSAGE_BYTES] for at in islice(cycle(starts), count))


def _write_data(bench: Path, programs: Path, ram: int) -> None:
    def passages(share: float) -> Iterator[bytes]:
        return _prose(programs, passages_in(ram, share))

    (bench / "lines.txt").write_bytes(b"\n".join(passages(SORTED)))
    (bench / "passages.txt").write_bytes(b"\n".join(passages(PROSE)) + b"\n")
    with (bench / "passages.resp").open("wb") as commands:
        for key, passage in enumerate(passages(KEYS / 1.08)):
            commands.write(b"*3\r\n$3\r\nSET\r\n$%d\r\n%d\r\n$%d\r\n%s\r\n"
                           % (len(str(key)), key, len(passage), passage))
    with closing(sqlite3.connect(bench / "passages.db")) as database, database:
        database.execute("CREATE TABLE t (id INTEGER PRIMARY KEY, uses INTEGER, body TEXT)")
        database.executemany("INSERT INTO t VALUES (NULL, 2, ?)",
                             ((passage.decode(),) for passage in passages(DATABASE)))


def _fill(folder: Path, programs: Path, ram: int) -> None:
    output_of("cp", "-al", f"{programs}/.", folder)
    bench = folder / "bench"
    for empty in "mnt", "sys":
        (folder / empty).mkdir(exist_ok=True)
    shutil.copytree(SCRIPTS, bench)
    _write_data(bench, programs, ram)
    shutil.copy(compile_program("workload", *_workload_sources()), bench)
    shutil.copy(compile_program("files", SCRIPTS / "files.c"), bench)
    # It is locked in RAM, so it is small.
    mib = max(2, ram // 32 // MIB)
    shutil.copy(corpus.mixture(mib), bench / CAPTURED)
    (bench / "random.pages").write_bytes(random.Random(1).randbytes(mib * MIB))


def _workload_sources() -> list[Path]:
    return sorted((BENCH / "workload").glob("*.[ch]"))


@functools.cache
def image(ram: int) -> Image:
    """Return it with data for a guest that has this many bytes of RAM to use."""
    programs = Path(output_of(REPO / "tests/vm/root", "programs"))
    return Image("root", lambda folder: _fill(folder, programs, ram), ram, programs / "packages",
                 Path(__file__), Path(corpus.__file__), *sorted(corpus.SOURCES.iterdir()),
                 *sorted(SCRIPTS.glob("*.*")), *_workload_sources())
