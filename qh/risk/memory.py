"""What a strategy remembers: one running value of one column, perhaps rounded to a step."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.network import PASS
from qh.core.ragged import Bools, Floats
from qh.core.rounding import ROUNDING
from qh.core.text import number, quote
from qh.risk.chain import Chain
from qh.risk.criteria import FOLDS, canonical, parse
from qh.risk.running import NEUTRAL, Fold, Running

Steps = float | str | Sequence[float | str] | Mapping[str, float]
"""One step for every running value, or steps by column: `{"profit": 5}`, or as text, `"profit=5"`."""
IN_STEPS = " in steps of "
EVERY_COLUMN = ""
REACH, REACHED = "reach(", "reached("


class Memory(NamedTuple):
    """A step of 0 is no rounding."""

    column: str
    fold: Fold
    step: float = 0.0

    @property
    def name(self) -> str:
        """Its key in `so_far`. It says all that a reader of a plan needs to keep the running value."""
        if self.fold == "ever":
            return REACHED + self.column.removeprefix(REACH)
        name = self.column if self.fold == "total" else f"{self.fold}({self.column})"
        return f"{name}{IN_STEPS}{number(self.step, 15)}" if self.step else name

    @classmethod
    def named(cls, name: str, arrays: Arrays) -> Memory:
        """The memory that has this `name`."""
        exact, rounded, step = name.rpartition(IN_STEPS)
        if rounded and name not in arrays.criteria:
            return cls.named(exact, arrays)._replace(step=_step(step))
        if name.startswith(REACHED) and name not in arrays.criteria:
            return cls(canonical(REACH + name.removeprefix(REACHED), arrays), "ever")
        criterion = parse(name, arrays)
        if criterion is not None and criterion.fold in FOLDS:
            return cls(criterion.column, criterion.fold)
        return cls(canonical(name, arrays), "total")

    def rounded(self, running: Running, unless: Bools) -> Running:
        """The running values at the nearest step. A half goes up, on whichever side of it the float lies."""
        steps = np.floor((running.value + ROUNDING * running.magnitude) / self.step + 0.5)
        moved = Running(self.step * steps, running.magnitude + self.step * (steps != 0))
        return Running(*np.where(unless, running, moved))


def steps_of(given: Steps | None) -> dict[str, float]:
    """The option `round_to` by column, with `EVERY_COLUMN` for a step that names none."""
    return {column: _step(step) for column, step in _pairs(given)}


def _pairs(given: Steps | None) -> Iterator[tuple[str, object]]:
    if isinstance(given, Mapping):
        yield from given.items()
    elif isinstance(given, list | tuple):
        for item in given:
            yield from _pairs(item)
    elif isinstance(given, str):
        column, _, step = given.rpartition("=")
        yield column.strip(), step
    elif given is not None:
        yield EVERY_COLUMN, given


def _step(given: object) -> float:
    try:
        step = float(given) if isinstance(given, str | Real) and not isinstance(given, bool) else math.nan
    except ValueError:
        step = math.nan
    if not 1e-100 < step < 1e100:
        raise InputError(f"Cannot round to steps of {quote(given)}. Give a number above 0, as in 5 or profit=5.")
    return step


def stage_values(arrays: Arrays, t: int, memory: Memory) -> Floats:
    """What each row of stage `t` brings to the running value."""
    block = arrays.blocks[t]
    column = arrays.criterion(memory.column)
    values = arrays.weights[t, column] * block.values[column]
    return values if memory.fold == "total" else np.where(passing(arrays, t), NEUTRAL[memory.fold], values)


def chain_values(chain: Chain, memory: Memory) -> list[Floats]:
    """What each row of each link brings to the running value."""
    return [stage_values(chain.arrays, t, memory)[link.rows] for t, link in enumerate(chain.links)]


def passing(arrays: Arrays, t: int) -> Bools:
    """The rows of stage `t` that are not the user's, and so have no stage value: those of a draw or a passing state."""
    block = arrays.blocks[t]
    return np.repeat(block.decision_labels == PASS, np.diff(block.first_row)) | (t == 0 and arrays.drawn)
