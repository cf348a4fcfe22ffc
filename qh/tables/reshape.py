"""Processes made from processes: a horizon, a discount, terminal values, a start distribution."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from qh.core.arrays import Arrays, Endless, Stage
from qh.core.block import Block
from qh.core.errors import InputError, suggest
from qh.core.moves import ENDS
from qh.core.network import PASS
from qh.core.ragged import Floats
from qh.core.text import number, quote
from qh.formats import limits
from qh.formats.numbers import read_cell
from qh.tables.chances import SILENT_SUM_ERROR
from qh.tables.naming import drawn_start
from qh.tables.rates import Discount
from qh.tables.rows.clean import DRAW

NO_STAGES: tuple[Any, ...] = (None, None)
NO_LAST_STATE = "With no horizon there is no last stage to finish in. Say where the process ends with --to."


def is_endless(horizon: object) -> bool:
    return isinstance(horizon, float) and horizon == math.inf


def check_horizon(horizon: object) -> int:
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or not 1 <= int(horizon) <= limits.MOST_STAGES:
        raise InputError(f"The horizon is {quote(horizon)}. Give a number of stages, 1 to {limits.MOST_STAGES:,}.")
    return int(horizon)


def for_ever(arrays: Arrays, starts: Collection[str] = ()) -> Arrays:
    """An assembled stationary table with no horizon. It may begin in these states; by default, in any."""
    (block,), wanted = arrays.blocks, set(starts)
    target = np.flatnonzero([not wanted or name in wanted for name in block.state_labels.tolist()])
    names, each = block.state_labels[target], np.arange(len(target) + 1)
    passing, nothing = np.full(len(target), PASS, dtype=object), np.zeros((len(arrays.criteria), len(target)))
    entry = Block(names, each, passing, each, names, target, np.ones(len(target)), nothing)
    endless = Endless((1.0,) * len(arrays.criteria))
    weights = np.ones((len(NO_STAGES), len(arrays.criteria)))
    return replace(arrays, stages=NO_STAGES, blocks=(entry, block), weights=weights, endless=endless)


def unroll(arrays: Arrays, horizon: float) -> Arrays:
    """Repeat the one stage of an assembled stationary table."""
    if is_endless(horizon):
        return for_ever(arrays)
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
    if arrays.endless is not None:
        if terminal:
            raise InputError(
                f"{quote(next(iter(terminal)))} has decisions and an end value, but with no horizon there is no last "
                "stage. Leave the value out, end the process there with --to, or give a number of stages."
            )
        endless = Endless(tuple(factors.tolist()))
        return replace(arrays, endless=endless, discount=discount.usual, notices=arrays.notices + discount.notices)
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
    if arrays.network is not None and not arrays.network.decides_by_state:
        raise InputError(
            "In a network with cycles, or one too large for stages, the start cannot be drawn. Solve for each start "
            "with --start."
        )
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
    if arrays.endless is not None:
        target = arrays.blocks[0].target[starts]
        draw = replace(draw, decision_labels=np.array([PASS], dtype=object), target=target)
        return arrays if arrays.drawn else replace(arrays, stochastic=True, drawn=True, blocks=(draw, arrays.blocks[1]))
    return replace(
        arrays,
        stages=(_stage_before(arrays.stages), *arrays.stages),
        stochastic=True,
        network=None,
        drawn=True,
        blocks=(draw, *arrays.blocks),
        weights=np.vstack([np.ones(len(arrays.criteria)), arrays.weights]),
    )


def _stage_before(stages: tuple[Stage, ...]) -> Stage:
    if not isinstance(stages[0], str):
        return min(stage for stage in stages if not isinstance(stage, str)) - 1
    stage = "start"
    while stage in stages:
        stage = f"before {stage}"
    return stage
