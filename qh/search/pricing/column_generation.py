"""Prices for the floors, by column generation with backward induction as the oracle.

The master is a small LP over mixtures of the solutions found so far. Its duals are the next prices, and the best
solution at those prices is the next column. At the end the priced optimum equals the LP bound of the MIP.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.ragged import Floats
from qh.search.passes.induction import best_plan
from qh.search.pricing.master_problem import Master
from qh.search.pricing.rows import Rows, pass_work

MOST_ROUNDS = 120
MOST_KNOWN = 12
"""So many known solutions start the master off."""
MASTER_WORK = 20_000
CLOSE_ENOUGH = 0.01
"""Where only the distance to an incumbent matters, the bound need be right only to this share of that distance."""


class Prices(NamedTuple):
    """The outcome of pricing. A price vector has one entry for each row, and 1 for the objective."""

    prices: Floats
    bound: float
    """The priced optimum, with no allowance for float error."""
    plans: list[Plan]
    """The solutions met on the way, the latest first."""
    mixture: list[tuple[float, Plan]]
    """The LP's optimum as shares of solutions, the largest first."""
    trail: list[Floats]
    """The prices that were tried, the latest first. They close in on the best from every side that matters."""


def price(
    graph: Graph,
    rows: Rows,
    known: Sequence[Plan],
    clock: Clock,
    start: Floats | None = None,
    incumbent: float = -math.inf,
) -> Prices:
    """Price the floors, from `start` if it is given. With an `incumbent`, stop once the bound is clear against it."""
    weights, least = rows.weights(graph), rows.least
    prices = best_prices = np.eye(len(least))[0] if start is None else start
    lowest, trail = math.inf, []
    master = Master(np.maximum(weights.max(axis=1), -weights.min(axis=1)))
    hopeless = rows.below_all(graph)  # below it, the prices would grow without end
    plans = [plan for plan in known[:MOST_KNOWN] if graph.holds(plan.decisions)][::-1]
    columns = [rows.sums(plan) - least for plan in plans]
    shares: Sequence[float] = ()
    for _ in range(MOST_ROUNDS):
        plans.append(best_plan(rows.arrays, graph, prices @ weights))
        columns.append(rows.sums(plans[-1]) - least)
        trail.append(prices)
        clock.spend(pass_work(graph, 2) + MASTER_WORK)
        if (bound := float(prices @ columns[-1])) < lowest:
            lowest, best_prices = bound, prices
        if lowest < hopeless:
            break
        if len(least) == 1 or clock.out or (mix := master.solve(np.array(columns), lowest)) is None:
            break
        shares = mix.shares
        clear = incumbent > -math.inf and (lowest < incumbent or mix.gap < CLOSE_ENOUGH * (lowest - incumbent))
        if mix.converged or clear or np.allclose(mix.prices, prices, rtol=1e-12, atol=0):
            break
        prices = mix.prices
    mixture = [(share, plan) for share, plan in zip(shares, plans, strict=False) if share > 0]
    return Prices(best_prices, lowest, plans[::-1], sorted(mixture, key=lambda part: -part[0]), trail[::-1])
