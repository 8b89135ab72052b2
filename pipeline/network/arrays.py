"""Array types, and helpers for ragged rows stored as one flat array with start offsets."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def starts_of(counts: ArrayLike) -> Ints:
    """Offsets of rows of these lengths, with the total as a last entry."""
    return np.concatenate(([0], np.cumsum(counts, dtype=np.int64)))


def expand(first: Ints, end: Ints) -> tuple[Ints, Ints]:
    """Every index of the ranges `first[i]:end[i]`, as (the range it is in, the index)."""
    counts = end - first
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) + (first - starts_of(counts)[:-1])[row]


def equal_pairs(left: Ints, right: Ints) -> tuple[Ints, Ints]:
    """Every (i, j) with `left[i] == right[j]`, in order of i and then j."""
    order = np.argsort(right, kind="stable")
    ordered = right[order]
    row, position = expand(np.searchsorted(ordered, left), np.searchsorted(ordered, left, "right"))
    return row, order[position]


def selection(indices: ArrayLike, count: int) -> Ints:
    """Indices or a mask over `count` items, as indices. An empty list selects nothing."""
    chosen = np.asarray(indices)
    return np.arange(count)[chosen] if chosen.size else np.empty(0, dtype=np.int64)
