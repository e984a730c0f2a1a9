# SPDX-License-Identifier: GPL-2.0-only
"""Filesystems of real files for the cache's trials, made from Debian's Linux source."""

import functools
import re
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path
from random import Random
from typing import Callable, Iterator

from host import REPO, output_of
from trial.image import BLOCK, Image

ROW_BYTES = 1000
# The graphics drivers' generated headers would compress far better than other text.
WANTED = re.compile(r"[^/]+/((?!drivers/gpu/)[\w./-]+)", re.ASCII)


@functools.cache
def _tarball() -> Path:
    root = Path(output_of(REPO / "tests/vm/root", "source"))
    return next(root.glob("usr/src/linux-source-*.tar.xz"))


def _sources(size: int) -> Iterator[tuple[str, bytes]]:
    """Yield the first files, until they hold so many bytes."""
    with tarfile.open(_tarball(), "r|xz") as archive:
        for member in archive:
            name = WANTED.fullmatch(member.name)
            file = archive.extractfile(member) if member.isfile() else None
            if name and file and member.size:
                yield name[1], file.read()
                size -= member.size
            if size <= 0:
                return


def _text(size: int) -> bytes:
    return b"".join(contents for _, contents in _sources(size))[:size]


def _site(folder: Path, size: int) -> None:
    names = []
    for name, contents in _sources(size):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)
        names.append(name)
        size -= -(-len(contents) // BLOCK) * BLOCK
        if size <= 0:
            break
    (folder / "list").write_text("\n".join(names))


def _database(folder: Path, size: int) -> None:
    text = _text(size)
    with closing(sqlite3.connect(folder / "data")) as database, database:
        database.execute("CREATE TABLE passages (id INTEGER PRIMARY KEY, body BLOB)")
        database.executemany("INSERT INTO passages (body) VALUES (?)",
                             ((text[at:at + ROW_BYTES],) for at in range(0, size, ROW_BYTES + 24)))


MAKERS: dict[str, Callable[[Path, int], object]] = {
    "text": lambda folder, size: (folder / "data").write_bytes(_text(size)),
    "noise": lambda folder, size: (folder / "data").write_bytes(Random(1).randbytes(size)),
    "site": _site,
    "database": _database,
}


def image(kind: str, size: int) -> Image:
    """Return a filesystem whose files take so many bytes."""
    return Image(kind, lambda folder: MAKERS[kind](folder, size), size, Path(__file__),
                 _tarball().stat().st_size)
