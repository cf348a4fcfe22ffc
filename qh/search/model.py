"""The one seam between the verbs and the kinds of process.

A verb asks its run's `Model` for measures, for an engine that can answer its queries, and for the few things that
depend on what a solution is. This class answers for sums over stages. Each other kind is a subclass in its own folder,
and `levels/models.py` picks among them.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Engine, Overlap, Query
from qh.search.exact.counting import count_all
from qh.search.given_plan import follow
from qh.search.passes.induction import greedy, induct, optimum, plan_of
from qh.tables.plans import PlanRows, plan_decisions


class Solving(NamedTuple):
    """How a run solves, as far as a model needs to know."""

    engine: str
    gap: float
    reduce: bool
    hooked: bool
    checking: bool
    """Whether this is the cross-check's run."""


class Pick(NamedTuple):
    """A bad way to pick among allowed decisions, and a value that no way of picking is worse than."""

    plan: Plan
    value: float


class Model:
    """A process as one run solves it."""

    approximates = False
    """Whether the engines work on changed values, so that even a finished search may leave a gap."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays

    def measure(self, criterion: str, sense: Sense) -> Measure:
        return Measure(self.arrays, criterion, sense)

    def own_constraints(self) -> dict[str, tuple[Overlap, ...]]:
        """What every solution must meet besides the user's side constraints, by its name in words."""
        return {}

    def adapted(self, engine: Engine, solving: Solving) -> Engine:
        """The engine, made to take every query of this model."""
        return engine

    def in_sums(self, query: Query) -> Query | None:
        """A linear query with the same solutions, in any order; or None if there is no such query, or no solution."""
        return query

    def around(self, query: Query, plan: Plan) -> Query:
        """A linear query for solutions near a plan that meets this one."""
        return query

    def notices(self, required: Iterable[Measure]) -> Iterator[str]:
        """What a reader must know of any answer. `required` are the measures of the requirements."""
        return iter(())

    def given_plan(self, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
        """The solution that a user's rows make, with its occupancies and values, and what is worth saying of them."""
        return follow(self.arrays, *plan_decisions(self.arrays, given), start)

    def check_leeway(self) -> None:
        """Refuse if no sets of decisions by state can be proved safe."""

    def worst_pick(self, graph: Graph, measure: Measure, survivor: Plan) -> Pick:
        """The worst that someone can do on a measure by picking among the graph's decisions."""
        plan = plan_of(self.arrays, graph, greedy(graph, induct(graph, -graph.own(measure.gain)).regret))
        return Pick(plan, measure.report(measure.total(plan)))

    def check_export(self, measure: Measure) -> None:
        """Refuse a measure that no one MIP states."""

    def exported(self, query: Query) -> Query:
        """The query on plain arrays, with a column for each of its criteria."""
        return query

    def best_total(self, measure: Measure) -> float | None:
        """A column's best total with no side constraint, in its own sense; or None if that is not quick to prove."""
        return measure.sign * float(optimum(self.arrays.graph, measure.gain))

    def count(self) -> int | None:
        """The number of solutions with no side constraint, or None if that is not quick to find."""
        return count_all(self.arrays.graph)
