"""Decisions for the states that a stationary strategy does not reach."""

from __future__ import annotations

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.ragged import Bools, Floats, Ints
from qh.search.passes.endless.policy_iteration import best_policy


def completed_choice(graph: EndlessGraph, gains: Floats, candidate: Bools, allowed: Bools) -> Ints:
    """For each state, the candidate that is best on the first row of gains, and among ties on the later rows.

    One that is not `allowed`, or may lead to a state where none is, is taken only where there is no other. In the long
    run a decision may tie in each state and still lose when all take it, so there the first row decides alone.
    """
    first = graph.first_decision[:-1]
    preferred = graph.usable(candidate & allowed)
    keep = graph.usable(preferred | (candidate & ~np.logical_or.reduceat(preferred, first)[graph.state_of]))
    choice = first.copy()  # from a state that cannot end, any decision is as good
    for row in gains[:1] if graph.timing.long_run else gains:
        position = np.flatnonzero(keep)
        optimum = best_policy(graph.only(keep), row[keep])
        choice[graph.state_of[position[optimum.choice]]] = position[optimum.choice]
        keep[position[optimum.regret > 0]] = False
    return choice
