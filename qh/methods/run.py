"""What every method starts from: a process, its goals as measures, the side constraints and an engine."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qh.bounds.relaxation import Relaxations
from qh.build.process import Process
from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.goals import Goal, Sense
from qh.core.measure import Measure
from qh.core.query import Engine, Query
from qh.core.text import quote
from qh.dp import DPEngine
from qh.formats.cells import plain
from qh.methods.constraints import Constraint, allowed_graph, parse_requirement, side_constraints
from qh.methods.derived.engines import adapted
from qh.methods.options import EngineName, Settings, check_goals
from qh.methods.routes import on_routes
from qh.mip import MIPEngine
from qh.reference import ReferenceEngine
from qh.risk.criteria import TailMean, parse
from qh.risk.extended import Wish, extend, measure_of
from qh.risk.memory import Memory


class Run:
    """`query` holds the side constraints, with the first goal as its objective. It is None if they leave no graph."""

    def __init__(
        self,
        process: Process,
        goals: Goal | Iterable[Goal],
        options: Mapping[str, Any],
        memories: Sequence[Memory] = (),
        shortcuts: bool = True,
    ) -> None:
        """The states also hold these `memories`. Without `shortcuts`, even a path's criteria become sums by memory."""
        self.goals, self.settings = check_goals(process, goals), Settings.of(options)
        self.process, table = process, process.arrays
        starts = np.array([self.settings.start is None or name == plain(self.settings.start) for name in table.starts])
        wishes = _wishes(self.goals, self.settings.require, table)
        self.arrays = extend(table, wishes, self.settings.round_to, starts | ~starts.any(), memories, shortcuts)
        self._measures: dict[tuple[str, Sense], Measure] = {}
        self.measures = [self.measure(goal.criterion, goal.sense) for goal in self.goals]
        self.constraints = list(side_constraints(self.arrays, self.settings, self.measure))
        self.query = self.query_of(self.constraints)
        self._relaxations = Relaxations()
        """The engines would each find the same prices, so they share them."""
        self.engine = self.engine_with(self.settings)
        self.checking = False
        """Whether this is the cross-check's run, which needs no counts and no explanations."""

    def measure(self, criterion: str, sense: Sense) -> Measure:
        """The run's one measure of a criterion in that sense."""
        measure = measure_of(self.arrays, criterion, sense)
        return self._measures.setdefault((measure.criterion, sense), measure)

    def engine_with(self, settings: Settings, checker: bool = False) -> Engine:
        """A new engine for this run's measures."""
        engine = on_routes(_engine(settings, self._relaxations, checker), self.arrays, settings, checker)
        return adapted(engine, self.arrays, settings)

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


def _wishes(goals: Sequence[Goal], requirements: Sequence[str], table: Arrays) -> Iterator[Wish]:
    """The criteria that a run names, the goals' first."""
    yield from (Wish(goal.criterion, goal.sense) for goal in goals)
    for text in requirements:
        requirement = parse_requirement(text, table.criteria)
        if len(requirement.senses) > 1 and isinstance(parse(requirement.name, table), TailMean):
            raise InputError(
                f"{quote(text)} does not say which outcomes are the worst. Write >= if they are the low ones, "
                "or <= if they are the high ones."
            )
        yield Wish(requirement.name, requirement.senses[0])


def _engine(settings: Settings, relaxations: Relaxations, checker: bool) -> Engine:
    if settings.engine == "reference":
        return ReferenceEngine()
    if settings.engine == "dp":
        return DPEngine(settings.gap, relaxations, checker)
    return MIPEngine(
        settings.solver, settings.solver_options, settings.gap, settings.reduce, settings.hook, relaxations, checker
    )
