"""The bound that a certificate proves: a list of parts that cover all solutions, each with its prices.

Take a price p >= 0 for each floor `total >= least`. For every solution that meets the floors,

    objective <= objective + sum of p * (total - least).

The right side adds up over the stages, so backward induction gives its greatest value over a part. That holds for any
prices, however they were found, and it needs no list of solutions, so it serves at any size.

A part is given by its branches, each of which takes a decision in its state or avoids it. A solution can be filled in
with any decisions where it does not go, and it then follows one side of every branch. So the parts cover all solutions
if they are the leaves of a tree that has both sides of every branch. Nothing that the search pruned is relied on.
"""

import math
from collections.abc import Sequence

import numpy as np

from qh.core.graph import Graph
from qh.core.moves import Moves
from qh.core.query import Branch, Leaf, Query
from qh.core.ragged import Floats
from qh.reference.recursion import add_best_futures, expected

RULED_OUT = -1e300
"""The value of a decision that no solution of the part takes. Any value would give a true bound."""
CELLS = 2_000_000
"""The largest array that is made."""


def verified_bound(query: Query, leaves: Sequence[Leaf]) -> float:
    """No solution of the query has a greater objective. It is infinite if the certificate is not sound."""
    graph, floors = query.graph, query.floors
    prices = np.array([[leaf.prices.get(floor, 0.0) for floor in dict.fromkeys(floors)] for leaf in leaves])
    decisions = np.array([branch.decision for leaf in leaves for branch in leaf.branches], dtype=np.int64)
    if not (covers([leaf.branches for leaf in leaves]) and graph.holds(decisions) and (prices >= 0).all()):
        return math.inf
    rows = np.reshape([graph.own(floor.measure.relaxed) for floor in dict.fromkeys(floors)], (-1, graph.n_decisions))
    owed = prices @ np.array([floor.least for floor in dict.fromkeys(floors)])
    bounds, at_once = [], max(1, CELLS // graph.n_decisions)
    for first in range(0, len(leaves), at_once):
        some = slice(first, first + at_once)
        stage_values = prices[some] @ rows
        stage_values += graph.own(query.objective.relaxed)
        for values, leaf in zip(stage_values, leaves[some], strict=True):
            _rule_out(graph, values, leaf.branches)
        bounds.append(_best_totals(graph, stage_values) - owed[some])
    bound = float(np.concatenate(bounds).max())
    return math.inf if math.isnan(bound) else bound


def covers(parts: Sequence[Sequence[Branch]]) -> bool:
    """Whether every way to decide follows all the branches of some part."""
    open_cases = [(0, parts)]
    while open_cases:
        depth, following = open_cases.pop()
        if not following:
            return False
        if all(len(branches) > depth for branches in following):
            decision = following[0][depth].decision
            for side in Branch(decision, True), Branch(decision, False):
                open_cases.append((depth + 1, [branches for branches in following if branches[depth] == side]))
    return True


def _rule_out(graph: Graph, values: Floats, branches: Sequence[Branch]) -> None:
    for decision, taken in branches:
        position = int(np.searchsorted(graph.origin, decision))
        if not taken:
            values[position] = RULED_OUT
            continue
        state = graph.state_of[position]
        # A solution takes one opening, whatever its start.
        first, end = (0, graph.n_openings) if state < graph.n_starts else graph.first_decision[state : state + 2]
        values[first:position] = values[position + 1 : end] = RULED_OUT


def _best_totals(graph: Graph, stage_values: Floats) -> Floats:
    """Backward induction on each row, which it may overwrite."""
    if len(stage_values) == 1:
        return add_best_futures(graph, stage_values[0])[: graph.n_starts].max(keepdims=True)
    ahead = end = np.zeros((len(stage_values), 1))  # the values of the next stage's states, and then the end's
    for _, decisions, decisions_at, moves in reversed(graph.layers):
        quality = stage_values[:, decisions] + _expected(moves, ahead)
        ahead = np.hstack([np.maximum.reduceat(quality, decisions_at, axis=1), end])
    return ahead[:, :-1].max(axis=1)


def _expected(moves: Moves, ahead: Floats) -> Floats:
    shape = ahead.shape[1], len(moves.first_outcome) - 1
    if math.prod(shape) > CELLS:
        return np.array([expected(moves, values) for values in ahead])
    transitions = np.zeros(shape)
    transitions[moves.target, moves.decision_of] = moves.probability
    return ahead @ transitions
