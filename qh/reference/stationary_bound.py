"""The bound that prices and values prove where there is no horizon. No system is solved here.

Price the floors as in `certificate.py`, which gives each decision a weight w. Take any numbers V by state, and let

    excess(a) = w(a) + the sum of discount * p * V(target) - V(the state of a).

A strategy's priced total is V(its start) plus the sum of visits * excess. With a discount the visits sum to at most
1 / (1 - discount), so the largest excess limits that sum. With none they have no limit, so no excess may be above
float error. In the long run the same holds of the weights that count by visits. The shares sum to at most 1, so with
any numbers h they add at most the largest of w(a) - V(s) + the sum of p * h(target) - h(s), over the decisions that can
be taken for ever.

Solutions may first be split by whether they take a decision, each side with its own prices and values.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Protocol

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.measure import Measure
from qh.core.query import Floor
from qh.core.ragged import Floats

FLOAT_ERROR = 2e-14
"""Of an excess, as a share of the values that it is made of."""


class Claim(Protocol):
    """Either a `split` of the solutions in two, or prices and values that bound them all."""

    @property
    def split(self) -> tuple[int, Claim, Claim] | None:
        """A decision of the process; and the claims for its state taking no other, and not taking it."""

    @property
    def prices(self) -> Mapping[Floor, float]: ...
    @property
    def value(self) -> Floats: ...
    @property
    def bias(self) -> Floats | None: ...
    @property
    def empty(self) -> bool:
        """Whether the values are for the priced floors alone, to show that no solution meets them."""


def claimed_bound(graph: EndlessGraph, objective: Measure, claim: Claim) -> float:
    """No solution of the graph that meets the priced floors has a greater objective."""
    plain = 0.0 if (graph.own(objective.relaxed) <= 0).all() else math.inf  # no residual blurs an optimum of 0
    bound, waiting = -math.inf, [(graph, claim)]
    while waiting:
        graph, claim = waiting.pop()
        if claim.split is None:
            bound = max(bound, _bound(graph, objective, claim))
            continue
        decision, taking, leaving = claim.split
        state = objective.arrays.graph.state_of[graph.origin]
        place = np.where(np.arange(graph.n_decisions) < graph.n_openings, -1, state)  # the starts count as one
        is_it = graph.origin == decision
        for keep, side in ((is_it | ~np.isin(place, place[is_it]), taking), (~is_it, leaving)):
            if (part := graph.trim(keep)) is not None:
                waiting.append((part, side))
    return min(bound, plain)


def _bound(graph: EndlessGraph, objective: Measure, claim: Claim) -> float:
    if len(claim.value) != graph.n_states:
        return math.inf
    weights, owed = graph.own(objective.relaxed) * (not claim.empty), 0.0
    for floor, price in claim.prices.items():
        if price > 0:
            weights, owed = weights + price * graph.own(floor.measure.relaxed), owed + price * floor.least
    bound = _priced_total(graph, weights, claim.value, claim.bias) - owed
    if claim.empty:
        return -math.inf if bound < 0 else math.inf
    return bound


def _priced_total(graph: EndlessGraph, weights: Floats, value: Floats, bias: Floats | None) -> float:
    timing, later = graph.timing, slice(graph.n_openings, None)
    discount = np.where(np.arange(graph.n_decisions) < graph.n_openings, 1.0, timing.discount)

    def ahead(values: Floats) -> Floats:
        terms = graph.probability * np.append(values, 0.0)[graph.target]
        return discount * np.add.reduceat(terms, graph.first_outcome[:-1])

    by_visits = np.where(graph.lasting, 0.0, weights)
    quality = by_visits + ahead(value)
    total, excess = float(quality[: graph.n_openings].max()), (quality - value[graph.state_of])[later]
    if timing.loss:
        return total + max(float(excess.max()), 0.0) / timing.loss
    if (excess > FLOAT_ERROR * (np.abs(weights) + ahead(np.abs(value)) + np.abs(value).max())[later]).any():
        return math.inf
    if not timing.long_run:
        return total
    if bias is None:
        return math.inf
    by_shares = weights + ahead(bias) - (value + bias)[graph.state_of]
    return total + float(by_shares.max(where=graph.end_components(), initial=0.0))
