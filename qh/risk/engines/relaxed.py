"""A bound that holds whatever a strategy remembers, and even if it draws lots.

Every such strategy has occupancies that obey the flow of the lifted process, and its totals are linear in them. So
for any prices p >= 0, the greatest value of objective + p . (total - least) over the whole graph bounds it.

Nothing more may be used. Pruning by regret, limits on counted decisions and the grid of totals all take it for
granted that a state has one decision, and a strategy that remembers more may take two in one rounded state.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure, Weighted
from qh.core.plan import Plan
from qh.core.query import Query
from qh.risk.engines.tails import Cases, Priced, Spans
from qh.search.pricing.column_generation import price
from qh.search.pricing.rows import Rows


class _RelaxedCases(Cases):
    """The cases of a query, bounded by prices alone."""

    def linear(self, spans: Spans) -> Query:
        query = super().linear(spans)
        plain = {measure: _off_grid(measure) for measure in (query.objective, *(f.measure for f in query.floors))}
        floors = tuple(floor._replace(measure=plain[floor.measure]) for floor in query.floors)
        return Query(query.graph, plain[query.objective], floors)

    def pruned(self, case: Query) -> Graph:
        return case.graph

    def priced(self, case: Query, known: Sequence[Plan], clock: Clock) -> Priced:
        rows = Rows(case)
        prices = price(case.graph, rows, known, clock).prices
        bound, room = rows.dual_values(case.graph, np.array([prices, np.append(0.0, prices[1:])])).tolist()
        paid = {row.floor: own for row, own in zip(rows.rows, prices.tolist(), strict=True) if row.floor}
        return Priced(-math.inf, None) if room < 0 else Priced(bound, paid)


def _off_grid(measure: Measure) -> Measure:
    plain = Weighted(measure.arrays, measure.criterion, measure.sense, measure.gain, measure.magnitude)
    plain.step = 0.0
    return plain


def relaxed_bound(query: Query, known: Sequence[Plan], clock: Clock) -> float:
    """The bound on the objective; -inf if no strategy meets the query."""
    if any(overlap.least and not query.graph.locate(overlap.decisions).present.any() for overlap in query.overlaps):
        return -math.inf
    cases = _RelaxedCases(replace(query, overlaps=()), clock)
    node = cases.take(-math.inf, known)
    return cases.bound if node is None else node.bound
