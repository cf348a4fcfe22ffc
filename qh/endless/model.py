"""A process with no horizon, as a run solves it."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.goals import Sense
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Engine, Query
from qh.core.text import quote
from qh.endless.criteria import WAY_OUT, Timed, Viewed, graph_of, timed
from qh.endless.engine import EndlessEngine
from qh.endless.given_plans import stationary_plan
from qh.risk.criteria import is_derived
from qh.search.model import Model, Solving
from qh.tables.plans import PlanRows


class EndlessModel(Model):
    """`names` are the criteria that the run names."""

    arrays: Timed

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
        if criterion in self.arrays.viewed:
            return Viewed(self.arrays, criterion, sense)
        return Measure(self.arrays, criterion, sense)

    def adapted(self, engine: Engine, solving: Solving) -> Engine:
        return EndlessEngine(engine, solving)

    def in_sums(self, query: Query) -> Query | None:
        """Counts go stage by stage, so there is none."""
        return None

    def notices(self, required: Iterable[Measure]) -> Iterator[str]:
        return iter(self.arrays.notices_of_run)

    def given_plan(self, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
        return stationary_plan(self.arrays, given, start)

    def count(self) -> int | None:
        return None
