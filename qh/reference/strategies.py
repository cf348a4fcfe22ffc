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
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.moves import ENDS, TINY
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints, members

STAGE_WORK = 2_000
"""What a stage of a pass costs, apart from its rows, in the units of a `Budget`."""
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
        self.value = np.zeros(graph.n_states + 1)
        self.quality = graph.own(measure.gain).copy()
        self.best_decision = np.zeros(graph.n_states, dtype=np.int64)
        for states, decisions, decisions_at, moves in reversed(graph.layers):
            ahead = moves.probability * self.value[states.stop :][moves.target]
            quality = self.quality[decisions]
            quality += np.add.reduceat(ahead, moves.first_outcome[:-1])
            self.value[states] = np.maximum.reduceat(quality, decisions_at)
            best = np.flatnonzero(quality == self.value[graph.state_of[decisions]])
            self.best_decision[states] = decisions.start + best[np.searchsorted(best, decisions_at)]

    def follow(self, strategy: Departures) -> tuple[Ints, Floats]:
        """The decisions that the strategy reaches, and the probability of each."""
        graph, choice = self.graph, self.best_decision.copy()
        choice[graph.state_of[list(strategy)]] = strategy
        chance = np.zeros(graph.n_states)
        chance[graph.state_of[strategy[0]]] = 1.0
        for states, decisions, _, moves in graph.layers:
            here = states.start + np.flatnonzero(chance[states])
            outcomes, source = members(moves.first_outcome, choice[here] - decisions.start)
            arriving = np.maximum(chance[here][source] * moves.probability[outcomes], TINY)
            going = moves.target[outcomes] != ENDS
            np.add.at(chance, states.stop + moves.target[outcomes][going], arriving[going])
        reached = np.flatnonzero(chance)
        return choice[reached], chance[reached]

    def successors(self, strategy: Departures, loss: float, taken: Ints, chance: Floats) -> Successors:
        """The cheapest departures in the states that the strategy reaches after its last one."""
        graph = self.graph
        later = taken > strategy[-1]
        states = graph.state_of[taken[later]]
        weight = np.zeros(graph.n_states)
        weight[states] = chance[later]
        cost = self.value[graph.state_of]
        cost -= self.quality
        cost *= weight[graph.state_of]
        cost[(weight == 0)[graph.state_of]] = cost[taken] = np.inf
        cheapest = np.flatnonzero(cost < np.inf)
        if len(cheapest) > self.most:
            cheapest = cheapest[np.argpartition(cost[cheapest], self.most)[: self.most]]
        cheapest = cheapest[np.argsort(cost[cheapest], kind="stable")]
        return Successors(strategy, cheapest, loss + cost[cheapest])

    def best_first(self, clock: Clock) -> Iterator[Plan]:
        graph, arrival = self.graph, itertools.count()
        openings = np.argsort(-self.quality[: graph.n_openings], kind="stable")
        first = Successors((), openings, self.quality[openings[0]] - self.quality[openings])
        heap = [(0.0, next(arrival), 0, first)]
        while heap and not clock.out:
            loss, _, place, siblings = heapq.heappop(heap)
            strategy = (*siblings.strategy, int(siblings.decisions[place]))
            taken, chance = self.follow(strategy)
            clock.spend(STAGE_WORK * (len(graph.layers) + 2) + graph.n_decisions)
            yield Plan(self.measure.arrays, graph.origin[taken], chance)
            for group, following in ((siblings, place + 1), (self.successors(strategy, loss, taken, chance), 0)):
                if following < len(group.decisions):
                    heapq.heappush(heap, (float(group.losses[following]), next(arrival), following, group))
