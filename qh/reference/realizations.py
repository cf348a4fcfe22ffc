"""Algorithm 1: the i-th best values of a deterministic process, and the realizations that attain them.

Backward from the last stage, the first i values of a state y are the i greatest distinct numbers among

    F_t(y, x) + G_t+1^j(next state of x),    for each decision x of y, and j = 1, ..., i.

The process's own values are those of its starts, merged. The realizations of a value are found by going forward
along the decisions that attain it.
"""

import heapq
from collections.abc import Iterator

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan

FIRST_COUNT = 4
GROWTH = 5
"""The number of values i is not known beforehand, so the recursion is run again with a greater one as needed."""
SUM_WORK = 10
STEP_WORK = 100
"""What a sum, and a step along a path, cost in the units of a `Budget`."""


class Realizations:
    """`best_first` gives every realization once, until the clock is out."""

    def __init__(self, graph: Graph, measure: Measure) -> None:
        self.graph, self.measure = graph, measure
        self.gain = _exactly(graph.own(measure.gain).tolist())
        self.next_state: list[int] = graph.target.tolist()
        self.first_decision: list[int] = graph.first_decision.tolist()

    def decisions(self, state: int) -> range:
        return range(self.first_decision[state], self.first_decision[state + 1])

    def first_values(self, count: int, clock: Clock) -> list[list[int]] | None:
        """G^1, ..., G^count of each state, and last the end's one value. None if the clock runs out."""
        values: list[list[int]] = [[] for _ in range(self.graph.n_states)] + [[0]]
        for state in reversed(range(self.graph.n_states)):
            sums = {self.gain[x] + ahead for x in self.decisions(state) for ahead in values[self.next_state[x]]}
            values[state] = sorted(sums, reverse=True)[:count]
            if clock.out:
                return None
        return values

    def attaining(self, start: int, value: int, values: list[list[int]]) -> Iterator[list[int]]:
        """The realizations from a start whose total is just this value, as their decisions."""
        path: list[int] = []
        branches = [(0, x, ahead) for x, ahead in self._ways(start, value, values)]
        while branches:
            depth, decision, rest = branches.pop()
            path[depth:] = [decision]
            state = self.next_state[decision]
            if state == self.graph.n_states:
                yield path
            else:
                branches += [(depth + 1, x, ahead) for x, ahead in self._ways(state, rest, values)]

    def _ways(self, state: int, value: int, values: list[list[int]]) -> list[tuple[int, int]]:
        """The decisions that attain a value of the state, each with the next state's value that it needs."""
        pairs = ((x, ahead) for x in reversed(self.decisions(state)) for ahead in values[self.next_state[x]])
        return [(x, ahead) for x, ahead in pairs if self.gain[x] + ahead == value]

    def best_first(self, clock: Clock) -> Iterator[Plan]:
        graph, count, given = self.graph, FIRST_COUNT, 0
        while True:
            clock.spend(SUM_WORK * count * graph.n_decisions)
            if (values := self.first_values(count, clock)) is None:
                return
            merged = heapq.nlargest(count, {value for start in range(graph.n_starts) for value in values[start]})
            for value in merged[given:]:
                for start in range(graph.n_starts):
                    for path in self.attaining(start, value, values):
                        clock.spend(len(path) * (STEP_WORK + SUM_WORK * count))
                        yield Plan(self.measure.arrays, graph.origin[path], np.ones(len(path)))
            if len(merged) < count:
                return
            given, count = count, count * GROWTH


def _exactly(values: list[float]) -> list[int]:
    """The values as whole multiples of one unit, so that no sum is rounded and no two values merge."""
    ratios = [value.as_integer_ratio() for value in values]
    unit = max(denominator for _, denominator in ratios)
    return [numerator * (unit // denominator) for numerator, denominator in ratios]
