"""What `passes/induction.py` gives for a graph with no horizon, in the same shapes.

A policy that must end, and may not, has no total. Its values are NaN wherever it may never end, and its occupancy is
infinite in the states that it visits for ever.
"""

from __future__ import annotations

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.moves import TINY
from qh.core.ragged import Bools, Floats, Ints, members, sums_by
from qh.search.passes.endless.markov_chain import chain_of
from qh.search.passes.endless.policy_iteration import Optimum, best_policy, with_starts

SOLVE_WORK = 25_000
STATE_WORK = 60
"""What a solve costs in any case, and for each state, in the units of a `Budget`."""


def solve_work(graph: Graph) -> float:
    """About what one row of a pass costs: a solve, and a look at every outcome."""
    return SOLVE_WORK + STATE_WORK * graph.n_states + graph.n_outcomes / 4


def optimal(graph: EndlessGraph, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """The best totals, the values and the regrets. Just one decision of each state has no regret at all.

    A total with no bound is infinite. A state from which no strategy ends is worth minus infinity.
    """
    rows = weights.reshape(-1, graph.n_decisions)
    usable = graph.sound
    part = graph.only(usable) if usable.any() else None
    present = np.append(np.logical_or.reduceat(usable, graph.first_decision[:-1]), False)
    best, value = np.full(len(rows), -np.inf), np.full((len(rows), graph.n_states + 1), -np.inf)
    regret = np.full(rows.shape, np.inf)
    regret[:, graph.first_decision[:-1][~present[:-1]]] = value[:, -1] = 0.0
    regret[:, : graph.n_openings] = np.inf
    for i, row in enumerate(rows):
        if part is not None and part.n_starts:
            optimum = best_policy(part, row[usable])
            best[i] = optimum.value[: part.n_starts].max() + optimum.residual
            value[i, present], regret[i, usable] = optimum.value, regrets(part, optimum)
    shape = weights.shape[:-1]
    return best.reshape(shape)[()], value.reshape(*shape, -1), regret.reshape(*shape, -1)


def regrets(graph: EndlessGraph, optimum: Optimum) -> Floats:
    """What a unit of each decision's occupancy loses. The starts count as one state."""
    on_bias = optimum.bias_regret
    regret = np.maximum(optimum.regret if on_bias is None else optimum.regret + on_bias, TINY)
    regret[optimum.choice] = 0.0
    starts = optimum.value[: graph.n_starts]
    regret[: graph.n_openings] += np.maximum(starts.max() - starts, TINY)[graph.state_of[: graph.n_openings]]
    regret[optimum.choice[starts.argmax()]] = 0.0
    return regret


def policy_values(graph: EndlessGraph, weights: Floats, choice: Ints) -> tuple[Floats, Floats]:
    """V and Q. A switch changes a total by its state's occupancy *after* the switch, times Q - V.

    In the long run V is the gain, and for a lasting decision that keeps the gain, Q - V is its advantage on the bias.
    """
    rows, chain, taken = weights.reshape(-1, graph.n_decisions), chain_of(graph, choice), choice[graph.n_starts :]
    passing, lasting = np.where(graph.lasting, 0.0, rows), np.where(graph.lasting, rows, 0.0)
    gains = chain.gains(passing[:, taken], lasting[:, taken])
    if graph.timing.must_end:
        gains[:, chain.trapped] = np.nan
    value = with_starts(graph, passing, gains, choice)
    quality = passing + (graph.matrix @ value.T).T
    if graph.lasting.any():
        bias = np.zeros_like(value)
        bias[:, graph.n_starts :] = chain.biases(lasting[:, taken], gains * graph.lasting[taken]).whole
        on_bias = lasting + (graph.matrix @ bias.T).T - (value + bias).take(graph.state_of, axis=1)
        quality += on_bias * graph.lasting
    quality[:, choice] = value
    value = np.hstack([value, np.zeros((len(rows), 1))])
    return value.reshape(*weights.shape[:-1], -1), quality.reshape(weights.shape)


def flows(graph: EndlessGraph, start: int, choice: Ints) -> tuple[Bools, Floats, Floats]:
    """By state: whether it is reached, its expected visits before an anchor is reached, and its long-run share."""
    chain, arcs = chain_of(graph, choice), graph.arcs
    entry, _ = members(arcs.first, choice[[start]])
    first = arcs.target[entry] - graph.n_starts
    visits, shares = chain.visits(sums_by(first, arcs.chance[entry], chain.size))
    opening = np.arange(graph.n_starts) == start
    reached = np.append(opening, chain.reached_from(first))
    return reached, reached * np.append(opening, visits), reached * np.append(np.zeros(graph.n_starts), shares)


def expected_visits(graph: EndlessGraph, start: int, choice: Ints) -> Floats:
    """Each state's expected (discounted) number of visits. It is positive just where the state is reached."""
    reached, visits, _ = flows(graph, start, choice)
    visits[graph.n_starts :][chain_of(graph, choice).recurrent] = np.inf
    return np.where(reached, np.maximum(visits, TINY), 0.0)


def policy_occupancy(graph: EndlessGraph, start: int, choice: Ints) -> Floats:
    """Each state's occupancy. It is at least `TINY` just where the state is reached, even if its share is 0."""
    if not graph.timing.long_run:
        return expected_visits(graph, start, choice)
    reached, visits, shares = flows(graph, start, choice)
    return np.where(reached, np.maximum(np.where(graph.lasting[choice], shares, visits), TINY), 0.0)
