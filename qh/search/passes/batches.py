"""The passes of `induction.py` for many policies at once, one a row.

On all but the largest graphs, a pass costs little more for dozens of rows than for one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.core.graph import Graph
from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints, members
from qh.search.passes.induction import Values


class Policies(NamedTuple):
    """Each row's start, and rows by states of decisions."""

    start: Ints
    choice: Ints


def greedy_each(graph: Graph, regret: Floats) -> Policies:
    """For each row of regrets, a policy that has none."""
    row, decision = np.divmod(np.flatnonzero(regret == 0), graph.n_decisions)
    choice = np.tile(graph.first_decision[:-1], (len(regret), 1))
    choice[row, graph.state_of[decision]] = decision
    opening = regret[:, : graph.n_openings].argmin(axis=1)
    start = graph.state_of[opening]
    choice[np.arange(len(regret)), start] = opening
    return Policies(start, choice)


def occupancies(graph: Graph, policies: Policies) -> Floats:
    """Rows by states. Unlike `occupancy`, it lets a probability underflow to 0, so no `Plan` is made of it."""
    count = len(policies.start)
    mass, row = np.zeros((count, graph.n_states)), np.arange(count)[:, None]
    mass[row[:, 0], policies.start] = 1.0
    for states, decisions, _, moves in graph.layers[:-1]:
        taken = policies.choice[:, states] - decisions.start
        if moves.matrix is not None:
            arriving = np.matmul(mass[:, None, states], moves.matrix.take(taken, axis=0))[:, 0]
        else:
            part, state = mass[:, states].nonzero()
            outcome, at = members(moves.first_outcome, taken[part, state])
            places = moves.width + 1  # the end comes first
            target = (part * places - ENDS)[at] + moves.target[outcome]
            carried = mass[part, state + states.start][at] * moves.probability[outcome]
            arriving = np.bincount(target, carried, count * places).reshape(count, places)[:, 1:]
        mass[:, states.stop : states.stop + moves.width] = arriving
    return mass


def evaluate_each(graph: Graph, weights: Floats, policies: Policies) -> Values:
    """The values of one vector of weights under each policy."""
    count = len(policies.start)
    value, quality = np.zeros((count, graph.n_states + 1)), np.empty((count, graph.n_decisions))
    chosen = policies.choice + graph.n_decisions * np.arange(count)[:, None]
    for layer in reversed(graph.layers):
        np.add(weights[layer.decisions], layer.expect(value), out=quality[:, layer.decisions])
        value[:, layer.states] = quality.take(chosen[:, layer.states])
    return Values(value, quality)
