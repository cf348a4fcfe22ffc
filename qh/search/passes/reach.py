"""Bounds on the probability of reaching each state, over all the strategies of a graph."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from qh.core.graph import Graph, Layer
from qh.core.moves import ENDS, TINY
from qh.core.ragged import Bools, Floats, Ints, run_starts

MOST_REACH_WORK = 6e7
LEAST_REACH_WORK = 2e6
"""Array elements that an exact answer may cost. The most reach scales a whole MIP, so it is worth more."""
WORK_A_CELL = 4
"""What a cell of the exact method's matrix counts for, to keep its memory small."""
_least: WeakKeyDictionary[Graph, Floats] = WeakKeyDictionary()


class Links(NamedTuple):
    """Pairs of a stage's state and a next state, each with an extreme probability over the state's decisions."""

    source: Ints
    target: Ints
    chance: Floats


def most_reach(graph: Graph) -> Floats:
    """No strategy reaches a state with a higher probability. With no horizon this is no limit on its visits."""
    if graph.deterministic or graph.recurs:
        return np.ones(graph.n_states)
    return np.maximum(_extreme(graph, np.maximum, MOST_REACH_WORK), TINY)


def least_reach(graph: Graph) -> Floats:
    """No strategy that reaches a state at all does so with a lower probability."""
    if graph.recurs:  # a state may be reached late, or only in passing
        return np.zeros(graph.n_states)
    if graph.deterministic:
        return np.ones(graph.n_states)
    if graph not in _least:
        _least[graph] = _least_reach(graph)
    return _least[graph]


def surely_reached(graph: Graph) -> Bools:
    """States that every strategy reaches with some probability. There may be others."""
    return _by_one_step(graph, np.minimum) > 0


def _least_reach(graph: Graph) -> Floats:
    sure = _extreme(graph, np.minimum, LEAST_REACH_WORK)
    least = np.full(graph.n_states + 1, np.inf)
    least[: graph.n_starts] = 1.0
    for states, decisions, _, moves in graph.layers:
        least[states] = np.minimum(np.maximum(least[states], sure[states]), 1.0)
        carried = least[graph.state_of[decisions]][moves.decision_of] * moves.probability
        np.minimum.at(least[states.stop :], moves.target, carried)
    return least[:-1]


def _extreme(graph: Graph, pick: np.ufunc, work: float) -> Floats:
    """The extreme reach of each state: exactly if that takes less than `work`, or else a bound on it."""
    cost = sum((graph.n_states - layer.states.stop) * len(layer.moves.target) for layer in graph.layers)
    exact = cost <= work and WORK_A_CELL * graph.n_states**2 <= work
    return _by_induction(graph, pick) if exact else _by_one_step(graph, pick)


def _by_induction(graph: Graph, pick: np.ufunc) -> Floats:
    """One backward induction for each state, with a reward of 1 there; all of them as rows of one matrix."""
    chance = np.eye(graph.n_states, graph.n_states + 1)
    for layer in reversed(graph.layers[:-1]):
        later = chance[layer.states.stop :]
        later[:, layer.states] = pick.reduceat(layer.expect(later), layer.decisions_at, axis=1)
    return pick.reduce(chance[:, : graph.n_starts], axis=1)


def _by_one_step(graph: Graph, pick: np.ufunc) -> Floats:
    """Let each state take, for each target separately, the decision that is most extreme for that target."""
    reach = np.zeros(graph.n_states)
    reach[: graph.n_starts] = pick is np.maximum or graph.n_starts == 1
    for layer in graph.layers[:-1]:
        links, width = _links(layer, pick), layer.moves.width
        arriving = np.bincount(links.target, reach[layer.states][links.source] * links.chance, width)
        # A stage's probabilities sum to at most 1, so no state gets more than its likeliest way in.
        likeliest = np.zeros(width)
        np.maximum.at(likeliest, links.target, links.chance)
        reach[layer.states.stop :][:width] = np.minimum(arriving, likeliest)
    return reach


def _links(layer: Layer, pick: np.ufunc) -> Links:
    moves = layer.moves
    if moves.matrix is not None:
        chances = pick.reduceat(moves.matrix, layer.decisions_at)
        source, target = chances.nonzero()
        return Links(source, target, chances[source, target])
    options = np.diff(layer.decisions_at, append=len(moves.first_outcome) - 1)
    going = np.flatnonzero(moves.target != ENDS)
    key = np.arange(len(options)).repeat(options)[moves.decision_of[going]] * moves.width + moves.target[going]
    order = np.argsort(key, kind="stable")
    heads = run_starts(key[order])
    source, target = np.divmod(key[order[heads]], moves.width)
    chance = pick.reduceat(moves.probability[going[order]], heads)
    if pick is np.minimum:  # a decision that cannot lead to the target has a probability of 0 for it
        chance[np.diff(heads, append=len(order)) < options[source]] = 0.0
    return Links(source, target, chance)
