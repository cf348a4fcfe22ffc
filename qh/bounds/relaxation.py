"""The Lagrangian relaxation of a query: a bound for the whole process, and the decisions that can still matter."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from qh.bounds.prices import price
from qh.bounds.rows import Rows, least_loss, pass_work
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Floats


class Relaxation:
    """A query's floors, priced. `graph` holds every solution that meets them; it is None if there is none."""

    def __init__(self, query: Query, known: Sequence[Plan], clock: Clock) -> None:
        self.query = query
        self.rows = rows = Rows(query)
        self.graph = rows.narrow(query.graph, rows.floors(), -math.inf, clock)
        self.bound = -math.inf
        self.plans: list[Plan] = []
        self.finished = True
        if self.graph is None:
            return
        rows.drop_slack(self.graph)
        self.prices, self.plans, self.mixture = price(query.objective.arrays, self.graph, rows, known, clock)
        self.finished = not clock.out
        self.mixes = _around(self.prices)
        # The prices without the objective prove infeasibility where no single floor does.
        check = rows.bounds(self.graph, np.array([self.prices, np.append(0.0, self.prices[1:])]))
        clock.spend(pass_work(self.graph, 6))
        if check.room[1] < 0:
            self.graph = None
            return
        self.bound = float(check.room[0])
        self._ceiling = self.bound - least_loss(self.graph, check.regret[:1])[0]

    def narrow(self, least: float, clock: Clock) -> Graph | None:
        """The part of the graph that holds every qualifying solution with an objective of `least` or more."""
        if self.graph is None or least == -math.inf:
            return self.graph
        graph = self.graph.restrict(self._ceiling >= least)
        clock.spend(pass_work(self.graph, 2))
        return graph and self.rows.narrow(graph, self.mixes, least, clock)


class Relaxations:
    """Keeps the last relaxation, since a level and its listing ask the same query but for the cutoff."""

    def __init__(self) -> None:
        self._last: Relaxation | None = None

    def of(self, query: Query, known: Sequence[Plan], clock: Clock) -> Relaxation:
        query = query.without_cutoff()
        if self._last is None or self._last.query != query or not self._last.finished:
            self._last = Relaxation(query, known, clock)
        return self._last


def _around(prices: Floats) -> Floats:
    """The mixes to bound with: the prices, the objective alone, prices near the best, and each floor.

    The best prices suit a solution that is on course to meet each floor exactly. One that is ahead or behind on a
    floor is bounded better by a lower or a higher price for it.
    """
    identity = np.eye(len(prices))
    paid = np.flatnonzero(prices[1:]) + 1
    mixes = [prices]
    if len(paid):
        groups = [paid, *(paid[:, None] if 1 < len(paid) <= 3 else ())]
        mixes.append(identity[0])
        for group in groups:
            for factor in (0.7, 1.4):
                mixes.append(prices.copy())
                mixes[-1][group] *= factor
    surrogate = [prices - identity[0]] if len(paid) > 1 else []
    return np.array([*mixes, *identity[1:], *surrogate])
