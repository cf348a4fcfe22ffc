"""A level's prices, and the bound that the reference verifies from a certificate."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from qh.answers.level import Level
from qh.core.clock import Clock
from qh.core.endless_graph import EndlessGraph
from qh.core.query import SETTLE_GAP, Floor, Found, Query
from qh.core.ragged import Floats
from qh.core.rounding import Total
from qh.endless.certificate import claim_for
from qh.levels.run import Run
from qh.reference import verified_bound
from qh.reference.roads import potential_bound
from qh.reference.stationary_bound import claimed_bound
from qh.search.exact.certificate import leaf, leaves_below
from qh.search.pricing.column_generation import price
from qh.search.pricing.rows import Rows

PRICE_DIGITS = 12
CERTIFICATE_WORK = 1.5e8
"""The most work for the tree of one level."""


def certified(run: Run, level: Level, query: Query, found: Found, clock: Clock) -> Level:
    """The level with its prices and its verified bound. Only sums have prices."""
    objective, graph = query.objective, query.graph
    if not found.plans or not all(measure.linear for measure in (objective, *(f.measure for f in query.floors))):
        return level
    best = objective.total(found.plans[0])
    prices: Mapping[Floor, float]
    if isinstance(graph, EndlessGraph):
        claim = claim_for(query, found, clock)
        prices, bound = claim.prices, claimed_bound(graph, objective, claim)
    elif (potentials := run.model.potentials(query, found, clock)) is None:
        prices, bound = _by_certificate(run, query, found, clock)
    else:
        prices, bound = potentials.prices, potential_bound(graph, objective, *potentials)
    # The priced floors bring their own allowance for rounding into the bound.
    size = best.magnitude + sum(p * floor.measure.total(found.plans[0]).magnitude for floor, p in prices.items())
    closed = bound < objective.beating(best) or Total(bound, 2 * size).ties(Total(best.value, 2 * size))
    by_criterion = dict.fromkeys((floor.measure.criterion for floor in query.floors), 0.0)
    for floor, paid in prices.items():
        by_criterion[floor.measure.criterion] += float(f"{paid:.{PRICE_DIGITS}g}")
    return replace(level, prices=by_criterion, certified=level.optimum if closed else objective.report_bound(bound))


def _by_certificate(run: Run, query: Query, found: Found, clock: Clock) -> tuple[Mapping[Floor, float], float]:
    """The prices of the whole, and the verified bound. Where they leave a gap on strategies, a tree narrows it."""
    graph, best = query.graph, query.objective.total(found.plans[0])
    rows = Rows(replace(query, overlaps=()))
    prices, bound = _prices(query, rows, found, clock)
    leaves = [whole := leaf(rows, prices)]
    aim = max(best.value + max(run.settings.gap, SETTLE_GAP) * abs(best.value), query.objective.beating(best))
    # The tree cannot be expected to verify more than the engine proved.
    if run.settings.check and not graph.deterministic and whole.prices and found.bound <= aim <= bound:
        leaves = leaves_below(graph, rows, prices, bound, aim, clock.capped(math.inf, CERTIFICATE_WORK, "verifying"))
    return whole.prices, verified_bound(query, leaves)


def _prices(query: Query, rows: Rows, found: Found, clock: Clock) -> tuple[Floats, float]:
    """The engine priced a pruned graph, if any. Its prices are a start for the whole one, and usually the end too."""
    floors = [row.floor for row in rows.rows if row.floor is not None]
    if not floors:
        return np.ones(1), math.inf
    known, start = found.plans[:1], None
    if found.pricing is not None:
        known = [*found.pricing.mixture, *known]
        start = np.array([1.0, *(found.pricing.prices.get(floor, 0.0) for floor in floors)])
    priced = price(query.graph, rows, known, clock, start)
    return priced.prices, priced.bound
