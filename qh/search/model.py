"""The one seam between the verbs and the kinds of process.

A verb asks its run's `Model` for measures, for an engine that can answer its queries, and for the few things that
depend on what a solution is. This class answers for sums over stages. Each other kind is a subclass in its own folder,
and `levels/models.py` picks among them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.goals import Sense
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Engine, Floor, Found, Overlap, Query
from qh.core.ragged import Floats
from qh.search.exact.counting import count, count_all, count_at_least, most_strategies
from qh.search.given_plan import follow, named_policy
from qh.search.passes.induction import Policy, greedy, induct, optimum, plan_of
from qh.tables.plans import PlanRows, plan_decisions

COUNT_WORK = 1e6
COUNT_WORK_A_STAGE = 2_000
"""The budget of a count, which is a courtesy and must not delay the answer."""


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


class Potentials(NamedTuple):
    """A price for each floor, and a number for each state, from which the reference verifies a bound."""

    prices: dict[Floor, float]
    by_state: Floats


class Model:
    """A process as one run solves it."""

    approximates = False
    """Whether the engines work on changed values, so that even a finished search may leave a gap."""
    has_passes = True
    """Whether the passes of `search` work on its graphs. If not, only its engine can find solutions."""
    engines_differ = True
    """Whether the DP and the MIP engine search in different ways, so that one can check the other."""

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

    def given_policy(self, given: PlanRows, start: Any) -> Policy:
        """What a user's rows decide in every state, reached or not; `NONE` where they are silent."""
        return named_policy(self.arrays, *plan_decisions(self.arrays, given), start)

    def count_within(self, query: Query, clock: Clock) -> int | None:
        """The number of solutions of a linear query, if that can be counted on a small budget."""
        work = COUNT_WORK + COUNT_WORK_A_STAGE * len(query.graph.moves)
        return count(query, clock.capped(math.inf, work, "counting"))

    def count_at_least(self, query: Query, most: int) -> int | None:
        """A proved lower bound on that number, up to `most`; None if there is no cheap one."""
        return count_at_least(query, most)

    def potentials(self, query: Query, found: Found, clock: Clock) -> Potentials | None:
        """What proves a bound on a linear query, where prices and a backward pass cannot."""
        return None

    def acyclic_part(self, query: Query, survivor: Plan) -> Graph | None:
        """Where the graph has cycles: a part that has none, holds the survivor, and leaves much choice."""
        return None

    def check_leeway(self) -> None:
        """Refuse if no sets of decisions by state can be proved safe."""

    def worst_pick(self, graph: Graph, measure: Measure, survivor: Plan) -> Pick:
        """The worst that someone can do on a measure by picking among the graph's decisions."""
        plan = plan_of(self.arrays, graph, greedy(graph, induct(graph, -graph.own(measure.gain)).regret))
        return Pick(plan, measure.report(measure.total(plan)))

    def every_pick_meets(self, graph: Graph, floor: Floor) -> bool:
        """Whether it is proved that no way of picking among the graph's decisions breaks a floor on `parts`."""
        return False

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

    def count_at_most(self) -> int | None:
        """An upper bound on that number, if there is a useful one."""
        return count_all(self.arrays.graph) or most_strategies(self.arrays.graph)
