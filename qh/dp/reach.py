"""Bounds on the probability of reaching each state, over all the strategies of a graph."""

import numpy as np

from qh.core.arrays import Floats, run_starts
from qh.core.graph import TINY, Graph
from qh.dp.induction import expect


def most_reach(graph: Graph) -> Floats:
    """No strategy reaches a state with a higher probability."""
    if graph.deterministic:
        return np.ones(graph.n_states)
    return np.maximum(_extreme(graph, np.maximum, 6e7), TINY)


def least_reach(graph: Graph) -> Floats:
    """No strategy that reaches a state at all does so with a lower probability."""
    if graph.deterministic:
        return np.ones(graph.n_states)
    sure = _extreme(graph, np.minimum, 2e6)
    least = np.full(graph.n_states + 1, np.inf)
    least[: graph.n_starts] = 1.0
    source = graph.state_of[graph.decision_of]
    for layer in graph.layers:
        least[layer.states] = np.clip(least[layer.states], sure[layer.states], 1.0)
        rows = layer.outcomes
        np.minimum.at(least, graph.target[rows], least[source[rows]] * graph.probability[rows])
    return least[:-1]


def _extreme(graph: Graph, pick: np.ufunc, work: float) -> Floats:
    """The extreme reach of each state: exactly if that takes less than `work`, or else a bound on it."""
    cost = sum((layer.states.stop - layer.states.start) * layer.outcomes.start for layer in graph.layers)
    exact = cost <= work and graph.n_states**2 <= work / 4
    return _by_induction(graph, pick) if exact else _by_one_step(graph, pick)


def _by_induction(graph: Graph, pick: np.ufunc) -> Floats:
    """One backward induction for each state, with a reward of 1 there; all of them as rows of one matrix."""
    chance = np.eye(graph.n_states, graph.n_states + 1)
    for layer in reversed(graph.layers[:-1]):
        later = chance[layer.states.stop :]
        later[:, layer.states] = pick.reduceat(expect(graph, layer, later), layer.decisions_at, axis=1)
    return pick.reduce(chance[:, : graph.n_starts], axis=1)


def _by_one_step(graph: Graph, pick: np.ufunc) -> Floats:
    """Let each state take, for each target separately, the decision that is most extreme for that target."""
    key = graph.state_of[graph.decision_of] * (graph.n_states + 1) + graph.target
    order = np.argsort(key, kind="stable")
    heads = run_starts(key[order])
    source, target = np.divmod(key[order][heads], graph.n_states + 1)
    chance = pick.reduceat(graph.probability[order], heads)
    if pick is np.minimum:
        chance[np.diff(heads, append=len(order)) < np.diff(graph.first_decision)[source]] = 0.0
    reach, single = np.zeros(graph.n_states + 1), np.zeros(graph.n_states + 1)
    np.maximum.at(single, target, chance)
    reach[: graph.n_starts] = pick is np.maximum or graph.n_starts == 1
    ends = np.searchsorted(source, graph.first_state).tolist()
    for layer, rows in zip(graph.layers, map(slice, ends, ends[1:]), strict=True):
        if layer.states.start:
            # A stage's probabilities sum to at most 1, so no state gets more than its likeliest way in.
            reach[layer.states] = np.minimum(reach[layer.states], single[layer.states])
        np.add.at(reach, target[rows], reach[source[rows]] * chance[rows])
    return reach[:-1]
