"""Prices for the floors, by column generation with backward induction as the oracle.

The master is a small LP over mixtures of the solutions found so far. Its duals are the next prices, and the best
solution at those prices is the next column. At the end the priced optimum equals the LP bound of the MIP.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.bounds.induction import greedy, induct, plan_of
from qh.bounds.rows import Rows, pass_work
from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.ragged import Floats

MOST_ROUNDS = 120
SHORTFALL_COST = 1e4
"""The master's price for missing a floor, with objective and floors scaled to a spread of 1."""


class Prices(NamedTuple):
    """The best prices found, with 1 for the objective; the solutions met on the way; and the LP's mixture of them."""

    prices: Floats
    plans: list[Plan]
    mixture: list[tuple[float, Plan]]


def price(arrays: Arrays, graph: Graph, rows: Rows, known: Sequence[Plan], clock: Clock) -> Prices:
    """Price the floors. Known solutions that lie in the graph start the master off."""
    weights, least = rows.weights(graph), rows.least
    prices = best_prices = np.eye(len(least))[0]
    lowest = np.inf
    sizes = np.abs(weights).max(axis=1)
    sizes[sizes < 1e-200] = 1.0

    def column(plan: Plan) -> Floats:
        return np.array([row.weights[plan.decisions] @ plan.occupancy for row in rows.rows]) - least

    plans = [plan for plan in known[:5] if graph.holds(plan.decisions)]
    columns = list(map(column, plans))
    shares: list[float] = []
    for _ in range(MOST_ROUNDS):
        best, _, regret = induct(graph, prices @ weights)
        plans.append(plan_of(arrays, graph, greedy(graph, regret)))
        columns.append(column(plans[-1]))
        clock.spend(pass_work(graph, 2) + 5_000)
        if (bound := best - prices @ least) < lowest:
            lowest, best_prices = bound, prices
        if len(least) == 1 or clock.out or (master := _master(np.array(columns), sizes, lowest)) is None:
            break
        following, shares, gap = master
        if gap < 1e-9 or np.allclose(following, prices, rtol=1e-12, atol=0):
            break
        prices = following
    return Prices(best_prices, plans, [(share, plan) for share, plan in zip(shares, plans, strict=False) if share > 0])


def _master(columns: Floats, sizes: Floats, bound: float) -> tuple[Floats, list[float], float] | None:
    """The best mixture of the columns: its duals, its shares, and how far its value is below `bound`, scaled."""
    import highspy

    origin = np.zeros(columns.shape[1])
    origin[0] = columns[:, 0].max()
    scale = np.abs(columns - origin).max(axis=0)
    scale = np.where(scale > 1e-14 * sizes, scale, sizes)
    scaled = (columns - origin) / scale
    count, floors = len(scaled), len(scale) - 1
    matrix = np.block([[scaled[:, 1:].T, np.ones((floors, 1))], [np.ones(count), 0.0]])
    lp = highspy.Highs()
    lp.setOptionValue("output_flag", False)
    lp.setOptionValue("presolve", "off")
    lp.addVars(count + 1, np.zeros(count + 1), np.full(count + 1, np.inf))
    every = np.arange(count + 1, dtype=np.int32)
    lp.changeColsCost(count + 1, every, np.append(-scaled[:, 0], SHORTFALL_COST))
    lower, upper = np.append(np.zeros(floors), 1.0), np.append(np.full(floors, np.inf), 1.0)
    starts = (count + 1) * np.arange(floors + 1, dtype=np.int32)
    lp.addRows(floors + 1, lower, upper, matrix.size, starts, np.tile(every, floors + 1), matrix.ravel())
    lp.run()
    if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    solution = lp.getSolution()
    prices = np.append(1.0, np.maximum(solution.row_dual[:floors], 0.0) * scale[0] / scale[1:])
    return prices, solution.col_value[:count], (bound - origin[0]) / scale[0] + lp.getObjectiveValue()
