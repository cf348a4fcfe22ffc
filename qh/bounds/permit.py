"""Sets of allowed decisions, such that every way of picking among them meets some floors.

On one row the worst pick is found by backward induction over the allowed decisions:

    W(s) = the least, over the allowed decisions a of s, of Q(a) = weight(a) + sum of p * W(target).

The sets hold just when W at the start meets the floor on every row. Everything else here is a search for large sets
that pass this test. The starts count as one state, since picking one is part of a solution.

The search puts a price on each floor's slack. Going backward, each state allows the decisions that are worth their
price: one more decision is worth 1, and costs what it lowers W. The prices rise and fall until the slack is just used.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.bounds.induction import Policy, evaluate
from qh.bounds.rows import pass_work
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.ragged import Bools, Floats, Ints

ROUNDS = 40
FIRST_STEP = 2.0
"""The factor by which a price first moves."""


class Worst(NamedTuple):
    """The worst totals by row, with W by state and Q by decision."""

    totals: Floats
    value: Floats
    quality: Floats


def worst_case(graph: Graph, weights: Floats, allowed: Bools) -> Worst:
    """The worst totals over all picks. Every state after the starts must allow a decision, and so must one start."""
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


def freedom(graph: Graph, allowed: Bools) -> float:
    """The mean number of allowed decisions met at a stage, by someone who picks among them at random."""
    mass = visits(graph, allowed)
    return float(mass @ sizes(graph, allowed) / mass.sum())


def permit(graph: Graph, weights: Floats, least: Floats, base: Policy, clock: Clock) -> Bools:
    """Large sets that hold a base policy's decisions. They are those decisions alone if nothing else passes."""
    return _Search(graph, weights, least, base, clock).run()


class _Search:
    def __init__(self, graph: Graph, weights: Floats, least: Floats, base: Policy, clock: Clock) -> None:
        self.graph, self.weights, self.least, self.clock = graph, weights, least, clock
        self.anchor = base.choice.copy()
        self.anchor[: graph.n_starts] = base.choice[base.start]
        self.totals = evaluate(graph, weights, base.choice).value[:, base.start]

    def run(self) -> Bools:
        graph = self.graph
        best = np.zeros(graph.n_decisions, dtype=bool)
        best[self.anchor] = True
        record, slack = 0.0, np.maximum(self.totals - self.least, 1e-200)
        prices = len(graph.layers) / slack
        steps, before = np.full(len(slack), np.log(FIRST_STEP)), np.zeros(len(slack))
        for _ in range(ROUNDS):
            if self.clock.out:
                break
            allowed, totals = self._at_prices(prices)
            if (totals >= self.least).all() and (free := freedom(graph, allowed)) > record:
                best, record = allowed, free
            moves = np.where(totals < self.least, 1.0, -1.0)
            steps = np.minimum(steps * np.where(moves == before, 1.2, 0.6), np.log(FIRST_STEP) * 2)
            prices, before = prices * np.exp(moves * steps), moves
        return best

    def _at_prices(self, prices: Floats) -> tuple[Bools, Floats]:
        graph = self.graph
        value, allowed = np.zeros((len(prices), graph.n_states + 1)), np.zeros(graph.n_decisions, dtype=bool)
        for layer in reversed(graph.layers):
            quality = self.weights[:, layer.decisions] + layer.expect(value)
            states = graph.state_of[layer.decisions]
            first, group = layer.decisions_at, states - layer.states.start
            if layer.states.start == 0:
                first, group = first[:1], 0 * group
            loss = quality[:, self.anchor[states] - layer.decisions.start] - quality
            cost = np.minimum(prices @ np.maximum(loss, 0.0), len(group))
            ordered = cost[np.lexsort((cost, group))]
            worth = np.arange(len(group)) - ordered
            best = worth == np.maximum.reduceat(worth, first)[group]
            kept = cost <= np.maximum.reduceat(np.where(best, ordered, 0.0), first)[group]
            value[:, layer.states] = worst = np.minimum.reduceat(np.where(kept, quality, np.inf), first, axis=1)
            allowed[layer.decisions] = (quality >= worst[:, group]).all(axis=0)
        self.clock.spend(pass_work(graph, 2 * len(prices)) + graph.n_decisions)
        return allowed, value[:, 0]
