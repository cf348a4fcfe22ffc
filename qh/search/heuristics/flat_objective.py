"""Solutions where the objective ties almost everywhere, as counts of rare events and indicators do.

If mixtures meet the floors without losing anything on the objective, the prices are 0 and guide nothing. But then any
solution without regret that meets the floors is best. So keep to the decisions without regret, and let a floor be the
objective: that query has prices.
"""

from __future__ import annotations

from qh.core.query import SETTLE_GAP, Effort, Query
from qh.core.rounding import ROUNDING
from qh.search.passes.induction import induct
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation


def by_last_floor(pool: Pool, relaxation: Relaxation) -> Query | None:
    """That query, or None if the floors cost the bound anything against its distance from the pool."""
    graph, rows = relaxation.graph, relaxation.rows
    floors = [row.floor for row in rows.rows if row.floor is not None]
    if graph is None or not floors:
        return None
    best, value, regret = induct(graph, rows.weights(graph)[0])
    cost = best - relaxation.bound
    if cost > max(ROUNDING * abs(best), SETTLE_GAP * (best - pool.best if pool.plans else 0.0)):
        return None
    flat = graph.restrict(regret <= max(cost, 0.0) + ROUNDING * abs(value[graph.state_of]))
    if flat is None:
        return None
    return Query(flat, floors[-1].measure, tuple(floors[:-1]), pool.query.overlaps, Effort.QUICK)
