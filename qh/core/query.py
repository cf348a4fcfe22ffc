"""The engine interface: one question, "the k best solutions under these conditions", and its answer."""

from __future__ import annotations

import enum
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Protocol

import numpy as np

from qh.core.clock import Clock
from qh.core.goals import Tolerance
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.core.rounding import Total
from qh.core.status import Stats, Status

SETTLE_GAP = 1e-3
"""The gap with which a run may end by itself."""
WIDEST_BAND = 1e250
"""Wider than any table's totals, yet safe to compute with."""


class Effort(enum.Enum):
    """How hard an engine tries for a proof. One that cannot tell how hard a proof is may take each as `FULL`."""

    QUICK = enum.auto()
    """Good solutions and a bound, and only such proofs as come with them."""
    HOPEFUL = enum.auto()
    """A proof while there is a prospect of one. Then one solution is `SETTLED`, and a list is left as it is."""
    SETTLED = enum.auto()
    """A gap of `SETTLE_GAP` is enough, since the answer as a whole has no proof anyway."""
    FULL = enum.auto()
    """All the time that there is, until the proof or the user's gap is reached."""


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
        """The floor as a limit on the sum of the measure's relaxed gains."""
        return self.measure.beating(self.level) if self.strict else self.measure.matching(self.level)

    def row(self) -> tuple[Floats, float]:
        """Weights and the least that they must sum to. Every admitted solution passes, and hardly any other."""
        if self.strict and not self.measure.on_grid(self.level):
            return self.measure.tightened, self.level.high + TINY
        return self.measure.relaxed, self.least


def band_edge(measure: Measure, best: Total, within: Tolerance) -> Floor:
    """The floor of the solutions that are within a tolerance of the best."""
    allowance = min(within.allowance(best.value), WIDEST_BAND)
    return Floor(measure, Total(best.value - allowance, best.magnitude + allowance))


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
    effort: Effort = field(default=Effort.FULL, compare=False)

    def admits(self, plan: Plan) -> bool:
        return plan.finite and all(f.admits(plan) for f in self.floors) and all(o.admits(plan) for o in self.overlaps)

    def above(self, *floors: Floor) -> Query:
        return replace(self, floors=(*self.floors, *floors))

    def with_effort(self, effort: Effort) -> Query:
        return replace(self, effort=effort)

    def by(self, objective: Measure) -> Query:
        return replace(self, objective=objective)

    @property
    def cutoff(self) -> float:
        """The floor on the objective itself, as `Floor.least`."""
        return max((floor.least for floor in self.floors if floor.measure is self.objective), default=-math.inf)

    def without_cutoff(self) -> Query:
        return replace(self, floors=tuple(floor for floor in self.floors if floor.measure is not self.objective))


class Branch(NamedTuple):
    """The strategies that choose a decision in its state, or those that choose another. The starts are one state."""

    decision: int
    taken: bool


class Leaf(NamedTuple):
    """One part of a certificate: the strategies that follow the branches, and the prices that bound them."""

    branches: tuple[Branch, ...]
    prices: Mapping[Floor, float]


class Pricing(NamedTuple):
    """What a unit of each floor costs in the objective, and solutions whose mixture is the LP's optimum."""

    prices: Mapping[Floor, float]
    mixture: Sequence[Plan]


class Found(NamedTuple):
    """Solutions that meet a query, best first.

    With status `optimal` they are the k best, or all there are if fewer than k. Otherwise no solution that is
    missing from the list has an objective above `bound`, or above the k-th's if that is higher.
    """

    plans: list[Plan]
    bound: float
    status: Status
    notices: tuple[str, ...] = ()
    pricing: Pricing | None = None


class Engine(Protocol):
    """What the methods need of an engine."""

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        """The k best solutions. `known` are earlier answers of this engine, which may or may not meet the query."""

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        """A solution for each efficient point, or None if the engine has no better way than `top` zone by zone."""

    @property
    def stats(self) -> Stats: ...
