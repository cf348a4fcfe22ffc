"""Plans given as files, frames or lists."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError, Notice
from qh.core.ragged import Ints
from qh.core.so_far import so_far_name
from qh.core.text import clip, plural
from qh.formats.cells import Sheet
from qh.formats.containers import file_sheet
from qh.formats.documents import is_json_object, parse_json
from qh.formats.frames import frame_sheet
from qh.formats.inputs import File, Source, load
from qh.formats.problems import Problems, numbered
from qh.tables.lookup import Lookup
from qh.tables.rows.keys import key_columns
from qh.tables.rows.roles import KEYS, PLAN, Naming
from qh.tables.rows.strays import Strays

GivenPlan = Source | Mapping[Any, Any] | Iterable[Sequence[Any]]
"""A plan file, a DataFrame, `{(stage, state): decision}`, or (stage, state, decision) rows. Or the same
without stages, as a rule for all of them."""
ANY = object()
"""Stands for the stage or the state in a plan that has no such column."""
NAMING = Naming(PLAN, option="--solution-sheet")


class PlanRows(NamedTuple):
    """A plan as it was given: (stage, state, decision) rows, and the running values that each depends on."""

    rows: Sequence[Sequence[Any]]
    so_far: Sequence[Mapping[str, Any]]
    problems: Problems


class PlanSource(NamedTuple):
    """Where a plan's decisions came from."""

    name: str
    general: bool
    """Whether it is a rule for every stage or state, which need not reach all that it decides for."""
    unmet: list[int]
    """The states for which such a rule names a decision that they do not have."""


def plan_decisions(arrays: Arrays, given: PlanRows) -> tuple[Ints, PlanSource]:
    """The decisions that a plan names, at most one a state."""
    rows, _, problems = given
    lookup = Lookup(arrays)
    chosen: dict[int, tuple[int, int]] = {}
    unknown, clashes, unmet = [], [], []
    for i, row in enumerate(rows):
        try:
            named = _named(lookup, *row)
        except InputError as error:
            unknown.append((i, error))
            continue
        unmet += [s for s, a in named.items() if a is None]
        clashing = [s for s, a in named.items() if a is not None and chosen.setdefault(s, (a, i))[0] != a]
        clashes += [(np.array([chosen[s][1], i]), s) for s in clashing[:1]]
    problems.add_each(unknown, lambda fault: f"{problems.at(fault[0])}: {fault[1]}")
    problems.add_each(
        clashes, lambda clash: f"{problems.place(clash[0])} give {lookup.describe(clash[1])} two decisions. Keep one."
    )
    problems.raise_any()
    for notice in problems.notices:
        warnings.warn(notice, Notice, stacklevel=3)
    source = PlanSource(problems.source, any(part is ANY for row in rows for part in row), unmet)
    return np.array(sorted(a for a, _ in chosen.values()), dtype=np.int64), source


def _named(lookup: Lookup, stage: Any, state: Any, decision: Any) -> dict[int, int | None]:
    """The states that a row speaks of, each with that decision if it has it. At least one does."""
    if stage is ANY:
        states = lookup.at_any_stage(state)
    elif state is ANY:
        states = list(lookup.states(lookup.stage(stage)).values())
    else:
        states = [lookup.state(lookup.stage(stage), state)]
    named: dict[int, int | None] = dict.fromkeys(states)
    errors = []
    for s in states:
        try:
            named[s] = lookup.decision(s, decision)
        except InputError as error:
            errors.append(error)
    if errors and len(errors) == len(states):
        raise errors[0]
    return named


def plan_rows(given: Any, number: int | None, encoding: str | None, sheet: str | None = None) -> PlanRows:
    if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        file = load(given)
        if is_json_object(file) and sheet is None:
            return _json_rows(file, number)
        return _sheet_rows(file_sheet(file, NAMING, encoding, sheet), number)
    if hasattr(given, "iloc"):
        return _sheet_rows(frame_sheet(given, NAMING), number)
    try:
        rows = _mapping_rows(given) if isinstance(given, Mapping) else list(given)
        rows = [(ANY, *row) if isinstance(row, tuple | list) and len(row) == 2 else row for row in rows]
        usable = all(not isinstance(row, str) and len(row) in (3, 4) for row in rows)
    except TypeError:
        usable = False
    if not usable:
        raise InputError("A plan is a file, a DataFrame, a Solution, or a list of (stage, state, decision).")
    so_far = [getattr(row, "so_far", {}) for row in rows]
    return PlanRows([row[:3] for row in rows], so_far, Problems("the plan", lambda items: numbered("item", items + 1)))


def _mapping_rows(given: Mapping[Any, Any]) -> list[Any]:
    """The rows of `{(stage, state): decision}`, or else of the rule `{state: decision}`."""
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        return [(*key, decision) for key, decision in given.items()]
    return list(given.items())


def _json_rows(file: File, number: int | None) -> PlanRows:
    """The plan of a saved solution, or one of a saved result's."""
    saved, name = parse_json(file), file.name
    try:
        plans = [[[step[key] for key in KEYS] for step in s["decisions"]] for s in saved.get("solutions", [saved])]
        so_far = [[{**step.get("so_far", {})} for step in s["decisions"]] for s in saved.get("solutions", [saved])]
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{name} is not a solution or result that qh saved. Give one, or a table.") from None
    pick = picked(len(plans), number, name)
    return PlanRows(plans[pick], so_far[pick], Problems(name, lambda items: numbered("decision", items + 1)))


def picked(count: int, number: int | None, name: str) -> int:
    if (number or 1) > count or (number is None and count > 1):
        raise InputError(f"{name} holds {plural(count, 'solution')}. Choose one of them with --pick.")
    return (number or 1) - 1


def _sheet_rows(sheet: Sheet, number: int | None) -> PlanRows:
    names = [column.name for column in sheet.columns]
    roles = NAMING.assign(names, sheet.source)
    if not any(set(needed) <= set(roles) for needed in PLAN):
        raise InputError(f"{sheet.source} {NAMING.fault(names)}")
    if "decision" not in roles:  # a route's arcs are named after the nodes that they lead to
        roles["decision"] = roles["next_state"]
    roles = {role: roles[role] for role in KEYS if role in roles}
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
    Strays(sheet, roles, ()).drop()
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    problems = sheet.problems()
    keys = key_columns(sheet, roles, problems)
    problems.raise_any()
    rows = range(len(sheet.lines))
    running = {name: column for column in sheet.columns if (name := so_far_name(column.name))}
    so_far = [{name: column.at(row) for name, column in running.items()} for row in rows]
    return PlanRows([[keys[role].at(row) if role in keys else ANY for role in KEYS] for row in rows], so_far, problems)
