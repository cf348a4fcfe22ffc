"""Outcomes of one decision that lead to one state become one row.

Their probabilities add up and their values are averaged, which leaves every expected total as it was. A distribution
needs more: outcomes that differ on a *kept* criterion stay rows of their own.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.ragged import Floats, Ints, offsets, owners, run_starts
from qh.core.rounding import without_noise
from qh.core.text import quote
from qh.formats import limits

FEW_ROWS = 1_000_000
KEPT_WITHIN = 2
"""Left to itself, qh keeps all outcomes while their rows are few, or at most so many times the fully merged ones."""


@dataclass(eq=False)
class Chunk:
    """Some decisions and their rows. States and decisions are points of their grids."""

    state: Ints
    decision: Ints
    sizes: Ints
    """The number of each decision's rows."""
    following: Ints
    probability: Floats
    values: Floats


class Merger:
    """Merges chunks as they are made. `keep` names the kept criteria, or is None to leave that to the size."""

    def __init__(self, keep: Any) -> None:
        if keep is not None and not isinstance(keep, Collection):
            raise InputError(f"keep_outcomes is {quote(keep)}. Give a list of criteria, which may be empty.")
        self.keep: Collection[str] | None = [keep] if isinstance(keep, str) else keep
        self.averaged: set[str] = set()
        self._all_kept: list[Chunk] = []
        self._rows = self._fewest_rows = 0

    def add(self, chunk: Chunk, criteria: Sequence[str]) -> None:
        """Merge the chunk in place. If keeping all outcomes has become too dear, merge the earlier ones again."""
        for name in set(self.keep or ()) - set(criteria):
            raise InputError(f"keep_outcomes names {quote(name)}, no criterion. {suggest(str(name), criteria)}")
        self._fewest_rows += self._merge(chunk, criteria)
        self._rows += len(chunk.following)
        if self.keep is None:
            self._all_kept.append(chunk)
            if self._rows > max(FEW_ROWS, min(KEPT_WITHIN * self._fewest_rows, limits.MOST_ROWS)):
                self.keep, self._rows = (), self._fewest_rows
                while self._all_kept:
                    self._merge(self._all_kept.pop(), criteria)
        limits.check_size("from_equations", self._rows, limits.MOST_ROWS, "rows after merging")

    def close(self) -> None:
        """Let go of the chunks."""
        self._all_kept.clear()

    def _merge(self, chunk: Chunk, criteria: Sequence[str]) -> int:
        """Returns the number of rows that would be left if no criterion were kept."""
        kept = [i for i, name in enumerate(criteria) if self.keep is None or name in self.keep]
        decision = owners(offsets(chunk.sizes))
        arrival = decision * (int(chunk.following.max()) + 1) + chunk.following
        order = np.lexsort((*chunk.values[kept], arrival))
        arrival, probability, values = arrival[order], chunk.probability[order], chunk.values.take(order, axis=1)
        heads = run_starts(arrival, *values[kept])
        chunk.sizes = np.bincount(decision[heads])
        chunk.following, chunk.values = chunk.following[order[heads]], values.take(heads, axis=1)
        chunk.probability = np.add.reduceat(probability, heads)
        for i in set(range(len(criteria))) - set(kept):
            differ = np.minimum.reduceat(values[i], heads) != np.maximum.reduceat(values[i], heads)
            if differ.any():
                sums = (np.add.reduceat(probability * own, heads) for own in (values[i], np.abs(values[i])))
                chunk.values[i, differ] = without_noise(*(own[differ] / chunk.probability[differ] for own in sums))
                self.averaged.add(criteria[i])
        chunk.probability[np.repeat(chunk.sizes == 1, chunk.sizes)] = 1.0
        return len(run_starts(arrival))
