"""The k best strategies where no floor couples their decisions, by Lawler's partition.

A strategy's children depart from it in one state that it reaches after its own last departure, and decide best from
there on. A child's total is the parent's less occupancy * regret, so only the strategies that are wanted need a
forward pass. Each strategy is the child of just one other.
"""

from __future__ import annotations

import heapq
import itertools
import math
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.search.passes.induction import Policy, greedy, induct, occupancy
from qh.search.passes.switches import switched
from qh.search.pool import Pool
from qh.search.pricing.rows import SLACK, pass_work

SPARE = 50
"""Beyond the k best, so many more children are kept and tried, as float error may have put them out of order."""


class Children(NamedTuple):
    """The best children of one strategy: the decision in which each departs, and a bound on its total."""

    departures: tuple[int, ...]
    """The parent's."""
    decisions: Ints
    bounds: Floats
    rest: float
    """A bound on the children that are left out."""


def rank_strategies(pool: Pool, clock: Clock) -> None:
    """Fill the pool and bound the rest. The query must have no floor but its cutoff, and no overlap."""
    graph, objective, most = pool.query.graph, pool.query.objective, pool.k + SPARE
    weights = graph.own(objective.relaxed)
    _, value, regret = induct(graph, weights)
    best = greedy(graph, regret)
    clock.spend(pass_work(graph, 2))
    openings = np.arange(graph.n_openings)
    opening_values = weights[: graph.n_openings] + graph.layers[0].expect(value)
    family = _best_of((), openings, opening_values + SLACK * np.abs(opening_values), most)
    arrival = itertools.count()
    heap = [(-float(family.bounds[0]), next(arrival), 0, family)]
    left_out = family.rest
    for tried in range(most):
        pool.tighten(max(left_out, -heap[0][0] if heap else -math.inf))
        if not heap or pool.done or (tried and clock.out):
            return
        _, _, place, family = heapq.heappop(heap)
        departures = (*family.departures, int(family.decisions[place]))
        policy: Policy = switched(graph, best, np.array(departures))
        mass = occupancy(graph, policy)
        reached = np.flatnonzero(mass)
        plan = Plan(objective.arrays, graph.origin[policy.choice[reached]], mass[reached])
        pool.add([plan])
        clock.spend(2 * pass_work(graph))
        mass[: max(graph.n_starts, graph.state_of[departures[-1]] + 1)] = 0.0
        possible = np.repeat(mass > 0, np.diff(graph.first_decision))
        possible[policy.choice] = False
        loss = np.repeat(mass, np.diff(graph.first_decision))
        loss *= regret
        loss[~possible] = np.inf
        decisions = np.flatnonzero(loss <= np.partition(loss, most)[most] if most < len(loss) else possible)
        decisions = decisions[possible[decisions]]
        total = float(weights[policy.choice[reached]] @ plan.occupancy)
        bounds = total - loss[decisions] + SLACK * (objective.total(plan).magnitude + loss[decisions])
        children = _best_of(departures, decisions, bounds, most)
        left_out = max(left_out, children.rest)
        for group, following in ((family, place + 1), (children, 0)):
            if following < len(group.decisions):
                heapq.heappush(heap, (-float(group.bounds[following]), next(arrival), following, group))


def _best_of(departures: tuple[int, ...], decisions: Ints, bounds: Floats, most: int) -> Children:
    order = np.argsort(-bounds, kind="stable")
    rest = float(bounds[order[most]]) if len(order) > most else -math.inf
    return Children(departures, decisions[order[:most]], bounds[order[:most]], rest)
