# SPDX-License-Identifier: GPL-2.0-only
"""Hold the syntax trees of Python's own library, as a linter would."""

import ast
import sys
from pathlib import Path

trees = {path: ast.parse(path.read_bytes())
         for path in sorted(Path(ast.__file__).parent.glob("*.py"))}
print(len(trees), flush=True)
sys.stdin.read()
