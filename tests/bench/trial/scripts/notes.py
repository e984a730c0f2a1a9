# SPDX-License-Identifier: GPL-2.0-only
"""Keep COUNT passages as records. A line of input edits those from FIRST to LAST.

Usage: python3 notes.py COUNT
"""

import sys
from itertools import islice

with open("passages.txt", encoding="ascii") as passages:
    notes = [{"title": [line[:20]], "parts": line.split("[")}
             for line in islice(passages, int(sys.argv[1]))]
print(len(notes), flush=True)
for request in sys.stdin:
    first, last = map(int, request.split())
    for note in notes[first:last]:
        note["parts"].reverse()
    print(sum(len(note["parts"][0]) for note in notes[first:last]), flush=True)
