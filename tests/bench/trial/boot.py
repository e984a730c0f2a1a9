# SPDX-License-Identifier: GPL-2.0-only
"""Boot a trial's guest, and read how it ended."""

import functools
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
import threading
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Iterator

from guest import Record
from host import BENCH, BUILD, REPO, BenchError, compile_program, need_packages, output_of
from machines import Machine
from trial.image import Image
from trial.root import CAPTURED
from trial.setups import Setup

LOGS = BUILD / "trials"
DRIVER = BENCH / "trial/driver.c", BENCH / "workload/meter.c", BENCH / "workload/latency.c"
# Only a guest that hangs takes this long.
TIMEOUT_SECONDS = 3600
FINISHED, KILLED, STOPPED, BEATEN = "finished", "killed", "stopped", "beaten"

# Nothing here asks the host for the time or for random numbers.
QEMU = ("-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "clock=vm,base=2025-01-01",
        "-cpu", "qemu64,+ssse3,+sse4.1,+sse4.2,+popcnt,+rdrand,phys-bits=42", "-serial", "stdio")
CMDLINE = ("console=ttyS0 loglevel=5 panic=-1 oops=panic panic_on_warn=1 nokaslr norandmaps "
           "zswap.enabled=0 mitigations=off cryptomgr.notests no_timer_check tsc=reliable audit=0 "
           # Each step of a string instruction would count as one, and is slow to emulate.
           "clearcpuid=rep_good "
           # These take two thirds off the boot, and have no bearing on swapping.
           "nolapic_timer rodata=off "
           "initcall_blacklist=jent_mod_init,trace_eval_init,bpf_tcp_ca_kfunc_init,"
           "load_system_certificate_list,bpf_dummy_struct_ops_init")

_guests_on = dict.fromkeys(sorted(os.sched_getaffinity(0)), 0)
_guests_lock = threading.Lock()
_building = threading.Lock()


@dataclass(frozen=True)
class Trial:
    """`script` is for driver.c. The second disk holds `files`, or is empty and has `swap_mib`."""

    workload: str
    script: str
    machine: Machine
    setup: Setup
    kernel: str
    guest_mib: int
    root: Image
    swap_mib: int
    files: Image | None = None
    seed: int = 1

    def __str__(self) -> str:
        seed = f"-{self.seed}" if self.seed != 1 else ""
        return f"{self.workload}/{self.machine.name}/{self.setup.name}{seed}"


@functools.cache
def _kernel(name: str) -> Path:
    need_packages("binutils", "busybox-static", "kmod", "zstd")
    output_of(REPO / "tests/vm/build", name)
    return Path(output_of(REPO / "tests/vm/kernel", name))


def release(kernel: str) -> str:
    """Return what uname -r says."""
    return (_kernel(kernel) / "release").read_text().strip()


def _stripped(module: str) -> bytes:
    """A guest would take seconds to check its signature and its type information."""
    with tempfile.NamedTemporaryFile() as file:
        subprocess.run(["zstd", "-dcf", module], stdout=file, check=True)
        output_of("objcopy", "--remove-section=.BTF", file.name)
        return Path(file.name).read_bytes()


@functools.cache
def _modules(kernel: str, names: tuple[str, ...]) -> dict[str, bytes]:
    """Return these modules and those that they need, by names that sort in the order to load."""
    lines = output_of("/sbin/modprobe", "-C", "/dev/null", "-d", _kernel(kernel) / "root", "-S",
                      release(kernel), "-a", "--show-depends", *names).splitlines()
    paths = dict.fromkeys(line.split()[1] for line in lines if line.startswith("insmod"))
    return {f"modules/{number:02}.ko": _stripped(path) for number, path in enumerate(paths)}


@functools.cache
def _built(kernel: str) -> dict[str, bytes]:
    """Read what the repository provides, once, so that an edit cannot change a run half way."""
    _kernel(kernel)
    paths = {"driver": compile_program("driver", *DRIVER), "init": BENCH / "trial/init",
             "busybox": Path(shutil.which("busybox") or "/bin/busybox"),
             "ccswap.ko": REPO / ".build" / kernel / "ccswap.ko",
             "simdisk.ko": REPO / ".build" / kernel / "tests/modules/simdisk.ko"}
    return {name: path.read_bytes() for name, path in paths.items()}


@functools.cache
def _driver_source() -> bytes:
    """It stands for the program in a key, or each update of the host's libc would void them all."""
    return b"".join(path.read_bytes() for path in (*DRIVER, BENCH / "workload/workload.h"))


def _files(trial: Trial) -> dict[str, bytes]:
    with _building:
        files = _built(trial.kernel) | _modules(trial.kernel, ("ext4", *trial.setup.modules))
    if not trial.setup.is_ours:
        del files["ccswap.ko"]
    return files | {"machine": trial.machine.disk_parameters().encode(),
                    "set-up": trial.setup.command.encode(), "script": trial.script.encode()}


@functools.cache
def qemu_version() -> str:
    """Name the emulator."""
    return output_of(REPO / "tests/vm/qemu", "x86_64", "--version").splitlines()[0]


def key(trial: Trial) -> str:
    """Return a hash of everything that can change the result."""
    digest = hashlib.sha256(repr((
        qemu_version(), QEMU, CMDLINE, release(trial.kernel), trial.guest_mib, trial.swap_mib,
        trial.root.identity, trial.files and trial.files.identity, trial.seed)).encode())
    if CAPTURED in trial.script:
        digest.update(trial.root.digest_of(f"/bench/{CAPTURED}").encode())
    for name, contents in (_files(trial) | {"driver": _driver_source()}).items():
        digest.update(f"{name} {len(contents)}".encode() + contents)
    return digest.hexdigest()[:16]


def _initramfs(files: dict[str, bytes]) -> bytes:
    """Return a cpio archive of the "newc" kind, with no times in it."""
    entries = {"modules": (0o40755, b""),
               **{name: (0o100755, data) for name, data in files.items()}, "TRAILER!!!": (0, b"")}
    archive = b""
    for inode, (name, (mode, data)) in enumerate(entries.items(), 1):
        fields = inode, mode, 0, 0, 1, 0, len(data), 0, 0, 0, 0, len(name) + 1, 0
        for part in f"070701{''.join(f'{field:08x}' for field in fields)}{name}\0".encode(), data:
            archive += part + bytes(-len(part) % 4)
    return archive


def _disks(trial: Trial) -> list[str]:
    """An image is mapped privately, so no trial changes it."""
    options = []
    for name, image in ("a", trial.root), ("b", trial.files):
        memory = (f"file,mem-path={image.path()},size={image.path().stat().st_size},share=off"
                  if image else f"ram,size={trial.swap_mib}M")
        options += ["-object", f"memory-backend-{memory},id={name}",
                    "-device", f"ivshmem-plain,memdev={name}"]
    return options


def _cmdline(trial: Trial) -> str:
    """The BIOS puts one disk out of reach. A large guest has no room for it under 4 GiB."""
    return f"{CMDLINE} pci=nocrs" if trial.guest_mib > 1024 else CMDLINE


@contextmanager
def _quiet_cpu() -> Iterator[list[str]]:
    """Yield a command prefix that keeps QEMU on the CPU with the fewest guests.

    Its two threads wake each other whenever the guest idles, which is slow across CPUs.
    """
    with _guests_lock:
        cpu = min(_guests_on, key=_guests_on.__getitem__)
        _guests_on[cpu] += 1
    try:
        yield ["taskset", "--cpu-list", str(cpu), "chrt", "--batch", "0"]
    finally:
        with _guests_lock:
            _guests_on[cpu] -= 1


def play(trial: Trial, limit_ns: int | None) -> Record:
    """Running out of memory or time is a result; wrong data or a kernel bug is a failure."""
    files = _files(trial)
    files["script"] = f"limit {limit_ns or 0:020}\n".encode() + files["script"]
    log = LOGS / f"{trial}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.NamedTemporaryFile() as initramfs, log.open("wb") as output, \
            _quiet_cpu() as prefix:
        initramfs.write(_initramfs(files))
        initramfs.flush()
        try:
            subprocess.run([*prefix, REPO / "tests/vm/qemu", "x86_64", *QEMU,
                            "-seed", str(trial.seed), "-m", f"{trial.guest_mib}M", *_disks(trial),
                            "-append", _cmdline(trial),
                            "-kernel", _kernel(trial.kernel) / "vmlinux",
                            "-initrd", initramfs.name],
                           stdin=subprocess.DEVNULL, stdout=output, stderr=subprocess.STDOUT,
                           timeout=TIMEOUT_SECONDS, check=False)
        except subprocess.TimeoutExpired as error:
            raise BenchError(f"{trial} hung; see {log}") from error

    text = log.read_text(errors="replace")
    if kill := re.search(r"([\d.]+)\] Kernel panic - not syncing: Out of memory", text):
        return Record({"fate": KILLED, "uptime_ns": str(round(float(kill[1]) * 1e9))})
    if not (line := re.search(r"^trial: (.*)", text, re.MULTILINE)):
        raise BenchError(f"{trial} failed; see {log}")
    record = Record.parse(line[1])
    if record.fields["fate"] == STOPPED:
        record.fields["elapsed_ns"] = str(max(record["elapsed_ns"], limit_ns or 0))
    return record
