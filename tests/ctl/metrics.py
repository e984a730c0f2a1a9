# SPDX-License-Identifier: GPL-2.0-only
"""The metrics command."""

import re
import subprocess
from pathlib import Path

from machine import COUNTERS, DEPTHS, G, HITS, M, PAGE, Machine, has, same


def samples(machine: Machine, *options: str) -> dict[str, float]:
    text = machine.output("metrics", *options)
    done = subprocess.run(["promtool", "check", "metrics"], input=text, capture_output=True,
                          encoding="utf-8", check=False)
    same((done.returncode, done.stdout + done.stderr), (0, ""))
    pairs = [line.rsplit(" ", 1) for line in text.splitlines() if not line.startswith("#")]
    same(len(dict(pairs)), len(pairs))
    return {name.removeprefix("ccswap_"): float(value) for name, value in pairs}


def test_values(machine: Machine) -> None:
    machine.device(0, **dict.fromkeys(COUNTERS, 0))
    counters = COUNTERS | {"over_budget_bytes": 7 * M}
    machine.device(4, **counters)
    found = samples(machine)
    wanted = {"size_bytes": 12 * G, "pool_min_bytes": 80 * M, "pool_max_bytes": 6 * G,
              "write_budget_bytes": 20 * G, "bypassed_bytes_total": 77 * PAGE,
              "read_bytes_total": 30 * G, "written_bytes_total": 17 * G,
              "written_today_bytes": 2 * G, "stall_seconds_total": 12.345678}
    gauges = "stored", "compressed", "mem_used", "table", "fixed", "backing_used", "pool_target"
    for name, value in counters.items():
        if not name.endswith(("_pages", "_today_bytes", "_us")):
            wanted[name if name.removesuffix("_bytes") in gauges else f"{name}_total"] = value
    for name, figure in wanted.items():
        same((name, found[f'{name}{{device="ccswap4"}}']), (name, figure))
    for tier in "same", "fast", "raw", "dense", "backing":
        same(found[f'tier_bytes{{device="ccswap4",tier="{tier}"}}'],
             COUNTERS[f"{tier}_pages"] * PAGE)
    same([found[f'recent_hits{{device="ccswap4",depth_bytes="{end}"}}'] for end in DEPTHS], HITS)
    same((found["devices"], found['stored_bytes{device="ccswap0"}']), (2, 0))


def test_mock_has_the_modules_counters(machine: Machine) -> None:
    source = (Path(__file__).parents[2] / "ccswap/sysfs.c").read_text(encoding="utf-8")
    listed = source.split("#define COUNTERS(X)")[1].split("\n\n")[0]
    same({path.name for path in (machine.device() / "stats").iterdir()},
         {"hit_history", *re.findall(r"\bX\((\w+),", listed)})


def test_alert_rules_fire_on_metrics_that_exist(machine: Machine) -> None:
    rules = Path(__file__).parents[2] / "tools/prometheus/alerts.yml"
    for command in ["check", "rules", str(rules)], ["test", "rules", "alerts.yml"]:
        done = subprocess.run(["promtool", *command], cwd=Path(__file__).parent,
                              capture_output=True, encoding="utf-8", check=False)
        assert done.returncode == 0, done.stdout + done.stderr
    machine.device()
    has(machine.output("metrics"), *re.findall(r"ccswap_\w+", rules.read_text(encoding="utf-8")))


def test_no_device(machine: Machine) -> None:
    same(samples(machine), {"devices": 0})


def test_unknown_is_left_out(machine: Machine) -> None:
    (machine.device(pool_max="none") / "stats/misses").unlink()
    same([name for name in samples(machine) if name.startswith(("pool_m", "misses"))],
         ['pool_min_bytes{device="ccswap0"}'])


def test_names_stay_text(machine: Machine) -> None:
    machine.device_on_file('/a"} 1\nb\\é'.encode() + b"\xff")
    has("\n".join(samples(machine)), r'policy="adaptive",backing="/a\"} 1\nb\\é\\xff"}')
