# SPDX-License-Identifier: GPL-2.0-only
"""Enlarge the EGM96 map of the Earth's geoid to two arrays of MIB in all, and smooth it.

Usage: python3 relax.py MIB
"""

import sys

import numpy as np

BAND = 64

geoid = np.fromfile("/usr/share/proj/egm96_15.gtx", ">f4", offset=40).reshape(721, 1440)
rows = (int(sys.argv[1]) << 20) // 2 // 8 // 1440
old, new = np.empty((rows, 1440)), np.empty((rows, 1440))
for top in range(0, rows, BAND):
    place = np.arange(top, min(top + BAND, rows)) * (720 / rows)
    above = place.astype(int)
    weight = (place - above)[:, None]
    old[top:top + BAND] = (geoid[above] * (1 - weight) + geoid[above + 1] * weight).round(3)

for _ in range(2):
    new[0], new[-1] = old[0], old[-1]
    for top in range(1, rows - 1, BAND):
        end = min(top + BAND, rows - 1)
        np.add(old[top - 1:end - 1], old[top + 1:end + 1], out=new[top:end])
        new[top:end] *= 0.5
    old, new = new, old
print(old.view(np.uint64).sum())
