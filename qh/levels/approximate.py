"""What the searches inside `alternatives`, `leeway` and `front` share. They need good solutions, not the best."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Effort, Engine, Query
from qh.core.ragged import Floats
from qh.core.rounding import Total
from qh.levels.run import Run

SMALL = 200
"""On a graph of so few decisions an exact search costs no more than one with a gap."""


class Tally(Measure):
    """A total to maximise that is no column of the table: `gain` gives each decision's value."""

    def __init__(self, arrays: Arrays, name: str, gain: Floats) -> None:
        self.arrays, self.criterion, self.sense, self.sign = arrays, name, "max", 1
        self.gain, self.magnitude = gain, np.abs(gain)

    def total(self, plan: Plan) -> Total:
        value, magnitude = (float(row[plan.decisions] @ plan.occupancy) for row in (self.gain, self.magnitude))
        return Total(value, magnitude)


def engine_within(run: Run, gap: float) -> Engine:
    """An engine like the run's that accepts this gap."""
    if run.arrays.n_decisions <= SMALL:
        return run.engine
    return run.engine_with(replace(run.settings, gap=max(gap, run.settings.gap), insists=True))


def briefly(run: Run, query: Query) -> Query:
    """The query with the effort of a first try: good solutions, and no long proof."""
    return query if run.arrays.n_decisions <= SMALL else query.with_effort(Effort.QUICK)


def trusted(run: Run) -> bool:
    """Whether `Query.admits` is the whole test of a solution, so that one may be found without the engine."""
    return run.settings.hook is None


def floors_on(query: Query, measures: Sequence[Measure]) -> Floats:
    """For each measure, the least sum of relaxed gains that the query's floors allow; -inf where it has none."""
    return np.array([max((f.least for f in query.floors if f.measure is m), default=-np.inf) for m in measures])


def relaxed_rows(query: Query, measures: Sequence[Measure]) -> Floats:
    """The measures' relaxed gains by the decisions of the query's graph."""
    return np.array([query.graph.own(measure.relaxed) for measure in measures])
