"""How large a lifted process may be, and the steps of rounding that would keep it so."""

from __future__ import annotations

import math
import shlex
from collections.abc import Sequence

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.moves import ENDS
from qh.core.ragged import Floats, owners
from qh.core.text import number, quote, safe
from qh.risk.memory import Memory, stage_values
from qh.risk.running import NEUTRAL, OPERATIONS

MOST_ROWS = 4_000_000
"""A lifted row takes about 200 bytes while a run works on it."""
SUGGESTED_ROWS = 3_000_000
"""The size that a suggested step keeps below."""
FEWEST_COPIES = 8
"""With fewer copies of a state than this, a rounded running value tells next to nothing."""
SPARE_COPIES = 2
"""Rounded values reach a little beyond each end of their range."""


def too_many(arrays: Arrays, memories: Sequence[Memory]) -> InputError:
    """The refusal, with a step for each column at which the running values would be few enough."""
    names = " and ".join(quote(memory._replace(step=0.0).name) for memory in memories)
    cause = (
        f"The running values of {names} are too many: with a copy of each state for each of them, "
        f"the table would have over {MOST_ROWS:,} rows."
    )
    copies = (SUGGESTED_ROWS / arrays.n_transitions) ** (1 / len(memories))
    if copies < FEWEST_COPIES:
        return InputError(f"{cause} It is too large for rounding to help. Use fewer stages or states, or a sum.")
    steps: dict[str, float] = {}
    for memory in memories:
        step = max(_mean_span(arrays, memory) / (copies - SPARE_COPIES), 2 * memory.step, steps.get(memory.column, 0.0))
        if 0 < step < math.inf:
            steps[memory.column] = _round_up(step)
    given = [f"{safe(column)}={number(step)}" if len(memories) > 1 else number(step) for column, step in steps.items()]
    flags = " ".join(f"--round-to {shlex.quote(text)}" for text in given)
    return InputError(f"{cause} Round them to a step, as in {flags or '--round-to 10'}.")


def _mean_span(arrays: Arrays, memory: Memory) -> float:
    """The width of the range of running values at a row's state, on average over the rows."""
    low = high = np.full(len(arrays.starts), NEUTRAL[memory.fold])
    summed = 0.0
    with np.errstate(all="ignore"):
        for t, (block, following) in enumerate(zip(arrays.blocks, arrays.blocks[1:], strict=False)):
            source = owners(block.first_row[block.first_decision])
            going = (block.target != ENDS) & (block.probability > 0) & (low <= high)[source]
            values, source, target = stage_values(arrays, t, memory)[going], source[going], block.target[going]
            ends: Floats = OPERATIONS[memory.fold](np.array([low[source], high[source]]), values)
            low, high = np.full(following.n_states, np.inf), np.full(following.n_states, -np.inf)
            np.minimum.at(low, target, ends.min(axis=0))
            np.maximum.at(high, target, ends.max(axis=0))
            rows = np.diff(following.first_row[following.first_decision])
            summed += float((high - low)[low < high] @ rows[low < high])
    return summed / arrays.n_transitions


def _round_up(step: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on."""
    power = 10.0 ** math.floor(math.log10(step))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= step)
