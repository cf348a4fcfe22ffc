"""The engine interface: one question, "the k best solutions under these conditions", and its answer."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from qh.core.arrays import Floats, Ints
from qh.core.clock import Clock
from qh.core.graph import TINY, Graph
from qh.core.plan import Measure, Plan
from qh.core.results import Stats, Status
from qh.core.rounding import Total

SEVERITY: tuple[Status, ...] = ("optimal", "within_gap", "infeasible", "stopped", "failed")


def worst(statuses: Iterable[Status]) -> Status:
    """The status of an answer that rests on all of these."""
    return max(statuses, key=SEVERITY.index, default="optimal")


class Floor(NamedTuple):
    """The total must be as good as `level`; or better, if `strict`."""

    measure: Measure
    level: Total
    strict: bool = False

    def admits(self, plan: Plan) -> bool:
        total = self.measure.total(plan)
        return total.beats(self.level) if self.strict else not self.level.beats(total)

    @property
    def least(self) -> float:
        """The floor as a limit on the sum of the measure's lenient gains."""
        return self.measure.beating(self.level) if self.strict else self.measure.matching(self.level)

    def row(self) -> tuple[Floats, float]:
        """Weights and the least that they must sum to. Every admitted solution passes, and hardly any other."""
        if self.strict and not self.measure.on_grid(self.level):
            return self.measure.stingy, self.level.high + TINY
        return self.measure.lenient, self.least


@dataclass(frozen=True, eq=False)
class Overlap:
    """A solution must take from `least` to `most` of these decisions."""

    decisions: Ints
    least: int
    most: int

    def admits(self, plan: Plan) -> bool:
        return self.least <= int(np.isin(plan.decisions, self.decisions).sum()) <= self.most


@dataclass(frozen=True)
class Query:
    """Maximise `objective` over the solutions of `graph` that meet the floors and overlaps."""

    graph: Graph
    objective: Measure
    floors: tuple[Floor, ...] = ()
    overlaps: tuple[Overlap, ...] = ()

    def admits(self, plan: Plan) -> bool:
        return all(floor.admits(plan) for floor in self.floors) and all(o.admits(plan) for o in self.overlaps)

    def above(self, *floors: Floor) -> Query:
        return replace(self, floors=(*self.floors, *floors))

    def by(self, objective: Measure) -> Query:
        return replace(self, objective=objective)

    @property
    def cutoff(self) -> float:
        """The floor on the objective itself, as `Floor.least`."""
        return max((floor.least for floor in self.floors if floor.measure is self.objective), default=-math.inf)

    def without_cutoff(self) -> Query:
        return replace(self, floors=tuple(floor for floor in self.floors if floor.measure is not self.objective))


class Found(NamedTuple):
    """Solutions that meet a query, best first.

    With status `optimal` they are the k best, or all there are if fewer than k. Otherwise no solution that is
    missing from the list has an objective above `bound`, or above the k-th's if that is higher.
    """

    plans: list[Plan]
    bound: float
    status: Status
    notices: tuple[str, ...] = ()


class Engine(Protocol):
    """What the methods need of the MIP and of the DP."""

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        """The k best solutions. `known` are earlier answers of this engine, which may or may not meet the query."""

    @property
    def stats(self) -> Stats: ...


class Pool:
    """The k best solutions found so far, and a bound on those not found. Every plan is verified on entry."""

    def __init__(self, query: Query, k: int, gap: float, clock: Clock) -> None:
        self.query, self.k, self.gap, self.clock = query, k, gap, clock
        self.plans: list[Plan] = []
        self.bound = math.inf
        self._seen: set[bytes] = set()

    def add(self, plans: Iterable[Plan]) -> bool:
        """Take the plans that are new and meet the query, and say whether any of them is among the k best."""
        fresh = {p.key: p for p in plans if p.key not in self._seen and self.query.admits(p)}
        if not fresh:
            return False
        self._seen.update(fresh)
        index, sign = self.query.objective.index, self.query.objective.sign
        self.plans = sorted([*self.plans, *fresh.values()], key=lambda p: -sign * p.values[index])[: self.k]
        self._report()
        return any(plan.key in fresh for plan in self.plans)

    @property
    def last(self) -> Plan | None:
        """The k-th best, if there are k."""
        return self.plans[-1] if len(self.plans) == self.k else None

    @property
    def needed(self) -> float:
        """The least objective with which a solution would change the answer."""
        objective = self.query.objective
        return self.query.cutoff if self.last is None else objective.beating(objective.total(self.last))

    @property
    def least(self) -> float:
        """The least objective that is worth looking for, given the gap that the user accepts."""
        base = self.query.cutoff if self.last is None else self.query.objective.total(self.last).value
        if not (self.gap and self.plans and math.isfinite(base)):
            return self.needed
        return max(self.needed, base + self.gap * abs(base))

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
            return Found(self.plans, -math.inf, "optimal")
        if self.done:
            return Found(self.plans, self.bound, "within_gap")
        return Found(self.plans, self.bound, otherwise, notices)

    def _report(self) -> None:
        if self.plans:
            objective = self.query.objective
            best = objective.total(self.plans[0])
            bound = (
                objective.report_bound(self.bound) if self.bound >= objective.beating(best) else objective.report(best)
            )
            self.clock.report(objective.criterion, objective.report(best), bound, len(self.plans))
