"""Tighter bounds and better incumbents for large stochastic processes, by branching on likely states.

The LP bound mixes strategies. Where they differ in a state that is often reached, no single strategy comes near
the mixture, and the bound is weak. Splitting on that state's decision and pricing each half again removes most of
the gap. Splits on rare states gain little, so the search ends when the gap stops shrinking.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from qh.bounds.polish import polish
from qh.bounds.pool import Pool
from qh.bounds.relaxation import Relaxation
from qh.core.clock import Clock
from qh.core.graph import Graph

WORTHWHILE = 40
"""Graphs with fewer alternative decisions are left to the exact methods."""
PATIENCE = 200
"""The search ends after so many splits that do not shrink the gap by a tenth."""


@dataclass(eq=False)
class Part:
    """Some of a query's solutions. None of them that is missing from the pool has an objective above `bound`."""

    relaxation: Relaxation
    bound: float
    rounds: int = 0
    """How often an exact method has been tried on it."""
    exhausted: bool = False
    """Whether trying again is of no use."""

    def tighten(self, bound: float, least: float) -> None:
        self.bound = min(self.bound, max(bound, math.nextafter(least, -math.inf)))


def most_promising(parts: list[Part], pool: Pool, clock: Clock) -> Iterator[Part]:
    """The part with the highest bound, again and again, while the pool's bound is kept up with the parts'."""
    while True:
        pool.tighten(max((part.bound for part in parts), default=-math.inf))
        open_ = [part for part in parts if part.bound >= pool.least and part.bound > -math.inf and not part.exhausted]
        if not open_ or pool.done or clock.out:
            return
        yield max(open_, key=lambda part: part.bound)


def branch(pool: Pool, whole: Part, clock: Clock) -> list[Part]:
    """Parts that together hold every solution of `whole` that can matter. The pool gains on the way."""
    parts, root = [whole], whole.relaxation
    if pool.done or root.graph is None or root.graph.deterministic or not root.mixture:
        return parts
    record, stalled = math.inf, 0
    for part in most_promising(parts, pool, clock):
        gap = pool.bound - pool.least
        record, stalled = (gap, 0) if gap < 0.9 * record else (record, stalled + 1)
        if stalled > PATIENCE:
            polish(pool, part.relaxation, 100, clock)
            break
        least = pool.least
        halves = _split(part.relaxation, least, clock)
        if halves is None:
            part.exhausted = True
            continue
        for half in halves:
            child = Relaxation(replace(root.query, graph=half), [plan for _, plan in part.relaxation.mixture], clock)
            pool.add(child.plans)
            if child.bound >= pool.least:
                polish(pool, child, 0, clock)
            parts.append(Part(child, min(part.bound, child.bound)))
        part.tighten(-math.inf, least)
    return [Part(part.relaxation, part.bound) for part in parts]


def _split(node: Relaxation, least: float, clock: Clock) -> list[Graph] | None:
    """The node's graph with and without the main decision of its most mixed state; None if not worth it."""
    graph = node.narrow(least, clock)
    if graph is None:
        return []
    if graph.n_decisions - graph.n_states < WORTHWHILE:
        return None
    flow = np.zeros(graph.n_decisions)
    for share, plan in node.mixture:
        position, present = graph.locate(plan.decisions)
        flow[position[present]] += share * plan.occupancy[present]
    first = np.append(0, graph.first_decision[graph.n_starts :])  # the starts count as one state
    mixed = np.add.reduceat(flow, first[:-1]) - np.maximum.reduceat(flow, first[:-1])
    if mixed.max() <= 0:
        return [graph] if node.graph and graph.n_decisions < node.graph.n_decisions else None
    options = slice(*first[mixed.argmax() :][:2])
    main = options.start + flow[options].argmax()
    with_main, without = np.ones((2, graph.n_decisions), dtype=bool)
    with_main[options] = without[main] = False
    with_main[main] = True
    return [half for half in map(graph.restrict, (with_main, without)) if half is not None]
