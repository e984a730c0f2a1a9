# SPDX-License-Identifier: GPL-2.0-only
"""Filesystems for guests, each made once and kept under a hash of what it is made from."""

import hashlib
import os
import subprocess
import tempfile
import threading
from pathlib import Path
from typing import Callable

from host import CACHE, BenchError, need_packages, output_of, progress

BLOCK = 4096
# Fixed, since they decide where in a folder a name lies.
UUID = "6363a7a9-0000-4000-8000-000000000000"


class Image:
    """ext4 with what `fill` puts in a folder. `sources` are all that its contents depend on."""

    _making = threading.Lock()

    def __init__(self, name: str, fill: Callable[[Path], object], *sources: Path | int) -> None:
        digest = hashlib.sha256()
        for source in Path(__file__), *sources:
            digest.update(source.read_bytes() if isinstance(source, Path) else b"%d" % source)
        self.identity = f"{name}-{digest.hexdigest()[:12]}"
        self._fill = fill
        self._digests: dict[str, str] = {}

    def path(self) -> Path:
        """Return the file, making it if need be. Its size is a power of two, as ivshmem asks."""
        path = CACHE / "images" / f"{self.identity}.ext4"
        with self._making:
            if not path.exists():
                self._make(path)
        return path

    def digest_of(self, name: str) -> str:
        """Return a hash of one of its files, for those that differ from host to host."""
        if name not in self._digests:
            contents = subprocess.run(["/sbin/debugfs", "-R", f"cat {name}", self.path()],
                                      capture_output=True, check=False).stdout
            if not contents:
                raise BenchError(f"{self.path()} has no {name}; delete it to have it made again")
            self._digests[name] = hashlib.sha256(contents).hexdigest()
        return self._digests[name]

    def _make(self, path: Path) -> None:
        progress(f"making the filesystem {path}")
        need_packages("e2fsprogs")
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as work:
            files, new = Path(work, "files"), Path(work, "image")
            files.mkdir()
            self._fill(files)
            used = int(output_of("du", "-sb", files).split()[0])
            new.touch()
            os.truncate(new, 1 << (used * 5 // 4 + (64 << 20)).bit_length())
            output_of("/sbin/mkfs.ext4", "-q", "-b", str(BLOCK), "-N", "65536", "-U", UUID, "-E",
                      f"lazy_itable_init=0,hash_seed={UUID}", "-d", files, new)
            new.rename(path)
