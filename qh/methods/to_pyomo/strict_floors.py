"""Strict requirements for other solvers, which know only `<=` and `>=` and meet them up to a tolerance.

`x > c` becomes `x >= c + margin`. The margin is half the way to the nearest total above c, so that it is as far from
the solver's tolerance as it can be and cuts off no solution.
"""

from __future__ import annotations

import math
import warnings
from dataclasses import replace

import numpy as np

from qh.core.clock import Clock
from qh.core.errors import Notice
from qh.core.measure import Measure
from qh.core.query import Floor, Query
from qh.core.rounding import Total
from qh.core.text import number, quote
from qh.core.visits import flat_roads
from qh.dp import DPEngine

SOLVER_TOLERANCE = 1e-5
"""Solvers take a binary for whole if it is this near, so a row may be missed by this share of its largest value."""
NEAREST_WORK = 5e7
"""The budget for finding the nearest total: about a second."""
DIGITS = 15


def without_strict_floors(query: Query, clock: Clock) -> Query:
    """The same solutions under floors that are not strict. A notice says where that is not certain."""
    floors = tuple(_inclusive(floor, query, clock) if floor.strict else floor for floor in query.floors)
    return replace(query, floors=floors)


def _inclusive(floor: Floor, query: Query, clock: Clock) -> Floor:
    measure, level = floor.measure, floor.level.value
    safe = SOLVER_TOLERANCE * float(np.abs(query.graph.own(measure.gain)).max())
    clear = floor.least - level if measure.on_grid(floor.level) else 0.0
    if clear < 2 * safe and flat_roads(measure.arrays) is None:
        clear = max(clear, _clearance(floor, query, clock))
    known = clear > 0
    margin = clear / 2 if known else safe
    inclusive = Floor(measure, Total(level + margin, abs(level) + margin))
    if margin < safe or not known:
        sign = ">" if measure.sense == "max" else "<"
        asked, written = (number(measure.report(one.level), DIGITS) for one in (floor, inclusive))
        risk = (
            "A solver's tolerance may blur that, so check its answer with `qh evaluate`."
            if known
            else "That leaves out any solution in between."
        )
        message = f"{quote(f'{measure.criterion}{sign}{asked}')} is written as {sign}= {written}. {risk}"
        warnings.warn(message, Notice, stacklevel=2)
    return inclusive


def _clearance(floor: Floor, query: Query, clock: Clock) -> float:
    """The distance from the floor to the nearest total above it; 0 if that is not found."""
    measure = floor.measure
    downward = Measure(measure.arrays, measure.criterion, "min" if measure.sense == "max" else "max")
    nearest = Query(query.graph, downward, (floor,))
    found = DPEngine().top(nearest, 1, [], clock.silent().capped(math.inf, NEAREST_WORK, "exporting"))
    if found.status != "optimal":
        return 0.0
    if not found.plans:  # nothing is above it, so any margin is right
        return 1 + abs(floor.level.value) + float(np.abs(measure.gain).max())
    return measure.total(found.plans[0]).value - floor.level.value
