"""The incumbents of a search."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable

from qh.core.clock import Clock
from qh.core.plan import Plan
from qh.core.query import SETTLE_GAP, Effort, Found, Pricing, Query
from qh.core.status import Status
from qh.core.text import quote

SETTLING_AIM = 0.98 * SETTLE_GAP
"""Pruning leaves a bound at just the gap that it aims at, which must not be rounded to more than was promised."""


class Ending(enum.IntEnum):
    """Why a search, or its work on one part, ended. Where parts end in different ways, the greatest counts."""

    DONE = enum.auto()
    UNFINISHED = enum.auto()
    """The clock ran out, or no proof was asked for."""
    OUT_OF_REACH = enum.auto()
    """The search chose to end, since a proof would take too long."""
    NEAR_ZERO = enum.auto()
    """It chose to end with a gap that is large only as a share of an optimum near 0."""
    TOO_WIDE = enum.auto()
    """A sweep would need more memory than it may have."""
    IMPRECISE = enum.auto()
    """The solver cannot tell the solutions that are left apart."""
    BROKEN_OFF = enum.auto()
    """The solver stopped for a reason of its own, such as a limit among its options."""

    @property
    def status(self) -> Status:
        """That of an answer that is not proved."""
        return "within_gap" if self in (Ending.OUT_OF_REACH, Ending.NEAR_ZERO) else "stopped"


class Pool:
    """The k best solutions found so far, and a bound on those not found. Every plan is verified on entry."""

    def __init__(self, query: Query, k: int, gap: float, clock: Clock) -> None:
        self.query, self.k, self.clock = query, k, clock
        self.gap = max(gap, SETTLING_AIM) if query.effort is Effort.SETTLED else gap
        self.pricing: Pricing | None = None
        self.plans: list[Plan] = []
        self.bound = math.inf
        self.needed = query.cutoff
        """The least objective with which a solution would change the answer."""
        self._base = query.cutoff
        self._seen: set[bytes] = set()

    def add(self, plans: Iterable[Plan]) -> bool:
        """Take the plans that are new and meet the query, and say whether any of them is among the k best."""
        fresh = {p.key: p for p in plans if p.key not in self._seen and self.query.admits(p)}
        if not fresh:
            return False
        self._seen.update(fresh)
        total = self.query.objective.total
        self.plans = sorted([*self.plans, *fresh.values()], key=lambda p: -total(p).value)[: self.k]
        if self.last is not None:
            self._base, self.needed = total(self.last).value, self.query.objective.beating(total(self.last))
        self._report()
        return any(plan.key in fresh for plan in self.plans)

    @property
    def last(self) -> Plan | None:
        """The k-th best, if there are k."""
        return self.plans[-1] if len(self.plans) == self.k else None

    @property
    def best(self) -> float:
        return self.query.objective.total(self.plans[0]).value if self.plans else -math.inf

    @property
    def least(self) -> float:
        """The least objective that is worth looking for, given the gap that the user accepts."""
        if not (self.gap and self.plans and math.isfinite(self._base)):
            return self.needed
        return max(self.needed, self._base + self.gap * abs(self._base))

    def wants(self, bound: float) -> bool:
        """Whether solutions with that bound are worth looking through."""
        return bound >= self.least and bound > -math.inf

    @property
    def gap_left(self) -> float:
        """How far the bound is above the k-th best, or the cutoff, as a share of that."""
        if not self.plans or not math.isfinite(self.needed) or not self.needed:
            return math.inf
        return (self.bound - self.needed) / abs(self.needed)

    def within(self, gap: float) -> bool:
        """Whether the best is within that share of the bound."""
        return bool(self.plans) and self.bound - self.best <= gap * abs(self.best)

    def tighten(self, bound: float) -> None:
        """Record that every solution not found has an objective of at most `bound`."""
        self.bound = min(self.bound, bound)
        self._report()

    @property
    def settled(self) -> bool:
        return self.bound < self.needed or self.bound == -math.inf

    @property
    def done(self) -> bool:
        return self.settled or self.bound < self.least

    def found(self, otherwise: Status = "stopped", *notices: str) -> Found:
        """The answer, with the status `otherwise` if it is not proved."""
        if self.settled:
            return Found(self.plans, -math.inf, "optimal", (), self.pricing)
        if self.done:
            return Found(self.plans, self.bound, "within_gap", (), self.pricing)
        return Found(self.plans, self.bound, otherwise, notices, self.pricing)

    def ended(self, ending: Ending) -> Found:
        """The answer of a search that ended so."""
        if ending is not Ending.NEAR_ZERO:
            return self.found(ending.status)
        name = quote(self.query.objective.criterion)
        return self.found(
            ending.status,
            f"The best {name} is so near 0 that a gap in per cent means little: see its bound. --gap 0 insists.",
        )

    def _report(self) -> None:
        if self.plans and self.clock.callback is not None:
            objective = self.query.objective
            best = objective.total(self.plans[0])
            bound = (
                objective.report_bound(self.bound) if self.bound >= objective.beating(best) else objective.report(best)
            )
            self.clock.report(objective.criterion, objective.report(best), bound, len(self.plans))
