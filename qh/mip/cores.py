"""Cores: the most promising decisions of a graph, with a bound on every solution that needs any other.

What the solver proves holds for the core alone, even "infeasible". The graph's bound is the greater of the two.
"""

from __future__ import annotations

import math

import numpy as np

from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.search.passes.induction import greedy, occupancy, policy_of
from qh.search.passes.reach import most_reach
from qh.search.pricing.relaxation import Relaxation
from qh.search.pricing.rows import least_loss

NEARLY_WHOLE = 1.5
"""A graph of at most so many times the core's size is taken whole, which saves a further round."""
UNVISITED = 0.05
"""A state that the incumbent seldom reaches still counts for this share of the most that it can have."""


def core(relaxation: Relaxation, graph: Graph, size: int, incumbent: Plan | None) -> tuple[Graph, float]:
    """About `size` decisions of the graph, and the best objective of any solution of it that they leave out.

    For realizations they are the decisions of the best priced paths. For strategies they are the priced optimum's,
    in every state, and `size` others by what they would cost at the incumbent's occupancies.
    """
    if graph.n_decisions - (0 if graph.deterministic else graph.n_states) <= NEARLY_WHOLE * size:
        return graph, -math.inf
    bounds = relaxation.rows.bounds(graph, relaxation.prices[None])
    regret, loss = bounds.regret[0], least_loss(graph, bounds.regret)[0]
    best = greedy(graph, regret)
    if graph.deterministic:
        keep = loss <= np.partition(loss, size)[size]
    else:
        policy = (incumbent and policy_of(graph, incumbent, best.choice)) or best
        mass = np.maximum(occupancy(graph, policy), UNVISITED * most_reach(graph))
        keep = np.zeros(graph.n_decisions, dtype=bool)
        keep[np.argsort(regret * mass[graph.state_of], kind="stable")[: graph.n_states + size]] = True
    keep[best.choice[slice(None) if not graph.deterministic else occupancy(graph, best) > 0]] = True
    part = graph.restrict(keep)
    assert part is not None, "a core holds the priced optimum"
    outside = np.ones(graph.n_decisions, dtype=bool)
    outside[graph.locate(part.origin).position] = False
    return part, float(bounds.dual[0] - loss[outside].min(initial=math.inf))


def including(whole: Graph, part: Graph, plan: Plan | None) -> Graph:
    """The part with a plan's decisions added, so that the solver can start from it."""
    if plan is None or part.holds(plan.decisions):
        return part
    keep = np.zeros(whole.n_decisions, dtype=bool)
    position, present = whole.locate(np.concatenate([part.origin, plan.decisions]))
    keep[position[present]] = True
    return whole.restrict(keep) or part
