"""A process with criteria that do not add up, as a run solves it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from qh.core.clock import Clock
from qh.core.errors import InputError
from qh.core.goals import Sense
from qh.core.graph import Graph
from qh.core.measure import Measure, Weighted
from qh.core.plan import Plan
from qh.core.query import Engine, Found, Overlap, Query
from qh.dp import DPEngine
from qh.risk.engines.paths import PathEngine, imposed
from qh.risk.engines.rounding import RoundingEngine
from qh.risk.engines.tails import TailEngine
from qh.risk.exporting import check_statable, stated
from qh.risk.extended import Extended, measure_of
from qh.risk.given_plans import lifted_plan, lifted_policy, remembering_plan, remembering_policy
from qh.risk.notices import derived_notices
from qh.risk.paths import PathMeasure
from qh.search.model import Model, Pick, Potentials, Solving
from qh.search.passes.induction import Policy
from qh.tables.plans import PlanRows


class RiskModel(Model):
    """`sums` is the model of the same arrays for their columns alone."""

    arrays: Extended

    def __init__(self, arrays: Extended, sums: Model) -> None:
        super().__init__(arrays)
        self.sums, self.approximates = sums, arrays.rounds
        self.has_passes, self.engines_differ = sums.has_passes, sums.engines_differ

    def measure(self, criterion: str, sense: Sense) -> Measure:
        measure = measure_of(self.arrays, criterion, sense)
        if self._hides_strategies:
            measure.step = 0.0  # theirs need not lie on the grid of the totals that the search sees
        return measure

    @property
    def _hides_strategies(self) -> bool:
        """Whether rounding joins histories that a strategy could tell apart."""
        return self.arrays.rounds and self.arrays.n_transitions > self.arrays.n_decisions

    def own_constraints(self) -> dict[str, tuple[Overlap, ...]]:
        return self.sums.own_constraints()

    def adapted(self, engine: Engine, solving: Solving) -> Engine:
        arrays, engine = self.arrays, self.sums.adapted(engine, solving)
        if solving.hooked and arrays.n_states > arrays.table.n_states:
            raise InputError(
                "A hook names each decision by its stage and state, but here a decision also depends on what has "
                "happened so far. State the constraint with require, force or forbid."
            )
        if arrays.n_transitions == arrays.n_decisions:
            engine = PathEngine(engine, solving.gap)
        else:
            engine = TailEngine(engine, solving.gap, bounded=solving.engine != "reference")
        return RoundingEngine(engine, solving.gap) if arrays.rounds else engine

    def in_sums(self, query: Query) -> Query | None:
        sums = imposed(query)
        if sums is None or self._hides_strategies or not all(floor.measure.linear for floor in sums.floors):
            return None
        objective = sums.objective
        if objective.linear:
            return sums
        nothing = np.zeros(self.arrays.n_decisions)
        return sums.by(Weighted(self.arrays, objective.criterion, objective.sense, nothing, nothing))

    def around(self, query: Query, plan: Plan) -> Query:
        """Each CVaR has the plan's value at risk.

        Unless a measure is rounded, the plan meets the new query, and each of its solutions meets the given one.
        """
        sums = imposed(query)
        assert sums is not None, "the plan meets the floors"
        floors = tuple(floor._replace(measure=floor.measure.near(plan)) for floor in sums.floors)
        return replace(sums, objective=sums.objective.near(plan), floors=floors)

    def notices(self, required: Iterable[Measure]) -> Iterator[str]:
        return derived_notices(self.arrays, required)

    def given_plan(self, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
        if any(given.so_far):
            return remembering_plan(given, self.arrays, start), list(given.problems.notices)
        plan, notices = (Model(self.arrays.table) if self.has_passes else self.sums).given_plan(given, start)
        return lifted_plan(plan, self.arrays), notices

    def given_policy(self, given: PlanRows, start: Any) -> Policy:
        if any(given.so_far):
            return remembering_policy(given, self.arrays, start)
        return lifted_policy(Model(self.arrays.table).given_policy(given, start), self.arrays)

    def count_within(self, query: Query, clock: Clock) -> int | None:
        return self.sums.count_within(query, clock)

    def count_at_least(self, query: Query, most: int) -> int | None:
        return self.sums.count_at_least(query, most)

    def potentials(self, query: Query, found: Found, clock: Clock) -> Potentials | None:
        return self.sums.potentials(query, found, clock)

    def acyclic_part(self, query: Query, survivor: Plan) -> Graph | None:
        return None if self.has_passes else self.sums.acyclic_part(self.around(query, survivor), survivor)

    def check_leeway(self) -> None:
        if self.arrays.rounds:
            raise InputError(
                "leeway cannot prove what every pick is worth when the running values are rounded. "
                "Leave out --round-to, or use alternatives."
            )
        self.sums.check_leeway()

    def worst_pick(self, graph: Graph, measure: Measure, survivor: Plan) -> Pick:
        """A CVaR is taken at the survivor's value at risk, as its floor was when the decisions were allowed."""
        if not isinstance(measure, PathMeasure):
            return self.sums.worst_pick(graph, measure.near(survivor), survivor)
        opposite = self.measure(measure.criterion, "min" if measure.sense == "max" else "max")
        plan = PathEngine(DPEngine(), 0.0).top(Query(graph, opposite), 1, [], Clock()).plans[0]
        return Pick(plan, measure.report(measure.total(plan)))

    def check_export(self, measure: Measure) -> None:
        check_statable(measure)

    def exported(self, query: Query) -> Query:
        return stated(query)
