"""Array types, and operations on ragged arrays that are stored flat beside their offsets."""

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Labels = NDArray[np.object_]


def offsets(sizes: Ints) -> Ints:
    """Where each group begins, and where the last one ends."""
    first = np.zeros(len(sizes) + 1, dtype=np.int64)
    np.cumsum(sizes, out=first[1:])
    return first


def owners(first: Ints) -> Ints:
    """The group of each item."""
    return np.repeat(np.arange(len(first) - 1), np.diff(first))


def members(first: Ints, groups: Ints) -> tuple[Ints, Ints]:
    """The items of the given groups, and for each item its group's position in `groups`."""
    begin = first[groups]
    sizes = first[groups + 1] - begin
    position = np.arange(len(groups)).repeat(sizes)
    return np.arange(len(position)) + (begin + sizes - sizes.cumsum())[position], position


def sums_by(group: Ints, values: Floats, groups: int = 0) -> Floats:
    """The sum for each group, in floats even where there are no values."""
    return np.bincount(group, values, groups).astype(float, copy=False)


def run_starts(*keys: Ints | Floats) -> Ints:
    """Where a new run of equal keys begins, in arrays that are sorted by those keys."""
    new = np.zeros(len(keys[0]), dtype=bool)
    new[:1] = True
    for key in keys:
        new[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(new)


def place_in_run(starts: Ints, length: int) -> Ints:
    """For each item, how many items of its run come before it."""
    return np.arange(length) - np.repeat(starts, np.diff(starts, append=length))
