"""Sample runs of a solution in the user's terms: their totals, their parts, and their table."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qh.answers.decisions import Decisions
from qh.answers.printable import free_name
from qh.answers.so_far import part_column
from qh.core.arrays import Arrays, Stage
from qh.core.ragged import Floats, Ints
from qh.core.rounding import TIDY_DIGITS
from qh.core.so_far import so_far_column
from qh.core.text import whole
from qh.risk.chain import Moments, moments
from qh.risk.sampling import ENDED, Step, sample, steps_of


class Runs:
    """`count` runs of some decisions. `table` is the process as it was read, and `stages` counts with no horizon."""

    def __init__(self, table: Arrays, decisions: Decisions, count: int, seed: int, stages: int) -> None:
        self.table, self.arrays, self.count = table, decisions.arrays, count
        self._steps = steps_of(table, decisions.arrays, decisions.indices, stages)
        self._rows = sample(self._steps, count, seed)

    @property
    def stages(self) -> list[Stage]:
        """Those that a run can reach."""
        return [step.stage for step in self._steps if step.stage is not None]

    def exact(self, criterion: str) -> Moments:
        """Of the total over those stages, from the table."""
        index = self.table.criterion(criterion)
        return moments([step.link for step in self._steps], [step.gains(index) for step in self._steps])

    def running_totals(self, criterion: str) -> Iterator[Floats]:
        """After each of the `stages`, by run. A run that is over keeps its total."""
        index, total = self.table.criterion(criterion), np.zeros(self.count)
        for step, rows in zip(self._steps, self._rows, strict=True):
            total = total + np.append(step.gains(index), 0.0)[rows]
            if step.stage is not None:
                yield total

    def totals(self, criterion: str) -> Floats:
        """Each run's total."""
        return _tidied(deque(self.running_totals(criterion), maxlen=1).pop())

    def part(self, name: str) -> Iterator[Floats]:
        """A numeric part at the start of each of the `stages`, by run. It is NaN for a run that is in no state."""
        for step, rows in zip(self._steps, self._rows, strict=True):
            if step.stage is not None:
                by_state = self._part(name, step).astype(float)
                yield np.append(by_state[step.link.source], np.nan)[rows]

    def _states(self, step: Step) -> Ints:
        return self.arrays.graph.state_of[step.decisions]

    def _part(self, name: str, step: Step) -> NDArray[Any]:
        assert self.table.parts is not None, "the states have parts"
        return np.array(self.table.parts.column(name, self.arrays.state_labels[self._states(step)]), dtype=object)

    @cached_property
    def _shown(self) -> tuple[Ints, Ints, Ints]:
        """For each line of the table: its run, its step, and its row among those of all the steps."""
        sizes = np.array([len(step.link.rows) for step in self._steps])
        rows = self._rows.T + (sizes.cumsum() - sizes)
        own = [
            ~self.arrays.passing[step.decisions][step.link.source] & (step.stage is not None) for step in self._steps
        ]
        run, step = np.nonzero((self._rows.T != ENDED) & np.concatenate(own)[rows])
        return run, step, rows[run, step]

    def _by_row(self, of_step: Callable[[Step], NDArray[Any]]) -> NDArray[Any]:
        return np.concatenate(list(map(of_step, self._steps)))[self._shown[2]]

    def _by_state(self, of_step: Callable[..., NDArray[Any]], *names: str) -> NDArray[Any]:
        return self._by_row(lambda step: of_step(*names, step)[step.link.source])

    def _so_far(self, name: str, step: Step) -> NDArray[Any]:
        values = self.arrays.so_far(self._states(step))[name].tolist()
        return np.array([whole(value) if value == value else None for value in values], dtype=object)

    def columns(self) -> dict[str, NDArray[Any]]:
        """A line for each run and stage. A criterion has its stage value, and its discounted total after the stage."""
        arrays, (run, step, _) = self.arrays, self._shown
        keys = {
            "run": run + 1,
            "stage": np.array([own.stage for own in self._steps], dtype=object)[step],
            "state": self._by_state(lambda own: arrays.state_labels[self._states(own)]),
        }
        rest = {so_far_column(name): self._by_state(self._so_far, name) for name in arrays.so_far(run[:0])}
        rest["decision"] = self._by_state(lambda own: arrays.decision_labels[own.decisions])
        rest["next_state"] = self._by_row(lambda own: own.block.next_labels[own.link.rows])
        for criterion in self.table.criteria:
            for name, values in self._criterion_columns(criterion).items():
                rest[free_name(name, [*keys, *rest])] = values
        names = self.table.parts.names if self.table.parts else ()
        return keys | {part_column(name, keys | rest): self._by_state(self._part, name) for name in names} | rest

    def _criterion_columns(self, criterion: str) -> dict[str, Floats]:
        """Where outcomes were averaged, the names say that these are no sampled values."""
        index, (run, step, _) = self.table.criterion(criterion), self._shown
        name = f"expected[{criterion}]" if criterion in self.table.averaged else criterion
        totals = np.array(list(self.running_totals(criterion)))[step - (self._steps[0].stage is None), run]
        return {
            name: self._by_row(lambda own: own.block.values[index, own.link.rows]),
            f"total[{name}]": _tidied(totals),
        }


def _tidied(totals: Floats) -> Floats:
    """Without the last digits, which are float noise."""
    with np.errstate(all="ignore"):
        scale = 10.0 ** (TIDY_DIGITS - np.floor(np.log10(np.abs(totals))))
        tidied: Floats = np.where(np.isfinite(scale) & (scale > 1), np.rint(totals * scale) / scale, totals)
    return tidied
