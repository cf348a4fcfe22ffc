"""From a plan in any form to its rows."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.text import plural
from qh.formats.cells import plain
from qh.formats.containers import file_sheet
from qh.formats.documents import is_json_object, parse_json
from qh.formats.frames import frame_sheet
from qh.formats.inputs import File, Source, load
from qh.formats.problems import Problems, numbered
from qh.tables.plans.header import PlanHeader
from qh.tables.plans.rows import ANY, PlanRows
from qh.tables.plans.sheets import sheet_rows
from qh.tables.rows.roles import KEYS

GivenPlan = Source | Mapping[Any, Any] | Iterable[Sequence[Any]]
"""A plan file, a DataFrame, `{(stage, state): decision}`, or (stage, state, decision) rows. Or the same
without stages, as a rule for all of them."""


def plan_rows(given: Any, table: Arrays, number: int | None, encoding: str | None, sheet: str | None) -> PlanRows:
    """The rows of a plan for this process, which may also be a `File` that is already loaded."""
    if isinstance(given, File | str | os.PathLike) or hasattr(given, "read"):
        file = given if isinstance(given, File) else load(given)
        if is_json_object(file) and sheet is None:
            return _json_rows(file, number)
        return sheet_rows(file_sheet(file, PlanHeader(table), encoding, sheet), table, number)
    if hasattr(given, "iloc"):
        return sheet_rows(frame_sheet(given), table, number)
    try:
        rows = _mapping_rows(given, table) if isinstance(given, Mapping) else list(given)
        rows = [(None, *row) if isinstance(row, tuple | list) and len(row) == 2 else row for row in rows]
        usable = all(not isinstance(row, str) and len(row) in (3, 4) for row in rows)
    except TypeError:
        usable = False
    if not usable:
        raise InputError("A plan is a file, a DataFrame, a Solution, or a list of (stage, state, decision).")
    so_far = [getattr(row, "so_far", {}) for row in rows]
    return PlanRows(_triples(rows), so_far, Problems("the plan", lambda items: numbered("item", items + 1)))


def _triples(rows: Iterable[Sequence[Any]]) -> list[Sequence[Any]]:
    return [(ANY if row[0] is None else row[0], row[1], row[2]) for row in rows]


def _mapping_rows(given: Mapping[Any, Any], table: Arrays) -> list[Any]:
    """The rows of `{(stage, state): decision}`, or else of the rule `{state: decision}`, whose states may be pairs."""
    if all(isinstance(key, tuple) and len(key) == 2 for key in given):
        states = {state for block in set(table.blocks) for state in block.state_labels}
        if all(plain(key[1]) in states for key in given) or not any(plain(key) in states for key in given):
            return [(*key, decision) for key, decision in given.items()]
    return list(given.items())


def _json_rows(file: File, number: int | None) -> PlanRows:
    """The plan of a saved solution, or one of a saved result's."""
    saved, name = parse_json(file), file.name
    try:
        plans = [[[step[key] for key in KEYS] for step in s["decisions"]] for s in saved.get("solutions", [saved])]
        so_far = [[{**step.get("so_far", {})} for step in s["decisions"]] for s in saved.get("solutions", [saved])]
        spare = [[step.get("probability") == 0 for step in s["decisions"]] for s in saved.get("solutions", [saved])]
    except (AttributeError, KeyError, TypeError):
        raise InputError(f"{name} is not a solution or result that qh saved. Give one, or a table.") from None
    pick = picked(len(plans), number, name)
    problems = Problems(name, lambda items: numbered("decision", items + 1))
    return PlanRows(_triples(plans[pick]), so_far[pick], problems, spare=spare[pick])


def picked(count: int, number: int | None, name: str) -> int:
    if (number or 1) > count or (number is None and count > 1):
        raise InputError(f"{name} holds {plural(count, 'solution')}. Choose one of them with --pick.")
    return (number or 1) - 1
