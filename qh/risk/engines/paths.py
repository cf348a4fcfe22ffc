"""Queries on paths whose measures are no sums: floors become plain conditions, and the best is found by floors.

A floor and its conditions admit the same paths, so "no solution" carries over. The logarithm orders paths as the
product does, so its proofs carry over too, and its bounds once they are turned back. A trial's bound is on no
criterion, and is dropped: only a trial that is proved to hold no more paths lowers the bound.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Floor, Found, Query
from qh.core.rounding import Total
from qh.core.status import Stats
from qh.risk.paths import PathMeasure, Product, Stepped
from qh.search.pool import Pool

NEARLY_ONE = 0.5
"""A total of logarithms at which a gap is stricter than the same gap on the product, with room to improve."""


def imposed(query: Query) -> Query | None:
    """The query with its floors on path measures stated in sums and decisions, or None if no path meets them."""
    stated: Query | None = replace(
        query, floors=tuple(floor for floor in query.floors if not isinstance(floor.measure, PathMeasure))
    )
    for floor in query.floors:
        if stated is not None and isinstance(floor.measure, PathMeasure):
            stated = floor.measure.imposed(floor, stated)
    return stated


@dataclass(frozen=True)
class PathEngine:
    """An engine that also takes products, bottlenecks and events of paths."""

    inner: Engine
    gap: float

    @property
    def stats(self) -> Stats:
        return self.inner.stats

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        stated = imposed(query)
        sums = [goal.logarithm if isinstance(goal, Product) and goal.positive else goal for goal in goals]
        if stated is None or not all(measure.linear for measure in sums):
            return None
        return self.inner.front(stated.by(sums[0]), sums, clock)

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        stated, objective = imposed(query), query.objective
        if stated is None:
            return Found([], -math.inf, "optimal")
        if isinstance(objective, Stepped):
            return self._by_floors(Pool(query, k, self.gap, clock), stated, objective, known, clock)
        if not isinstance(objective, Product):
            return self._in_sums(stated, k, known, clock)
        return self._by_logarithms(Pool(query, k, self.gap, clock), stated, objective, known, clock)

    def _in_sums(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        """An engine takes it for granted that known solutions lie in the graph, which a floor may have cut."""
        return self.inner.top(query, k, [plan for plan in known if query.graph.holds(plan.decisions)], clock)

    def _by_logarithms(self, pool: Pool, stated: Query, product: Product, known: Sequence[Plan], clock: Clock) -> Found:
        """A gap is a share of the total, so it is the product's own only where the logarithms' total is about 1."""
        found = self._in_sums(stated.by(product.logarithm), pool.k, known, clock.silent())
        pool.add(found.plans)
        pool.tighten(product.bound(found.bound))
        if found.status == "within_gap" and pool.gap and not pool.done:
            shift = NEARLY_ONE - product.logarithm.total(found.plans[-1]).value
            found = self._in_sums(stated.by(product.shifted(shift)), pool.k, found.plans, clock.silent())
            pool.add(found.plans)
            pool.tighten(product.bound(found.bound - shift))
        return Found(pool.plans, pool.bound, found.status, found.notices)

    def _by_floors(self, pool: Pool, stated: Query, objective: Stepped, known: Sequence[Plan], clock: Clock) -> Found:
        """Bisect for the lowest level that fewer than k paths reach. From `whole` on, all paths are in the pool."""
        pool.add(known)
        stated = stated if stated.effort is Effort.QUICK else stated.with_effort(Effort.FULL)  # a trial has no gap
        levels, whole = objective.levels, len(objective.levels)
        while True:
            pool.tighten(float(levels[whole - 1]) if whole else -math.inf)
            lowest = 0 if pool.last is None else int(np.searchsorted(levels, pool.needed))
            if pool.done or lowest >= whole:
                return pool.found() if pool.done else Found(pool.plans, -math.inf, "optimal")
            middle = 0 if pool.last is None else (lowest + whole) // 2
            trial = objective.imposed(Floor(objective, Total(levels[middle], abs(levels[middle]))), stated)
            found = Found([], -math.inf, "optimal")
            if trial is not None:
                found = self._in_sums(trial.by(objective.indifferent), pool.k, pool.plans, clock.silent())
            improved = pool.add(found.plans)
            if found.status != "optimal" and len(found.plans) < pool.k:
                return pool.found("failed" if found.status == "failed" else "stopped", *found.notices)
            if len(found.plans) < pool.k or not improved:
                whole = middle
