"""The worst that someone can do on a measure by picking among allowed decisions."""

from __future__ import annotations

from typing import NamedTuple

from qh.bounds.induction import greedy, induct, plan_of
from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.errors import InputError
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Query
from qh.dp import DPEngine
from qh.methods.derived.paths import PathEngine
from qh.risk.extended import Extended, measure_of
from qh.risk.paths import PathMeasure


class Pick(NamedTuple):
    """A bad way to pick, and a value that no way of picking is worse than. But for a CVaR, it is that way's own."""

    plan: Plan
    value: float


def check_provable(arrays: Arrays) -> None:
    if isinstance(arrays, Extended) and arrays.rounds:
        raise InputError(
            "leeway cannot prove what every pick is worth when the running values are rounded. "
            "Leave out --round-to, or use alternatives."
        )


def worst_pick(graph: Graph, measure: Measure, survivor: Plan) -> Pick:
    """A CVaR is taken at the survivor's value at risk, as its floor was when the decisions were allowed."""
    if isinstance(measure, PathMeasure):
        opposite = measure_of(measure.arrays, measure.criterion, "min" if measure.sense == "max" else "max")
        plan = PathEngine(DPEngine(), 0.0).top(Query(graph, opposite), 1, [], Clock()).plans[0]
    else:
        measure = measure.near(survivor)
        plan = plan_of(measure.arrays, graph, greedy(graph, induct(graph, -graph.own(measure.gain)).regret))
    return Pick(plan, measure.report(measure.total(plan)))
