"""A leeway needs stages. On a network that is held as it is, they are those of a part that has no cycle."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.rounding import Total
from qh.levels.approximate import Tally
from qh.levels.run import Run
from qh.tables.layouts.roads import acyclic_in_stages, flat_arrays
from qh.tables.process import Process


class Staged(NamedTuple):
    """A run in stages, a query and one of its solutions. `back` gives a plan of it as one of the user's run."""

    run: Run
    query: Query
    survivor: Plan
    back: Callable[[Plan], Plan]


def staged(run: Run, query: Query, survivor: Plan) -> Staged:
    """Each solution of the new query meets the given one, since its floors and overlaps are the same on fewer arcs."""
    part = run.model.acyclic_part(query, survivor)
    if part is None:
        return Staged(run, query, survivor, lambda plan: plan)
    arrays, origin = acyclic_in_stages(flat_arrays(run.process.arrays), part)
    inner = Run(Process(arrays), run.goals, {"engine": "dp", "require": run.settings.require})
    floors = [
        floor._replace(measure=inner.measure(floor.measure.criterion, floor.measure.sense)) for floor in query.floors
    ]
    overlaps = []
    for overlap in query.overlaps:
        counted = np.isin(origin, overlap.decisions)
        if overlap.least:
            overlaps.append(replace(overlap, decisions=np.flatnonzero(counted)))
        else:
            arcs = Tally(inner.arrays, "arcs", -counted.astype(float))
            arcs.sense, arcs.sign = "min", -1
            floors.append(Floor(arcs, Total(-overlap.most, overlap.most)))

    def back(plan: Plan) -> Plan:
        taken = origin[plan.decisions]
        return Plan(run.arrays, taken[taken >= 0], np.ones(np.count_nonzero(taken >= 0)))

    alone = inner.arrays.graph.trim(np.isin(origin, survivor.decisions) | (origin < 0))
    assert alone is not None, "the part holds the survivor"
    own = Plan(inner.arrays, alone.origin, np.ones(alone.n_decisions))
    return Staged(inner, Query(inner.arrays.graph, inner.measures[0], tuple(floors), tuple(overlaps)), own, back)
