"""Each state's first values in a deterministic process (Algorithm 1), and the audit of a solution (Algorithm 3)."""

import numpy as np

from qh.core.arrays import Floats, Ints, members, offsets, place_in_run, run_starts
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Measure
from qh.core.rounding import ROUNDING, Total
from qh.core.table import Table


def first_values(graph: Graph, measure: Measure, classes: int, clock: Clock) -> dict[int, list[Total]]:
    """The best distinct totals from each state, for as many stages from the end as time allows."""
    gain, size = measure.gain[graph.origin], measure.table._magnitude[measure.index, graph.origin]
    value, magnitude, first = np.zeros(1), np.zeros(1), np.arange(2)  # the next stage's values, then the end's
    found: dict[int, list[Total]] = {}
    for layer in reversed(graph.layers):
        if clock.out:
            break
        item, decision = members(first, np.minimum(graph.target[layer.outcomes] - layer.states.stop, len(first) - 2))
        decision += layer.decisions.start
        value, magnitude, state = (
            value[item] + gain[decision],
            magnitude[item] + size[decision],
            graph.state_of[decision],
        )
        order = np.lexsort((-value, state))
        value, magnitude, state = value[order], magnitude[order], state[order]
        new = np.append(
            True, (state[1:] != state[:-1]) | (-np.diff(value) > ROUNDING * (magnitude[1:] + magnitude[:-1]))
        )
        kept = np.flatnonzero(new)
        kept = kept[place_in_run(run_starts(state[kept]), len(kept)) < classes]
        for s, total in zip(
            state[kept].tolist(), map(Total, value[kept].tolist(), magnitude[kept].tolist()), strict=True
        ):
            found.setdefault(s, []).append(total)
        value, magnitude = np.append(value[kept], 0.0), np.append(magnitude[kept], 0.0)
        first = offsets(np.append(np.bincount(state[kept] - layer.states.start), 1))
        clock.spend(10 * len(order) + 1_000)
    return found


def audit(table: Table, decisions: Ints) -> Floats | None:
    """A solution's totals by backward recursion over the table's own rows.

    None if the decisions are not a solution: one start, and one decision in just the states that they reach.
    """
    states = table._graph.state_of[decisions]
    if states[0] >= table._first_state[1]:
        return None
    if table.n_transitions == table.n_decisions:
        target = table._target[decisions]
        whole = target[-1] == table.n_states and np.array_equal(target[:-1], states[1:])
        return table._values.take(decisions, axis=1).sum(axis=1) if whole else None
    rows, owner = members(table._first_row, decisions)
    rows, owner = rows[table._probability[rows] > 0], owner[table._probability[rows] > 0]
    known = np.append(states, table.n_states)
    if not np.array_equal(np.union1d(table._target[rows], [table.n_states]), known[1:]):
        return None
    following = np.searchsorted(known, table._target[rows])
    value = np.zeros((len(known), len(table.criteria)))
    ends = [*run_starts(table._stage_of[states[owner]]).tolist(), len(rows)]
    for stage in reversed(list(map(slice, ends, ends[1:]))):
        ahead = table._values[:, rows[stage]].T + value[following[stage]]
        np.add.at(value, owner[stage], table._probability[rows[stage], None] * ahead)
    return value[0]
