"""Decisions named by their labels, and plans given as files, frames or lists."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qh.build.roles import PLAN, Naming, assign, missing
from qh.build.stages import numeric_stage
from qh.build.transitions import KEYS, key_columns
from qh.core.arrays import Arrays
from qh.core.errors import InputError, Notice, suggest
from qh.core.ragged import Ints
from qh.core.so_far import so_far_name
from qh.core.text import clip, plural, quote
from qh.formats.cells import Sheet, plain
from qh.formats.containers import file_sheet
from qh.formats.frames import frame_sheet
from qh.formats.inputs import Source, load
from qh.formats.problems import Problems, numbered

GivenPlan = Source | Mapping[tuple[Any, Any], Any] | Iterable[Sequence[Any]]
"""A plan file, a DataFrame, `{(stage, state): decision}`, or (stage, state, decision) rows."""


class PlanRows(NamedTuple):
    """A plan as it was given: (stage, state, decision) rows, and the running values that each depends on."""

    rows: Sequence[Sequence[Any]]
    so_far: Sequence[Mapping[str, Any]]
    problems: Problems


class Lookup:
    """Finds stages, states and decisions by label, or says what is near."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays = arrays
        self._stages = {stage: t for t, stage in enumerate(arrays.stages)}
        self._states: dict[int, dict[str, int]] = {}

    def stage(self, given: Any) -> int:
        name = plain(given)
        for key in (name, numeric_stage(name)):
            if key in self._stages:
                return self._stages[key]
        raise InputError(f"there is no stage {quote(name)}. {suggest(name, map(str, self.arrays.stages))}")

    def state(self, t: int, given: Any) -> int:
        if t not in self._states:
            first, last = self.arrays.first_state[t : t + 2]
            self._states[t] = {name: s for s, name in enumerate(self.arrays.state_labels[first:last], int(first))}
        if (name := plain(given)) not in self._states[t]:
            stage = clip(self.arrays.stages[t])
            raise InputError(f"stage {stage} has no state {quote(name)}. {suggest(name, self._states[t])}")
        return self._states[t][name]

    def decision(self, s: int, given: Any) -> int:
        first, last = self.arrays.first_decision[s : s + 2]
        names = self.arrays.decision_labels[first:last].tolist()
        if (name := plain(given)) not in names:
            raise InputError(f"{self.describe(s)} has no decision {quote(name)}. {suggest(name, names)}")
        return int(first) + names.index(name)

    def describe(self, s: int) -> str:
        return (
            f"state {quote(self.arrays.state_labels[s])} at stage {clip(self.arrays.stages[self.arrays.stage_of[s]])}"
        )


def plan_decisions(arrays: Arrays, given: PlanRows) -> tuple[Ints, str]:
    """The decisions that a plan names, at most one a state, and the name of the plan."""
    rows, _, problems = given
    lookup = Lookup(arrays)
    chosen: dict[int, tuple[int, int]] = {}
    for i, (stage, state, decision) in enumerate(rows):
        try:
            s = lookup.state(lookup.stage(stage), state)
            a = lookup.decision(s, decision)
        except InputError as error:
            problems.add(f"{problems.place(np.array([i]))}: {error}")
            continue
        if chosen.setdefault(s, (a, i))[0] != a:
            problems.add(
                f"{problems.place(np.array([chosen[s][1], i]))} give {lookup.describe(s)} two decisions. Keep one."
            )
    problems.raise_any()
    for notice in problems.notices:
        warnings.warn(notice, Notice, stacklevel=3)
    return np.array(sorted(a for a, _ in chosen.values()), dtype=np.int64), problems.source


def plan_rows(given: Any, number: int | None, encoding: str | None) -> PlanRows:
    if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        data, name = file = load(given)
        if data.lstrip().startswith(b"{"):
            return _json_rows(data, name, number)
        return _sheet_rows(file_sheet(file, Naming(PLAN), encoding, None), number)
    if hasattr(given, "iloc"):
        return _sheet_rows(frame_sheet(given, Naming(PLAN)), number)
    try:
        rows = [(*key, value) for key, value in given.items()] if isinstance(given, Mapping) else list(given)
        usable = all(not isinstance(row, str) and len(row) in (3, 4) for row in rows)
    except TypeError:
        usable = False
    if not usable:
        raise InputError("A plan is a file, a DataFrame, a Solution, or a list of (stage, state, decision).")
    so_far = [getattr(row, "so_far", {}) for row in rows]
    return PlanRows([row[:3] for row in rows], so_far, Problems("the plan", lambda items: numbered("item", items + 1)))


def _json_rows(data: bytes, name: str, number: int | None) -> PlanRows:
    """The plan of a saved solution, or one of a saved result's."""
    try:
        saved = json.loads(data)
        plans = [[[step[key] for key in KEYS] for step in s["decisions"]] for s in saved.get("solutions", [saved])]
        so_far = [[{**step.get("so_far", {})} for step in s["decisions"]] for s in saved.get("solutions", [saved])]
    except (ValueError, KeyError, TypeError, RecursionError):
        raise InputError(f"{name} is not a solution or result that qh saved. Give one, or a table.") from None
    pick = picked(len(plans), number, name)
    return PlanRows(plans[pick], so_far[pick], Problems(name, lambda items: numbered("decision", items + 1)))


def picked(count: int, number: int | None, name: str) -> int:
    if (number or 1) > count or (number is None and count > 1):
        raise InputError(f"{name} holds {plural(count, 'solution')}. Choose one of them with --pick.")
    return (number or 1) - 1


def _sheet_rows(sheet: Sheet, number: int | None) -> PlanRows:
    names = [column.name for column in sheet.columns]
    roles = {role: i for role, i in assign(names, sheet.source).items() if role in KEYS}
    if len(roles) < len(KEYS):
        raise InputError(f"{sheet.source} {missing(names, PLAN)}")
    counter = next((c for c in sheet.columns if c.name.lower().rstrip("_") == "solution"), None)
    if counter is not None:
        counter = counter.labelled()
        listed = [cell for cell in counter.cells if cell]
        if (str(number) not in listed) if number is not None else len(listed) > 1:
            raise InputError(f"{sheet.source} holds solutions {clip(', '.join(listed))}. Choose one with --pick.")
        if len(listed) > 1:
            sheet.keep(counter.codes == counter.cells.index(str(number)))
    elif number not in (None, 1):
        raise InputError(f"{sheet.source} holds a single plan, so --pick does not apply. Leave it out.")
    problems = sheet.problems()
    keys = key_columns(sheet, roles, problems)
    problems.raise_any()
    rows = range(len(sheet.lines))
    running = {name: column for column in sheet.columns if (name := so_far_name(column.name))}
    so_far = [{name: column.at(row) for name, column in running.items()} for row in rows]
    return PlanRows([[keys[role].at(row) for role in KEYS] for row in rows], so_far, problems)
