"""A query as a plain Pyomo model in the table's own units, and such a model as an LP or MPS file."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.endless_graph import EndlessGraph
from qh.core.errors import Notice
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.road_graph import RoadGraph
from qh.formats.files import PathLike, replacing
from qh.search.passes.endless.visit_bounds import MOST_VISITS, is_cut_off

if TYPE_CHECKING:
    from qh.mip.labelled import Hook, Labelled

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
    if arrays.endless is not None:
        _add_endless(form, query)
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


def _add_endless(form: Labelled, query: Query) -> None:
    """Add the flows of a process with no horizon, and the totals that are no columns."""
    from pyomo.core import Expression

    from qh.mip.stationary import add_flows, add_views

    model, graph = form.model, form.graph
    assert isinstance(graph, EndlessGraph), "the process has no horizon"
    add_flows(form, graph, 0.0, relaxed=False)
    totals = {name: model.total[name].expr for name in model.total}
    measures = {one.criterion: one for one in (query.objective, *(floor.measure for floor in query.floors))}
    totals |= {name: add_views(form, measure) for name, measure in measures.items() if not measure.linear}
    model.del_component("total")
    model.total = Expression(list(totals), initialize=totals)
    graphs = [graph, *(part.arrays.graph for measure in measures.values() for part in measure.parts)]
    if any(isinstance(one, EndlessGraph) and is_cut_off(one) for one in graphs):
        message = (
            f"The model leaves out any strategy that is expected to take one decision over {MOST_VISITS:,.0f} times "
            "before it ends or settles, since a solver cannot link so large a flow to a binary."
        )
        warnings.warn(message, Notice, stacklevel=2)


def _row(floor: Floor, total: Any) -> Any:
    """A row of small values is multiplied by a power of ten, or all of it might lie within a solver's tolerance."""
    measure, limit = floor.measure, floor.measure.report(floor.level)
    largest = float(np.abs(measure.gain).max()) if measure.linear else 1.0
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
