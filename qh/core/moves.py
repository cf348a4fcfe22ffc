"""Where the decisions of one stage lead: a sparse transition matrix, which stages that repeat share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from qh.core.ragged import Bools, Floats, Ints, members, offsets, owners

ENDS = -1
"""The target of an outcome that ends the process. As an index it picks the last entry, which is kept for the end."""
TINY = float(np.finfo(np.float64).tiny)
"""The least occupancy of a reached state, so that a product of probabilities never underflows to "not reached"."""
DENSE_WITHIN = 6
"""A dense matrix is faster than the sparse one while it has at most this many cells for each outcome."""
LARGE_MATRIX = 10_000
"""Below so many cells, looking for repeated rows costs more than it saves."""
MANY_OUTCOMES = 30_000
"""From so many outcomes in a stage, SciPy's sparse product makes up for the time that its import takes."""


class DistinctRows(NamedTuple):
    rows: Floats
    row_of: Ints
    """Each decision's row."""


class Submoves(NamedTuple):
    """The moves of some decisions, with their targets numbered among the next stage's states that they `reach`."""

    moves: Moves
    reach: Ints


@dataclass(frozen=True, eq=False)
class Moves:
    """Outcomes in decision order. A decision's outcomes have positive probability and distinct targets."""

    first_outcome: Ints
    """Offsets of each decision's outcomes."""
    target: Ints
    """Each outcome's position among the states of the next stage, or `ENDS`."""
    probability: Floats

    @cached_property
    def certain(self) -> bool:
        """Whether every decision has one outcome."""
        return len(self.target) == len(self.first_outcome) - 1

    @cached_property
    def width(self) -> int:
        """The number of the next stage's states, up to the last that is a target."""
        return int(self.target.max()) + 1

    @cached_property
    def decision_of(self) -> Ints:
        """The decision of each outcome."""
        return owners(self.first_outcome)

    @cached_property
    def matrix(self) -> Floats | None:
        """Decisions by next states, or None where that would be mostly zeros."""
        count = len(self.first_outcome) - 1
        if count * self.width > DENSE_WITHIN * len(self.target):
            return None
        matrix = np.zeros((count, self.width))
        going = self.target != ENDS
        matrix[self.decision_of[going], self.target[going]] = self.probability[going]
        return matrix

    @cached_property
    def _distinct(self) -> DistinctRows | None:
        """The matrix without its repeats, if it is large and most rows repeat, as where orders fill up to one stock."""
        matrix = self.matrix
        if matrix is None or matrix.size < LARGE_MATRIX:
            return None
        signature = (matrix * np.sqrt(np.arange(self.width) + np.pi)).sum(axis=1)
        _, first, row_of = np.unique(signature, return_index=True, return_inverse=True)
        rows = matrix[first]
        return DistinctRows(rows, row_of) if 2 * len(rows) < len(matrix) and (rows[row_of] == matrix).all() else None

    @cached_property
    def _sparse(self) -> Any:
        """Decisions by next states, as SciPy's compressed rows."""
        from scipy.sparse import csr_array

        going = self.target != ENDS
        first = offsets(going.astype(np.int64))[self.first_outcome]
        index = np.int32 if len(going) < 2**31 else np.int64
        rows = self.probability[going], self.target[going].astype(index), first.astype(index)
        return csr_array(rows, shape=(len(first) - 1, self.width))

    @cached_property
    def _rarest(self) -> float:
        return float(self.probability.min())

    def expect(self, ahead: Floats) -> Floats:
        """For each decision, the expected value of its next state.

        The last axis of `ahead` begins with the values of the next stage's states, and ends with the end's 0.
        """
        if self.certain:
            return self._at_targets(ahead)
        if self._distinct is not None:
            return (ahead[..., : self.width] @ self._distinct.rows.T).take(self._distinct.row_of, axis=-1)
        if self.matrix is not None:
            return ahead[..., : self.width] @ self.matrix.T
        if len(self.target) >= MANY_OUTCOMES:
            return (self._sparse @ ahead[..., : self.width].T).T
        values = self._at_targets(ahead)
        values *= self.probability
        return np.add.reduceat(values, self.first_outcome[:-1], axis=-1)

    def _at_targets(self, ahead: Floats) -> Floats:
        if ahead.ndim == 1:
            return ahead.take(self.target)
        # `take` is the fastest way to gather, but it would first copy all of a strided array.
        return np.concatenate([ahead[:, : self.width], ahead[:, -1:]], axis=1).take(self.target, axis=1)

    def spread(self, decisions: Ints, mass: Floats) -> Floats:
        """The occupancies of the next stage's first `width` states, if the decisions are taken with those masses."""
        if self.matrix is not None and mass.min() * self._rarest > TINY:
            return mass @ self.matrix[decisions]
        position, column, probability = _outcomes_of(self, decisions.astype(np.int64, copy=False).tobytes())
        arriving = np.maximum(mass[position] * probability, TINY)
        return np.bincount(column, arriving, self.width + 1)[1:].astype(float, copy=False)

    def only(self, keep: Bools) -> Submoves:
        """The moves of the kept decisions."""
        outcomes = keep if self.certain else keep[self.decision_of]
        target = self.target[outcomes]
        reached = np.zeros(self.width + 1, dtype=bool)
        reached[target] = True
        reach = reached[:-1].nonzero()[0]
        if len(reach) == self.width and len(target) == len(self.target):
            return Submoves(self, reach)
        renumber = reached.cumsum() - 1
        renumber[ENDS] = ENDS
        first = np.arange(len(target) + 1) if self.certain else offsets(np.diff(self.first_outcome)[keep])
        return Submoves(Moves(first, renumber[target], self.probability[outcomes]), reach)


@lru_cache(maxsize=1)
def _outcomes_of(moves: Moves, decisions: bytes) -> tuple[Ints, Ints, Floats]:
    """For each outcome of the decisions: which of them it belongs to, its target counted from `ENDS`, its probability.

    The last answer is kept, since far from the horizon a policy decides the same at every stage.
    """
    outcome, position = members(moves.first_outcome, np.frombuffer(decisions, dtype=np.int64))
    return position, moves.target[outcome] - ENDS, moves.probability[outcome]
