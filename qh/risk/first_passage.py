"""The probability that a solution ever reaches some states: their occupancy, in a process that ends there."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.moves import ENDS
from qh.core.plan import Plan
from qh.core.ragged import Bools, sums_by
from qh.risk.chain import Chain
from qh.search.passes.induction import occupancy, policy_of


def chance_of_reaching(plan: Plan, states: Bools) -> float:
    """Undiscounted. `states` marks them among all the states of the plan's arrays."""
    graph = plan.arrays.graph
    return min(1.0, _ever(graph, plan, states) if isinstance(graph, EndlessGraph) else _by_the_end(plan, states))


def _by_the_end(plan: Plan, states: Bools) -> float:
    chain, chance, mass = Chain(plan.arrays, plan.decisions), 0.0, np.ones(1)
    for link, decisions in zip(chain.links, chain.decisions, strict=True):
        inside = states[plan.arrays.graph.state_of[decisions]]
        chance += float(mass[inside].sum())
        mass = sums_by(link.target - ENDS, np.where(inside, 0.0, mass)[link.source] * link.probability)[1:]
    return chance


def _ever(graph: EndlessGraph, plan: Plan, states: Bools) -> float:
    entry, moves = graph.moves
    ending = states[graph.state_of[graph.n_openings + moves.decision_of]]
    stopping = replace(graph, moves=(entry, replace(moves, target=np.where(ending, ENDS, moves.target))))
    policy = policy_of(graph, plan, graph.first_decision[:-1])
    assert policy is not None, "the graph is whole"
    return float(occupancy(stopping.in_the_long_run(), policy)[states].sum())
