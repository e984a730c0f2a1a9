# SPDX-License-Identifier: GPL-2.0-only
"""The status command."""

import json
import re
from pathlib import Path
from typing import Any

from machine import G, K, M, PAGE, Machine, has, same


def devices(machine: Machine, *options: str) -> Any:
    return json.loads(machine.output("status", "--json", *options))["devices"]


def test_table(machine: Machine) -> None:
    machine.device()
    machine.swaps(("/dev/sda2", -2), ("/dev/ccswap0", 100))
    same(machine.output("status").splitlines(), [
        "NAME         SIZE STORED ON_DISK IN_RAM RAM_USED RATIO SAVED PROFIT PRIO",
        "/dev/ccswap0  12G     4G      1G     3G     960M  3.21  2.1G    70%  100",
    ])


def test_fits_80_columns(machine: Machine) -> None:
    wide = 9995 * G // 10
    machine.device(255, size=wide, stored_bytes=wide, backing_pages=wide // PAGE,
                   dense_pages=998 * G // PAGE + 1000, mem_used_bytes=1023 * M + 512 * K)
    machine.device(0, same_pages=0, fast_pages=0, raw_pages=0, dense_pages=0,
                   mem_used_bytes=1023 * K + 512)
    machine.device(1, mem_used_bytes=100 * K)
    machine.swaps(("/dev/ccswap255", 32767))
    lines = machine.output("status").splitlines()
    same(len(lines), 4)
    assert max(map(len, lines)) <= 80, lines


def test_json_has_numbers(machine: Machine) -> None:
    machine.device()
    machine.swaps(("/dev/ccswap0", 7))
    same(devices(machine, "--bytes", "--output-all"), [{
        "name": "/dev/ccswap0", "size": 12 * G, "stored": 4 * G, "on_disk": G, "in_ram": 3 * G,
        "ram_used": 960 * M, "ratio": 3.21, "saved": 2115 * M,
        "profit": 70, "expense": 25, "missed": 5, "reads": 10000, "prio": 7,
        "same": 192 * M, "fast": 768 * M, "raw": 64 * M, "dense": 2 * G, "compressed": 900 * M,
        "target": 1100 * M, "pool_min": 80 * M, "pool_max": 6 * G, "backing": "/dev/sdb2",
        "disk_used": 300 * M, "disk_read": 700 * M, "disk_written": 5 * G, "errors": 21,
        "compressor": "lz4", "allocator": "cell", "policy": "adaptive", "mode": "swap",
        "table": 12 * M, "fixed": 3 * M, "over_budget": 0,
    }])
    same(devices(machine, "-o", "size,profit,ratio"),
         [{"size": "12G", "profit": "70%", "ratio": 3.21}])


def test_unknown_is_null(machine: Machine) -> None:
    folder = machine.device(same_pages=0, fast_pages=0, raw_pages=0, dense_pages=0,
                            mem_used_bytes=8 * K, profit_hits=0, expense_hits=0, misses=0,
                            backing_pages=0, backing="none", pool_max="none")
    (folder / "stats/checksum_errors").unlink()
    unknown = "ratio", "profit", "prio", "backing", "pool_max", "errors"
    columns = ",".join((*unknown, "saved"))
    same(devices(machine, "-bo", columns), [dict.fromkeys(unknown) | {"saved": -8192}])
    same(machine.output("status", "-rno", columns), "- - - - - - -8K\n")


def test_empty_file_is_unknown(machine: Machine) -> None:
    machine.device(compressor="", policy=" ", mode="", pool_max="")
    same(machine.output("status", "-rno", "compressor,policy,mode,pool_max,size"), "- - - - 12G\n")


def on_disk(machine: Machine, in_ram: int, pool: int) -> Path:
    """With 8G on the backing, and a table of 8 bytes a page."""
    table = (8 * G + in_ram) // PAGE * 8
    return machine.device(stored_bytes=8 * G + in_ram, backing_pages=8 * G // PAGE, same_pages=0,
                          fast_pages=in_ram // PAGE, raw_pages=0, dense_pages=0,
                          table_bytes=table, mem_used_bytes=table + pool)


def test_table_of_what_is_on_disk_does_not_count_against_ram(machine: Machine) -> None:
    cost = 2 * M + 8 * M // PAGE * 8
    wanted = [{"ratio": round(8 * M / cost, 2), "saved": 8 * M - cost}]
    folder = on_disk(machine, 8 * M, 2 * M)
    same(devices(machine, "-bo", "ratio,saved"), wanted)
    for name in "table_bytes", "fixed_bytes":
        (folder / "stats" / name).unlink()
    same(devices(machine, "-bo", "ratio,saved"), wanted)
    same(machine.output("status", "-rno", "table,fixed"), "- -\n")


def test_next_to_nothing_in_ram_has_no_ratio(machine: Machine) -> None:
    for in_ram in 0, PAGE:
        on_disk(machine, in_ram, 8 * PAGE)
        same(machine.output("status", "-rno", "ratio,saved"), "- 0B\n")
    machine.put(0, backing_pages=0, stored_bytes=PAGE)
    same(machine.output("status", "-rno", "ratio"), "-\n")


def test_real_waste_is_shown(machine: Machine) -> None:
    on_disk(machine, 8 * M, 16 * M)
    same(machine.output("status", "-rno", "ratio,saved"), "0.50 -8M\n")


def warnings(machine: Machine, *arguments: str) -> str:
    """They leave the output as it is, and the exit status at 0."""
    done = machine.run("status", "-rno", "size", *arguments)
    same(set(done.stdout.splitlines()), {"12G"})
    json.loads(machine.run("status", "--json", *arguments).stdout)
    return done.stderr


def test_warns_of_an_overrun_budget(machine: Machine) -> None:
    machine.device(0)
    machine.device(1, write_budget=10 * M, over_budget_bytes=131 * M)
    has(warnings(machine), "ccswap1", "131M past its write_budget of 10M", "pool_max")
    same(machine.run("status", "-rno", "over_budget").stdout, "0B\n131M\n")
    same(warnings(machine, "ccswap0"), "")
    machine.put(1, write_budget="none")
    same(warnings(machine), "")


def test_repeats_the_mistakes_of_boot(machine: Machine) -> None:
    machine.device(0)
    machine.device(1)
    machine.write("run/ccswap/ccswap1.mistakes", "  ccswap.conf:2: size is given twice\n")
    has(warnings(machine), "ccswap1 is not up as it was configured", "size is given twice")
    same(warnings(machine, "ccswap0"), "")


def test_warns_of_a_scheduler(machine: Machine) -> None:
    machine.device()
    for choice in "[none] mq-deadline bfq ", "none":
        machine.write("sys/block/ccswap0/queue/scheduler", f"{choice}\n")
        same(warnings(machine), "")
    machine.write("sys/block/ccswap0/queue/scheduler", "none mq-deadline [bfq] \n")
    has(warnings(machine), "scheduler bfq", "none | sudo tee /sys/block/ccswap0/queue/scheduler")


def test_warns_of_zram_that_came_later(machine: Machine) -> None:
    machine.device()
    machine.swaps(("/dev/ccswap0", 100), ("/dev/zram0", 99))
    same(warnings(machine), "")
    machine.swaps(("/dev/ccswap0", 100), ("/dev/zram0", 100))
    has(warnings(machine), "stripes", "swapoff /dev/zram0")


def test_no_device(machine: Machine) -> None:
    same(devices(machine), [])
    same(machine.output("status"), "")
    has(machine.refusal("status", "ccswap3"), "there is no ccswap3")


def test_device_being_removed(machine: Machine) -> None:
    (machine.device(0) / "size").unlink()
    machine.device(1)
    same(devices(machine, "-o", "name"), [{"name": "/dev/ccswap1"}])


def test_choice_of_devices_and_columns(machine: Machine) -> None:
    machine.device(10, size=G)
    machine.device(2)
    same(machine.output("status", "--raw", "--bytes", "--output", "Size, name,SIZE"),
         f"SIZE NAME\n{12 * G} /dev/ccswap2\n{G} /dev/ccswap10\n")
    for name in "10", "ccswap10", "/dev/ccswap10":
        same(machine.output("status", name, "--noheadings", "-o", "size").split(), ["1G"])
    same(list(devices(machine, "-o", "+policy")[0]), [*devices(machine)[0], "policy"])


def test_names_stay_text(machine: Machine) -> None:
    machine.device_on_file('/a "b"\\\n\x1b[2J\x9bé'.encode() + b"\xff\xed\xa0\x80")
    same(devices(machine, "-bo", "backing"),
         [{"backing": '/a "b"\\\n\x1b[2J\x9bé\\xff\\xed\\xa0\\x80'}])
    for options in "-no", "-rno":
        assert machine.output("status", options, "backing").removesuffix("\n").isprintable()
    same(len(machine.output("status", "-rno", "backing,size").split()), 2)


def test_name_keeps_its_last_space(machine: Machine) -> None:
    machine.device_on_file(b"/swap ")
    same(devices(machine, "-o", "backing"), [{"backing": "/swap "}])


def test_loop_with_no_file_keeps_its_column(machine: Machine) -> None:
    machine.device_on_file(b"")
    same(machine.output("status", "-rno", "backing,size"), "/dev/loop3 12G\n")


def test_columns_are_documented(machine: Machine) -> None:
    machine.device()
    page = (Path(__file__).parents[2] / "docs/ccswapctl.md").read_text(encoding="utf-8")
    same(set(machine.output("status", "-rO").splitlines()[0].split()) -
         set(re.findall(r"`(\w+)`", page)), set())
