"""A walk for each efficient point, by label setting in lexicographic order of the least totals of any completion.

In that order no later label is better on the first goal, so only the other costs are compared. For two goals that is
one number a place: bi-objective A* (Hernández and others). For more it is NAMOA* so reduced (Pulido and others).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from operator import add, gt, le

import numpy as np

from qh.core.ragged import Ints
from qh.routes.roads.corridor import Limit
from qh.routes.roads.walks import SOURCE, Walks

LABELS_A_LOOK = 5_000
NO_LABEL = -1


class ParetoLabels:
    """The first `n_goals` of the limits are the goals', and may be infinite."""

    def __init__(self, walks: Walks, limits: Sequence[Limit], n_goals: int) -> None:
        self.walks, self.n_goals, self.most = walks, n_goals, tuple(limit.most for limit in limits)
        ahead = [walks.tree(limit.costs).distance for limit in limits]
        self._least = tuple(float(own[SOURCE]) for own in ahead)
        costs = (limit.costs.cost[walks.decision] for limit in limits)
        self._regrets = [walks.regret(cost, own) for cost, own in zip(costs, ahead, strict=True)]
        self._arc: list[int] = []
        self._before: list[int] = []
        """For each label that was extended, its last arc and the label before it."""

    @property
    def labels(self) -> int:
        return len(self._arc)

    def __iter__(self) -> Iterator[Ints | None]:
        """The walks as their arcs, and None now and then. With limits beyond the goals, some may be dominated."""
        return self._of_two() if len(self.most) == 2 else self._of_any()

    def _of_two(self) -> Iterator[Ints | None]:
        walks, sink, arcs, befores = self.walks, self.walks.sink, self._arc, self._before
        first, head, (more_a, more_b) = walks.first.data, walks.head.data, (own.data for own in self._regrets)
        most_a, to_beat = self.most[0], math.nextafter(self.most[1], math.inf)
        least = [math.inf] * walks.size
        heap = [(self._least[0], self._least[1], SOURCE, NO_LABEL, NO_LABEL)]
        while heap:
            a, b, place, arc, before = heapq.heappop(heap)
            if b >= least[place] or b >= to_beat:
                continue
            least[place], label = b, len(arcs)
            arcs.append(arc)
            befores.append(before)
            if place == sink:
                to_beat = b if self.n_goals == 2 else -math.inf
                yield self._walk(label)
            for arc in range(first[place], first[place + 1]):
                longer = b + more_b[arc]
                if longer < to_beat and longer < least[head[arc]] and a + more_a[arc] <= most_a:
                    heapq.heappush(heap, (a + more_a[arc], longer, head[arc], arc, label))
            if not label % LABELS_A_LOOK:
                yield None

    def _of_any(self) -> Iterator[Ints | None]:
        walks, n_goals = self.walks, self.n_goals
        first, head, more = walks.first.data, walks.head.data, np.array(self._regrets).T
        settled: dict[int, list[tuple[float, ...]]] = {}
        points: list[tuple[float, ...]] = []
        heap = [(self._least, SOURCE, NO_LABEL, NO_LABEL)]
        while heap:
            sums, place, arc, before = heapq.heappop(heap)
            rest, others = sums[1:], settled.setdefault(place, [])
            if _covered(rest, others) or _covered(rest, points):
                continue
            others[:] = [*(other for other in others if not all(map(le, rest, other))), rest]
            label = len(self._arc)
            self._arc.append(arc)
            self._before.append(before)
            if place == walks.sink:
                points = [*(point for point in points if not all(map(le, rest, point))), sums[1:n_goals]]
                yield self._walk(label)
            for arc, step in enumerate(more[first[place] : first[place + 1]].tolist(), first[place]):
                longer = tuple(map(add, sums, step))
                if longer[0] < math.inf and not any(map(gt, longer, self.most)):
                    heapq.heappush(heap, (longer, head[arc], arc, label))
            if not label % LABELS_A_LOOK:
                yield None

    def _walk(self, label: int) -> Ints:
        arcs = []
        while self._before[label] != NO_LABEL:
            arcs.append(self._arc[label])
            label = self._before[label]
        return np.array(arcs[::-1])


def _covered(sums: tuple[float, ...], others: list[tuple[float, ...]]) -> bool:
    """Whether one of the others is nowhere worse, as far as it goes."""
    return any(all(map(le, other, sums)) for other in reversed(others))
