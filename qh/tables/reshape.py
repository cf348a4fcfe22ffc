"""Tables made from tables: a horizon, a discount, terminal values, a start distribution."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral, Real

import numpy as np

from qh.core.arrays import Floats, offsets
from qh.core.errors import InputError, suggest
from qh.core.table import Stage, Table
from qh.core.text import number, quote
from qh.tables import limits
from qh.tables.assemble import SILENT_SUM_ERROR
from qh.tables.numbers import read_cell
from qh.tables.sheet import plain

DRAW = ("start", "draw")
"""The state and the decision of the stage that draws the start."""


def check_horizon(horizon: object) -> int:
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or not 1 <= int(horizon) <= limits.MOST_STAGES:
        raise InputError(f"The horizon is {quote(horizon)}. Give a number of stages, 1 to {limits.MOST_STAGES:,}.")
    return int(horizon)


def unroll(table: Table, horizon: int) -> Table:
    """Repeat the one stage of an assembled stationary table."""
    horizon, states = check_horizon(horizon), table.n_states
    limits.check_size(f"A horizon of {horizon:,}", horizon * table.n_transitions, limits.MOST_ROWS, "rows")
    target = table._target + states * np.arange(1, horizon + 1)[:, None]
    target[:, table._target == states] = target[-1] = states * horizon
    return replace(
        table,
        stages=tuple(range(1, horizon + 1)),
        _first_state=states * np.arange(horizon + 1),
        _first_decision=offsets(np.tile(np.diff(table._first_decision), horizon)),
        _first_row=offsets(np.tile(np.diff(table._first_row), horizon)),
        _target=target.ravel(),
        _state_labels=np.tile(table._state_labels, horizon),
        _decision_labels=np.tile(table._decision_labels, horizon),
        _next_labels=np.tile(table._next_labels, horizon),
        _probability=np.tile(table._probability, horizon),
        _values=np.tile(table._values, horizon),
    )


def weigh(table: Table, discount: float, terminal: Mapping[str, Floats] | None = None) -> Table:
    """Weigh stage t by discount^(t-1), and add the final states' `terminal` values as a stage T + 1 would."""
    if not isinstance(discount, Real) or not 0 < discount <= 1:
        raise InputError(f"The discount is {quote(discount)}. Give a factor above 0 and at most 1, such as 0.95.")
    if discount == 1 and not terminal:
        return table
    first_row = table._first_row[table._first_decision[table._first_state]]
    values = table._values.copy()
    if terminal:
        nothing = np.zeros(len(table.criteria))
        last = [terminal.get(name, nothing) for name in table._next_labels[first_row[-2] :]]
        values[:, first_row[-2] :] += discount * np.array(last).T
    weights = np.repeat(float(discount) ** np.arange(len(table.stages)), np.diff(first_row))
    return replace(table, _values=values * weights)


def draw_start(table: Table, distribution: Mapping[object, float | str]) -> Table:
    """Put a stage in front whose one decision draws the start."""
    if not hasattr(distribution, "items"):
        raise InputError("A start distribution is a dict of states and their chances, as in {'new': 0.8, 'worn': 0.2}.")
    position = {name: i for i, name in enumerate(table.starts)}
    chances: dict[int, float] = {}
    for state, given in distribution.items():
        if (name := plain(state)) not in position:
            raise InputError(f"The start distribution names {quote(name)}, not a start. {suggest(name, position)}")
        chance = read_cell(given).point
        if position[name] in chances or not 0 <= chance <= 1:
            raise InputError(f"The start distribution gives {quote(name)} {quote(given)}. Give it one chance, 0 to 1.")
        chances[position[name]] = chance
    if abs((total := sum(chances.values())) - 1) > SILENT_SUM_ERROR:
        raise InputError(f"The start distribution sums to {number(total)}. Make its chances sum to 1.")
    starts = np.array(sorted(chances))
    stage: Stage = table.stages[0]
    if isinstance(stage, str):
        stage = "start"
        while stage in table.stages:
            stage = f"before {stage}"
    else:
        stage -= 1
    return replace(
        table,
        stages=(stage, *table.stages),
        stochastic=True,
        _first_state=np.append(0, table._first_state + 1),
        _first_decision=np.append(0, table._first_decision + 1),
        _first_row=np.append(0, table._first_row + len(starts)),
        _state_labels=np.insert(table._state_labels, 0, DRAW[0]),
        _decision_labels=np.insert(table._decision_labels, 0, DRAW[1]),
        _next_labels=np.append(table._state_labels[starts], table._next_labels),
        _target=np.append(starts, table._target) + 1,
        _probability=np.append([chances[start] / total for start in starts], table._probability),
        _values=np.hstack([np.zeros((len(table.criteria), len(starts))), table._values]),
    )
