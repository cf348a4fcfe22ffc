"""What every method starts from: a process, its goals as measures, the side constraints and an engine."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qh.core.goals import Goal, Sense
from qh.core.measure import Measure
from qh.core.query import Engine, Query
from qh.dp import DPEngine
from qh.levels.constraints import Constraint, allowed_graph, side_constraints
from qh.levels.models import model_of
from qh.levels.options import EngineName, Settings, check_goals
from qh.mip import MIPEngine
from qh.reference import ReferenceEngine
from qh.search.pricing.relaxation import Relaxations
from qh.tables.plans import PlanRows
from qh.tables.process import Process


class Run:
    """`query` holds the side constraints, with the first goal as its objective. It is None if they leave no graph."""

    def __init__(
        self,
        process: Process,
        goals: Goal | Iterable[Goal],
        options: Mapping[str, Any],
        given: PlanRows | None = None,
        shortcuts: bool = True,
    ) -> None:
        """The model can follow a `given` plan. Without `shortcuts`, even a path's criteria become sums by memory."""
        self.goals, self.settings = check_goals(process, goals), Settings.of(options)
        self.process = process
        self.model = model_of(process.arrays, self.goals, self.settings, given, shortcuts)
        self.arrays = self.model.arrays
        self._measures: dict[tuple[str, Sense], Measure] = {}
        self.measures = [self.measure(goal.criterion, goal.sense) for goal in self.goals]
        self.constraints = list(side_constraints(self.model, self.settings, self.measure))
        self.query = self.query_of(self.constraints)
        self._relaxations = Relaxations()
        """The engines would each find the same prices, so they share them."""
        self.engine = self.engine_with(self.settings)
        self.checking = False
        """Whether this is the cross-check's run, which needs no counts and no explanations."""

    def measure(self, criterion: str, sense: Sense) -> Measure:
        """The run's one measure of a criterion in that sense."""
        measure = self.model.measure(criterion, sense)
        return self._measures.setdefault((measure.criterion, sense), measure)

    def engine_with(self, settings: Settings, checker: bool = False) -> Engine:
        """A new engine for this run's measures."""
        return self.model.adapted(_engine(settings, self._relaxations, checker), settings.solving(checker))

    def query_of(self, constraints: Sequence[Constraint]) -> Query | None:
        graph = allowed_graph(self.arrays.graph, constraints)
        floors = tuple(floor for constraint in constraints for floor in constraint.floors)
        overlaps = tuple(overlap for constraint in constraints for overlap in constraint.overlaps)
        return None if graph is None else Query(graph, self.measures[0], floors, overlaps)

    @property
    def described(self) -> tuple[str, ...]:
        """The side constraints in words."""
        return (*(c.text for c in self.constraints), *["the hook's constraints"] * (self.settings.hook is not None))

    def checker(self, engine: EngineName) -> Run:
        """The same run on another engine, for the cross-check."""
        twin = copy.copy(self)
        twin.settings = replace(self.settings, engine=engine, gap=0.0)
        twin.engine, twin.checking = self.engine_with(twin.settings, checker=True), True
        return twin


def _engine(settings: Settings, relaxations: Relaxations, checker: bool) -> Engine:
    if settings.engine == "reference":
        return ReferenceEngine()
    if settings.engine == "dp":
        return DPEngine(settings.gap, relaxations, checker)
    return MIPEngine(
        settings.solver, settings.solver_options, settings.gap, settings.reduce, settings.hook, relaxations, checker
    )
