"""Tighter bounds and better incumbents for large stochastic processes, by branching on likely states.

The LP bound mixes strategies. Where they differ in a state that is often reached, no single strategy comes near
the mixture, and the bound is weak. Splitting on that state's decision and pricing each half again removes most of
the gap. The state to split is the one whose mixing moves the floors most, since many states may tie at the prices.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.ragged import Bools, Floats, Ints
from qh.search.passes.induction import evaluate, greedy
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation

WORTHWHILE = 40
"""Graphs with fewer alternative decisions are left to the exact methods."""
NARROW_EVERY = 6
"""Pruning costs as much as a few splits, so a part is pruned only at every so many levels of the tree."""


@dataclass(eq=False)
class Part:
    """Some of a query's solutions. None of them that is missing from the pool has an objective above `bound`."""

    relaxation: Relaxation
    bound: float
    sweepable: float = 0.0
    """The order of magnitude of strategies up to which it is swept rather than split."""
    splittable: bool = True
    depth: int = 0
    sweeps: int = 0
    cores: int = 0
    """How often each exact method has been tried on it."""
    exhausted: bool = False
    """Whether trying again is of no use."""

    def tighten(self, bound: float, least: float) -> None:
        """Record a bound that holds for its solutions with an objective of `least` or more."""
        self.bound = min(self.bound, max(bound, math.nextafter(least, -math.inf)))

    def matters(self, pool: Pool) -> bool:
        return self.bound >= pool.least and self.bound > -math.inf


def most_promising(parts: list[Part], pool: Pool, clock: Clock) -> Iterator[Part]:
    """The part with the highest bound, again and again, while the pool's bound is kept up with the parts'."""
    while True:
        pool.tighten(max((part.bound for part in parts), default=-math.inf))
        unsettled = [part for part in parts if part.matters(pool) and not part.exhausted]
        if not unsettled or pool.done or clock.out:
            return
        yield max(unsettled, key=lambda part: part.bound)


def split(part: Part, pool: Pool, clock: Clock) -> list[Part] | None:
    """Parts that take over all of this one's solutions that can matter; or None if splitting is of no use."""
    least = pool.least
    graphs = _halves(part, least, clock)
    if graphs is None:
        return None
    halves = []
    for graph in graphs:
        relaxation = part.relaxation.part(graph, least, clock)
        pool.add(relaxation.plans)
        halves.append(Part(relaxation, min(part.bound, relaxation.bound), depth=part.depth + 1))
    part.tighten(-math.inf, least)
    return halves


def _halves(part: Part, least: float, clock: Clock) -> list[Graph] | None:
    """The part's graph with and without the main decision of its most mixed state; None if not worth it."""
    node = part.relaxation
    if not node.mixture:
        return None
    graph = node.graph if part.depth % NARROW_EVERY else node.narrow(least, clock)
    if graph is None:
        return []
    if graph.n_decisions - graph.n_states < WORTHWHILE:
        return None
    first = np.append(0, graph.first_decision[graph.n_starts :])  # the starts count as one state
    flow = np.zeros(graph.n_decisions)
    for share, plan in node.mixture:
        position, present = graph.locate(plan.decisions)
        flow[position[present]] += share * plan.occupancy[present]
    mixed = _mixing(node, graph, flow, first)
    if mixed.max() <= 0:
        return [graph] if node.graph and graph.n_decisions < node.graph.n_decisions else None
    state = int(mixed.argmax())
    options = slice(first[state], first[state + 1])
    main = options.start + int(flow[options].argmax())
    with_main: Bools = np.ones(graph.n_decisions, dtype=bool)
    without = with_main.copy()
    with_main[options] = without[main] = False
    with_main[main] = True
    return [half for half in map(graph.restrict, (with_main, without)) if half is not None]


def _mixing(node: Relaxation, graph: Graph, flow: Floats, first: Ints) -> Floats:
    """For each state, how far its lesser decisions' flows move the floors against its main one, at their prices."""
    main_flow = np.maximum.reduceat(flow, first[:-1])
    lesser = np.add.reduceat(flow, first[:-1]) - main_flow
    main = greedy(graph, np.repeat(main_flow, np.diff(first)) - flow)
    value, quality = evaluate(graph, node.rows.weights(graph)[1:], main.choice)
    value[:, : graph.n_starts] = value[:, [main.start]]
    moved = node.prices[1:] @ np.abs(quality - value.take(graph.state_of, axis=1))
    by_effect = np.add.reduceat(flow * moved, first[:-1]) * (lesser > 0)
    return by_effect if by_effect.any() else lesser
