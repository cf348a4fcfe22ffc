"""How often any strategy can take a decision, which is what links a flow to its selection in the MIP.

With a discount it is 1 / (1 - discount). Where no cycle can be kept up for ever, policy iteration gives the most. Else
a strategy that leaves a state for good does so by some path with no state twice. So it comes back at most 1 / p times,
where p is the product of the least chance of a move over the states of a strong component. That may be vast.
"""

from __future__ import annotations

import math

import numpy as np

from qh.core.endless_graph import EndlessGraph, strong_components
from qh.core.ragged import Floats
from qh.search.passes.endless.passes import optimal

MOST_VISITS = 1e6
"""A solver cannot link a larger flow to a binary, since it takes a millionth for 0."""
SPARE = 1.001


def most_visits(graph: EndlessGraph) -> Floats:
    """For each decision, a limit on its expected visits; for a lasting one, before the process has settled."""
    if graph.timing.loss:
        most = np.full(graph.n_decisions, 1 / graph.timing.loss)
    else:
        most = _by_paths(graph)[graph.state_of]
        passing = ~(graph.lasting if graph.timing.long_run else graph.end_components())
        most[passing] = np.minimum(most[passing], float(optimal(graph, passing.astype(float))[0]))
    most[: graph.n_openings] = 1.0
    return SPARE * most


def is_cut_off(graph: EndlessGraph) -> bool:
    """Whether some strategy may take a decision over `MOST_VISITS` times."""
    return bool(most_visits(graph).max() > SPARE * MOST_VISITS)


def _by_paths(graph: EndlessGraph) -> Floats:
    source = graph.state_of[graph.decision_of]
    moving, least = source != graph.target, np.ones(graph.n_states)
    np.minimum.at(least, source[moving], graph.probability[moving])
    component = strong_components(graph.n_states + 1, source, graph.target)[:-1]
    exponent = np.bincount(component, -np.log(least))[component]
    return np.exp(np.minimum(exponent, 2 * math.log(MOST_VISITS)))


def bound_beyond(graph: EndlessGraph, weights: Floats) -> float:
    """A bound on the totals of the solutions that a MIP leaves out, as they take a decision over `MOST_VISITS` times.

    If every decision of a cycle costs something, the visits have a price, and the bound is that of a priced floor.
    """
    if not (most_visits(graph)[~graph.lasting] > SPARE * MOST_VISITS).any():
        return -math.inf
    price = -weights[graph.end_components()].max(initial=-math.inf) / 2
    if not graph.timing.must_end or not 0 < price < math.inf:
        return math.inf
    return float(optimal(graph, weights + price)[0] - price * MOST_VISITS)
