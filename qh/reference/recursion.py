"""Bellman's recursion, as the reference does it: from the outcomes alone, with none of the engines' matrices.

Q(x) = F(x) + sum over next states y' of P(y' | x) * V(y'),    V(y) = the greatest Q(x) among the decisions of y.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from qh.core.graph import Graph
from qh.core.moves import MANY_OUTCOMES, Moves
from qh.core.ragged import Floats

OUTCOMES_A_UNIT, SCIPY_OUTCOMES_A_UNIT = 2, 6
"""So many outcomes cost one unit of a `Budget`: by NumPy, and in stages that are large enough for SciPy."""


def add_best_futures(graph: Graph, quality: Floats) -> Floats:
    """Turn the stage values F into Q, in place. Give V, with the end's 0 last."""
    if graph.thin:
        return _outcome_by_outcome(graph, quality)
    value = np.zeros(graph.n_states + 1)
    for states, decisions, decisions_at, moves in reversed(graph.layers):
        quality[decisions] += expected(moves, value[states.stop :])
        value[states] = np.maximum.reduceat(quality[decisions], decisions_at)
    return value


def recursion_work(graph: Graph) -> float:
    """What the outcomes of one recursion cost."""
    large = graph.n_outcomes >= MANY_OUTCOMES * len(graph.moves) and not graph.recurs
    return graph.n_outcomes / (SCIPY_OUTCOMES_A_UNIT if large else OUTCOMES_A_UNIT)


def expected(moves: Moves, ahead: Floats) -> Floats:
    """For each decision, the mean of V over its outcomes. `ahead` begins with the next stage and ends with the end."""
    if len(moves.target) < MANY_OUTCOMES or moves.certain:
        return np.add.reduceat(moves.probability * ahead[moves.target], moves.first_outcome[:-1])
    return _transitions(moves) @ np.append(ahead[-1], ahead[: moves.width])


@lru_cache(maxsize=1)
def _transitions(moves: Moves) -> Any:
    """Decisions by next states, after a first column for the end."""
    from scipy.sparse import csr_array

    return csr_array((moves.probability, moves.target + 1, moves.first_outcome))


def _outcome_by_outcome(graph: Graph, quality: Floats) -> Floats:
    value = [-math.inf] * graph.n_states + [0.0]
    completed = np.full(graph.n_outcomes, -1)  # going backwards, a decision's first outcome is the last to be added
    completed[graph.first_outcome[:-1]] = np.arange(graph.n_decisions)
    own: Any = quality.data  # a memoryview gives plain floats
    state_of, future = graph.state_of.data, 0.0
    outcomes = graph.probability[::-1].data, graph.target[::-1].data, completed[::-1].data
    for probability, target, decision in zip(*outcomes, strict=True):
        future += probability * value[target]
        if decision >= 0:
            own[decision] = total = own[decision] + future
            future = 0.0
            if total > value[state := state_of[decision]]:
                value[state] = total
    return np.array(value)
