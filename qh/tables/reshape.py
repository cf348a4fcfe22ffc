"""Processes made from processes: a horizon, a discount, terminal values, a start distribution."""

from collections.abc import Mapping
from dataclasses import replace
from numbers import Integral

import numpy as np

from qh.core.arrays import Arrays, Stage
from qh.core.block import Block
from qh.core.errors import InputError, suggest
from qh.core.moves import ENDS
from qh.core.ragged import Floats
from qh.core.text import number, quote
from qh.formats import limits
from qh.formats.numbers import read_cell
from qh.tables.chances import SILENT_SUM_ERROR
from qh.tables.naming import drawn_start
from qh.tables.rates import Discount
from qh.tables.rows.clean import DRAW


def check_horizon(horizon: object) -> int:
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or not 1 <= int(horizon) <= limits.MOST_STAGES:
        raise InputError(f"The horizon is {quote(horizon)}. Give a number of stages, 1 to {limits.MOST_STAGES:,}.")
    return int(horizon)


def unroll(arrays: Arrays, horizon: int) -> Arrays:
    """Repeat the one stage of an assembled stationary table."""
    horizon, (block,) = check_horizon(horizon), arrays.blocks
    limits.check_size(f"A horizon of {horizon:,}", horizon * block.n_decisions, limits.MOST_DECISIONS, "decisions")
    last = replace(block, target=np.full(block.n_rows, ENDS))
    blocks = (*[block] * (horizon - 1), last)
    return replace(
        arrays, stages=tuple(range(1, horizon + 1)), blocks=blocks, weights=np.ones((horizon, len(arrays.criteria)))
    )


def weigh(arrays: Arrays, discount: Discount, terminal: Mapping[str, Floats] | None = None) -> Arrays:
    """Weigh stage t by discount^(t-1), and add the final states' `terminal` values as a stage T + 1 would."""
    last, factors = arrays.blocks[-1], discount.factors(arrays.criteria)
    if terminal:
        nothing = np.zeros(len(arrays.criteria))
        final = np.array([terminal.get(name, nothing) for name in last.next_labels])
        last = replace(last, values=last.values + (factors * final).T)
    weights = np.power(factors, np.arange(len(arrays.stages))[:, None])
    blocks, notices = (*arrays.blocks[:-1], last), arrays.notices + discount.notices
    return replace(arrays, blocks=blocks, weights=weights, discount=discount.usual, notices=notices)


def is_saved_draw(first: Block, stochastic: bool) -> bool:
    """Whether a table's first stage is what qh writes for the draw of a start."""
    labels = (*first.state_labels[:2], *first.decision_labels[:2])
    return stochastic and labels == DRAW and not first.values.any()


def draw_start(arrays: Arrays, distribution: Mapping[object, float | str]) -> Arrays:
    """Put a stage in front whose one decision draws the start."""
    if not hasattr(distribution, "items"):
        raise InputError("A start distribution is a dict of states and their chances, as in {'new': 0.8, 'worn': 0.2}.")
    if arrays.network is not None and arrays.network.looped:
        raise InputError("In a network with cycles the start cannot be drawn. Solve for each start with --start.")
    position = {name: i for i, name in enumerate(arrays.starts)}
    chances: dict[int, float] = {}
    for state, given in distribution.items():
        if (name := drawn_start(state, position, arrays.parts)) not in position:
            raise InputError(f"The start distribution names {quote(name)}, not a start. {suggest(name, position)}")
        chance = read_cell(given).point
        if position[name] in chances or not 0 <= chance <= 1:
            raise InputError(f"The start distribution gives {quote(name)} {quote(given)}. Give it one chance, 0 to 1.")
        chances[position[name]] = chance
    if abs((total := sum(chances.values())) - 1) > SILENT_SUM_ERROR:
        raise InputError(f"The start distribution sums to {number(total)}. Make its chances sum to 1.")
    starts = np.array(sorted(chances))
    stage: Stage = arrays.stages[0]
    if isinstance(stage, str):
        stage = "start"
        while stage in arrays.stages:
            stage = f"before {stage}"
    else:
        stage = min(other for other in arrays.stages if not isinstance(other, str)) - 1
    draw = Block(
        state_labels=np.array(DRAW[:1], dtype=object),
        first_decision=np.array([0, 1]),
        decision_labels=np.array(DRAW[1:], dtype=object),
        first_row=np.array([0, len(starts)]),
        next_labels=arrays.blocks[0].state_labels[starts],
        target=starts,
        probability=np.array([chances[start] / total for start in starts]),
        values=np.zeros((len(arrays.criteria), len(starts))),
    )
    return replace(
        arrays,
        stages=(stage, *arrays.stages),
        stochastic=True,
        network=None,
        drawn=True,
        blocks=(draw, *arrays.blocks),
        weights=np.vstack([np.ones(len(arrays.criteria)), arrays.weights]),
    )
