# SPDX-License-Identifier: GPL-2.0-only
"""Pages captured from real programs: the data behind every measure.

Each program is started here, stopped at its first byte of output, when its
work is in memory, and read through /proc. No other process is ever read.
"""

import array
import ctypes
import os
import signal
import subprocess
from pathlib import Path
from typing import Callable, Iterable, Iterator

from host import BENCH, BUILD, CACHE, BenchError, need_packages, output_of, progress

PAGE_SIZE = 4096
MAX_PAGES = 8192
MIN_PAGES = 4096
# Sampling in long runs keeps neighbours together, as reclaim does.
RUN_PAGES = 256
MIXTURE_MIB = 16
MIXTURE_RUN_PAGES = 32

DIRECTORY = CACHE / "corpus"
SOURCES = BENCH / "programs"
WORDNET = "/usr/share/wordnet"
PACKAGES = ("g++", "python3", "python3-numpy", "perl", "sqlite3", "nodejs",
            "default-jdk-headless", "wordnet-base", "unicode-data", "ieee-data")
HELD_OUT_PACKAGES = ("gawk", "golang-go", "imagemagick", "ruby", "wordnet-base")

PR_SET_THP_DISABLE = 41
PAGEMAP_PRESENT = 1 << 63
PAGEMAP_FILE = 1 << 61
# Clear for the shared zero page, which is present but never swapped.
PAGEMAP_EXCLUSIVE = 1 << 56


def _compiler() -> list[str]:
    # The compiler proper, since the g++ driver itself holds nothing.
    return [output_of("g++", "-print-prog-name=cc1plus"), "-quiet", "-D_GNU_SOURCE",
            "-imultiarch", output_of("g++", "-print-multiarch"),
            "-std=c++20", "-O2", "grep.cc", "-o", "-"]


def _go_program() -> list[str]:
    # Built first, since under "go run" the pages would be a child's.
    BUILD.mkdir(parents=True, exist_ok=True)
    output_of("go", "build", "-o", BUILD / "check", SOURCES / "check.go")
    return [str(BUILD / "check")]


Programs = dict[str, Callable[[], list[str]]]

PROGRAMS: Programs = {
    "cxx": _compiler,
    "java": lambda: ["java", "-XX:+UseSerialGC", "-Xmx256m", "Index.java", WORDNET],
    "node": lambda: ["node", "registry.js", "/usr/share/ieee-data"],
    "numpy": lambda: ["python3", "rank.py", WORDNET],
    "perl": lambda: ["perl", "unicode.pl", "/usr/share/unicode"],
    "python": lambda: ["python3", "parse.py"],
    "sort": lambda: ["sort", "--parallel=1", "-S", "256M", "-k5",
                     *(f"{WORDNET}/{name}" for name in
                       ("data.noun", "data.verb", "data.adj", "index.noun"))],
    "sqlite": lambda: ["sqlite3", "-batch", "-bail", "-init", "tables.sql", ":memory:"],
}
# These show how the codecs do on what they were not tuned on. Keep it so.
HELD_OUT: Programs = {
    "awk": lambda: ["gawk", "-f", "pairs.awk", f"{WORDNET}/data.verb"],
    "go": _go_program,
    "magick": lambda: ["convert", "wizard:", "-resize", "300%", "-rotate", "10", "ppm:-"],
    "ruby": lambda: ["ruby", "outline.rb"],
}
GROUPS = {"tuned on": PROGRAMS, "held out": HELD_OUT}
ALL = PROGRAMS | HELD_OUT


def _anonymous_pages(pid: int) -> Iterator[int]:
    """Yield the address of each resident anonymous page, in order."""
    wanted = PAGEMAP_PRESENT | PAGEMAP_EXCLUSIVE
    with open(f"/proc/{pid}/pagemap", "rb") as pagemap:
        for line in Path(f"/proc/{pid}/maps").read_text().splitlines():
            span, permissions = line.split()[:2]
            if not permissions.startswith("r") or not permissions.endswith("p"):
                continue
            start, end = (int(address, 16) for address in span.split("-"))
            pagemap.seek(start // PAGE_SIZE * 8)
            entries = array.array("Q", pagemap.read((end - start) // PAGE_SIZE * 8))
            for index, entry in enumerate(entries):
                if entry & (wanted | PAGEMAP_FILE) == wanted:
                    yield start + index * PAGE_SIZE


def _sample(addresses: list[int]) -> list[int]:
    """Cut a large program down to evenly spaced runs from all over its memory."""
    if len(addresses) <= MAX_PAGES:
        return addresses
    runs = MAX_PAGES // RUN_PAGES
    starts = (run * len(addresses) // runs for run in range(runs))
    return [address for start in starts for address in addresses[start:start + RUN_PAGES]]


def _read_pages(name: str, pid: int) -> bytes:
    addresses = list(_anonymous_pages(pid))
    if len(addresses) < MIN_PAGES:
        raise BenchError(f"{name} holds {len(addresses)} pages, expected {MIN_PAGES} or more")
    with open(f"/proc/{pid}/mem", "rb") as memory:
        return b"".join(os.pread(memory.fileno(), PAGE_SIZE, address)
                        for address in _sample(addresses))


def _capture(name: str) -> bytes:
    # Huge pages would pad the capture with zeros that the program never touched.
    ctypes.CDLL(None).prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0)
    # The environment ends up in the pages, so it holds nothing of the user's.
    environment = {"PATH": "/usr/bin:/bin", "LC_ALL": "C"}
    with subprocess.Popen(ALL[name](), cwd=SOURCES, env=environment,
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as program:
        try:
            assert program.stdout
            if not program.stdout.read(1):
                raise BenchError(f"{name} ended with status {program.wait()} before any output")
            program.send_signal(signal.SIGSTOP)
            os.waitid(os.P_PID, program.pid, os.WSTOPPED | os.WEXITED | os.WNOWAIT)
            return _read_pages(name, program.pid)
        finally:
            program.kill()


def ensure(programs: Iterable[str] = tuple(PROGRAMS)) -> dict[str, Path]:
    """Return each program's file of raw pages, capturing those not yet cached."""
    files = {name: DIRECTORY / f"{name}.pages" for name in programs}
    missing = [name for name, path in files.items() if not path.exists()]
    for name in missing:
        need_packages(*(HELD_OUT_PACKAGES if name in HELD_OUT else PACKAGES))
        DIRECTORY.mkdir(parents=True, exist_ok=True)
        progress(f"capturing pages from {name}")
        partial = files[name].with_suffix(".partial")
        partial.write_bytes(_capture(name))
        partial.replace(files[name])
    return files


def mixture(mib: int = MIXTURE_MIB) -> Path:
    """Return a file with an equal share of every program, small enough to lock in a guest."""
    run_bytes = MIXTURE_RUN_PAGES * PAGE_SIZE
    programs = [path.read_bytes() for path in ensure().values()]
    runs = (mib << 20) // run_bytes // len(programs)
    mixed = BUILD / ("mixture.pages" if mib == MIXTURE_MIB else f"mixture-{mib}.pages")
    BUILD.mkdir(parents=True, exist_ok=True)
    with mixed.open("wb") as output:
        for run in range(runs):
            for pages in programs:
                start = len(pages) // PAGE_SIZE * run // runs * PAGE_SIZE
                output.write(pages[start:start + run_bytes])
    return mixed


def is_same_filled(page: bytes) -> bool:
    """Say whether ccswap and zram would keep this page as a single word."""
    return page == page[:8] * (PAGE_SIZE // 8)


def split(path: Path) -> list[bytes]:
    """Return the pages in one of these files."""
    data = path.read_bytes()
    return [data[start:start + PAGE_SIZE] for start in range(0, len(data), PAGE_SIZE)]
