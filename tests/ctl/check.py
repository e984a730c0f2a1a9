# SPDX-License-Identifier: GPL-2.0-only
"""The check command, and with it the configuration file."""

import subprocess
from pathlib import Path

from machine import G, K, M, PAGE, RAM, Machine, has, same

FILE = "etc/ccswap.conf"
SAMPLE = "# café\n[ccswap0]\nsize = 2G\npolicy = fixed\n\n[ccswap3]\npriority = 5\n"


def bare(output: str) -> list[str]:
    return [line.rsplit(" # ", 1)[0].rstrip() for line in output.splitlines()]


def read(machine: Machine, content: str | bytes, *arguments: str) -> list[str]:
    machine.write(FILE, content)
    return bare(machine.output("check", *arguments))


def refusal(machine: Machine, content: str | bytes) -> str:
    machine.write(FILE, content)
    return machine.refusal("check")


def swap_file(machine: Machine, name: str = "swapfile") -> Path:
    path = machine.write(name, bytes(M + 100))
    path.chmod(0o600)
    subprocess.run(["mkswap", path], capture_output=True, check=True)
    return path


def test_defaults(machine: Machine) -> None:
    same(bare(machine.output("check")), [
        "[ccswap0]", f"size = {3 * RAM}", "compressor = auto", "allocator = cell", "dense = zstd",
        "dense_after = 120", "group_pages = 8", "backing = none", "write_budget = none",
        "policy = adaptive", f"pool_min = {RAM // 100}", "pool_max = none", "priority = 100",
        "mode = swap",
    ])
    has(machine.refusal("check", "--config", machine.root / "absent"), "cannot read", "absent")
    has(machine.refusal("check", "--config", machine.root), "cannot read")


def test_default_size_stops_at_the_limit(machine: Machine) -> None:
    machine.write("proc/meminfo", f"MemTotal: {4 * G} kB\n")
    same(bare(machine.output("check"))[1], f"size = {8 * K * G}")


def test_bare_number_meant_as_megabytes(machine: Machine) -> None:
    for name in "size", "pool_max", "pool_min", "write_budget":
        done = machine.run("check", f"{name}={256 * K}")
        has(done.stdout, f"{name} = {256 * K} ")
        has(done.stderr, "warning", f"{name} = {256 * K}", "256K", f"did you mean {256 * K}M?")
        for clear in f"{256 * K}B", "256K", str(M):
            machine.output("check", f"{name}={clear}")
    machine.output("check", "pool_min=0", "dense_after=8192")


def test_sizes(machine: Machine) -> None:
    for text, size in {"1,5G": 1536 * M, "1.5g": 1536 * M, "2 GB": 2 * G, "512MiB": 512 * M,
                       "50%": RAM // 2, "200 %": 2 * RAM, str(G + 1): G}.items():
        same(read(machine, f"size = {text}\n")[1], f"size = {size}")


def test_spellings_quotes_and_comments(machine: Machine) -> None:
    for text in ("Size = 2 GB", 'size="2G"  # note', "size='2G';note", "\tSIZE\t=\t2G\t",
                 "size = 2G# it's so", "size: 2G", "size\u00a0=\u00a0\u201c2G\u201d",
                 "; size = 1G\n  # size = 3G\n[ CCSWAP0 ] # first\nsize=2G"):
        same((text, read(machine, text)[1]), (text, f"size = {2 * G}"))
    has("\n".join(read(machine, "Pool-Max = NONE\nDense = ZSTD:9\ncompressor = LZ4")),
        "pool_max = none", "dense = zstd:9", "compressor = lz4")


def test_encodings_and_line_ends(machine: Machine) -> None:
    wanted = read(machine, SAMPLE)
    has("\n".join(wanted), f"size = {2 * G}", "policy = fixed", "[ccswap3]", "priority = 5")
    for encoding in "utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be":
        for mark in "", "\ufeff":
            same(read(machine, (mark + SAMPLE.replace("\n", "\r\n")).encode(encoding)), wanted)
    same(read(machine, SAMPLE.encode("cp1252")), wanted)
    for content in SAMPLE.replace("\n", "\r"), SAMPLE.rstrip():
        same(read(machine, content), wanted)
    has(refusal(machine, "\r\n\r\nsize = x\r\n".encode("utf-16")), "ccswap.conf:3:")
    has(refusal(machine, b"\x7fELF\x02\x01\x01\0\0\0"), "not text")
    has(refusal(machine, SAMPLE.encode("utf-16")[:-1]), "not text")


def test_sections_and_arguments(machine: Machine) -> None:
    lines = read(machine, "size = 1G\n[ccswap7]\n[ccswap0]\npriority = 1\n", "size=3G")
    same([line for line in lines if line.startswith(("[", "size", "priority"))],
         ["[ccswap0]", f"size = {3 * G}", "priority = 1",
          "[ccswap7]", f"size = {3 * RAM}", "priority = 100"])


def test_mistakes(machine: Machine) -> None:
    for line, cause in {
        "size = 512": "did you mean 512M?",
        "size = 1,024M": "the comma is ambiguous",
        "size = -1G": "expected a size",
        "size = 99999999999999999999999": "the most is 8T",
        "size =": "has no value",
        "size 2G": "expected NAME = VALUE",
        'size = "2G': "a quote is not closed",
        "szie = 2G": "did you mean size?",
        "compresser = lz4": "did you mean compressor?",
        "colour = red": "choose from: size",
        "compressor = ztsd": "did you mean zstd?",
        "dense = zstd:23": "zstd:1 to zstd:22",
        "group_pages = 17": "from 1 to 16",
        "pool_max = 101%": "the size of RAM",
        "pool_min = 2G\npool_max = 1G": "is above pool_max",
        "backing = sdb2": "a full path",
        "Priority = 2": f"given twice; it was first given at {machine.root / FILE}:1",
        "[zram0]": "expected a heading",
        "ccswap1]": "expected a heading",
        "backing = $'/a": "a quote is not closed",
        r"backing = $'/a\x00b'": r"written \xNN",
        r"backing = $'/a\n'": r"written \xNN",
    }.items():
        has(refusal(machine, f"priority = 1\n{line}\n"), f"{machine.root / FILE}:2: ", cause)


def test_messages_stay_text(machine: Machine) -> None:
    has(refusal(machine, "policy = é\x1b[2J\x9b".encode() + b"\xff"), r"é\x1b[2J\xc2\x9b\xff")
    assert len(refusal(machine, "policy = x" + "é" * 20000)) < 500
    same(len(refusal(machine, "prose\n" * 1000).splitlines()), 10)


def test_size_limit(machine: Machine) -> None:
    largest = "size = 2G".rjust(64 * K, "\n")
    same(read(machine, largest)[1], f"size = {2 * G}")
    has(refusal(machine, largest + "\n"), "too large", "64 KiB")
    has(machine.refusal("check", "--config", "/dev/zero"), "too large")


def test_swap_file(machine: Machine) -> None:
    path = swap_file(machine)
    has("\n".join(read(machine, f"backing = {path}")), f"backing = {path}",
        f"size = {3 * RAM + M}\n", f"pool_max = {RAM // 4 * 3}")
    has(refusal(machine, f"backing = {path}\n[ccswap1]\nbacking = {path}"), "the same backing")
    path.chmod(0o644)
    has(refusal(machine, f"backing = {path}"), f"chmod 600 {path}")
    path.chmod(0o600)
    path.write_bytes(bytes(16 * PAGE))
    has(refusal(machine, f"backing = {path}"), "no swap signature")


def test_backing_in_doubt_is_named(machine: Machine) -> None:
    for line in "mdoe = cache", "mode = cahce":
        has(refusal(machine, f"backing = /dev/sdb2\n{line}\n"),
            f"{machine.root / FILE}:1: backing = /dev/sdb2 is left out", "cache")
    for text in ("backing = /var/cache/swap\n" * 2, "backing = /a\nsize = 1G 2G # no cache\n",
                 "backing = none\nmdoe = cache\n"):
        assert "left out" not in refusal(machine, text), text


def test_backing_given_twice_with_a_bad_quote(machine: Machine) -> None:
    for text in 'backing = /a\nbacking = "/b\n', 'backing = "/b\nbacking = /a\n':
        has(refusal(machine, text), "a quote is not closed", "backing is given twice")


def test_absent_backing(machine: Machine) -> None:
    done = machine.run("check", f"backing={machine.root}/absent")
    has(done.stderr, "warning", "swap starts without it")
    has(done.stdout, f"size = {3 * RAM} ")


def test_refusal_is_not_lost_among_warnings(machine: Machine) -> None:
    text = "".join(f"[ccswap{n}]\nbacking = {machine.root}/absent{n}\n" for n in range(10))
    has(refusal(machine, f"{text}[ccswap10]\nbacking = {machine.root}\n"), "neither a partition")


def test_backing_is_active_swap(machine: Machine) -> None:
    path = swap_file(machine, "swap file")
    escaped = str(path).replace(" ", r"\040")
    machine.swaps((escaped, -2))
    machine.write("etc/fstab", f"{escaped} none swap sw 0 0\n")
    has(refusal(machine, f"backing = {path}"), "active swap", f"sudo swapoff '{path}'", "noauto")


def test_backing_is_in_fstab(machine: Machine) -> None:
    path = swap_file(machine)
    machine.write("etc/fstab", f"{path} none swap sw 0 0\n")
    has(machine.run("check", f"backing={path}").stderr, "plain swap at boot", "add noauto")
    for line in f"{path} none swap sw,noauto 0 0\n", f"#{path} none swap sw 0 0\n":
        machine.write("etc/fstab", line)
        machine.output("check", f"backing={path}")


def test_own_backing_in_fstab_is_not_said_to_be_left_out(machine: Machine) -> None:
    path = swap_file(machine)
    machine.device_on_file(bytes(path))
    machine.write("etc/fstab", f"{path} none swap sw 0 0\n")
    warning = machine.run("check", f"backing={path}").stderr
    has(warning, "plain swap at boot", "add noauto")
    assert "without it" not in warning, warning


def test_zswap_and_zram(machine: Machine) -> None:
    machine.write("sys/module/zswap/parameters/enabled", "Y\n")
    has(machine.run("check").stderr, "zswap is on", "zswap.enabled=0")
    machine.write("sys/module/zswap/parameters/enabled", "N\n")
    machine.swaps(("/dev/zram0", 150), ("/dev/ccswap1", 300))
    has(machine.run("check").stderr, "/dev/zram0 has priority 150", "swapoff /dev/zram0")
    has(machine.run("check", "priority=150").stderr, "stripes", "swapoff /dev/zram0")
    machine.output("check", "priority=151")


def test_pool_max_keeps_pages_from_swap_that_waits_behind(machine: Machine) -> None:
    machine.output("check", "pool_max=1G")
    machine.swaps(("/dev/sda2", -2))
    has(machine.run("check", "pool_max=1G").stderr, "warning", "pool_max", "writes fail",
        "backing = /dev/sda2", "size = 1024M")
    for cure in "size=1024M", f"backing={swap_file(machine)}":
        machine.output("check", "pool_max=1G", cure)
    machine.output("check")


def test_cure_for_pool_max_reads_back(machine: Machine) -> None:
    path = swap_file(machine, "Bob’s")
    machine.swaps((path, -2))
    cure = machine.run("check", "pool_max=1G").stderr.splitlines()[-2]
    machine.swaps()
    has("\n".join(read(machine, cure)), f"size = {3 * RAM + M}")


def test_output_reads_back(machine: Machine) -> None:
    for name in "plain", "a #b; c", "it's", 'a "b" c', "café=", "/".join(["long" * 40] * 3):
        path = swap_file(machine, name)
        machine.write(FILE, SAMPLE)
        first = machine.output("check", f"backing={path}", "pool_min=3%")
        has(first, str(path))
        same(read(machine, first), bare(first))
    for name in ("Bob’s", "“a” b", "no\u00a0break", "a\u200b\\x41", "a\u2028size = 1G", "last ",
                 "it's\u3000"):
        machine.write(FILE, "")
        first = machine.output("check", f"backing={swap_file(machine, name)}")
        has(first, f"size = {3 * RAM + M} ")
        same(read(machine, first), bare(first))
    for name in "/a\nsize = 1G", "/a'b\"c":
        has(machine.refusal("check", f"backing={name}"), "name a link")
