# SPDX-License-Identifier: GPL-2.0-only
"""A folder that stands for a machine's root, and the tool run against it."""

import os
import shutil
import subprocess
from pathlib import Path

PAGE = os.sysconf("SC_PAGESIZE")
K, M, G = 1 << 10, 1 << 20, 1 << 30
RAM = 8 * G
# Sanitizers would otherwise exit with 1, as the tool does when it refuses something.
SANITIZER_STATUS = 99
NOBODY = 65534

SETTINGS: dict[str, object] = {
    "size": 12 * G, "compressor": "lz4", "allocator": "cell", "dense": "zstd:3",
    "backing": "/dev/sdb2", "write_budget": 20 * G, "policy": "adaptive",
    "pool_min": 80 * M, "pool_max": 6 * G, "mode": "swap",
}
# No two are equal, so that none can stand in for another.
COUNTERS = {
    "stored_bytes": 4 * G, "compressed_bytes": 900 * M, "mem_used_bytes": 960 * M,
    "table_bytes": 12 * M, "fixed_bytes": 3 * M,
    "same_pages": 192 * M // PAGE, "fast_pages": 768 * M // PAGE, "raw_pages": 64 * M // PAGE,
    "dense_pages": 2 * G // PAGE, "backing_pages": G // PAGE,
    "backing_used_bytes": 300 * M, "backing_written_bytes": 5 * G, "backing_read_bytes": 700 * M,
    "over_budget_bytes": 0, "pool_target_bytes": 1100 * M,
    "profit_hits": 7000, "expense_hits": 2500, "misses": 500, "bypassed_pages": 77,
    "failed_reads": 2, "failed_writes": 3, "backing_errors": 5, "checksum_errors": 11,
    "read_pages": 30 * G // PAGE, "written_pages": 17 * G // PAGE, "written_today_bytes": 2 * G,
    "stall_us": 12_345_678,
}
# As the module spaces them: eight of one unit, then four to each doubling.
DEPTHS = [RAM // 32 * (i if i < 8 else (4 + i % 4) << (i // 4 - 1)) for i in range(1, 33)]
HITS = [300, 900, 1800, 1500, 1100, 800, 600, 400, 500, 300, 120, 60, 20, 1] + [0] * 18


def same(got: object, wanted: object) -> None:
    assert got == wanted, f"got {got!r}, not {wanted!r}"


def has(text: str, *parts: str) -> None:
    for part in parts:
        assert part in text, f"no {part!r} in:\n{text}"


class Machine:
    def __init__(self, program: Path, root: Path) -> None:
        self.root = root
        self.program = program
        self.user: int | None = None
        self.write("proc/meminfo", f"MemTotal: {RAM // K} kB\nMemFree: 1024 kB\n")
        self.swaps()

    def give_up_root(self) -> None:
        if os.geteuid() == 0:
            self.program = Path(shutil.copy(self.program, self.root))
            self.user = NOBODY
            for path in self.root, *self.root.rglob("*"):
                path.chmod(0o755)

    def write(self, name: str, content: str | bytes) -> Path:
        """The file is never seen half written."""
        path, draft = self.root / name, self.root / "draft"
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(os.fsencode(content))
        return draft.replace(path)

    def swaps(self, *areas: tuple[object, int]) -> None:
        lines = [f"{path} partition\t1024\t0\t{priority}\n" for path, priority in areas]
        self.write("proc/swaps", "Filename\tType\tSize\tUsed\tPriority\n" + "".join(lines))

    def put(self, number: int, **values: object) -> None:
        for name, value in values.items():
            folder = "" if name in SETTINGS else "stats/"
            self.write(f"sys/block/ccswap{number}/ccswap/{folder}{name}", f"{value}\n")

    def device(self, number: int = 0, **changes: object) -> Path:
        history = "\n".join(f"{depth} {hits}" for depth, hits in zip(DEPTHS, HITS))
        self.put(number, hit_history=history, **SETTINGS, **COUNTERS)
        self.put(number, **changes)
        return self.root / f"sys/block/ccswap{number}/ccswap"

    def device_on_file(self, name: bytes) -> None:
        self.device(backing="/dev/loop3")
        self.write("sys/block/loop3/loop/backing_file", name + b"\n")

    def environment(self, leaks: bool) -> dict[str, str]:
        return {
            "CCSWAP_SYSROOT": str(self.root), "LC_ALL": "C.UTF-8", "TERM": "xterm",
            "ASAN_OPTIONS": f"detect_leaks={int(leaks)}:exitcode={SANITIZER_STATUS}",
            "UBSAN_OPTIONS": f"exitcode={SANITIZER_STATUS}",
        }

    def run(self, *arguments: str | Path, status: int = 0) -> subprocess.CompletedProcess[str]:
        """Only the views are held to freeing their memory."""
        leaks = status == 0 and arguments[0] in ("status", "metrics", "top")
        done = subprocess.run([self.program, *arguments], env=self.environment(leaks),
                              stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8",
                              user=self.user, timeout=60, check=False)
        assert done.returncode == status, \
            f"{arguments} exited with {done.returncode}, not {status}:\n{done.stderr}"
        return done

    def output(self, *arguments: str | Path) -> str:
        done = self.run(*arguments)
        same(done.stderr, "")
        return done.stdout

    def refusal(self, *arguments: str | Path, status: int = 1) -> str:
        done = self.run(*arguments, status=status)
        same(done.stdout, "")
        return done.stderr
