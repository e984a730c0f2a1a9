# SPDX-License-Identifier: GPL-2.0-only
"""Filesystems of real files for the cache's trials, made once from Debian's Linux source."""

import os
import re
import shutil
import sqlite3
import tarfile
import tempfile
from contextlib import closing
from pathlib import Path
from typing import Callable, Iterator

from host import BUILD, CACHE, REPO, need_packages, output_of, progress
from report import MIB

# One and a half times the guest's RAM, and half of it.
LARGE, SMALL = 384 * MIB, 128 * MIB
SIZE = "448M"
BLOCK = 4096
ROW_BYTES = 1000
# The graphics drivers' generated headers would compress far better than other text.
WANTED = re.compile(r"[^/]+/((?!drivers/gpu/)[\w./-]+)", re.ASCII)


def _sources() -> Iterator[tuple[str, bytes]]:
    root = Path(output_of(REPO / "tests/vm/root", "source").strip())
    with tarfile.open(next(root.glob("usr/src/linux-source-*.tar.xz")), "r|xz") as archive:
        for member in archive:
            name = WANTED.fullmatch(member.name)
            file = archive.extractfile(member) if member.isfile() else None
            if name and file and member.size:
                yield name[1], file.read()


def _text() -> bytes:
    path = CACHE / "images" / "text.bytes"
    if not path.exists():
        text, sources = bytearray(), _sources()
        while len(text) < LARGE:
            text += next(sources)[1]
        path.with_suffix(".new").write_bytes(text[:LARGE])
        path.with_suffix(".new").rename(path)
    return path.read_bytes()


def _site(folder: Path) -> None:
    names, size = [], 0
    for name, contents in _sources():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents)
        names.append(name)
        size += -(-len(contents) // BLOCK) * BLOCK
        if size >= LARGE:
            break
    (folder / "list").write_text("\n".join(names))


def _database(folder: Path) -> None:
    text = _text()
    with closing(sqlite3.connect(folder / "data")) as database, database:
        database.execute("CREATE TABLE passages (id INTEGER PRIMARY KEY, body BLOB)")
        database.executemany("INSERT INTO passages (body) VALUES (?)",
                             ((text[at:at + ROW_BYTES],) for at in range(0, LARGE, ROW_BYTES + 24)))


MAKERS: dict[str, Callable[[Path], object]] = {
    "text": lambda folder: (folder / "data").write_bytes(_text()),
    "small": lambda folder: (folder / "data").write_bytes(_text()[:SMALL]),
    "noise": lambda folder: (folder / "data").write_bytes(os.urandom(LARGE)),
    "site": _site,
    "database": _database,
}


def ensure(name: str) -> Path:
    """Return an ext4 image by a path in the repository, so that records hold in any clone."""
    image, link = CACHE / "images" / f"{name}.ext4", BUILD / f"{name}.ext4"
    if not image.exists():
        progress(f"making the filesystem '{name}'")
        need_packages("e2fsprogs")
        image.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=image.parent) as work:
            files, new = Path(work, "files"), Path(work, "image")
            files.mkdir()
            MAKERS[name](files)
            output_of(shutil.which("mkfs.ext4") or "/sbin/mkfs.ext4", "-q", "-b", str(BLOCK),
                      "-N", "65536", "-E", "lazy_itable_init=0", "-d", files, new, SIZE)
            new.rename(image)
    link.unlink(missing_ok=True)
    link.symlink_to(image)
    return link.relative_to(REPO)
