"""From queries with any measures to the linear ones that engines, bounds and counts work on."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.measure import Weighted
from qh.core.plan import Plan
from qh.core.query import Engine, Query
from qh.methods.derived.paths import PathEngine, imposed
from qh.methods.derived.rounding import RoundingEngine
from qh.methods.derived.tails import TailEngine
from qh.methods.options import Settings
from qh.risk.extended import Extended


def adapted(engine: Engine, arrays: Arrays, settings: Settings) -> Engine:
    """The engine, made to take every measure of the arrays."""
    if not isinstance(arrays, Extended):
        return engine
    if settings.hook is not None and arrays.n_states > arrays.table.n_states:
        raise InputError(
            "A hook names each decision by its stage and state, but here a decision also depends on what has "
            "happened so far. State the constraint with require, force or forbid."
        )
    if arrays.n_transitions == arrays.n_decisions:
        engine = PathEngine(engine, settings.gap)
    else:
        engine = TailEngine(engine, settings.gap, bounded=settings.engine != "reference")
    return RoundingEngine(engine, settings.gap) if arrays.rounds else engine


def in_sums(query: Query) -> Query | None:
    """A linear query with the same solutions, in any order; or None if there is no such query, or no solution."""
    stated = imposed(query)
    if stated is None or not all(floor.measure.linear for floor in stated.floors):
        return None
    objective = stated.objective
    if objective.linear:
        return stated
    nothing = np.zeros(objective.arrays.n_decisions)
    return stated.by(Weighted(objective.arrays, objective.criterion, objective.sense, nothing, nothing))


def around(query: Query, plan: Plan) -> Query:
    """A linear query for solutions near a plan that meets this one. Each CVaR has the plan's value at risk.

    Unless a measure is rounded, the plan meets it, and each of its solutions meets the given query.
    """
    stated = imposed(query)
    assert stated is not None, "the plan meets the floors"
    floors = tuple(floor._replace(measure=floor.measure.near(plan)) for floor in stated.floors)
    return replace(stated, objective=stated.objective.near(plan), floors=floors)
