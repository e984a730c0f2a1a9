# SPDX-License-Identifier: GPL-2.0-only
"""main.py PROGRAM [GLOB...] runs each test_ function on a fresh mock machine."""

import sys
import tempfile
import textwrap
import traceback
from fnmatch import fnmatch
from pathlib import Path

import adopt
import backing
import cache
import check
import metrics
import status
import summary
import top
import usage
import watch
from machine import Machine


def main(program: str, globs: list[str]) -> int:
    tests = {f"{suite.__name__}_{name.removeprefix('test_')}": test
             for suite in (usage, status, summary, top, metrics, watch, check, backing, cache,
                           adopt)
             for name, test in vars(suite).items() if name.startswith("test_")}
    chosen = [name for name in tests if any(fnmatch(name, glob) for glob in globs)]
    if not chosen:
        sys.exit(f"no test matches; choose from: {' '.join(tests)}")
    failed = False
    for name in chosen:
        # /tmp may be a tmpfs, where a swap file is refused.
        with tempfile.TemporaryDirectory(dir="/var/tmp") as root:
            try:
                tests[name](Machine(Path(program), Path(root).resolve()))
                print(f"ok ctl: {name}", flush=True)
            except Exception:
                print(textwrap.indent(traceback.format_exc(), "# "), end="")
                print(f"not ok ctl: {name}", flush=True)
                failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], sys.argv[2:] or ["*"]))
