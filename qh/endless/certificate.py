"""What the reference needs to verify a level's bound: prices and values, for the whole or for parts of it.

A mixture of strategies may be far better than any one of them. Then the solutions are split where the best mixture is
of two minds, as in the search, until the bound is near enough.
"""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from qh.core.clock import Clock
from qh.core.endless_graph import EndlessGraph
from qh.core.query import SETTLE_GAP, Floor, Found, Query
from qh.core.ragged import Floats
from qh.endless.branch_and_bound import kept, linear_query, most_disputed
from qh.search.passes.endless.policy_iteration import best_policy
from qh.search.pricing.relaxation import Relaxation

AIM = 0.98 * SETTLE_GAP
SPLITTING_WORK = 1.5e8


@dataclass(eq=False)
class Claim:
    """As `reference/stationary_bound.py` reads it. One with no values is of a part that has no solution."""

    split: tuple[int, Claim, Claim] | None = None
    prices: dict[Floor, float] = field(default_factory=dict)
    value: Floats = field(default_factory=lambda: np.zeros(0))
    bias: Floats | None = None
    empty: bool = False


def claim_for(query: Query, found: Found, clock: Clock) -> Claim:
    """The query must be linear. The claim's own prices are those of the whole."""
    assert isinstance(query.graph, EndlessGraph), "the process has no horizon"
    known = [*(found.pricing.mixture if found.pricing else ()), *found.plans[:1]]
    whole, root = Claim(), Relaxation(linear_query(query), known, clock)
    best = query.objective.total(found.plans[0]).value
    aim = best + AIM * abs(best)
    parts = [(whole, query.graph, root)]
    splitting = clock.capped(clock.remaining / 2, SPLITTING_WORK, clock.step)
    while found.bound <= best + SETTLE_GAP * abs(best) and not splitting.out:
        claim, graph, relaxation = highest = max(parts, key=lambda part: part[2].bound)
        if relaxation.bound <= aim or not (disputed := most_disputed(relaxation, graph)):
            break
        claim.split = int(graph.origin[disputed[0]]), Claim(), Claim()
        parts.remove(highest)
        masks = kept(graph, np.array(disputed), None), kept(graph, np.zeros(0, dtype=np.int64), disputed[0])
        for side, part in zip(claim.split[1:], map(graph.trim, masks), strict=True):
            if part is not None:
                parts.append((side, part, relaxation.part(part, aim, splitting)))
    for claim, graph, relaxation in parts:
        _fill(claim, graph, relaxation)
    whole.prices = _by_floor(root)
    return whole


def _by_floor(relaxation: Relaxation) -> dict[Floor, float]:
    paid = zip(relaxation.rows.rows, relaxation.prices.tolist(), strict=True)
    return {row.floor: price for row, price in paid if row.floor is not None}


def _fill(claim: Claim, graph: EndlessGraph, relaxation: Relaxation) -> None:
    claim.prices, claim.empty = _by_floor(relaxation), relaxation.graph is None
    weights = graph.own(relaxation.query.objective.relaxed) * (not claim.empty)
    for floor, price in claim.prices.items():
        weights = weights + price * graph.own(floor.measure.relaxed)
    optimum = best_policy(graph, weights)
    claim.value, claim.bias = optimum.value, optimum.bias
