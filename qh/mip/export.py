"""A query as a plain Pyomo model in the table's own units, and such a model as an LP or MPS file."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.road_graph import RoadGraph
from qh.formats.files import PathLike, replacing

if TYPE_CHECKING:
    from qh.mip.labelled import Hook

SMALLEST_SCALE = 1e-290


def plain_model(query: Query, hook: Hook | None) -> Any:
    """The unreduced model. Side constraints and earlier levels are its `limits`; none of them may be strict.

    Restrictions on decisions are rows, not bounds, which a hook could overwrite and some file readers reset.
    """
    import pyomo.environ as pyo

    from qh.mip.arc_flow import rule_out_cycles
    from qh.mip.formulation import total
    from qh.mip.labelled import Labelled

    arrays, objective = query.objective.arrays, query.objective
    form = Labelled(arrays, arrays.graph, np.ones(arrays.n_states), faint=0.0)
    model = form.model
    if isinstance(arrays.graph, RoadGraph):
        rule_out_cycles(form, arrays.graph)
    for overlap in query.overlaps:
        form.limit_overlap(overlap)
    model.limits = pyo.ConstraintList()
    for floor in query.floors:
        model.limits.add(_row(floor, model.total[floor.measure.criterion]))
    if forbidden := np.setdiff1d(np.arange(arrays.n_decisions), query.graph.origin).tolist():
        model.limits.add(total([form.select[decision] for decision in forbidden]) <= 0)
    if hook is not None:
        form.apply(hook)
        _bounds_as_rows(model)
    sense = pyo.maximize if objective.sense == "max" else pyo.minimize
    model.objective = pyo.Objective(expr=model.total[objective.criterion], sense=sense)
    return model


def _row(floor: Floor, total: Any) -> Any:
    """A row of small values is multiplied by a power of ten, or all of it might lie within a solver's tolerance."""
    measure, limit = floor.measure, floor.measure.report(floor.level)
    largest = float(np.abs(measure.gain).max())
    if SMALLEST_SCALE < largest < 1:
        factor = 10.0 ** -math.floor(math.log10(largest))
        total, limit = factor * total, factor * limit
    return total >= limit if measure.sense == "max" else total <= limit


def _bounds_as_rows(model: Any) -> None:
    """Restate what the hook did to binaries by fixing or bounding them."""
    from pyomo.core import Var

    binaries = {id(variable): variable for variable in model.component_data_objects(Var) if variable.is_binary()}
    for variable in binaries.values():
        low, high = (variable.value, variable.value) if variable.fixed else variable.bounds
        variable.unfix()
        variable.bounds = None, None
        if low > 0:
            model.limits.add(variable >= low)
        if high < 1:
            model.limits.add(variable <= high)


def write_model(model: Any, path: PathLike, negate: bool) -> None:
    """With `negate`, a maximum is written as the minimum of the negative. Then an MPS file needs no OBJSENSE."""
    import pyomo.environ as pyo
    from pyomo.opt import guess_format

    from qh.mip.labelled import plain_names

    if negate:
        model.objective.deactivate()
        model.negated_objective = pyo.Objective(expr=-model.objective.expr)
    options: dict[str, Any] = {"labeler": plain_names()}
    name = Path(path).name.lower()
    if name.endswith(".mps"):
        options["skip_objective_sense"] = negate or model.objective.is_minimizing()
    with replacing(path) as scratch:
        model.write(str(scratch), format=guess_format(name), io_options=options)


def hook_test(arrays: Arrays, hook: Hook) -> Callable[[Plan], bool] | None:
    """Whether a plan meets the hook; or None if the hook has variables of its own."""
    from qh.mip.restriction import Restriction

    restriction = Restriction(arrays, hook)
    return restriction.allows if restriction.applies else None
