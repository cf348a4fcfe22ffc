"""The bound that prices prove, checked in one backward pass.

Take a price p >= 0 for each floor `total >= least`. For every solution that meets the floors,

    objective <= objective + sum of p * (total - least).

The right side adds up over the stages, so backward induction gives its greatest value over all solutions. That holds
for any prices, however they were found, and it needs no list of solutions, so it serves at any size.
"""

from collections.abc import Mapping

import numpy as np

from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.query import Floor


def priced_bound(graph: Graph, objective: Measure, prices: Mapping[Floor, float]) -> float:
    """No solution of the graph that meets the priced floors has a greater objective."""
    stage_value, owed = objective.relaxed, 0.0
    for floor, price in prices.items():
        if price > 0:
            stage_value = stage_value + price * floor.measure.relaxed
            owed += price * floor.least
    stage_value = graph.own(stage_value)
    ahead = np.zeros(1)  # the values of the next stage's states, and then the end's
    for _, decisions, decisions_at, moves in reversed(graph.layers):
        expected = np.add.reduceat(moves.probability * ahead[moves.target], moves.first_outcome[:-1])
        ahead = np.append(np.maximum.reduceat(stage_value[decisions] + expected, decisions_at), 0.0)
    return float(ahead[:-1].max()) - owed
