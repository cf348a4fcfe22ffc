"""Stages, states and decisions by their labels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError, suggest
from qh.core.text import clip, quote
from qh.formats.cells import plain
from qh.formats.problems import listed
from qh.tables.resaved import meanings, remains
from qh.tables.rows.stages import numeric_stage


class UnknownLabelError(InputError):
    """Its suggestion is worked out only if it is shown, since that takes long among many labels."""

    def __init__(self, fault: str, name: str, known: Iterable[str]) -> None:
        super().__init__(fault, name, known)

    def __str__(self) -> str:
        fault, name, known = self.args
        return f"{fault} {quote(name)}. {suggest(name, known)}"


class Labelled(dict[str, int]):
    """Positions by label. A label that is not there may be one that a spreadsheet has changed, if it fits just one."""

    @classmethod
    def of(cls, labels: Iterable[str]) -> Labelled:
        return cls((label, position) for position, label in enumerate(labels))

    @cached_property
    def _by_remains(self) -> dict[object, list[str]]:
        labels = defaultdict(list)
        for label in self:
            labels[remains(label)].append(label)
        return labels

    @cached_property
    def _by_meaning(self) -> dict[object, list[str]]:
        labels: dict[object, list[str]] = defaultdict(list)
        for label in self:
            for meaning in meanings(label, resaved=False):
                labels[meaning].append(label)
        return labels

    def find_label(self, name: str, fault: str) -> str:
        alike = [name] if name in self else self._by_remains.get(remains(name))
        alike = alike or sorted({own for key in meanings(name, resaved=True) for own in self._by_meaning.get(key, ())})
        if len(alike) > 1:
            raise InputError(
                f"{fault} {quote(name)}, which may be what a spreadsheet made of any of {listed(alike)}. "
                "Write it as the table does."
            )
        if not alike:
            raise UnknownLabelError(fault, name, self)
        return alike[0]

    def find(self, name: str, fault: str) -> int:
        return self[self.find_label(name, fault)]


class Lookup:
    """Finds stages, states and decisions by label, or says what is near. Passing states are not found."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self._stages = {stage: t for t, stage in enumerate(arrays.stages)}
        self._states: dict[int, Labelled] = {}

    @cached_property
    def _stage_names(self) -> Labelled:
        return Labelled({plain(stage): t for stage, t in self._stages.items()})

    def stage(self, given: Any) -> int:
        name = plain(given)
        for key in (name, numeric_stage(name)):
            if key in self._stages:
                return self._stages[key]
        return self._stage_names.find(name, "there is no stage")

    def states(self, t: int) -> Labelled:
        if t not in self._states:
            arrays = self.arrays
            own = np.arange(*arrays.first_state[t : t + 2])
            own = own[~arrays.passing[arrays.first_decision[own]]]
            self._states[t] = Labelled(zip(arrays.state_labels[own], own.tolist(), strict=True))
        return self._states[t]

    def state(self, t: int, given: Any) -> int:
        return self.states(t).find(plain(given), f"stage {clip(self.arrays.stages[t])} has no state")

    @cached_property
    def _namesakes(self) -> tuple[Labelled, list[list[int]]]:
        groups = defaultdict(list)
        for t in range(len(self.arrays.stages)):
            for name, s in self.states(t).items():
                groups[name].append(s)
        return Labelled.of(groups), list(groups.values())

    def at_any_stage(self, given: Any) -> list[int]:
        """The states of this label."""
        names, groups = self._namesakes
        return groups[names.find(plain(given), "there is no state")]

    def decision(self, s: int, given: Any) -> int:
        first, last = self.arrays.first_decision[s : s + 2].tolist()
        names = self.arrays.decision_labels[first:last].tolist()
        if (name := plain(given)) in names:
            return first + names.index(name)
        return Labelled(zip(names, range(first, last), strict=True)).find(name, f"{self.describe(s)} has no decision")

    def describe(self, s: int) -> str:
        stage = self.arrays.stages[self.arrays.stage_of[s]]
        return f"state {quote(self.arrays.state_labels[s])}" + f" at stage {clip(stage)}" * (stage is not None)
