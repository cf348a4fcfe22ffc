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

import math
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.ragged import Bools, Floats, Ints, members
from qh.core.stagewise import is_thin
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


def best_values(graph: Graph, weights: Floats) -> Values:
    """V and Q of a process with a horizon."""
    if is_thin(len(graph.moves), graph.n_outcomes * math.prod(weights.shape[:-1])) and weights.size:
        rows = [_thin_values(graph, row) for row in weights.reshape(-1, graph.n_decisions)]
        return Values(*(np.reshape(both, (*weights.shape[:-1], -1)) for both in zip(*rows, strict=True)))
    value = np.zeros((*weights.shape[:-1], graph.n_states + 1))
    quality = np.empty_like(weights)
    for layer in reversed(graph.layers):
        here = np.add(weights[..., layer.decisions], layer.expect(value), out=quality[..., layer.decisions])
        np.maximum.reduceat(here, layer.decisions_at, axis=-1, out=value[..., layer.states])
    return Values(value, quality)


def _thin_values(graph: Graph, weights: Floats) -> Values:
    """One loop backwards over all outcomes. A decision's Q is known at its first outcome, where its state is noted."""
    firsts = graph.first_outcome[:-1]
    noted = np.full(graph.n_outcomes, -1)
    noted[firsts] = graph.state_of
    value, quality = [-math.inf] * graph.n_states + [0.0], []
    stage_values, ahead = iter(weights[::-1].tolist()), 0.0
    outcomes = noted[::-1].data, graph.target[::-1].data, graph.probability[::-1].data
    for state, target, probability in zip(*outcomes, strict=True):
        ahead += probability * value[target]
        if state >= 0:
            ahead += next(stage_values)
            quality.append(ahead)
            if ahead > value[state]:
                value[state] = ahead
            ahead = 0.0
    return Values(np.array(value), np.array(quality[::-1]))


def optimum(graph: Graph, weights: Floats) -> Any:
    """The best total."""
    if isinstance(graph, EndlessGraph):
        return optimal(graph, weights)[0]
    return best_values(graph, weights).value[..., : graph.n_starts].max(axis=-1)


def induct(graph: Graph, weights: Floats) -> Induction:
    """The best total, with the states' values and the decisions' regrets."""
    if isinstance(graph, EndlessGraph):
        return Induction(*optimal(graph, weights))
    value, regret = best_values(graph, weights)
    best = value[..., : graph.n_starts].max(axis=-1)
    of_openings = best[..., None] - regret[..., : graph.n_openings]
    for states, decisions, state_of in graph.pieces:
        np.subtract(value[..., states].take(state_of, axis=-1), regret[..., decisions], out=regret[..., decisions])
    regret[..., : graph.n_openings] = of_openings
    return Induction(best, value, regret)


def greedy(graph: Graph, regret: Floats) -> Policy:
    """The policy that takes the first decision without regret in each state."""
    opening = int(regret[: graph.n_openings].argmin())
    free = regret == 0
    free[graph.first_decision[: graph.n_starts]] = True
    choice, start = first_of(graph, free), int(graph.first_decision.searchsorted(opening, side="right")) - 1
    choice[start] = opening
    return Policy(start, choice)


def first_of(graph: Graph, among: Bools) -> Ints:
    """Each state's first decision among these. Every state must have one."""
    candidates = np.flatnonzero(among)
    if len(candidates) == graph.n_states:
        return candidates
    return candidates[candidates.searchsorted(graph.first_decision[:-1])]


def best_plan(arrays: Arrays, graph: Graph, weights: Floats) -> Plan:
    """A solution with the best total."""
    if not graph.deterministic:
        return plan_of(arrays, graph, greedy(graph, induct(graph, weights).regret))
    quality, first, target = best_values(graph, weights).quality, graph.first_decision, graph.target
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
    if graph.thin:
        return _thin_occupancy(graph, policy)
    mass[policy.start] = 1.0
    for states, decisions, _, moves in graph.layers:
        reached = mass[states].nonzero()[0] + states.start
        if not len(reached):
            break
        arriving = moves.spread(policy.choice[reached] - decisions.start, mass[reached])
        mass[states.stop : states.stop + moves.width] = arriving
    return mass[:-1]


def _thin_occupancy(graph: Graph, policy: Policy) -> Floats:
    outcomes, states = members(graph.first_outcome, policy.choice)
    mass = [0.0] * (graph.n_states + 1)
    mass[policy.start] = 1.0
    links = states.data, graph.target[outcomes].data, graph.probability[outcomes].data
    for state, target, probability in zip(*links, strict=True):
        if here := mass[state]:
            arriving = here * probability
            mass[target] += arriving if arriving > TINY else TINY
    return np.array(mass[:-1])


def evaluate(graph: Graph, weights: Floats, choice: Ints) -> Values:
    """Each state's value under the given decisions, and each decision's if it is taken once."""
    if isinstance(graph, EndlessGraph):
        return Values(*policy_values(graph, weights, choice))
    if is_thin(len(graph.moves), graph.n_outcomes * math.prod(weights.shape[:-1])):
        only_chosen = np.full_like(weights, -np.inf)
        only_chosen[..., choice] = weights[..., choice]
        value = best_values(graph, only_chosen).value
        ahead = np.add.reduceat(graph.probability * value[..., graph.target], graph.first_outcome[:-1], axis=-1)
        return Values(value, weights + ahead)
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
