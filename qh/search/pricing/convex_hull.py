"""The convex hull of the solutions' totals, explored with backward induction as the oracle.

Each solution has a vector y of totals, one for each row of weights. One backward pass at prices p >= 0 gives a vertex
of the hull, and the cut p . y <= b that holds for every solution. The question put to the hull is always a `Ray`:

    the largest t such that y >= origin + t * direction.

Column generation answers it for mixtures of solutions. The cuts bound t whatever the prices, so no proof rests on
the LP.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.ragged import Floats
from qh.search.passes.induction import Policy, greedy, induct, occupancy
from qh.search.pricing.highs_threads import run_small
from qh.search.pricing.rows import pass_work

MOST_ROUNDS = 80
SHORTFALL_COST = 1e4
"""The LP's price for missing a floor, with every row scaled to a spread of 1."""
LP_WORK = 10_000
NOISE = 1e-14
NEGLIGIBLE = 1e-200
"""A spread below that share of its total, or below this size, is no scale to divide by."""


class Ray(NamedTuple):
    """Rows with a direction of 0 are floors, and the others rise together."""

    origin: Floats
    direction: Floats

    def depth(self, totals: Floats) -> Floats:
        """For each vector of totals, along the last axis, the t that it reaches; -inf if it misses a floor."""
        above, rising = totals - self.origin, self.direction > 0
        depth = (above[..., rising] / self.direction[rising]).min(axis=-1)
        return np.where((above[..., ~rising] >= 0).all(axis=-1), depth, -np.inf)


class Vertex(NamedTuple):
    """A policy that is best at some prices."""

    policy: Policy
    totals: Floats
    prices: Floats


class Mixture(NamedTuple):
    """The mixture of vertices that goes deepest along a ray, largest share first. prices . direction is about 1."""

    depth: float
    prices: Floats
    shares: list[float]
    vertices: list[Vertex]


class Hull:
    """The vertices and cuts found so far. `weights` are rows by the graph's decisions."""

    def __init__(self, graph: Graph, weights: Floats) -> None:
        self.graph, self.weights = graph, weights
        self.vertices: list[Vertex] = []
        self.totals, self.prices = np.zeros((2, 0, len(weights)))
        self.bounds = np.zeros(0)

    def totals_of(self, policy: Policy) -> Floats:
        return self.weights[:, policy.choice] @ occupancy(self.graph, policy)

    def support(self, prices: Floats, clock: Clock) -> Vertex:
        """The best solution at these prices. Its cut is kept."""
        best, _, regret = induct(self.graph, prices @ self.weights)
        policy = greedy(self.graph, regret)
        vertex = Vertex(policy, self.totals_of(policy), prices)
        self.vertices.append(vertex)
        self.totals = np.vstack([self.totals, vertex.totals])
        self.prices = np.vstack([self.prices, prices])
        self.bounds = np.append(self.bounds, best)
        clock.spend(pass_work(self.graph, 2))
        return vertex

    def limit(self, ray: Ray) -> float:
        """A t that no solution exceeds, by the cuts so far."""
        room, rate = self.bounds - self.prices @ ray.origin, self.prices @ ray.direction
        if (room[rate == 0] < 0).any():
            return -math.inf
        with np.errstate(over="ignore"):
            return float((room[rate > 0] / rate[rate > 0]).min(initial=math.inf))

    def deepest(self, ray: Ray, precision: float, enough: float, clock: Clock) -> Mixture | None:
        """Add vertices until the best mixture is within a share `precision` of the limit, or the limit is `enough`.

        There is no mixture if the LP fails.
        """
        if not self.vertices:
            for prices in np.eye(len(self.weights)):
                self.support(prices, clock)
        mixture = None
        for _ in range(MOST_ROUNDS):
            previous, mixture = mixture, self._best_mixture(ray)
            clock.spend(LP_WORK)
            if mixture is None or clock.out or (previous and np.array_equal(previous.prices, mixture.prices)):
                break
            limit = self.limit(ray)
            if limit <= enough or limit - mixture.depth <= precision * abs(mixture.depth):
                break
            self.support(mixture.prices, clock)
        return mixture

    def _best_mixture(self, ray: Ray) -> Mixture | None:
        """The LP over the vertices' shares, t, and a shortfall on the floors that keeps it feasible."""
        import highspy

        above, floors = self.totals - ray.origin, ray.direction == 0
        scale = np.maximum(np.abs(above).max(axis=0), NOISE * np.abs(ray.origin))
        scale[scale < NEGLIGIBLE] = 1.0
        pace = float((ray.direction / scale).max())
        count, rows = above.shape
        matrix = np.zeros((rows + 1, count + 2))
        matrix[:rows] = np.column_stack([(above / scale).T, -ray.direction / scale / pace, floors])
        matrix[rows, :count] = 1.0
        lp = highspy.Highs()
        lp.setOptionValue("output_flag", False)
        lp.setOptionValue("presolve", "off")
        lp.addVars(count + 2, np.append(np.zeros(count), [-np.inf, 0.0]), np.full(count + 2, np.inf))
        every = np.arange(count + 2, dtype=np.int32)
        lp.changeColsCost(2, every[count:], np.array([-1.0, SHORTFALL_COST]))
        lower, upper = np.append(np.zeros(rows), 1.0), np.append(np.full(rows, np.inf), 1.0)
        starts = (count + 2) * np.arange(rows + 1, dtype=np.int32)
        lp.addRows(rows + 1, lower, upper, matrix.size, starts, np.tile(every, rows + 1), matrix.ravel())
        run_small(lp)
        if lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = lp.getSolution()
        shares = np.array(solution.col_value[:count])
        used = np.argsort(-shares, kind="stable")[: np.count_nonzero(shares > 0)]
        prices = np.maximum(solution.row_dual[:rows], 0.0) / scale / pace
        depth = -lp.getObjectiveValue() / pace
        return Mixture(depth, prices, shares[used].tolist(), [self.vertices[i] for i in used])
