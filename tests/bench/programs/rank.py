# SPDX-License-Identifier: GPL-2.0-only
"""Rank WordNet's terms by power iteration on a sparse tf-idf matrix."""

import sys

import numpy as np
from numpy.typing import NDArray


def read_matrix(path: str) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Return the row and column of each occurrence of a term in a definition."""
    terms: dict[str, int] = {}
    with open(path, encoding="ascii") as lines:
        pairs = np.fromiter(((row, terms.setdefault(term, len(terms)))
                             for row, line in enumerate(lines)
                             for term in line.partition("|")[2].split()), dtype="i4,i4")
    return pairs["f0"].copy(), pairs["f1"].copy()


rows, columns = read_matrix(f"{sys.argv[1]}/data.noun")
weights = np.log(rows.max() / np.bincount(columns))[columns]
weights /= np.sqrt(np.bincount(rows, weights ** 2))[rows]
rank = np.ones(columns.max() + 1)
for _ in range(20):
    products = weights * np.bincount(rows, weights * rank[columns])[rows]
    rank = np.bincount(columns, products).astype(np.float64, copy=False)
    rank /= np.linalg.norm(rank)
print(rank.argmax(), flush=True)
sys.stdin.read()
