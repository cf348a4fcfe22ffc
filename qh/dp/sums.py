"""Weighted sums of the goals, which bound what a partial path can still reach.

With weights w on the goals' totals g, and prices p >= 0 on totals c that must reach `least`, every solution has

    w . g <= w . g + p . (c - least),

and backward induction maximises the right side from each state. Any prices are safe. The best are those that make
the bound lowest, and a path that has spent more or less than its share of a limit is bounded better by others.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.ragged import Floats, Ints
from qh.search.passes.induction import induct, optimum
from qh.search.pricing.rows import pass_work

MOST_WEIGHTS = 90
MOST_PARTS = 32
"""Weights are multiples of one part in at most this many."""
BATCH_CELLS = 4_000_000
"""Sums times decisions in one backward pass."""
LOG_PRICE_RANGE = 6.0
"""A price is sought within e to this power, either way, of the one that makes the two spreads equal."""
PRICE_STEPS = 12
PRICE_FACTORS = (0.0, 0.75, 1.0, 1.33)
"""Each sum is bounded at these multiples of its best prices."""
FLOAT_ERROR = 1e-13
GOLDEN = (math.sqrt(5) - 1) / 2
LEVELS = 512
"""The corners of the region are sorted into this many levels on each sum."""
TICKS = 30_000
FINEST_TICK = 1e-12
"""The sums are scaled to a spread of 1."""
SUMS_AT_ONCE = 8
"""Labels that are ruled out are dropped after so many sums."""


class Sums:
    """The rows of `gains` are the goals and then the limited totals. `spread` and `size` give their scales."""

    def __init__(
        self, graph: Graph, gains: Floats, goals: int, least: Floats, spread: Floats, size: Floats, clock: Clock
    ) -> None:
        self.graph, self.gains, self.clock = graph, gains, clock
        self.weights = _lattice(goals) / spread[:goals]
        self._least = np.append(np.zeros(goals), least[goals:])
        prices = self._prices(spread[goals:])
        factors = PRICE_FACTORS if prices.any() else (0.0,)
        self._multipliers = np.vstack([np.hstack([self.weights, factor * prices]) for factor in factors])
        ahead = np.vstack([induct(graph, batch @ gains).value for batch in self._batches(self._multipliers)])
        margin = FLOAT_ERROR * self._multipliers @ (size + np.abs(self._least))
        self._ahead = ahead + (margin - self._multipliers @ self._least)[:, None]
        starts = np.arange(graph.n_starts)
        self.tops = self.ceilings(starts, np.zeros((len(gains), len(starts)))).max(axis=1)
        """For each sum, a bound on all solutions."""

    def __len__(self) -> int:
        return len(self._multipliers)

    def ceilings(self, state: Ints, totals: Floats) -> Floats:
        """By sum and label, the most that a solution that continues the label can have."""
        bounds = self._multipliers @ totals + self._ahead.take(state, axis=1)
        if len(bounds) == len(self.weights):
            return bounds
        return bounds.reshape(-1, len(self.weights), len(state)).min(axis=0)

    def _batches(self, multipliers: Floats) -> list[Floats]:
        self.clock.spend(pass_work(self.graph, len(multipliers)))
        return np.array_split(
            multipliers, min(len(multipliers), 1 + len(multipliers) * self.graph.n_decisions // BATCH_CELLS)
        )

    def _prices(self, spread: Floats) -> Floats:
        """For each sum, the prices of the limits, improved one at a time. Several limits get a second round."""
        prices = np.zeros((len(self.weights), len(spread)))
        for limit in [*range(len(spread))] * min(len(spread), 2):
            if not self.clock.out:
                prices[:, limit] = self._best_price(prices, limit, 1 / spread[limit])
        return prices

    def _best_price(self, prices: Floats, limit: int, unit: float) -> Floats:
        """Golden-section search on the logarithm of one price, for all sums at once. The bound is convex in a price."""

        def bound(log_price: Floats) -> Floats:
            trial = prices.copy()
            trial[:, limit] = unit * np.exp(log_price)
            multipliers = np.hstack([self.weights, trial])
            best = [optimum(self.graph, batch @ self.gains) for batch in self._batches(multipliers)]
            return np.concatenate(best) - multipliers @ self._least

        # `inner` divides the interval from `near` to `far` in the golden ratio. The interval may run either way.
        near, far = np.full(len(prices), -LOG_PRICE_RANGE), np.full(len(prices), LOG_PRICE_RANGE)
        inner = far + GOLDEN * (near - far)
        lowest = bound(inner)
        for _ in range(PRICE_STEPS):
            if self.clock.out:
                break
            probe = near + GOLDEN * (far - near)
            lower = (value := bound(probe)) < lowest
            near, far = np.where(lower, inner, probe), np.where(lower, far, near)
            inner, lowest = np.where(lower, probe, inner), np.minimum(value, lowest)
        return unit * np.exp(inner)


class Reachable:
    """For each weighted sum, the corners of the region that lie below each of some levels, as bit sets.

    Corners and ceilings are cut down to whole ticks in the same way, which keeps their order and lets a table give a
    ceiling's level.
    """

    def __init__(self, corner_sums: Floats) -> None:
        self.lowest = corner_sums.min(axis=1, keepdims=True)
        self.tick = np.maximum(np.ptp(corner_sums, axis=1, keepdims=True) / TICKS, FINEST_TICK)
        self.level_at, self.below = [], []
        padding = -corner_sums.shape[1] % np.iinfo(np.uint64).bits
        for row in self._ticks(corner_sums):
            distinct = np.unique(row)
            edges = distinct[:: math.ceil(len(distinct) / LEVELS)]
            below = np.pad(row < np.append(edges, np.inf)[:, None], ((0, 0), (0, padding)))
            lengths = np.diff(edges, prepend=0, append=TICKS + 2)
            self.level_at.append(np.arange(len(lengths), dtype=np.int16).repeat(lengths))
            self.below.append(np.packbits(below, axis=1).view(np.uint64))

    def _ticks(self, sums: Floats) -> Ints:
        """From 1 at the lowest corner; 0 is below them all."""
        return np.clip((sums - self.lowest) / self.tick + 1, 0, TICKS + 1).astype(np.int64)

    def test(self, ceiling: Floats) -> Ints:
        """The labels for which some corner may be within the ceilings of all the sums."""
        alive = np.arange(ceiling.shape[1])
        bits = np.full((len(alive), self.below[0].shape[1]), np.iinfo(np.uint64).max)
        sums = zip(self.level_at, self.below, self._ticks(ceiling), strict=True)
        for done, (level_at, below, ticks) in enumerate(sums, 1):
            bits &= below.take(level_at.take(ticks.take(alive)), axis=0)
            if done % SUMS_AT_ONCE == 0 or done == len(ceiling):
                left = bits.any(axis=1)
                alive, bits = alive[left], bits[left]
        return alive


def _lattice(count: int) -> Floats:
    """Evenly spread weights that sum to 1, shuffled so that any few of them are spread too."""
    parts = 1
    while parts < MOST_PARTS and math.comb(parts + count, count - 1) <= MOST_WEIGHTS:
        parts += 1
    picks = itertools.combinations_with_replacement(range(count), parts)
    weights = np.array([np.bincount(pick, minlength=count) for pick in picks]) / parts
    return np.random.default_rng(0).permutation(weights)
