"""Lagrangian prices for the limits on a route, by column generation with Dijkstra's method as the oracle.

For any prices p >= 0, a route that keeps the limits costs at least

    its cost + sum of p * (what it uses - the limit),

and the least of that over all walks is one shortest path. So no proof rests on the prices being good. That a route
leaves a node at most once is one more such limit, which matters where a forced arc makes walks turn back.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.ragged import Floats, Ints
from qh.routes.roads.corridor import Limit
from qh.routes.roads.costs import Costs
from qh.routes.roads.walks import SOURCE, Walks
from qh.search.pricing.master_problem import Master

MOST_ROUNDS = 40
MOST_ROUNDS_ON_NODES = 200
PRICED_ERROR = 1e-12
"""The float error of a priced cost, as a share of its terms."""
PASS_WORK = 5
"""What Dijkstra's method costs for each arc, in the units of a `Budget`."""


class Priced(NamedTuple):
    """A walk that keeps the limits has an objective of at least its `cost` less `owed`."""

    prices: Floats
    cost: Floats
    ahead: Floats
    """For each place, the least priced cost to the sink."""
    owed: float
    met: list[Ints]
    """The walks that were shortest at some prices, as their arcs."""
    on_nodes: bool = False
    """Whether nodes have prices too, so that the bound holds for routes alone."""

    @property
    def bound(self) -> float:
        return float(self.ahead[SOURCE]) - self.owed


def priced(walks: Walks, objective: Costs, limits: Sequence[Limit], clock: Clock, nodes: bool = False) -> Priced:
    """The best prices that were found. With `nodes`, each node that a shortest walk repeats gets one too."""
    every = [objective, *(limit.costs for limit in limits)]
    rows = np.array([costs.cost[walks.decision] for costs in every])
    most = np.array([0.0, *(limit.most for limit in limits)])
    met = [walks.shortest(rows[0], walks.tree(objective))]
    best = Priced(np.zeros(len(limits)), rows[0], walks.tree(objective).distance, 0.0, met)
    clock.spend(PASS_WORK * rows.size)
    if (rows[1:, met[0]].sum(axis=1) <= most[1:]).all() and (not nodes or walks.is_route(met[0])):
        return best
    met += [walks.shortest(row, walks.tree(costs)) for row, costs in zip(rows[1:], every[1:], strict=True)]
    most, n_nodes = np.minimum(most, rows.sum(axis=1)), int(walks.node.max()) + 1
    for _ in range(MOST_ROUNDS_ON_NODES if nodes else MOST_ROUNDS):
        room = most - np.array([rows[:, arcs].sum(axis=1) for arcs in met])
        repeated = np.unique(np.concatenate([walks.repeats(arcs) for arcs in met])) if nodes else walks.node[:0]
        visits = np.array([(walks.node[arcs, None] == repeated).sum(axis=0) for arcs in met])
        master = Master(np.append(rows.max(axis=1), np.ones(len(repeated))))
        mixture = master.solve(np.hstack([room, 1 - visits]), -best.bound)
        if mixture is None or mixture.converged or clock.out:
            break
        prices, on_nodes = np.split(mixture.prices, [len(rows)])
        cost, owed = prices @ rows, float(prices @ most + on_nodes.sum())
        if nodes:
            cost += np.bincount(repeated, on_nodes, n_nodes)[walks.node]
        tree = walks.to_sink(cost)
        clock.spend(PASS_WORK * len(cost))
        owed += PRICED_ERROR * (owed + tree.distance[SOURCE])
        best = max(best, Priced(prices[1:], cost, tree.distance, owed, met, nodes), key=lambda one: one.bound)
        walk = walks.shortest(cost, tree)
        if any(np.array_equal(walk, other) for other in met):
            break
        met.append(walk)
    return best
