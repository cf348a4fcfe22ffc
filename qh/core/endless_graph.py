"""The graph of a process with no horizon.

It has two stages. The first has one passing decision for each start, or one that draws the start. The second holds
the table's states, and its decisions lead back into it. So a solution still takes one opening, and a total is still
the sum of weight * occupancy over its decisions. What an occupancy is depends on the `Timing`:

- With a discount, it is the expected discounted number of visits. The discount acts as a chance of ending.
- With none, it is the expected number of visits, and only a strategy that ends for certain is a solution.
- In the long run, every strategy is a solution. A *lasting* decision, one that some strategy can take for ever, has
  its long-run share of the stages. Any other has its expected number of visits, which is finite. So an average is a
  sum over the first kind, and the chance of entering a set for good is a sum over the second.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qh.core.graph import Graph
from qh.core.moves import ENDS, Moves
from qh.core.ragged import Bools, Floats, Ints, offsets, sums_by

UNREACHED = -1


@dataclass(frozen=True, eq=False)
class Timing:
    """How the stages add up. A graph and all its parts share one."""

    discount: float
    lasting: Bools | None = None
    """Given in the long run, for each decision of the whole process."""

    @property
    def long_run(self) -> bool:
        return self.lasting is not None

    @property
    def must_end(self) -> bool:
        return self.discount == 1 and not self.long_run

    @cached_property
    def loss(self) -> float:
        """1 - discount, from the digits as written. In floats, 1 - 0.99999 is wrong in its twelfth."""
        return float(1 - Decimal(repr(self.discount)))


class Arcs(NamedTuple):
    """The outcomes that do not end the process, in decision order, with the discount in their chances."""

    first: Ints
    """Offsets of each decision's arcs."""
    decision: Ints
    target: Ints
    chance: Floats
    leak: Floats
    """For each decision, 1 less the sum of its chances, found without subtracting."""


@dataclass(frozen=True, eq=False)
class EndlessGraph(Graph):
    """Its `layers` cannot be walked in order. The functions of `search/passes/induction.py` serve it."""

    timing: Timing

    recurs = True

    @property
    def deterministic(self) -> bool:
        """No solution is a path, since it may come back to a state."""
        return False

    @property
    def duration(self) -> float:
        return 1 + 1 / self.timing.loss if self.timing.loss else math.inf

    @cached_property
    def target(self) -> Ints:
        within_stage = np.concatenate([moves.target for moves in self.moves])
        return np.where(within_stage == ENDS, self.n_states, within_stage + self.n_starts)

    @cached_property
    def arcs(self) -> Arcs:
        going = self.target < self.n_states
        decision = self.decision_of[going]
        opening = np.arange(self.n_decisions) < self.n_openings
        discount = np.where(opening, 1.0, self.timing.discount)
        ending = sums_by(self.decision_of[~going], self.probability[~going], self.n_decisions)
        leak = np.where(opening, 0.0, self.timing.loss) + discount * ending
        first = offsets(np.bincount(decision, minlength=self.n_decisions))
        return Arcs(first, decision, self.target[going], self.probability[going] * discount[decision], leak)

    @cached_property
    def matrix(self) -> Any:
        """The arcs as a sparse matrix, decisions by states."""
        from scipy.sparse import csr_array

        return csr_array((self.arcs.chance, self.arcs.target, self.arcs.first), (self.n_decisions, self.n_states))

    @cached_property
    def lasting(self) -> Bools:
        """The decisions whose occupancy is a long-run share."""
        whole = self.timing.lasting
        return np.zeros(self.n_decisions, dtype=bool) if whole is None else whole[self.origin]

    @cached_property
    def sound(self) -> Bools:
        """The `usable` decisions of the whole graph."""
        return self.usable(np.ones(self.n_decisions, dtype=bool))

    def in_the_long_run(self) -> EndlessGraph:
        """The graph of a whole process, undiscounted and with long-run shares."""
        return replace(self, timing=Timing(1.0, self.end_components()))

    def end_components(self) -> Bools:
        """The decisions that some strategy can take for ever: those of the maximal end components."""
        inside, source = np.ones(self.n_decisions, dtype=bool), self.state_of[self.decision_of]
        while True:
            used = inside[self.decision_of]
            component = strong_components(self.n_states + 1, source[used], self.target[used])
            leaving = used & (component[source] != component[self.target])
            if not leaving.any():
                return inside
            inside[self.decision_of[leaving]] = False
            self._drop_stranded(inside)

    def rooted(self, state: int) -> EndlessGraph:
        """What lies ahead of a state after the starts. The last opening stands for one that leads there."""
        entry = Moves(np.array([0, 1]), np.array([state - self.n_starts]), np.ones(1))
        first_decision = np.append(0, self.first_decision[self.n_starts :] - self.n_openings + 1)
        first_state, origin = np.array([0, 1, len(first_decision) - 1]), self.origin[self.n_openings - 1 :]
        ahead = EndlessGraph(first_state, first_decision, (entry, self.moves[1]), origin, self.timing)
        rooted = ahead.trim(np.ones(ahead.n_decisions, dtype=bool))
        assert rooted is not None, "some solution begins in the state"
        return rooted

    def restrict(self, keep: Bools) -> EndlessGraph | None:
        return self.trim(keep)

    def trim(self, keep: Bools) -> EndlessGraph | None:
        keep = self.usable(keep)
        if not keep[: self.n_openings].any():
            return None
        return self.only(keep & self.reached(keep)[self.state_of])

    def usable(self, keep: Bools) -> Bools:
        """The kept decisions that a solution could take: none leads to a state with no way on, or with no sure end."""
        keep = keep.copy()
        while True:
            self._drop_stranded(keep)
            if not self.timing.must_end:
                return keep
            trapped = keep & (self.towards(keep) == UNREACHED)[self.state_of]
            if not trapped.any():
                return keep
            keep &= ~trapped

    def _drop_stranded(self, keep: Bools) -> None:
        """Clear the decisions that may lead to a state with no kept decision."""
        while not (alive := np.logical_or.reduceat(keep, self.first_decision[:-1]))[self.n_starts :].all():
            stranded = keep & (self.matrix @ (~alive).astype(float) > 0)
            if not stranded.any():
                return
            keep &= ~stranded

    def reached(self, keep: Bools) -> Bools:
        """The states to which kept decisions lead from a start that has one."""
        used = keep[self.arcs.decision]
        starts = self.state_of[: self.n_openings][keep[: self.n_openings]]
        source = self.state_of[self.arcs.decision[used]]
        return search_tree(self.n_states, source, self.arcs.target[used], starts) != UNREACHED

    def towards(self, keep: Bools, aims: Bools | None = None) -> Ints:
        """For each state, the kept decision likeliest to make a step on a shortest way to the end, or to an aim.

        `aims` are decisions. A state with no such way has `UNREACHED`.
        """
        used = np.flatnonzero(keep[self.decision_of])
        decision, target = self.decision_of[used], self.target[used]
        if aims is not None:
            target = np.where(aims[decision], self.n_states, np.where(target == self.n_states, 0, target))
        source = self.state_of[decision]
        ahead = search_tree(self.n_states + 1, target, source, np.array([self.n_states]))
        steps = np.flatnonzero(ahead[source] == target)
        steps = steps[np.argsort(self.probability[used[steps]], kind="stable")]
        choice = np.full(self.n_states, UNREACHED)
        choice[source[steps]] = decision[steps]
        return choice

    def only(self, keep: Bools) -> EndlessGraph:
        """The graph of these decisions and their states. Each must lead to such states alone."""
        if keep.all():
            return self
        sizes = np.add.reduceat(keep, self.first_decision[:-1], dtype=np.int64)
        present = sizes > 0
        number = np.append(present[self.n_starts :].cumsum() - 1, ENDS)

        def part(moves: Moves, kept: Bools) -> Moves:
            outcomes = kept[moves.decision_of]
            first = offsets(np.diff(moves.first_outcome)[kept])
            return Moves(first, number[moves.target[outcomes]], moves.probability[outcomes])

        moves = part(self.moves[0], keep[: self.n_openings]), part(self.moves[1], keep[self.n_openings :])
        first_state = np.array([0, present[: self.n_starts].sum(), present.sum()])
        return EndlessGraph(first_state, offsets(sizes[present]), moves, self.origin[keep], self.timing)


def _adjacency(size: int, source: Ints, target: Ints) -> Any:
    from scipy.sparse import csr_array

    order = np.argsort(source, kind="stable")
    first = offsets(np.bincount(source, minlength=size))
    return csr_array((np.ones(len(order)), target[order].astype(np.int32), first.astype(np.int32)), (size, size))


def search_tree(size: int, source: Ints, target: Ints, roots: Ints) -> Ints:
    """For each node, the one before it on a shortest way from a root; `size` for a root; or `UNREACHED`."""
    from scipy.sparse.csgraph import breadth_first_order

    adjacency = _adjacency(size + 1, np.append(source, np.full(len(roots), size)), np.append(target, roots))
    before = breadth_first_order(adjacency, size)[1][:size]
    return np.maximum(before, UNREACHED).astype(np.int64)


def strong_components(size: int, source: Ints, target: Ints) -> Ints:
    """For each node, a number that it shares with those that it can reach and be reached from."""
    from scipy.sparse.csgraph import connected_components

    adjacency = _adjacency(size, source, target)
    adjacency.sum_duplicates()  # SciPy's search may not end otherwise
    component: Ints = connected_components(adjacency, connection="strong")[1].astype(np.int64)
    return component
