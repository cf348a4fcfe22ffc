"""The structure of a network that is held as it is: a graph with cycles, and so with no layers to pass through."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from qh.core.graph import Graph, Layer
from qh.core.moves import ENDS, Moves
from qh.core.network import Roads
from qh.core.ragged import Bools, Floats, Ints, offsets

COMPILED_FROM = 100_000
"""From so many arcs on, SciPy's search saves more time than its import takes."""


@dataclass(frozen=True, eq=False)
class RoadGraph(Graph):
    """The starts and then the other nodes, with their arcs. Each arc lies on some walk from a start to the end."""

    head: Ints
    """The state to which each decision leads, or `n_states` for the end."""
    node_of: Ints
    """The node that each decision leaves. A route leaves none twice."""

    @classmethod
    def of(cls, roads: Roads) -> RoadGraph:
        first_state = offsets(np.array([block.n_states for block in roads.blocks]))
        first_decision = offsets(np.concatenate([np.diff(block.first_decision) for block in roads.blocks]))
        target = np.concatenate([block.target for block in roads.blocks])
        head = np.where(target == ENDS, first_state[-1], target + first_state[1])
        no_moves: tuple[Moves, ...] = ()
        return cls(first_state, first_decision, no_moves, np.arange(len(head)), head, roads.node_of)

    @cached_property
    def n_outcomes(self) -> int:
        return self.n_decisions

    @cached_property
    def target(self) -> Ints:
        return self.head

    @cached_property
    def probability(self) -> Floats:
        return np.ones(self.n_decisions)

    @cached_property
    def layers(self) -> list[Layer]:
        raise TypeError("a network that is held as it is has no layers")

    def trim(self, keep: Bools) -> RoadGraph | None:
        size = self.n_states + 1
        tail, head = self.state_of[keep], self.head[keep]
        begun = reach(tail, head, np.arange(size) < self.n_starts)
        ending = reach(head, tail, np.arange(size) == self.n_states)
        keep = keep & begun[self.state_of] & ending[self.head]
        if not keep.any():
            return None
        sizes = np.bincount(self.state_of[keep], minlength=self.n_states)
        number = offsets((sizes > 0).astype(np.int64))
        first_state, first_decision = number[self.first_state], offsets(sizes[sizes > 0])
        return RoadGraph(
            first_state, first_decision, (), self.origin[keep], number[self.head[keep]], self.node_of[keep]
        )


def reach(tail: Ints, head: Ints, seeds: Bools) -> Bools:
    """The seeds, and the nodes to which a walk from them leads. Arc i leads from `tail[i]` to `head[i]`."""
    size = len(seeds)
    if len(tail) >= COMPILED_FROM:
        from scipy.sparse import csgraph, csr_array

        roots = np.flatnonzero(seeds)
        ends = np.append(tail, np.full(len(roots), size)), np.append(head, roots)
        matrix = csr_array((np.ones(len(ends[0])), ends), shape=(size + 1, size + 1))
        reached = np.zeros(size + 1, dtype=bool)
        reached[csgraph.breadth_first_order(matrix, size, return_predecessors=False)] = True
        return reached[:size]
    heads, first = head[np.argsort(tail, kind="stable")].tolist(), offsets(np.bincount(tail, minlength=size)).tolist()
    seen, waiting = seeds.tolist(), np.flatnonzero(seeds).tolist()
    while waiting:
        node = waiting.pop()
        for following in heads[first[node] : first[node + 1]]:
            if not seen[following]:
                seen[following] = True
                waiting.append(following)
    return np.array(seen, dtype=bool)
