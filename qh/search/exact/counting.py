"""How many solutions there are, without listing them. A count is exact, or None if it would take too long."""

from __future__ import annotations

import math
from collections import defaultdict

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.moves import ENDS
from qh.core.query import Query
from qh.core.ragged import members, run_starts
from qh.search.exact.beam import Beam, whole_gains
from qh.search.passes.induction import induct
from qh.search.passes.reach import surely_reached
from qh.search.pricing.rows import STAGE_WORK, Rows, pass_work

MOST_LABELS = 20_000
"""The most partial paths, merged by state and totals, at any one stage."""
MOST_OVERLAP_CELLS = 2_000_000
"""A network has an overlap for each node, and each would be a row over all the decisions."""
MOST_STRATEGIES = 2_000
MOST_SET_STEPS = 100_000
OUTCOMES_A_STEP = 4
SAFE_SHARE = 0.99
"""A lower bound uses this share of a band, and leaves the rest for float error."""
SETUP_PASSES = 4
KEPT_WORK = 5
"""What setting up a count costs, in passes; and what merging a label costs, in the units of a `Budget`."""


def count(query: Query, clock: Clock) -> int | None:
    """The number of solutions that meet the query."""
    if len(query.overlaps) * query.objective.arrays.n_decisions > MOST_OVERLAP_CELLS:
        return None
    rows, graph = Rows(query), query.graph
    if rows.unconstrained:
        return count_all(graph)
    clock.spend(SETUP_PASSES * pass_work(graph, len(rows.rows)))
    if clock.out:
        return None
    if graph.deterministic:
        return _count_paths(graph, rows, clock)
    bounds = rows.bounds(graph, np.eye(len(rows.rows)))
    beam = Beam(graph, rows, bounds, -math.inf, MOST_STRATEGIES, clock)
    swept = beam.sweep_strategies(give_up=True)
    return int(rows.met(swept.sums).sum()) if beam.dropped == -math.inf else None


def count_all(graph: Graph) -> int | None:
    """The number of solutions of a graph."""
    if not graph.deterministic:
        return _count_strategies(graph)
    ways = np.ones(graph.n_states + 1, dtype=object)
    for layer in reversed(graph.layers):
        ways[layer.states] = np.add.reduceat(ways[graph.target[layer.decisions]], layer.decisions_at)
    return int(ways[: graph.n_starts].sum())


def most_strategies(graph: Graph) -> int:
    """An upper limit: the number of ways to open and to decide in every later state."""
    sizes, states = np.unique(np.diff(graph.first_decision)[graph.n_starts :], return_counts=True)
    return graph.n_openings * math.prod(map(pow, sizes.tolist(), states.tolist()))


def _count_paths(graph: Graph, rows: Rows, clock: Clock) -> int | None:
    bounds, exact = rows.bounds(graph, rows.floors()), whole_gains(rows, graph)[1:]
    state, ways = np.arange(graph.n_starts), np.ones(graph.n_starts, dtype=object)
    loss = totals = np.zeros((len(exact), graph.n_starts))
    weights = rows.weights(graph)
    sums = np.zeros((len(weights), graph.n_starts))
    found = 0
    while len(state):
        decision, parent = members(graph.first_decision, state)
        loss = loss.take(parent, axis=1) + bounds.regret.take(decision, axis=1)
        kept = np.flatnonzero((loss <= bounds.dual[:, None]).all(axis=0))
        clock.spend(len(decision) + KEPT_WORK * len(kept) + STAGE_WORK)
        if len(kept) > MOST_LABELS or clock.out:
            return None
        if not len(kept):
            break
        state = graph.target[decision[kept]]
        totals = totals.take(parent[kept], axis=1) + exact.take(decision[kept], axis=1)
        sums = sums.take(parent[kept], axis=1) + weights.take(decision[kept], axis=1)
        order = np.lexsort((*totals, state))
        heads = run_starts(state[order], *totals[:, order])
        ways, merged = np.add.reduceat(ways[parent[kept[order]]], heads), order[heads]
        going = state[merged] < graph.n_states
        # The budget of loss allows for float error, so the sums themselves say whether a floor is met.
        found += ways[~going & rows.met(sums[:, merged])].sum()
        ways, merged = ways[going], merged[going]
        state, totals, sums, loss = state[merged], totals[:, merged], sums[:, merged], loss[:, kept[merged]]
    return int(found)


def _count_strategies(graph: Graph) -> int | None:
    """Count by the set of states that a stage reaches, held as bits."""
    sets = {1 << start: 1 for start in range(graph.n_starts)}
    steps = graph.n_outcomes // OUTCOMES_A_STEP
    if steps > MOST_SET_STEPS:
        return None
    for layer in graph.layers:
        first, last = layer.states.start, layer.states.stop
        leads = [0] * (layer.decisions.stop - layer.decisions.start)
        for decision, target in zip(layer.moves.decision_of.tolist(), layer.moves.target.tolist(), strict=True):
            leads[decision] |= 0 if target == ENDS else 1 << target
        options = [*layer.decisions_at.tolist(), len(leads)]
        pairs = {(reached, 0): ways for reached, ways in sets.items()}
        for i in range(last - first):
            merged: dict[tuple[int, int], int] = defaultdict(int)
            for (reached, following), ways in pairs.items():
                for lead in leads[options[i] : options[i + 1]] if reached & 1 else (0,):
                    merged[reached >> 1, following | lead] += ways
            pairs = merged
            if (steps := steps + len(pairs)) > MOST_SET_STEPS:
                return None
        sets = {following: ways for (_, following), ways in pairs.items()}
    return sum(sets.values())


def count_at_least(query: Query, most: int) -> int | None:
    """A proved lower bound on the number of solutions in a first band, up to `most`; None if there is no cheap one.

    A solution takes one decision a stage, on average or on every path. So all are in the band that take only
    decisions whose regret is at most the band's room divided by the number of stages.
    """
    graph = query.graph
    if len(query.floors) != 1 or query.overlaps:
        return None
    weights, least = query.floors[0].row()
    best, _, regret = induct(graph, graph.own(weights))
    safe = graph.restrict(regret <= SAFE_SHARE * (best - least) / len(graph.moves))
    if safe is None:
        return None
    size = count_all(safe) if safe.deterministic else _sure_choices(safe)
    return min(size, most) if size and size > 1 else None


def _sure_choices(graph: Graph) -> int:
    """The ways to decide in the states that every strategy reaches. Each way is part of a different solution."""
    sizes, states = np.unique(np.diff(graph.first_decision)[surely_reached(graph)], return_counts=True)
    return math.prod(map(pow, sizes.tolist(), states.tolist()))
