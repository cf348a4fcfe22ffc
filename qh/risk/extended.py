"""The arrays that a run works on when some of its criteria do not add up."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.goals import Sense
from qh.core.measure import Measure
from qh.core.ragged import Bools, Floats, Ints
from qh.core.rounding import tidy
from qh.core.text import quote
from qh.risk.criteria import Criterion, TailMean, parse
from qh.risk.lifting import Lifting, lift
from qh.risk.measures import lifted_measure
from qh.risk.memory import EVERY_COLUMN, Memory, Steps, steps_of
from qh.risk.paths import has_shortcut, shortcut
from qh.risk.rounded import Rounded


class Wish(NamedTuple):
    """A criterion as a goal or a requirement names it."""

    name: str
    sense: Sense


class Derived(NamedTuple):
    """A criterion that is no column, the sense in which it is reported, and its memory if it needs one."""

    criterion: Criterion
    sense: Sense
    memory: Memory | None


@dataclass(frozen=True, eq=False, repr=False)
class Extended(Arrays):
    """A table's arrays with criteria that are no columns. If these need memory, the blocks are the lifted ones."""

    table: Arrays = None  # type: ignore[assignment]
    derived: tuple[Derived, ...] = ()
    lifting: Lifting | None = None

    @cached_property
    def _measures(self) -> dict[tuple[str, Sense], Measure]:
        return {}

    def measure(self, name: str, sense: Sense) -> Measure | None:
        """The measure of a derived criterion, or None for any other name."""
        derived = next((own for own in self.derived if own.criterion.name == name), None)
        if derived is not None and (name, sense) not in self._measures:
            self._measures[name, sense] = self._measure(derived.criterion, sense, derived.memory)
        return self._measures.get((name, sense))

    def _measure(self, criterion: Criterion, sense: Sense, memory: Memory | None) -> Measure:
        if memory is None or self.lifting is None:
            return shortcut(self, criterion, sense)
        if self.lifting.error[memory]:
            return Rounded(self, criterion, sense, self.lifting, memory)
        return lifted_measure(self, criterion, sense, self.lifting.endings, self.lifting.endings.final[memory])

    @property
    def reported(self) -> list[Measure]:
        """The measures whose values a solution has beside those of the columns."""
        return [measure for own in self.derived if (measure := self.measure(own.criterion.name, own.sense))]

    @property
    def rounds(self) -> bool:
        """Whether rounding has moved any running value."""
        return self.lifting is not None and any(self.lifting.error.values())

    @cached_property
    def remembered(self) -> dict[Memory, Floats]:
        """By state, the running values that the table's states do not fix. Before the first there is NaN."""
        if self.lifting is None:
            return {}
        twins = np.flatnonzero(np.diff(self.lifting.table_state) == 0)
        shown = {memory: _tidied(*running) for memory, running in self.lifting.so_far.items()}
        return {memory: values for memory, values in shown.items() if (values[twins] != values[twins + 1]).any()}

    def alike(self, decisions: Ints) -> Ints:
        if self.lifting is None:
            return decisions
        taken = np.zeros(self.table.n_decisions, dtype=bool)
        taken[self.lifting.table_decision[decisions]] = True
        return np.flatnonzero(taken[self.lifting.table_decision])

    def so_far(self, states: Ints) -> dict[str, Floats]:
        return {memory.name: values[states] for memory, values in self.remembered.items()}


def _tidied(value: Floats, magnitude: Floats) -> Floats:
    """The values without float noise, and NaN for those that are not finite."""
    distinct, first, position = np.unique(value, return_index=True, return_inverse=True)
    tidied = np.array(list(map(tidy, distinct.tolist(), magnitude[first].tolist())))
    return np.where(np.isfinite(tidied), tidied, np.nan)[position]


def extend(
    table: Arrays,
    wishes: Iterable[Wish],
    round_to: Steps | None,
    starts: Bools,
    memories: Sequence[Memory] = (),
    shortcuts: bool = True,
) -> Arrays:
    """The arrays on which these criteria can be measured, and whose states hold at least these `memories`.

    A running value for which `round_to` has no step is rounded as it is in `memories`.
    """
    steps = _steps(table, round_to)
    given = {(memory.column, memory.fold): memory.step for memory in memories}
    derived: dict[str, Derived] = {}
    for name, sense in wishes:
        if name not in derived and (criterion := parse(name, table)) is not None:
            step = steps.get(criterion.column, steps[EVERY_COLUMN]) or given.get(
                (criterion.column, criterion.fold), 0.0
            )
            memory = Memory(criterion.column, criterion.fold, step)
            needless = has_shortcut(table, criterion) and (shortcuts or isinstance(criterion, TailMean))
            derived[name] = Derived(criterion, sense, None if needless else memory)
    needed = list(dict.fromkeys([*(own.memory for own in derived.values() if own.memory), *memories]))
    if not derived and not needed:
        return table
    lifting = lift(table, needed, starts) if needed else None
    own: dict[str, Any] = {field.name: getattr(table, field.name) for field in fields(table)}
    own["blocks"] = table.blocks if lifting is None else lifting.blocks
    return Extended(**own, table=table, derived=tuple(derived.values()), lifting=lifting)


def _steps(table: Arrays, round_to: Steps | None) -> dict[str, float]:
    steps = {EVERY_COLUMN: 0.0}
    for column, step in steps_of(round_to).items():
        try:
            steps[column and table.criteria[table.criterion(column)]] = step
        except InputError as error:
            raise InputError(f"Cannot round {quote(column)}. {error}") from None
    return steps


def measure_of(arrays: Arrays, name: str, sense: Sense) -> Measure:
    """The measure of a column, or of one of the arrays' derived criteria."""
    derived = arrays.measure(name, sense) if isinstance(arrays, Extended) else None
    return derived or Measure(arrays, name, sense)


def value_names(arrays: Arrays) -> tuple[str, ...]:
    """The names of a solution's values: the columns, and then the derived criteria."""
    derived = arrays.derived if isinstance(arrays, Extended) else ()
    return (*arrays.criteria, *(own.criterion.name for own in derived))
