"""The Lagrangian relaxation of a query: a bound for the whole process, and the decisions that can still matter."""

from __future__ import annotations

import copy
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.query import Pricing, Query
from qh.core.ragged import Floats
from qh.search.pricing import price_vectors
from qh.search.pricing.column_generation import price
from qh.search.pricing.rows import Rows, least_loss, pass_work

MOST_REGRETS = 4e6
"""The most vectors of multipliers times decisions that a sweep works with, for the sake of time and memory."""


class Relaxation:
    """A query's floors, priced. `graph` holds every solution that meets them; it is None if there is none."""

    def __init__(self, query: Query, known: Sequence[Plan], clock: Clock) -> None:
        self.query = query
        self.rows = rows = Rows(query)
        self.graph = rows.narrow(query.graph, rows.floors(), -math.inf, clock)
        self.bound = -math.inf
        self.plans: list[Plan] = []
        self.mixture: list[tuple[float, Plan]] = []
        if self.graph is not None:
            rows.drop_slack(self.graph)
            self.reprice(self.graph, known, clock)
        self.finished = not clock.out

    def pricing(self) -> Pricing | None:
        if self.graph is None:
            return None
        paid = zip(self.rows.rows, self.prices.tolist(), strict=True)
        return Pricing({row.floor: p for row, p in paid if row.floor}, [plan for _, plan in self.mixture])

    def part(self, graph: Graph, incumbent: float, clock: Clock, rows: Rows | None = None) -> Relaxation:
        """The relaxation of a part of the graph, priced as far as it takes to compare it with the incumbent."""
        part = self._copy()
        part.rows = rows or self.rows
        part.reprice(graph, [*(plan for _, plan in self.mixture), *self.plans], clock, self.prices, incumbent)
        return part

    def at(self, graph: Graph | None, prices: Floats, mixture: list[tuple[float, Plan]], clock: Clock) -> Relaxation:
        """The relaxation of a part of the graph that has been priced already."""
        part = self._copy()
        part.prices, part.mixture, part.plans, part.trail = prices, mixture, [], []
        part.bound_on(graph, clock)
        return part

    def _copy(self) -> Relaxation:
        other = copy.copy(self)
        vars(other).pop("ceiling", None)
        return other

    def rounded(self, least: float, clock: Clock) -> Relaxation:
        """For paths with an objective of `least` or more: a tighter relaxation, if their totals skip values.

        A battery that ends as empty as it began moves an even number of units, so a limit of 11 is a limit of 10.
        """
        graph = self.graph and self.graph.restrict(self.ceiling >= least)
        rows = None if graph is None else self.rows.rounded(graph)
        return self if graph is None or rows is None else self.part(graph, -math.inf, clock, rows)

    def reprice(
        self,
        graph: Graph,
        known: Sequence[Plan],
        clock: Clock,
        start: Floats | None = None,
        incumbent: float = -math.inf,
    ) -> None:
        self.prices, _, self.plans, self.mixture, self.trail = price(graph, self.rows, known, clock, start, incumbent)
        self.bound_on(graph, clock)

    def bound_on(self, graph: Graph | None, clock: Clock) -> None:
        self.graph, self.bound = None, -math.inf
        if graph is not None:
            # The prices without the objective prove infeasibility where no single floor does.
            bound, slack = self.rows.dual_values(graph, np.array([self.prices, np.append(0.0, self.prices[1:])]))
            clock.spend(pass_work(graph, 2))
            if slack >= 0:
                self.graph, self.bound = graph, float(bound)

    @cached_property
    def ceiling(self) -> Floats:
        """For each decision of the graph, a bound on the objective of any solution that takes it."""
        assert self.graph is not None, "there is a solution"
        return self.bound - least_loss(self.graph, self.rows.bounds(self.graph, self.prices[None]).regret)[0]

    def narrow(self, least: float, clock: Clock) -> Graph | None:
        """The part of the graph that holds every qualifying solution with an objective of `least` or more."""
        if self.graph is None or least == -math.inf:
            return self.graph
        graph = self.graph.restrict(self.ceiling >= least)
        clock.spend(pass_work(self.graph, 4))
        return graph and self.rows.narrow(graph, self.multipliers(graph, price_vectors.COARSE), least, clock)

    def multipliers(self, graph: Graph, steps: tuple[float, ...] = price_vectors.FINE) -> Floats:
        """The multipliers to bound with on a part of the graph: as many as its size allows."""
        priced = price_vectors.around(self.prices, steps)[: max(2, int(MOST_REGRETS / graph.n_decisions))]
        return np.vstack([priced, price_vectors.feasibility(self.prices)])


class Relaxations:
    """Keeps the last relaxation. A level and its listing ask the same query, but for the cutoff."""

    def __init__(self) -> None:
        self._last: Relaxation | None = None

    def of(self, query: Query, known: Sequence[Plan], clock: Clock) -> Relaxation:
        query, last = query.without_cutoff(), self._last
        if last is None or last.query != query or not last.finished:
            alike = last.plans if last is not None and last.query.objective is query.objective else []
            self._last = last = Relaxation(query, [*known[:1], *alike, *known[1:]], clock)
        return last
