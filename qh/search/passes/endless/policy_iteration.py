"""The best stationary policy, by Howard's policy iteration.

A policy's values are solved for. A decision's *advantage* is its weight plus the expected value of its next state, less
its own state's value. Each state switches to its most advantageous decision, until none has any.

In the long run there are two values. The *gain* g is what a state is worth, and the *bias* h tells apart decisions
that keep the gain, since those may close a better class (Puterman, "Markov Decision Processes", chapter 9):

    g(s) = max of passing weight + sum of p * g(target),
    g(s) + h(s) = max, among the decisions that attain g(s), of lasting weight + sum of p * h(target).

Where a solution must end, the first policy ends, and a switch is made only for a strict advantage. So a cycle that
costs nothing is never entered, and one that is entered gains on each round: the total has no bound.
"""

from __future__ import annotations

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qh.core.endless_graph import UNREACHED, EndlessGraph, Timing
from qh.core.moves import TINY
from qh.core.ragged import Bools, Floats, Ints, members, run_starts
from qh.search.passes.endless.linear_system import Refined
from qh.search.passes.endless.markov_chain import MarkovChain, chain_of

CLEAR = 1e-10
"""An advantage or a regret of this share of the largest value is no float error. Smaller ones are found with care."""
NOISE = 4e-15
"""The float error of such a careful sum, as a share of its terms."""
MOST_IDLE = 8
"""So many rounds may switch for advantages that are not clear. What is left then is added to the optimum."""
LOOK_AHEAD = 3
LOOK_AHEAD_A_ROUND = 4
MOST_LOOK_AHEAD = 200
STATES_A_FIRST_STEP = 100
"""Steps of value iteration cost less than a solve, and carry news further. The longer it takes, the more are made."""
REMEMBERED = 8
SAMPLE = 512
"""So many weights, evenly spaced, tell which earlier policy to begin from."""


class Optimum(NamedTuple):
    """A best policy, and what proves it so. Values are by state, and regrets by decision."""

    choice: Ints
    value: Floats
    regret: Floats
    """What a visit loses. In the long run, that is on the gain."""
    bias: Floats | None = None
    bias_regret: Floats | None = None
    """What a long-run share loses, for the lasting decisions that keep the gain."""
    residual: float = 0.0
    """How far the best value may lie above `value`. It is infinite if the total has no bound."""
    cycle: Ints | None = None
    """Then, the decisions of a cycle that gains on each round."""


class _Solved(NamedTuple):
    """An earlier answer, with the decisions of its graph and its weights."""

    origin: Ints
    weights: Floats
    mark: Floats
    optimum: Optimum


_recent: WeakKeyDictionary[Timing, list[_Solved]] = WeakKeyDictionary()


def best_policy(graph: EndlessGraph, weights: Floats) -> Optimum:
    """Every decision of the graph must be `usable`. It begins from the answer to the most similar recent question."""
    if not weights.any():
        value, regret = np.zeros(graph.n_states), np.zeros(graph.n_decisions)
        optimum = Optimum(_first_policy(graph, weights, None), value, regret)
        return optimum._replace(bias=value, bias_regret=regret) if graph.timing.long_run else optimum
    recent = _recent.setdefault(graph.timing, [])
    for solved in recent:
        if solved.origin is graph.origin and np.array_equal(solved.weights, weights):
            return solved.optimum
    mark = _mark(graph, weights)
    nearest = max(recent, key=lambda solved: float(solved.mark @ mark), default=None)
    first = _first_policy(graph, weights, nearest.origin[nearest.optimum.choice] if nearest else None)
    optimum = _Iteration(graph, weights, first).run()
    recent[:] = [_Solved(graph.origin, weights.copy(), mark, optimum), *recent[: REMEMBERED - 1]]
    return optimum


def _mark(graph: EndlessGraph, weights: Floats) -> Floats:
    """The direction of the weights, in a form that can be compared between the parts of a process."""
    mark = np.bincount(graph.origin % SAMPLE, weights / (np.abs(weights).max() or 1.0), SAMPLE)
    return mark / (np.linalg.norm(mark) or 1.0)


def _first_policy(graph: EndlessGraph, weights: Floats, earlier: Ints | None) -> Ints:
    choice, every = _argmax(graph, weights), np.ones(graph.n_decisions, dtype=bool)
    if earlier is not None:
        position, present = graph.locate(earlier)
        choice[graph.state_of[position[present]]] = position[present]
    elif graph.timing.loss and weights.any():
        quality = weights
        for _ in range(min(graph.n_states // STATES_A_FIRST_STEP, MOST_LOOK_AHEAD)):
            quality = weights + graph.matrix @ np.maximum.reduceat(quality, graph.first_decision[:-1])
        choice = _argmax(graph, quality)
    elif graph.timing.long_run and (aims := (weights > 0) & ~graph.lasting).any():
        towards = graph.towards(every, aims)
        choice = np.where(towards == UNREACHED, choice, towards)
    if graph.timing.must_end and (trapped := chain_of(graph, choice).trapped).any():
        choice[graph.n_starts :][trapped] = graph.towards(every)[graph.n_starts :][trapped]
    return choice


def _argmax(graph: EndlessGraph, merit: Floats) -> Ints:
    """Each state's first decision of the highest merit."""
    best = np.flatnonzero(merit == np.maximum.reduceat(merit, graph.first_decision[:-1])[graph.state_of])
    return best[run_starts(graph.state_of[best])]


def with_starts(graph: EndlessGraph, weights: Floats, values: Floats, choice: Ints) -> Floats:
    """From rows of values by the states of a chain, to those by all the graph's states."""
    entry, openings = graph.moves[0], choice[: graph.n_starts]
    ahead = np.add.reduceat(values[:, entry.target] * entry.probability, entry.first_outcome[:-1], axis=1)
    return np.hstack([weights[:, openings] + ahead[:, openings], values])


class _Iteration:
    def __init__(self, graph: EndlessGraph, weights: Floats, choice: Ints) -> None:
        self.graph, self.weights, self.choice = graph, weights, choice
        self.passing, self.lasting = np.where(graph.lasting, 0.0, weights), np.where(graph.lasting, weights, 0.0)
        self.open = np.ones(graph.n_decisions, dtype=bool)
        """The decisions that may be switched to. One that closes a cycle worth nothing may not."""
        self.rounds = self.idle = 0

    def run(self) -> Optimum:
        graph = self.graph
        while True:
            self.rounds += 1
            chain = chain_of(graph, self.choice)
            optimum, better = (self._in_the_long_run if graph.timing.long_run else self._in_total)(chain)
            if better is None:
                return optimum
            if graph.timing.must_end and (cycle := self._keep_ending(better)) is not None:
                return optimum._replace(residual=math.inf, cycle=cycle)
            self.choice = better

    def _by_state(self, weights: Floats, values: Floats) -> Floats:
        return with_starts(self.graph, weights[None], values[None], self.choice)[0]

    def _in_total(self, chain: MarkovChain) -> tuple[Optimum, Ints | None]:
        graph, weights = self.graph, self.weights
        rough, rest = chain.system.values(weights[None, self.choice[graph.n_starts :]])
        parts = Refined(self._by_state(weights, rough[0]), self._by_state(np.zeros_like(weights), rest[0]))
        advantage = self._advantages(weights, parts)
        optimum = Optimum(self.choice, parts.whole, np.maximum(-advantage, 0.0))
        better = self._improved(weights, parts.whole, advantage, self.open)
        if better is None and (left := advantage[self.open].max()) > 0:
            optimum = optimum._replace(residual=float(left * chain.system.steps))
        return optimum, better

    def _in_the_long_run(self, chain: MarkovChain) -> tuple[Optimum, Ints | None]:
        graph, taken = self.graph, self.choice[self.graph.n_starts :]
        passing, lasting = self.passing[taken], self.lasting[taken]
        gains = chain.gains(np.array([passing, np.abs(passing)]), np.array([lasting, np.abs(lasting)]))
        gain, size = self._by_state(self.passing, gains[0]), self._by_state(np.abs(self.passing), gains[1])
        advantage = self._advantages(self.passing, Refined(gain, np.zeros_like(gain)), size)
        optimum = Optimum(self.choice, gain, np.maximum(-advantage, 0.0))
        if (better := self._improved(self.passing, gain, advantage, self.open)) is not None:
            return optimum, better
        rough, rest = chain.biases(lasting[None], gains[:1] * graph.lasting[taken])
        nothing = np.zeros(graph.n_starts)
        bias = Refined(np.append(nothing, rough), np.append(nothing, rest))
        keeping, surplus = graph.lasting & (advantage >= 0), self.lasting - gain[graph.state_of] * graph.lasting
        on_bias = np.where(keeping, self._advantages(surplus, bias, size), 0.0)
        left = float(max(advantage.max(), 0.0) * graph.n_states + max(on_bias.max(), 0.0))
        optimum = optimum._replace(bias=bias.whole, bias_regret=np.maximum(-on_bias, 0.0), residual=left)
        return optimum, self._improved(surplus, bias.whole, on_bias, keeping)

    def _advantages(self, weights: Floats, value: Refined, size: Floats | None = None) -> Floats:
        """Each decision's advantage, and 0 where that is float error. A value is only as exact as its `size` allows.

        Advantages near 0 are summed again from differences of values, in which large values cancel exactly.
        """
        graph, arcs, whole = self.graph, self.graph.arcs, value.whole
        advantage = weights + graph.matrix @ whole - whole[graph.state_of]
        advantage[self.choice] = np.inf
        largest = max(np.abs(whole).max(), 0.0 if size is None else size.max())
        near = np.flatnonzero(np.abs(advantage) <= CLEAR * largest)
        advantage[self.choice] = 0.0
        if len(near):
            arc, owner = members(arcs.first, near)
            state = graph.state_of[near]
            source, target, chance = state[owner], arcs.target[arc], arcs.chance[arc]
            rise = (value.rough[target] - value.rough[source]) + (value.rest[target] - value.rest[source])
            if size is not None:
                rise[np.abs(rise) <= NOISE * (size[source] + size[target])] = 0.0
            leaking = arcs.leak[near] * whole[state]
            careful = weights[near] - leaking + np.bincount(owner, chance * rise, len(near))
            unsure = np.abs(rise) if size is None else np.abs(rise) + (rise != 0) * size[source]
            terms = np.abs(weights[near]) + np.abs(leaking) + np.bincount(owner, chance * unsure, len(near))
            if size is not None:
                terms += (weights[near] != 0) * size[state]
            advantage[near] = np.where(np.abs(careful) > NOISE * terms + TINY, careful, 0.0)
        return advantage

    def _improved(self, weights: Floats, value: Floats, advantage: Floats, allowed: Bools) -> Ints | None:
        """A better policy, or None if there is none, or if rounds have long been without a clear advantage."""
        graph, advantage = self.graph, np.where(allowed, advantage, -np.inf)
        best = np.maximum.reduceat(advantage, graph.first_decision[:-1])
        if not best.max() > 0:
            return None
        margin = CLEAR * max(np.abs(value).max(), np.abs(weights[self.choice]).max())
        choice = np.where(best > 0, _argmax(graph, advantage), self.choice)
        if best.max() <= margin:
            self.idle += 1
            return choice if self.idle <= MOST_IDLE else None
        value, weights = value + np.maximum(best, 0.0), np.where(allowed, weights, -np.inf)
        for _ in range(min(LOOK_AHEAD + LOOK_AHEAD_A_ROUND * (self.rounds - 1), MOST_LOOK_AHEAD)):
            quality = weights + graph.matrix @ value
            best = np.maximum.reduceat(quality, graph.first_decision[:-1])
            rising = best > value + margin
            if not rising.any():
                break
            if (changing := rising & (quality[choice] < best)).any():
                choice = np.where(changing, _argmax(graph, quality), choice)
            value = np.where(rising, best, value)
        return choice

    def _keep_ending(self, choice: Ints) -> Ints | None:
        """Undo the switches that close a cycle which is worth nothing. Return a cycle that gains, if one is closed."""
        graph = self.graph
        while len((chain := chain_of(graph, choice)).anchors):
            taken = choice[graph.n_starts :]
            average, size = chain.averages(np.array([self.weights[taken], np.abs(self.weights[taken])]))
            if (gaining := average > CLEAR * size).any():
                return taken[chain.closed_class == gaining.argmax()]
            undone = chain.recurrent & (taken != self.choice[graph.n_starts :])
            self.open[taken[undone]] = False
            taken[undone] = self.choice[graph.n_starts :][undone]
        return None
