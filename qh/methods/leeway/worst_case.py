"""Sets of allowed decisions: the worst way to pick among them, and how much choice they leave.

On one row of weights the worst pick is found by backward induction over the allowed decisions:

    W(s) = the least, over the allowed decisions a of s, of Q(a) = weight(a) + sum of p * W(target).

Every pick meets a floor just when W at the start does. The starts count as one state, since picking one is part of a
solution. With no horizon, W is found by policy iteration.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.ragged import Bools, Floats, Ints
from qh.search.passes.endless.picks import random_visits, worst_values
from qh.search.pricing.rows import pass_work


class Worst(NamedTuple):
    """The worst totals by row, with W by state and Q by decision."""

    totals: Floats
    value: Floats
    quality: Floats


def worst_case(graph: Graph, weights: Floats, allowed: Bools) -> Worst:
    """The worst totals over all picks. Every state after the starts must allow a decision, and so must one start."""
    if isinstance(graph, EndlessGraph):
        totals, value, quality = worst_values(graph, weights, allowed)
        value[:, : graph.n_starts] = totals[:, None]
        return Worst(totals, value, quality)
    value, quality = np.zeros((len(weights), graph.n_states + 1)), np.empty_like(weights)
    for layer in reversed(graph.layers):
        quality[:, layer.decisions] = here = weights[:, layer.decisions] + layer.expect(value)
        here = np.where(allowed[layer.decisions], here, np.inf)
        value[:, layer.states] = np.minimum.reduceat(here, layer.decisions_at, axis=1)
    totals = value[:, : graph.n_starts].min(axis=1)
    value[:, : graph.n_starts] = totals[:, None]
    return Worst(totals, value, quality)


def sizes(graph: Graph, allowed: Bools) -> Ints:
    """The number of allowed decisions in each state."""
    return np.add.reduceat(allowed, graph.first_decision[:-1], dtype=np.int64)


def visits(graph: Graph, allowed: Bools) -> Floats:
    """Each state's probability of being reached by someone who picks a start, and then each decision, at random."""
    if isinstance(graph, EndlessGraph):
        return random_visits(graph, allowed)
    counts, mass = sizes(graph, allowed), np.zeros(graph.n_states)
    starts = np.flatnonzero(counts[: graph.n_starts])
    mass[starts] = 1 / len(starts)
    for states, decisions, _, moves in graph.layers:
        taken = np.flatnonzero(allowed[decisions] & (mass[graph.state_of[decisions]] > 0))
        if not len(taken):
            break
        state = graph.state_of[decisions][taken]
        mass[states.stop : states.stop + moves.width] = moves.spread(taken, mass[state] / counts[state])
    return mass


def freedom(graph: Graph, allowed: Bools, counted: Bools | bool = True) -> float:
    """The mean number of allowed decisions met in the `counted` states, by someone who picks among them at random."""
    mass = visits(graph, allowed) * counted
    return float(mass @ sizes(graph, allowed) / mass.sum())


def sweep_work(graph: Graph, rows: int) -> float:
    """The cost of one pass over sets, in the units of `Budget`."""
    return pass_work(graph, rows) + rows * graph.n_decisions / 2
