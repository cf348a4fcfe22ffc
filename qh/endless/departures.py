"""The least that a strategy loses against the best one, by where it departs from it.

Take a strategy that departs in a set D of the states that the best one reaches. Until it first meets D the two agree,
so it loses at least the least, over D, of (the chance that the best one reaches s) * (the regret in s).

More is true where the departures lead only to states that the best one reaches. Undoing them one at a time, in a
suitable order, never lowers the total, so the strategy loses at least what one of its departures loses alone (Dai and
Goldsmith, "Finding best k policies"). That counts every return to the state, and so is far sharper.
"""

from __future__ import annotations

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.ragged import Bools, Floats, Ints
from qh.search.passes.endless.markov_chain import chain_of
from qh.search.passes.endless.passes import flows
from qh.search.passes.endless.policy_iteration import Optimum
from qh.search.passes.endless.switching import occupancy_ratios

SAFE_SHARE = 1 - 1e-4
"""A loss counts for this share of what it is found to be, which covers the float error of a small regret."""
MOST_CELLS = 400_000
MOST_BATCHES = 12
LARGE = 1_500
FEWEST_SHARPENED = 6
"""Sharpening a loss costs a solve. So many cells are solved for at once; in a large graph, only a few rows."""


def departure_losses(graph: EndlessGraph, optimum: Optimum, start: int, noise: float) -> tuple[Ints, Floats]:
    """The best strategy's decisions that have an alternative, and the least loss of a departure from each; rising.

    If the least loss is within `noise`, none is worth sharpening.
    """
    choice, state_of, first = optimum.choice, graph.state_of, graph.n_starts
    chain = chain_of(graph, choice)
    reached, visits, shares = flows(graph, start, choice)
    offered = reached[state_of]
    offered[: graph.n_openings] = offered[choice] = False
    others = np.flatnonzero(offered)
    states = state_of[others]
    among_reached = _stays_within(graph, reached)[others]
    if graph.timing.long_run:
        assert optimum.bias_regret is not None, "it is given in the long run"
        own_class = np.append(np.full(first, -1), chain.closed_class)
        strays = own_class[graph.arcs.target] != own_class[state_of[graph.arcs.decision]]
        in_class = (np.bincount(graph.arcs.decision, strays, graph.n_decisions) + graph.arcs.leak == 0)[others]
        sharp = in_class & (shares[states] > 0)
        visits = np.where(own_class < 0, visits, 0.0)
        lost, lost_alone = optimum.regret[others] * visits[states], optimum.bias_regret[others] * shares[states]
    else:
        sharp, lost = among_reached, optimum.regret[others] * visits[states]
        lost_alone = lost
    steps = chain.system.steps * (1 if graph.timing.loss else 2)
    loss = np.where(sharp, lost_alone / (1 + steps), lost / steps)
    if graph.timing.long_run:
        loss = np.maximum(loss, optimum.regret[others] * shares[states])
    least, waiting = _by_state(graph, states, loss), lost + lost_alone > noise
    count = FEWEST_SHARPENED if graph.n_states > LARGE else MOST_CELLS // graph.n_states
    for _ in range(MOST_BATCHES):  # until the least loss is a sharp one
        if not len(states) or not waiting[loss.argmin()]:
            break
        first_states = np.argsort(_by_state(graph, states[waiting], loss[waiting]), kind="stable")[:count]
        picked = waiting & np.isin(states, first_states)
        ratio, returns = occupancy_ratios(graph, choice, others[picked])
        first_time = lost[picked] / np.maximum(returns, 1.0)
        loss[picked] = np.maximum(loss[picked], np.where(sharp[picked], lost_alone[picked] / ratio, first_time))
        least, waiting = _by_state(graph, states, loss), waiting & ~picked
    if graph.n_openings > 1:
        least[start] = optimum.value[start] - np.delete(optimum.value[:first], start).max()
    order = np.argsort(least, kind="stable")[: np.count_nonzero(least < np.inf)]
    return choice[order], SAFE_SHARE * least[order]


def _by_state(graph: EndlessGraph, states: Ints, loss: Floats) -> Floats:
    least = np.full(graph.n_states, np.inf)
    np.minimum.at(least, states, loss)
    return least


def _stays_within(graph: EndlessGraph, reached: Bools) -> Bools:
    """The decisions that lead to reached states, or to others from which nothing is left to decide on the way."""
    open_question = ~reached & (np.diff(graph.first_decision) > 1)
    while True:
        leading = graph.matrix @ open_question.astype(float) > 0
        more = ~reached & ~open_question & leading[graph.first_decision[:-1]]
        if not more[graph.n_starts :].any():
            return ~leading
        open_question |= more
