"""Algorithm 3: the expected value of a given strategy, by backward recursion.

With the strategy's decision x in state y of stage t, and F the stage value,

    G_t(y) = sum over next states y' of P_t(y' | y, x) * (F_t(y' | y, x) + G_t+1(y')),    G_T+1 = 0.

It reads the table's own rows, and none of the expectations that the engines work with.
"""

from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints, members, run_starts
from qh.core.stagewise import is_thin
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
    if is_thin(len(arrays.blocks), arrays.n_transitions):
        return _row_by_row(arrays, decisions)
    stage_begins = arrays.first_decision[arrays.first_state]
    cuts = np.searchsorted(decisions, stage_begins)
    later_states, before = np.zeros(0, dtype=np.int64), None
    later_values = np.zeros((len(arrays.criteria), 1))  # G_t+1 of the states reached, after a first column for the end
    for t in reversed(range(len(arrays.blocks))):
        block, taken = arrays.blocks[t], decisions[cuts[t] : cuts[t + 1]] - stage_begins[t]
        if (now := (block, taken.tobytes())) != before:
            rows, before = _rows_of(block, taken), now
        if not np.array_equal(rows.next_states, later_states):
            return None
        terms = rows.probability * (arrays.weights[t, :, None] * rows.values + later_values.take(rows.column, axis=1))
        later_values = np.zeros((len(terms), len(taken) + 1))
        later_values[:, 1:] = np.add.reduceat(terms, rows.first, axis=1)
        later_states = rows.states
    return later_values[:, 1] if len(later_states) == 1 else None


class Rows(NamedTuple):
    """The possible rows of the decisions that a strategy takes at one stage."""

    states: Ints
    next_states: Ints
    first: Ints
    """Where each state's rows begin."""
    column: Ints
    """Each row's place among the next states, from 1; or 0 for the end."""
    probability: Floats
    values: Floats


def _rows_of(block: Block, taken: Ints) -> Rows:
    rows, owner = members(block.first_row, taken)
    possible = block.probability[rows] > 0
    rows, owner = rows[possible], owner[possible]
    target = block.target[rows]
    next_states = np.bincount(target[target != ENDS]).nonzero()[0]
    column = np.zeros(next_states.max(initial=0) + 2, dtype=np.int64)
    column[next_states] = np.arange(len(next_states)) + 1
    states = np.searchsorted(block.first_decision, taken, side="right") - 1
    return Rows(states, next_states, run_starts(owner), column[target], block.probability[rows], block.values[:, rows])


def _row_by_row(arrays: Arrays, decisions: Ints) -> Floats | None:
    """The same recursion in one plain loop, for stages that are many and small."""
    table, states = arrays.unrolled(), arrays.graph.states_of(decisions)
    rows, owner = members(table.first_row, decisions)
    possible = table.probability[rows] > 0
    rows, source = rows[possible][::-1], states[owner[possible]][::-1]
    target, probability = table.target[rows], table.probability[rows]
    reached = np.bincount(target)[: arrays.n_states].nonzero()[0]
    if not (len(states) and states[0] < arrays.first_state[1] and np.array_equal(reached, states[1:])):
        return None
    totals = []
    for values in table.values[:, rows]:
        ahead = [0.0] * (arrays.n_states + 1)
        for state, following, p, value in zip(source.data, target.data, probability.data, values.data, strict=True):
            ahead[state] += p * (value + ahead[following])
        totals.append(ahead[states[0]])
    return np.array(totals)


def _path_totals(arrays: Arrays, decisions: Ints) -> Floats | None:
    """With one row for each decision, the recursion is a sum along the path."""
    rows, states = arrays.path_rows, arrays.graph.state_of[decisions]
    target = rows.target[decisions]
    whole = states[0] < arrays.first_state[1] and target[-1] == arrays.n_states and (target[:-1] == states[1:]).all()
    return rows.values.take(decisions, axis=1).sum(axis=1) if whole else None
