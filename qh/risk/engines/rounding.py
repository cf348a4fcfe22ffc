"""Queries whose running values are rounded: search on the rounded values, and judge by the true ones.

The searches give only solutions. Their bounds are about other values and fewer strategies, and are dropped. The
answer's bound comes from a query in which each rounding error counts for the solution, and it is the bound alone that
makes an answer optimal, complete or infeasible.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Engine, Found, Query
from qh.core.status import Stats, Status, worst
from qh.risk.engines.relaxed import relaxed_bound
from qh.risk.rounded import Lean, Rounded
from qh.search.pool import Pool

SEARCH_SHARE = 0.6
"""Of the time that is left, for each search. The bound comes last."""
NOTHING_FOUND = (
    "With the running values rounded, no solution was found that truly meets every limit, though one may exist. "
    "Try a smaller step in --round-to."
)


def modelled(query: Query, objective: Lean, floors: Lean) -> Query:
    """The query on the rounded values, with their error counted to those sides."""

    def model(measure: Measure, lean: Lean) -> Measure:
        return measure.model(lean) if isinstance(measure, Rounded) else measure

    stated = tuple(floor._replace(measure=model(floor.measure, floors)) for floor in query.floors)
    return replace(query, objective=model(query.objective, objective), floors=stated)


def _needs_no_memory(query: Query, k: int) -> bool:
    """Whether a proof about exact criteria holds for strategies that see more than the rounded values, too.

    A path has nothing more to see. And backward induction finds the very best strategy, as long as nothing but the
    graph limits it. Under a floor, or for a second best, the past can serve as a lottery.
    """
    arrays = query.objective.arrays
    unlimited = not (query.without_cutoff().floors or query.overlaps)
    return arrays.n_transitions == arrays.n_decisions or (k == 1 and unlimited)


@dataclass(frozen=True)
class RoundingEngine:
    """An engine that also takes rounded criteria. It proves only what holds for the true values."""

    inner: Engine
    gap: float

    @property
    def stats(self) -> Stats:
        return self.inner.stats

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        return None

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        if modelled(query, 0, 0) == query and _needs_no_memory(query, k):
            return self.inner.top(query, k, known, clock)
        pool = Pool(query, k, self.gap, clock)
        pool.add(known)
        # The cutoff is a true value, which the rounded one may miss; and the best solutions meet it if any do.
        wanted = query.without_cutoff() if isinstance(query.objective, Rounded) else query
        searches: list[Found] = []
        for trial in dict.fromkeys([modelled(wanted, 0, 0), modelled(wanted, 0, -1)]):
            searches.append(self.inner.top(trial, k, pool.plans, clock.share(SEARCH_SHARE).silent()))
            pool.add(searches[-1].plans)
            if searches[-1].plans and all(map(wanted.admits, searches[-1].plans)):
                break
        if isinstance(query.objective, Rounded) and not wanted.floors:  # no step is so coarse as to mislead the mean
            pool.add(self.inner.top(wanted.by(query.objective.mean), 1, [], clock.share(SEARCH_SHARE).silent()).plans)
        if isinstance(query.objective, Rounded) and query.objective.below_mean:  # a tail is no better than the whole
            pool.tighten(self._bound(modelled(wanted, 1, 1).by(query.objective.mean), pool, clock.silent()))
        pool.tighten(self._bound(modelled(query, 1, 1), pool, clock.silent()))
        status: Status = worst(["within_gap" if pool.plans else "stopped", *(found.status for found in searches)])
        notices = [notice for found in searches for notice in found.notices]
        return pool.found(status, *notices, *[NOTHING_FOUND] * (not pool.plans and not clock.out))

    def _bound(self, hopeful: Query, pool: Pool, clock: Clock) -> float:
        """With each rounding error counted for it, a solution loses no value and misses no floor that it truly met."""
        arrays = hopeful.objective.arrays
        if arrays.n_transitions > arrays.n_decisions:
            return relaxed_bound(hopeful, pool.plans, clock)
        found = self.inner.top(hopeful, 1, pool.plans, clock)
        return max([found.bound, *(hopeful.objective.total(plan).high for plan in found.plans)])
