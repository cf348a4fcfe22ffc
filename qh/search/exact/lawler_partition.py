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
from weakref import WeakKeyDictionary

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.search.passes.induction import Policy, greedy, induct, occupancy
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


class Solved(NamedTuple):
    graph: Graph
    value: Floats
    regret: Floats
    best: Policy


_awaiting_list: WeakKeyDictionary[Measure, Solved] = WeakKeyDictionary()
"""A level's backward pass, which is handed on once, since its list needs the same."""


def rank_strategies(pool: Pool, clock: Clock) -> None:
    """Fill the pool and bound the rest. The query must have no floor but its cutoff, and no overlap."""
    graph, objective, most = pool.query.graph, pool.query.objective, pool.k + SPARE
    weights = graph.own(objective.relaxed)
    solved = _awaiting_list.pop(objective, None)
    if solved is None or solved.graph is not graph:
        _, value, regret = induct(graph, weights)
        solved = Solved(graph, value, regret, greedy(graph, regret))
        if pool.k == 1:
            _awaiting_list[objective] = solved
    _, value, regret, best = solved
    clock.spend(pass_work(graph, 2))
    opening_values = weights[: graph.n_openings] + graph.moves[0].expect(value[graph.n_starts :])
    family = _best_of((), np.arange(graph.n_openings), opening_values + SLACK * np.abs(opening_values), most)
    arrival = itertools.count()
    heap = [(-float(family.bounds[0]), next(arrival), 0, family)]
    left_out = family.rest

    def push(group: Children, place: int) -> None:
        if place < len(group.decisions):
            heapq.heappush(heap, (-float(group.bounds[place]), next(arrival), place, group))

    def bound() -> float:
        return max(left_out, -heap[0][0] if heap else -math.inf)

    for tried in range(most):
        pool.tighten(bound())
        if not heap or pool.done or (tried and clock.out):
            return
        _, _, place, family = heapq.heappop(heap)
        push(family, place + 1)
        departures = (*family.departures, int(family.decisions[place]))
        states, choice = graph.states_of(np.array(departures)), best.choice.copy()
        choice[states] = departures
        plan, reached = _followed(pool, Policy(int(states[0]), choice))
        pool.add([plan])
        clock.spend(2 * pass_work(graph))
        total, magnitude = float(weights[choice[reached]] @ plan.occupancy), objective.total(plan).magnitude
        pool.tighten(max(total + SLACK * magnitude, bound()))  # no child is better than its parent
        if pool.settled:
            return
        mass = np.zeros(graph.n_states)
        mass[reached] = plan.occupancy
        mass[: max(graph.n_starts, states[-1] + 1)] = 0.0
        decisions, loss = _cheapest(graph, regret, mass, choice, most + 1)
        children = _best_of(departures, decisions, total - loss + SLACK * (magnitude + loss), most)
        left_out = max(left_out, children.rest)
        push(children, 0)


def _followed(pool: Pool, policy: Policy) -> tuple[Plan, Ints]:
    """The policy's plan, and the states that it reaches."""
    graph = pool.query.graph
    if len(pool.plans) == 1:  # a list begins with the plan that its level has found
        known = pool.plans[0]
        taken, present = graph.locate(known.decisions)
        reached = graph.states_of(taken)
        if present.all() and reached[0] == policy.start and np.array_equal(policy.choice[reached], taken):
            return known, reached
    mass = occupancy(graph, policy)
    reached = np.flatnonzero(mass)
    return Plan(pool.query.objective.arrays, graph.origin[policy.choice[reached]], mass[reached]), reached


def _cheapest(graph: Graph, regret: Floats, mass: Floats, choice: Ints, count: int) -> tuple[Ints, Floats]:
    """The `count` departures from the choice that lose least, in states with a mass, and what each loses."""
    found, losses, limit = np.zeros(0, dtype=np.int64), np.zeros(0), math.inf
    for states, decisions, state_of in graph.pieces:
        reach = mass[states].take(state_of)
        loss = reach * regret[decisions]
        possible = (reach > 0) & (loss <= limit)
        possible[choice[states] - decisions.start] = False
        own = np.flatnonzero(possible)
        found, losses = np.append(found, own + decisions.start), np.append(losses, loss[own])
        if len(found) > count:
            limit = np.partition(losses, count - 1)[count - 1]
            kept = losses < limit
            kept[np.flatnonzero(losses == limit)[: count - kept.sum()]] = True
            found, losses = found[kept], losses[kept]
    return found, losses


def _best_of(departures: tuple[int, ...], decisions: Ints, bounds: Floats, most: int) -> Children:
    order = np.argsort(-bounds, kind="stable")
    rest = float(bounds[order[most]]) if len(order) > most else -math.inf
    return Children(departures, decisions[order[:most]], bounds[order[:most]], rest)
