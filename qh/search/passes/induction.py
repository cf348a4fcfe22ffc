"""Backward induction, and the forward and backward passes of one policy.

With stage values w, Q(a) = w(a) + sum of p * V(target), and V(s) is the largest Q among the decisions of s.
The regret of a decision is V(s) - Q(a) >= 0. The starts count as one state, since picking one is part of the
solution. For every solution,

    total = best - sum over its decisions of occupancy * regret,

so a partial solution's loss so far is exactly what it costs against the optimum if it is completed optimally.

Stage values may be a vector over decisions, or a matrix of several such rows that are handled at once.

With no horizon the same functions hold, by policy iteration and linear solves: see `endless/passes.py`.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints, run_starts
from qh.search.passes.endless.passes import optimal, policy_occupancy, policy_values


class Induction(NamedTuple):
    """The optimum, each state's value (the end's is last) and each decision's regret."""

    best: Any
    value: Floats
    regret: Floats


class Values(NamedTuple):
    """V, by state with the end's 0 last; and Q, by decision."""

    value: Floats
    quality: Floats


class Policy(NamedTuple):
    """A start, and a decision for every state, reached or not."""

    start: int
    choice: Ints


def _backward(graph: Graph, weights: Floats) -> Values:
    value = np.zeros((*weights.shape[:-1], graph.n_states + 1))
    quality = np.empty_like(weights)
    for layer in reversed(graph.layers):
        here = np.add(weights[..., layer.decisions], layer.expect(value), out=quality[..., layer.decisions])
        np.maximum.reduceat(here, layer.decisions_at, axis=-1, out=value[..., layer.states])
    return Values(value, quality)


def optimum(graph: Graph, weights: Floats) -> Any:
    """The best total."""
    if isinstance(graph, EndlessGraph):
        return optimal(graph, weights)[0]
    return _backward(graph, weights).value[..., : graph.n_starts].max(axis=-1)


def induct(graph: Graph, weights: Floats) -> Induction:
    """The best total, with the states' values and the decisions' regrets."""
    if isinstance(graph, EndlessGraph):
        return Induction(*optimal(graph, weights))
    value, quality = _backward(graph, weights)
    best = value[..., : graph.n_starts].max(axis=-1)
    ceiling = value.take(graph.state_of, axis=-1)
    ceiling[..., : graph.n_openings] = best[..., None]
    return Induction(best, value, np.subtract(ceiling, quality, out=ceiling))


def greedy(graph: Graph, regret: Floats) -> Policy:
    """The policy that takes the first decision without regret in each state."""
    opening = int(regret[: graph.n_openings].argmin())
    free = regret == 0
    free[graph.first_decision[: graph.n_starts]] = True
    candidates = np.flatnonzero(free)
    choice = candidates[run_starts(graph.state_of[candidates])]
    choice[graph.state_of[opening]] = opening
    return Policy(int(graph.state_of[opening]), choice)


def best_plan(arrays: Arrays, graph: Graph, weights: Floats) -> Plan:
    """A solution with the best total."""
    if not graph.deterministic:
        return plan_of(arrays, graph, greedy(graph, induct(graph, weights).regret))
    quality, first, target = _backward(graph, weights).quality, graph.first_decision, graph.target
    path = [int(quality[: graph.n_openings].argmax())]
    while (state := target[path[-1]]) < graph.n_states:
        path.append(first[state] + quality[first[state] : first[state + 1]].argmax())
    return Plan(arrays, graph.origin[path], np.ones(len(path)))


def occupancy(graph: Graph, policy: Policy) -> Floats:
    """Each state's probability of being reached. It is positive exactly where a row of positive probability leads."""
    if isinstance(graph, EndlessGraph):
        return policy_occupancy(graph, *policy)
    mass = np.zeros(graph.n_states + 1)
    if graph.deterministic:
        state = policy.start
        while state < graph.n_states:
            mass[state] = 1.0
            state = graph.target[policy.choice[state]]
        return mass[:-1]
    mass[policy.start] = 1.0
    for states, decisions, _, moves in graph.layers:
        reached = mass[states].nonzero()[0] + states.start
        if not len(reached):
            break
        arriving = moves.spread(policy.choice[reached] - decisions.start, mass[reached])
        mass[states.stop : states.stop + moves.width] = arriving
    return mass[:-1]


def evaluate(graph: Graph, weights: Floats, choice: Ints) -> Values:
    """Each state's value under the given decisions, and each decision's if it is taken once."""
    if isinstance(graph, EndlessGraph):
        return Values(*policy_values(graph, weights, choice))
    value = np.zeros((*weights.shape[:-1], graph.n_states + 1))
    quality = np.empty_like(weights)
    for layer in reversed(graph.layers):
        quality[..., layer.decisions] = weights[..., layer.decisions] + layer.expect(value)
        value[..., layer.states] = quality[..., choice[layer.states]]
    return Values(value, quality)


def plan_of(arrays: Arrays, graph: Graph, policy: Policy) -> Plan:
    """The solution that a policy gives: its decisions in the states that it reaches."""
    mass = occupancy(graph, policy)
    reached = np.flatnonzero(mass)
    return Plan(arrays, graph.origin[policy.choice[reached]], mass[reached])


def policy_of(graph: Graph, plan: Plan, elsewhere: Ints) -> Policy | None:
    """The plan as a policy that decides as `elsewhere` in other states, or None if the graph lacks part of it."""
    position, present = graph.locate(plan.decisions)
    if not present.all():
        return None
    choice = elsewhere.copy()
    choice[graph.state_of[position]] = position
    return Policy(int(graph.state_of[position[0]]), choice)
