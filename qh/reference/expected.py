"""Algorithm 3: the expected value of a given strategy, by backward recursion.

With the strategy's decision x in state y of stage t, and F the stage value,

    G_t(y) = sum over next states y' of P_t(y' | y, x) * (F_t(y' | y, x) + G_t+1(y')),    G_T+1 = 0.

It reads the table's own rows, and none of the expectations that the engines work with.
"""

import numpy as np

from qh.core.arrays import Arrays
from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints, members
from qh.core.visits import flat_roads
from qh.reference.roads import route_totals


def totals_of(arrays: Arrays, decisions: Ints) -> Floats | None:
    """A solution's total on each criterion.

    None if the decisions are not a solution: one start, and one decision in just the states that they reach.
    """
    if flat_roads(arrays) is not None:
        return route_totals(arrays, decisions)
    if arrays.n_transitions == arrays.n_decisions:
        return _path_totals(arrays, decisions)
    stage_begins = arrays.first_decision[arrays.first_state]
    cuts = np.searchsorted(decisions, stage_begins)
    later_states = np.zeros(0, dtype=np.int64)
    later_values = np.zeros((len(arrays.criteria), 1))  # G_t+1 of the states reached, after a first column for the end
    for t in reversed(range(len(arrays.blocks))):
        block, taken = arrays.blocks[t], decisions[cuts[t] : cuts[t + 1]] - stage_begins[t]
        rows, owner = members(block.first_row, taken)
        possible = block.probability[rows] > 0
        rows, owner = rows[possible], owner[possible]
        target = block.target[rows]
        if not np.array_equal(np.bincount(target[target != ENDS]).nonzero()[0], later_states):
            return None
        column = np.zeros(later_states.max(initial=0) + 2, dtype=np.int64)
        column[later_states] = np.arange(len(later_states)) + 1
        stage_values = arrays.weights[t, :, None] * block.values[:, rows]
        terms = block.probability[rows] * (stage_values + later_values[:, column[target]])
        later_values = np.array([np.bincount(owner + 1, term, len(taken) + 1) for term in terms], dtype=float)
        later_states = np.searchsorted(block.first_decision, taken, side="right") - 1
    return later_values[:, 1] if len(later_states) == 1 else None


def _path_totals(arrays: Arrays, decisions: Ints) -> Floats | None:
    """With one row for each decision, the recursion is a sum along the path."""
    rows, states = arrays.path_rows, arrays.graph.state_of[decisions]
    target = rows.target[decisions]
    whole = states[0] < arrays.first_state[1] and target[-1] == arrays.n_states and (target[:-1] == states[1:]).all()
    return rows.values.take(decisions, axis=1).sum(axis=1) if whole else None
