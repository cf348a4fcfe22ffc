"""Spending the slack of a base policy where it buys most freedom.

Give each state an allowance d(s) >= 0 on each row, and going backward let

    Q(a) = weight(a) + sum of p * G(target),    G(s) = Q(the base decision of s) - d(s).

If a state allows the decisions with Q(a) >= G(s) on all rows, every pick from there earns at least G(s). At the start
G is the base policy's total less the sum of occupancy * allowance, so the floors are one linear budget on each row.

The allowances are found by gradient ascent on the freedom, with the test Q(a) >= G(s) softened, less and less.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph, Layer
from qh.core.moves import ENDS
from qh.core.ragged import Bools, Floats
from qh.methods.leeway.worst_case import sweep_work
from qh.search.passes.induction import Policy, evaluate, occupancy

FEWEST_STEPS, MOST_STEPS = 12, 80
WORK = 3e8
PASSES_A_STEP = 6
FIRST_SOFTNESS, LAST_SOFTNESS = 2.0, 0.2
"""The margin over which a decision turns from forbidden to allowed, in mean allowances."""
FIRST_RATE, LAST_RATE = 0.25, 0.08
"""About how far the logarithm of an allowance moves in a step."""
MOMENTUM, MEMORY = 0.7, 0.9
"""Adam's rates of decay, for the gradient and for its square."""
SPENT = 0.999
"""The share of the slack that is handed out. The rest covers float error."""
LEAST_SLACK = 1e-14
"""As a share of a row's largest weight, so that a row with no slack can still be scaled."""
FAR = 1e5
"""Margins beyond this many softnesses are all alike."""


def sets_by_allowances(graph: Graph, weights: Floats, least: Floats, base: Policy, clock: Clock) -> Iterator[Bools]:
    """The allowed decisions at each of the later steps of the ascent. They all begin in the base policy's start."""
    ascent = _Ascent(graph, weights, least, base)
    work = PASSES_A_STEP * sweep_work(graph, len(weights))
    steps = int(np.clip(WORK / work, FEWEST_STEPS, MOST_STEPS))
    allowance = np.ones((len(weights), graph.n_states))
    mean, square = np.zeros((2, *allowance.shape))
    schedule = zip(
        np.geomspace(FIRST_SOFTNESS, LAST_SOFTNESS, steps), np.linspace(FIRST_RATE, LAST_RATE, steps), strict=True
    )
    for step, (softness, rate) in enumerate(schedule, 1):
        margins = ascent.margins(allowance)
        if 2 * step > steps or clock.out:
            yield ascent.allowed(margins)
        if clock.out:
            return
        slope = ascent.slope(allowance, margins / softness)
        mean = MOMENTUM * mean + (1 - MOMENTUM) * slope
        square = MEMORY * square + (1 - MEMORY) * slope**2
        typical = np.sqrt(square / (1 - MEMORY**step)) + 1e-30
        allowance = ascent.within_budget(allowance * np.exp(rate * mean / (1 - MOMENTUM**step) / typical))
        clock.spend(work)


class _Ascent:
    """The weights are scaled so that an allowance of 1 in every state spends each row's slack."""

    def __init__(self, graph: Graph, weights: Floats, least: Floats, base: Policy) -> None:
        self.graph, self.base = graph, base
        self.occupancy = occupancy(graph, base)
        slack = evaluate(graph, weights, base.choice).value[:, base.start] - least
        slack = np.maximum(SPENT * slack, LEAST_SLACK * np.abs(weights).max(axis=1) + 1e-200)
        self.weights = weights / slack[:, None] * self.occupancy.sum()

    def within_budget(self, allowance: Floats) -> Floats:
        return allowance * (self.occupancy.sum() / (allowance @ self.occupancy))[:, None]

    def margins(self, allowance: Floats) -> Floats:
        """Q - G, rows by decisions."""
        graph = self.graph
        guaranteed, quality = np.zeros((len(allowance), graph.n_states + 1)), np.empty_like(self.weights)
        for layer in reversed(graph.layers):
            quality[:, layer.decisions] = self.weights[:, layer.decisions] + layer.expect(guaranteed)
            guaranteed[:, layer.states] = quality[:, self.base.choice[layer.states]] - allowance[:, layer.states]
        return quality - guaranteed.take(graph.state_of, axis=1)

    def allowed(self, margins: Floats) -> Bools:
        allowed = np.all(margins >= 0, axis=0)
        allowed[self.base.choice] = True
        allowed[: self.graph.n_openings] &= self.graph.state_of[: self.graph.n_openings] == self.base.start
        return allowed

    def slope(self, allowance: Floats, margins: Floats) -> Floats:
        """The soft freedom's gradient in the allowances, along the budgets."""
        graph, choice = self.graph, self.base.choice
        margins = np.clip(margins, -FAR, FAR)
        root = np.sqrt(1 + margins * margins)
        passing = (1 + margins / root) / 2  # a sigmoid with long tails, so that distant decisions still pull
        allowed = passing.prod(axis=0)
        allowed[choice] = 1.0
        by_margin = self._worth(allowed) * allowed / (2 * root * root * root * passing)
        by_margin[:, choice] = 0.0
        # An allowance widens its own state's margins, and narrows those of the decisions that lead there.
        own = np.add.reduceat(by_margin, graph.first_decision[:-1], axis=1)
        upstream = np.zeros_like(own)
        for layer in graph.layers:
            by_margin[:, choice[layer.states]] = upstream[:, layer.states] - own[:, layer.states]
            _carry(layer, by_margin[:, layer.decisions], upstream)
        slope = own - upstream
        price = (slope * allowance).sum(axis=1) / (allowance @ self.occupancy)
        return slope - price[:, None] * self.occupancy

    def _worth(self, allowed: Floats) -> Floats:
        """What more of each decision adds to the freedom: itself, and the freedom of the states that it leads to."""
        graph, state_of = self.graph, self.graph.state_of
        sizes = np.add.reduceat(allowed, graph.first_decision[:-1])
        picked = allowed / sizes[state_of]
        visits = np.zeros((1, graph.n_states))
        visits[0, self.base.start] = 1.0
        for layer in graph.layers:
            _carry(layer, visits[:, state_of[layer.decisions]] * picked[layer.decisions], visits)
        surplus = sizes - visits[0] @ sizes / visits.sum()
        ahead, after = np.zeros(graph.n_states + 1), np.empty(graph.n_decisions)
        for layer in reversed(graph.layers):
            after[layer.decisions] = here = layer.expect(ahead)
            ahead[layer.states] = surplus[layer.states] + np.add.reduceat(
                here * picked[layer.decisions], layer.decisions_at
            )
        usual = ahead[:-1] - surplus
        return visits[0, state_of] * (1 + (after - usual[state_of]) / sizes[state_of])


def _carry(layer: Layer, flows: Floats, arriving: Floats) -> None:
    """Carry each row of flows, of either sign, from a layer's decisions to the next states."""
    moves = layer.moves
    ahead = slice(layer.states.stop, layer.states.stop + moves.width)
    if not moves.certain and moves.matrix is not None:
        arriving[:, ahead] = flows @ moves.matrix
        return
    for row, flow in enumerate(flows if moves.certain else flows[:, moves.decision_of] * moves.probability):
        arriving[row, ahead] = np.bincount(moves.target - ENDS, flow, moves.width + 1)[1:]
