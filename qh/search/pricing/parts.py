"""Column generation for many parts of one graph at once. A part is the graph with some decisions barred.

A part's prices are near those of the part that it came from, so they are sought in a box around those, which grows
whenever they reach its side (the boxstep method of Marsten, Hogan and Blankenship).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.ragged import Bools, Floats, Ints
from qh.search.passes.batches import greedy_each, occupancies
from qh.search.passes.induction import Policy, induct
from qh.search.pricing.batched_simplex import NOISE, Masters
from qh.search.pricing.rows import OUTCOMES_A_UNIT, STAGE_WORK, Rows

BARRED = -1e300
"""The weight of a barred decision. It is finite, so that a probability of 0 cancels it."""
MOST_ROUNDS = 30
FIRST_BOX = 0.05
BOX_GROWTH = 4.0
"""How far a price may move at first, as a share of itself; and the factor whenever that is not enough."""
CLOSE_ENOUGH = 0.05
"""A bound need be right only to this share of its distance from the objective that matters."""
SPARE_COLUMNS = 6
DENSE_OUTCOMES_A_UNIT = 40
ROUND_WORK = 30_000
"""What a round costs apart from its passes, in the units of a `Budget`."""


class Column(NamedTuple):
    """A policy, its occupancies, and its totals less the floors."""

    policy: Policy
    mass: Floats
    totals: Floats

    def avoids(self, barred: Bools) -> bool:
        return not self.mass[barred[self.policy.choice]].any()


class Priced(NamedTuple):
    """Prices with 1 for the objective, the bound that they prove, and the LP's optimum as shares of columns."""

    prices: Floats
    bound: float
    mixture: list[tuple[float, Column]]
    columns: list[Column]
    """The last that were met. They start the masters of the part's halves."""


def batch_work(graph: Graph, rows: int) -> float:
    """The cost of a pass for so many parts, in the units of a `Budget`."""
    dense = graph.moves[len(graph.moves) // 2].matrix is not None
    outcomes = graph.n_outcomes / (DENSE_OUTCOMES_A_UNIT if dense else OUTCOMES_A_UNIT)
    return rows * (graph.n_decisions / 2 + outcomes) + STAGE_WORK * len(graph.layers)


def priced_weights(graph: Graph, rows: Rows, prices: Floats, barred: Bools) -> Floats:
    weights = prices @ rows.weights(graph)
    np.putmask(weights, barred, BARRED)
    return weights


def price_parts(
    graph: Graph, rows: Rows, barred: Bools, parents: Sequence[Priced], least: float, clock: Clock
) -> tuple[list[Priced], list[Column]]:
    """Price each row of `barred` until its bound is clear against `least`. Also give the columns that were met."""
    prices = np.array([parent.prices for parent in parents])
    best_prices, bound, active = prices.copy(), np.full(len(parents), np.inf), np.arange(len(parents))
    box = FIRST_BOX * rows.worth(graph, prices, parents[0].bound)
    known = [[c for c in parent.columns if c.avoids(mask)] for parent, mask in zip(parents, barred, strict=True)]
    columns: list[list[Column]] = [[] for _ in parents]
    shares = np.zeros((len(parents), MOST_ROUNDS + max(map(len, known))))
    met: list[Column] = []
    masters, hopeless = None, rows.below_all(graph)
    for _ in range(MOST_ROUNDS):
        bounds, found = _best_columns(graph, rows, prices[active], barred[active], clock)
        met += found
        lower = bounds < bound[active]
        bound[active[lower]], best_prices[active[lower]] = bounds[lower], prices[active[lower]]
        if masters is None:
            masters = Masters(np.array([column.totals for column in found]), shares.shape[1])
            new = [*enumerate(found), *((part, column) for part, some in enumerate(known) for column in some)]
        else:
            new = list(zip(active.tolist(), found, strict=True))
        _enter(masters, columns, new)
        active = active[bound[active] >= max(least, hopeless)]
        if not len(active):
            break
        lowest, highest = np.maximum(best_prices[active, 1:] - box[active], 0), best_prices[active, 1:] + box[active]
        optima = masters.solve(active, lowest, highest)
        shares[active, : optima.shares.shape[1]] = optima.shares
        edge = box[active] * CLOSE_ENOUGH
        at_side = (optima.prices >= highest - edge) | ((optima.prices <= lowest + edge) & (lowest > 0))
        box[active] *= np.where(at_side, BOX_GROWTH, 1.0)
        enough = NOISE * np.abs(bound[active])
        if least > -math.inf:  # a rough bound will do only where there is a mixture to split
            enough += CLOSE_ENOUGH * (bound[active] - least) * (np.count_nonzero(optima.shares, axis=1) > 1)
        moved = (optima.prices != prices[active, 1:]).any(axis=1)
        prices[active, 1:] = optima.prices
        active = active[at_side.any(axis=1) | (moved & (bound[active] - optima.value > enough))]
        if not len(active) or clock.out:
            break
    bound[bound < hopeless] = -np.inf
    return list(map(_priced, best_prices, bound.tolist(), shares, columns)), met


def _best_columns(graph: Graph, rows: Rows, prices: Floats, barred: Bools, clock: Clock) -> tuple[Floats, list[Column]]:
    """Each part's bound at its prices, and the policy that reaches it."""
    best, _, regret = induct(graph, priced_weights(graph, rows, prices, barred))
    policies = greedy_each(graph, regret)
    mass = occupancies(graph, policies)
    totals = np.einsum("rps,ps->pr", rows.weights(graph).take(policies.choice, axis=1), mass) - rows.least
    clock.spend(2 * batch_work(graph, len(prices)) + ROUND_WORK)
    each = zip(policies.start.tolist(), policies.choice, mass, totals, strict=True)
    # Copies, so that a column that is kept does not keep its whole batch.
    found = [Column(Policy(start, choice.astype(np.int32)), row.copy(), sums) for start, choice, row, sums in each]
    return rows.priced_bounds(best, prices), found


def _priced(prices: Floats, bound: float, shares: Floats, columns: list[Column]) -> Priced:
    mixture = sorted(((float(shares[i]), columns[i]) for i in shares.nonzero()[0]), key=lambda part: -part[0])
    spare = [column for column, share in zip(columns, shares, strict=False) if not share][-SPARE_COLUMNS:]
    return Priced(prices, bound, mixture, [*spare, *(column for _, column in mixture)])


def _enter(masters: Masters, columns: list[list[Column]], new: list[tuple[int, Column]]) -> None:
    places = []
    for part, column in new:
        places.append(len(columns[part]))
        columns[part].append(column)
    parts: Ints = np.array([part for part, _ in new])
    masters.put(parts, np.array(places), np.array([column.totals for _, column in new]))
