"""Algorithm 4, corrected: the strategies of a stochastic process in order of their expected value.

The paper combines the j-th values of different next states freely. Two branches may then decide differently in a
later state that they share, which no strategy can do. Here decisions are fixed in stage order instead.

Backward induction gives each state's best value V, each decision's value Q, and its regret V - Q. A strategy's value
is the optimum less the sum, over the states that it reaches, of their probability times its regret there.

Every strategy but the best departs from another in one last state, and decides best in all states after that. That
departure costs just the state's probability times the regret, since no later decision changes that probability. So
the departures from the strategies found so far, kept in a heap, yield all strategies in order (Lawler's partition).
"""

import heapq
import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.moves import ENDS, TINY
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints, members
from qh.reference.recursion import add_best_futures

STAGE_WORK = 2_000
THIN_OUTCOME_WORK = 10
"""What a stage of a pass costs apart from its rows, or an outcome in a plain loop, in the units of a `Budget`."""
Departures = tuple[int, ...]
"""A strategy: its opening decision, and then in order the decisions in which it departs from the best ones."""


class Successors(NamedTuple):
    """The further departures from one strategy, cheapest first, with the whole loss of each."""

    strategy: Departures
    decisions: Ints
    losses: Floats


class Strategies:
    """`best_first` gives each strategy once, until the clock is out. Only its first `most` are sure to be the best."""

    def __init__(self, graph: Graph, measure: Measure, most: int) -> None:
        self.graph, self.measure, self.most = graph, measure, most
        self.regret = graph.own(measure.gain).copy()
        value = add_best_futures(graph, self.regret)
        self.opening_values = self.regret[: graph.n_openings].copy()
        for states, decisions, state_of in graph.pieces:
            self.regret[decisions] = value[states].take(state_of) - self.regret[decisions]
        best = np.flatnonzero(self.regret == 0)
        self.best_decision = best[np.searchsorted(best, graph.first_decision[:-1])]

    def follow(self, strategy: Departures) -> tuple[Ints, Floats]:
        """The decision of each state, and the probability that the strategy reaches it."""
        graph, choice = self.graph, self.best_decision.copy()
        departing = graph.states_of(np.array(strategy))
        choice[departing] = strategy
        chance = np.zeros(graph.n_states + 1)
        chance[departing[0]] = 1.0
        return choice, (_outcome_by_outcome if graph.thin else _stage_by_stage)(graph, choice, chance)[:-1]

    def successors(self, strategy: Departures, loss: float, choice: Ints, chance: Floats) -> Successors:
        """The cheapest departures in the states that the strategy reaches after its last one."""
        weight = np.where(choice > strategy[-1], chance, 0.0)
        cheapest, costs, dearest = np.zeros(0, dtype=np.int64), np.zeros(0), math.inf
        for states, decisions, state_of in self.graph.pieces:
            reach = weight[states].take(state_of)
            cost = reach * self.regret[decisions]
            cost[reach == 0] = cost[choice[states] - decisions.start] = math.inf
            cheap = np.flatnonzero(cost < dearest)
            cheapest, costs = np.append(cheapest, decisions.start + cheap), np.append(costs, cost[cheap])
            if len(costs) > self.most:
                kept = np.argpartition(costs, self.most)[: self.most]
                cheapest, costs, dearest = cheapest[kept], costs[kept], costs[kept].max()
        order = np.argsort(costs, kind="stable")
        return Successors(strategy, cheapest[order], loss + costs[order])

    def best_first(self, clock: Clock) -> Iterator[Plan]:
        graph, arrival = self.graph, itertools.count()
        openings = np.argsort(-self.opening_values, kind="stable")
        first = Successors((), openings, self.opening_values.max() - self.opening_values[openings])
        work = THIN_OUTCOME_WORK * graph.n_outcomes if graph.thin else STAGE_WORK * (len(graph.moves) + 2)
        heap = [(0.0, next(arrival), 0, first)]
        while heap and not clock.out:
            loss, _, place, siblings = heapq.heappop(heap)
            strategy = (*siblings.strategy, int(siblings.decisions[place]))
            choice, chance = self.follow(strategy)
            clock.spend(work + graph.n_decisions)
            yield Plan(self.measure.arrays, graph.origin[choice[chance > 0]], chance[chance > 0])
            for group, following in ((siblings, place + 1), (self.successors(strategy, loss, choice, chance), 0)):
                if following < len(group.decisions):
                    heapq.heappush(heap, (float(group.losses[following]), next(arrival), following, group))


def _stage_by_stage(graph: Graph, choice: Ints, chance: Floats) -> Floats:
    """Carry the start's probability forward."""
    before = None
    for states, decisions, _, moves in graph.layers:
        here = states.start + np.flatnonzero(chance[states])
        taken = choice[here] - decisions.start
        if (now := (moves, taken.tobytes())) != before:
            outcomes, source = members(moves.first_outcome, taken)
            going = moves.target[outcomes] != ENDS
            source, target, probability = (
                source[going],
                moves.target[outcomes[going]],
                moves.probability[outcomes[going]],
            )
            before = now
        arriving = np.bincount(target, np.maximum(chance[here][source] * probability, TINY))
        chance[states.stop : states.stop + len(arriving)] = arriving
    return chance


def _outcome_by_outcome(graph: Graph, choice: Ints, chance: Floats) -> Floats:
    """The same in one plain loop."""
    outcomes, source = members(graph.first_outcome, choice)
    reach = chance.tolist()
    for state, target, p in zip(
        source.data, graph.target[outcomes].data, graph.probability[outcomes].data, strict=True
    ):
        if reach[state]:
            reach[target] += arriving if (arriving := reach[state] * p) > TINY else TINY
    return np.array(reach)
