"""Good strategies under conditions that have no price. It proves nothing.

Each such condition has a linear stand-in: how often the decisions that it counts are taken, or the states that it
would reach are visited. The stand-ins join the objective at a weight that is bisected: the least that meets them.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from qh.core.clock import Clock
from qh.core.measure import Weighted
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Floats
from qh.endless.branch_and_bound import linear_query
from qh.search.pool import Pool

BISECTIONS = 10
WIDEST_EXPONENT = 6.0
"""The weight lies within so many powers of ten of the objective's largest stage value."""


def add_seeds(pool: Pool, solve: Callable[[Query], list[Plan]], clock: Clock) -> None:
    """`solve` gives good solutions of a linear query."""
    query, objective = pool.query, pool.query.objective
    arrays, linear = objective.arrays, linear_query(query)
    gain = objective.gain if objective.linear else np.sum([part.gain for part in objective.parts], axis=0)
    stand_in = _stand_in(query.without_cutoff()) * (np.abs(gain).max() or 1.0)
    low, high = -WIDEST_EXPONENT, WIDEST_EXPONENT
    for _ in range(BISECTIONS if stand_in.any() else not objective.linear):
        if clock.out or pool.done:
            return
        middle = (low + high) / 2
        blend = gain + 10**middle * stand_in
        plans = solve(linear.by(Weighted(arrays, "", "max", blend, np.abs(blend))))
        pool.add(plans)
        low, high = (low, middle) if any(map(query.without_cutoff().admits, plans)) else (middle, high)


def _stand_in(query: Query) -> Floats:
    weights = np.zeros(query.objective.arrays.n_decisions)
    for overlap in query.overlaps:
        weights[overlap.decisions] += 1.0 if overlap.least else -1.0
    for floor in query.floors:
        for part in floor.measure.parts:
            weights += part.gain / (np.abs(part.gain).max() or 1.0)
    return weights
