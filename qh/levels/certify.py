"""A level's prices, and the bound that the reference verifies from them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.answers.level import Level
from qh.core.clock import Clock
from qh.core.query import Floor, Found, Query
from qh.core.rounding import Total
from qh.reference import priced_bound
from qh.reference.roads import potential_bound
from qh.search.model import Model
from qh.search.pricing.column_generation import price
from qh.search.pricing.rows import Rows

PRICE_DIGITS = 12


def certified(model: Model, level: Level, query: Query, found: Found, clock: Clock) -> Level:
    """The level with its prices and their bound. Only sums have prices."""
    objective = query.objective
    if query.graph.recurs:
        return level
    if not found.plans or not all(measure.linear for measure in (objective, *(f.measure for f in query.floors))):
        return level
    best = objective.total(found.plans[0])
    if (potentials := model.potentials(query, found, clock)) is None:
        prices = _prices(replace(query, overlaps=()), found, clock)
        bound = priced_bound(query.graph, objective, prices)
    else:
        prices, bound = potentials.prices, potential_bound(query.graph, objective, *potentials)
    # The priced floors bring their own allowance for rounding into the bound.
    size = best.magnitude + sum(paid * floor.measure.total(found.plans[0]).magnitude for floor, paid in prices.items())
    closed = bound < objective.beating(best) or Total(bound, 2 * size).ties(Total(best.value, 2 * size))
    by_criterion = dict.fromkeys((floor.measure.criterion for floor in query.floors), 0.0)
    for floor, paid in prices.items():
        by_criterion[floor.measure.criterion] += float(f"{paid:.{PRICE_DIGITS}g}")
    return replace(level, prices=by_criterion, certified=level.optimum if closed else objective.report_bound(bound))


def _prices(query: Query, found: Found, clock: Clock) -> dict[Floor, float]:
    """The engine priced a pruned graph, if any. Its prices are a start for the whole one, and usually the end too."""
    rows = Rows(query)
    floors = [row.floor for row in rows.rows if row.floor is not None]
    if not floors:
        return {}
    known, start = found.plans[:1], None
    if found.pricing is not None:
        known = [*found.pricing.mixture, *known]
        start = np.array([1.0, *(found.pricing.prices.get(floor, 0.0) for floor in floors)])
    return dict(zip(floors, price(query.graph, rows, known, clock, start).prices[1:].tolist(), strict=True))
