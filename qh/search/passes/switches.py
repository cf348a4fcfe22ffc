"""Switches: changes to the decision of one state of a strategy.

A switch changes each total by exactly occupancy * (Q - V) under the strategy. Several switches change them by about
the sum of that, and the smaller they are, the more nearly so.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.ragged import Floats, Ints
from qh.search.passes.endless.switching import occupancy_ratios
from qh.search.passes.induction import Policy, evaluate, occupancy

MOST_EXACT = 1_500
"""With no horizon a switch changes its own state's occupancy too. Up to so many states, that is allowed for."""
LEAST_RATIO = 1e-6
"""A switch that keeps the process from ending would raise it without limit."""


class Switches(NamedTuple):
    """A policy's totals by row, the decisions that it could switch to, and rows by switches of what each would add."""

    totals: Floats
    decisions: Ints
    change: Floats


def evaluate_switches(graph: Graph, weights: Floats, policy: Policy) -> Switches:
    """The switches in the states that the policy reaches. Any other opening is one too."""
    value, quality = evaluate(graph, weights, policy.choice)
    mass = occupancy(graph, policy)
    mass[: graph.n_starts] = 1.0
    value[:, : graph.n_starts] = value[:, [policy.start]]
    possible = (mass > 0)[graph.state_of]
    possible[policy.choice[graph.n_starts :]] = possible[policy.choice[policy.start]] = False
    decisions = np.flatnonzero(possible)
    state = graph.state_of[decisions]
    change = mass[state] * (quality.take(decisions, axis=1) - value.take(state, axis=1))
    if isinstance(graph, EndlessGraph) and graph.n_states <= MOST_EXACT and (later := state >= graph.n_starts).any():
        ratio = occupancy_ratios(graph, policy.choice, decisions[later])[0]
        change[:, later] /= np.maximum(ratio, LEAST_RATIO)
    return Switches(value[:, policy.start], decisions, change)


def switched(graph: Graph, policy: Policy, decisions: Ints) -> Policy:
    states = graph.state_of[decisions]
    choice = policy.choice.copy()
    choice[states] = decisions
    starts = states[states < graph.n_starts]
    return Policy(int(starts[0]) if len(starts) else policy.start, choice)


def choice_of(graph: Graph, decisions: Ints) -> Ints:
    """A number that the decisions of one state share. The starts count as one state."""
    return np.maximum(graph.state_of[decisions], graph.n_starts - 1)
