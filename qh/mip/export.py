"""A query as a plain Pyomo model in the table's own units, and such a model as an LP or MPS file."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.core.query import Query
from qh.formats.files import PathLike, replacing

if TYPE_CHECKING:
    from qh.mip.labelled import Hook


def plain_model(query: Query, hook: Hook | None) -> Any:
    """The unreduced, unscaled model. Side constraints and earlier levels are its `limits`."""
    import pyomo.environ as pyo

    from qh.mip.labelled import Labelled

    arrays, objective = query.objective.arrays, query.objective
    form = Labelled(arrays, arrays.graph, np.ones(arrays.n_states), faint=0.0)
    model = form.model
    for decision in np.setdiff1d(np.arange(arrays.n_decisions), query.graph.origin).tolist():
        form.select[decision].setub(0)
    for overlap in query.overlaps:
        form.limit_overlap(overlap)
    model.limits = pyo.ConstraintList()
    for floor in query.floors:
        measure, total = floor.measure, model.total[floor.measure.criterion]
        limit = measure.sign * floor.least if floor.strict else measure.report(floor.level)
        model.limits.add(total >= limit if measure.sense == "max" else total <= limit)
    if hook is not None:
        form.apply(hook)
    sense = pyo.maximize if objective.sense == "max" else pyo.minimize
    model.objective = pyo.Objective(expr=model.total[objective.criterion], sense=sense)
    return model


def write_model(model: Any, path: PathLike) -> None:
    from pyomo.opt import guess_format

    from qh.mip.labelled import plain_names

    with replacing(path) as scratch:
        model.write(str(scratch), format=guess_format(Path(path).name.lower()), io_options={"labeler": plain_names()})
