"""A process with no horizon, as a run solves it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.errors import InputError
from qh.core.goals import Sense
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Engine, Floor, Query
from qh.core.rounding import Total
from qh.core.text import quote
from qh.endless.branch_and_bound import no_objective, viewed_best
from qh.endless.criteria import WAY_OUT, Timed, graph_of, timed
from qh.endless.engine import EndlessEngine, count_by_listing
from qh.endless.given_plans import stationary_decisions, stationary_plan
from qh.risk.criteria import is_derived
from qh.search.exact.counting import most_strategies
from qh.search.given_plan import named_policy
from qh.search.model import Model, Pick, Solving
from qh.search.passes.induction import Policy, optimum, plan_of
from qh.tables.plans import PlanRows


class EndlessModel(Model):
    """`names` are the criteria that the run names."""

    arrays: Timed
    engines_differ = False

    def __init__(self, table: Arrays, names: Sequence[str]) -> None:
        for name in (name for name in names if is_derived(name, table.criteria)):
            raise InputError(
                f"{quote(name)} depends on the whole path, so it needs a last stage. With no horizon, use a total, "
                f"average(x) or reach(S); or {WAY_OUT}."
            )
        super().__init__(timed(table, names))
        self.graph = graph_of(self.arrays)
        if not self.graph.sound[: self.graph.n_openings].any():
            raise InputError(self._never_ends(names[0]))

    def _never_ends(self, name: str) -> str:
        graph = self.graph
        moving = np.bincount(graph.state_of[graph.decision_of], graph.target != graph.state_of[graph.decision_of])
        absorbing = self.arrays.state_labels[moving == 0]
        example = f", as in --to {quote(absorbing[0])}" if len(absorbing) else ""
        return (
            f"No strategy is sure to end, so with no horizon {quote(name)} has no total. Give a --discount or a "
            f"--rate; ask for {quote(f'average({name})')}; say where the process ends with --to{example}; "
            f"or {WAY_OUT}."
        )

    def measure(self, criterion: str, sense: Sense) -> Measure:
        return self.arrays.measure(criterion, sense)

    def adapted(self, engine: Engine, solving: Solving) -> Engine:
        return EndlessEngine(engine, solving)

    def in_sums(self, query: Query) -> Query | None:
        return query if all(floor.measure.linear for floor in query.floors) else None

    def around(self, query: Query, plan: Plan) -> Query:
        """The floors on viewed criteria are left out."""
        floors = tuple(floor for floor in query.floors if floor.measure.linear)
        return replace(query, objective=query.objective.near(plan), floors=floors)

    def notices(self, required: Iterable[Measure]) -> Iterator[str]:
        return iter(self.arrays.notices_of_run)

    def given_plan(self, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
        return stationary_plan(self.arrays, given, start)

    def given_policy(self, given: PlanRows, start: Any) -> Policy:
        decisions, source, start, _ = stationary_decisions(self.arrays, given, start)
        return named_policy(self.arrays, decisions, source, start)

    def count_within(self, query: Query, clock: Clock) -> int | None:
        return count_by_listing(query, clock)

    def count_at_least(self, query: Query, most: int) -> int | None:
        return None

    def worst_pick(self, graph: Graph, measure: Measure, survivor: Plan) -> Pick:
        if measure.linear:
            return super().worst_pick(graph, measure, survivor)
        worst = self._worst(graph, measure)
        return Pick(plan_of(self.arrays, graph, Policy(0, graph.first_decision[:-1])), measure.report(worst))

    def every_pick_meets(self, graph: Graph, floor: Floor) -> bool:
        worst = self._worst(graph, floor.measure)
        return worst.beats(floor.level) if floor.strict else not floor.level.beats(worst)

    def _worst(self, graph: Graph, measure: Measure) -> Total:
        """The sum of the worst totals on a criterion's views."""
        opposite = self.measure(measure.criterion, "min" if measure.sense == "max" else "max")
        totals = [part.total(plan) for part, plan in zip(measure.parts, viewed_best(opposite, graph)[1], strict=True)]
        return Total(*map(sum, zip(*totals, strict=True)))


class EndlessTable(Model):
    """What a summary asks of a process with no horizon, which has no goals to settle its timing."""

    def best_total(self, measure: Measure) -> float | None:
        """None where no strategy has a total, or the total has no bound."""
        arrays = timed(self.arrays, [measure.criterion])
        best = float(optimum(arrays.graph, Measure(arrays, measure.criterion, measure.sense).gain))
        return measure.sign * best if math.isfinite(best) else None

    def count(self) -> int | None:
        """Of all the strategies, whether they end or not."""
        arrays = timed(self.arrays, [])
        return count_by_listing(Query(arrays.graph, no_objective(arrays)), Clock())

    def count_at_most(self) -> int | None:
        return most_strategies(self.arrays.graph)
