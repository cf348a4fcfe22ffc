"""The rule that a route visits no node twice, as part of a query; and which decisions count as the same."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.graph import Graph
from qh.core.network import Roads
from qh.core.plan import Plan
from qh.core.query import Overlap, Query
from qh.core.ragged import Ints, offsets


@dataclass(frozen=True, eq=False)
class Visit(Overlap):
    """A solution takes at most one of the decisions that leave a node, at whatever stage."""

    node: int
    node_of: Ints
    """The node that each decision of the process leaves."""

    def admits(self, plan: Plan) -> bool:
        return int(np.count_nonzero(self.node_of[plan.decisions] == self.node)) <= 1


def flat_roads(arrays: Arrays) -> Roads | None:
    """The roads of a network that is held as it is. None for any process in stages."""
    return arrays.network.roads if arrays.network is not None and arrays.network.flat else None


def visits_of(arrays: Arrays) -> tuple[Visit, ...]:
    """A `Visit` for each node that a walk through the process could repeat."""
    if arrays.network is None or not arrays.network.looped:
        return ()
    number = {name: i for i, name in enumerate(arrays.network.looped)}
    by_block = {
        block: np.repeat(
            [number.setdefault(name, len(number)) for name in block.state_labels], np.diff(block.first_decision)
        )
        for block in dict.fromkeys(arrays.blocks)
    }
    node_of = np.concatenate([by_block[block] for block in arrays.blocks])
    order, first = np.argsort(node_of, kind="stable"), offsets(np.bincount(node_of, minlength=len(number)))
    looped = range(len(arrays.network.looped))
    return tuple(Visit(order[first[node] : first[node + 1]], 0, 1, node, node_of) for node in looped)


def visits_in(query: Query) -> list[Visit]:
    return [overlap for overlap in query.overlaps if isinstance(overlap, Visit)]


def over_walks(query: Query) -> Query:
    """The query without its visits: a relaxation."""
    return replace(query, overlaps=tuple(overlap for overlap in query.overlaps if not isinstance(overlap, Visit)))


def same_decisions(arrays: Arrays, decisions: Ints) -> Ints:
    """The decisions that count as one of these, in rising order: in a network, the same arc at any stage."""
    own = decisions[~arrays.passing[decisions]]
    if (roads := flat_roads(arrays)) is not None:
        return np.flatnonzero(np.isin(roads.arc_of, roads.arc_of[own]))
    if arrays.network is None or not arrays.network.stepwise:
        return arrays.alike(own)
    arcs = {(state, decision) for _, state, decision in arrays.names(own)}

    def taken(block: Block) -> list[bool]:
        states = block.state_labels.repeat(np.diff(block.first_decision))
        return [arc in arcs for arc in zip(states, block.decision_labels, strict=True)]

    by_block = {block: np.array(taken(block)) for block in set(arrays.blocks)}
    return np.flatnonzero(np.concatenate([by_block[block] for block in arrays.blocks]))


def apart_from(plan: Plan, count: int, graph: Graph) -> Overlap:
    """A solution must leave out at least so many of the plan's decisions."""
    own = plan.decisions[~plan.arrays.passing[plan.decisions]]
    # A strategy may take several copies of one decision, which must not count against it several times.
    return Overlap(same_decisions(plan.arrays, own) if graph.deterministic else own, 0, len(own) - count)
