"""Picking among allowed decisions where there is no horizon: the worst way, and a random one."""

from __future__ import annotations

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.moves import TINY
from qh.core.ragged import Bools, Floats, sums_by
from qh.search.passes.endless.linear_system import LinearSystem
from qh.search.passes.endless.passes import policy_values
from qh.search.passes.endless.policy_iteration import best_policy

LONG_RUN_LOSS = 1e-6
"""A random pick's long-run shares are its visits at a discount this near 1, times this. They only weigh a display."""


def worst_values(graph: EndlessGraph, weights: Floats, allowed: Bools) -> tuple[Floats, Floats, Floats]:
    """By row: the worst total over all picks, even those that change with time; and V and Q under the worst one.

    Where solutions must end and some pick may not, the totals are minus infinity.
    """
    part = graph.only(allowed)
    totals, value, quality = np.full(len(weights), -np.inf), np.zeros((len(weights), graph.n_states + 1)), weights * 0
    if graph.timing.must_end and part.end_components().any():
        return totals, value, quality
    position, choice = np.flatnonzero(allowed), graph.first_decision[:-1].copy()
    for i, row in enumerate(weights):
        worst = best_policy(part, -row[allowed])
        choice[graph.state_of[position[worst.choice]]] = position[worst.choice]
        totals[i] = -(worst.value[: part.n_starts].max() + worst.residual)
        value[i], quality[i] = policy_values(graph, row, choice)
    return totals, value, quality


def random_visits(graph: EndlessGraph, allowed: Bools) -> Floats:
    """Each state's visits, or its long-run share, for someone who picks a start and then each decision at random."""
    arcs, first, size = graph.arcs, graph.n_starts, graph.n_states
    picked = allowed / np.maximum(np.add.reduceat(allowed * 1.0, graph.first_decision[:-1]), 1.0)[graph.state_of]
    used, loss = allowed[arcs.decision], 0.0 if graph.timing.loss else LONG_RUN_LOSS
    leak = sums_by(graph.state_of, picked * arcs.leak, size) + loss
    leak[:first] = ~allowed[:first]
    source, chance = graph.state_of[arcs.decision[used]], (picked[arcs.decision] * arcs.chance)[used]
    starting = np.append(allowed[:first] / allowed[:first].sum(), np.zeros(size - first))
    visits = LinearSystem(source, arcs.target[used], chance, leak).visits(starting)
    visits[first:] *= loss if graph.timing.long_run else 1.0
    return np.where(graph.reached(allowed), np.maximum(visits, TINY), 0.0)
