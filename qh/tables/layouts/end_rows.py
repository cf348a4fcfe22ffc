"""Where end values are written: on rows of the table that name no decision, or in a sheet of their own."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np

from qh.core.errors import InputError
from qh.core.parts import Parts
from qh.core.ragged import Bools, Floats, Ints
from qh.core.text import quote
from qh.formats.cells import Column, Sheet
from qh.formats.numbers import Numbers
from qh.formats.problems import Problems
from qh.tables.layouts.end_values import EndValues
from qh.tables.layouts.separate_values import read_values
from qh.tables.options import Reading
from qh.tables.rows.clean import NOT_AVAILABLE, NOTHING, blanked, column_of
from qh.tables.rows.criteria import NumberReader
from qh.tables.rows.keys import Keys
from qh.tables.rows.part_columns import OF, led_by_first_part, part_names, whole_role
from qh.tables.rows.parts import value_of, with_joined_parts


def split_off_ends(sheet: Sheet, roles: Mapping[str, int]) -> Sheet | None:
    """Take out the rows that name a state, but no decision, next state or probability."""
    if "state" not in (whole := led_by_first_part(roles)):
        return None
    state = sheet.columns[whole["state"]]
    # R writes `NA` in every empty cell. It is a label where a state has it, or where one cell alone would decide.
    absent = NOT_AVAILABLE if whole.keys() >= {"decision", "next_state"} and "NA" not in list(state.cells) else ()
    ends: Bools = ~state.blank()
    for role, i in roles.items():
        if whole_role(role) in ("decision", "next_state", "probability") and ends.any():
            ends &= blanked(sheet.columns[i], NOTHING if role == "probability" else absent).blank()
    if ends.any():
        ends &= np.any([~c.blank() for i, c in enumerate(sheet.columns) if i not in roles.values()], axis=0)
    if not ends.any():
        return None
    end_sheet = replace(sheet)
    end_sheet.keep(ends)
    end_sheet.columns = [blanked(column, absent) for column in end_sheet.columns]
    sheet.keep(~ends)
    return end_sheet


def end_keys(sheet: Sheet, roles: Mapping[str, int], decimal: str | None) -> Keys:
    """The stage and the state of these rows."""
    keys = {role: sheet.columns[i].labelled() for role, i in roles.items() if whole_role(role) in ("stage", "state")}
    return with_joined_parts(keys, sheet.problems(), decimal)[0]


def ends_on_rows(
    sheet: Sheet, keys: Keys, criteria: Collection[str], chances: Collection[Numbers], reader: NumberReader
) -> EndValues:
    problems = sheet.problems()
    for chance in chances:
        filled = np.flatnonzero(~blanked(sheet.columns[chance.column.number - 1], NOTHING).blank())
        problems.add_each(filled, lambda row: f"{problems.at(row)} has probabilities but no decision. Fill it in.")
    columns = {column.name: column for column in sheet.columns if column.name in criteria}
    values = {name: reader.with_default(Numbers(own, sheet.source), problems, 0) for name, own in columns.items()}
    problems.raise_any()
    return EndValues(keys.get("stage"), keys["state"], values, problems, guessed=True)


def ends_apart(sheet: Sheet, keys: Keys, parts: Parts | None, problems: Problems, reading: Reading) -> EndValues:
    """The end values of a sheet with a row for each state, or for each value of some of its parts."""
    labels, values, own = read_values(sheet, keys, problems, reading)
    if extra := [role for role in labels if whole_role(role) not in ("stage", "state")]:
        raise InputError(
            f"{sheet.source} has the column {quote(labels[extra[0]].name)}, but an end value belongs to a state. "
            "Leave it out, or give the file as --values."
        )
    if parts is None or "state" in labels:
        return EndValues(labels.get("stage"), labels["state"], values, own, guessed=False)
    rows, states = _states_with(labels, parts, own)
    stage = labels["stage"].take(rows) if "stage" in labels else None
    by_state: dict[str, Floats] = {name: column[rows] for name, column in values.items()}
    return EndValues(stage, states, by_state, own.among(rows), guessed=False)


def _states_with(labels: Keys, parts: Parts, problems: Problems) -> tuple[Ints, Column]:
    """Each row, once for every state that has its parts; and those states."""
    names = part_names(labels)
    alike = defaultdict(list)
    for label, *own in zip(parts.of_label, *(parts.column(name, parts.of_label) for name in names), strict=True):
        alike[tuple(own)].append(label)
    columns = [labels[f"state{OF}{name}"] for name in names]
    found = [alike[tuple(value_of(column.at(row)) for column in columns)] for row in range(len(columns[0].codes))]
    problems.add_each(
        [row for row, states in enumerate(found) if not states],
        lambda row: f"{problems.at(row)}: no state has these parts. Correct the row, or delete it.",
    )
    problems.raise_any()
    rows = np.arange(len(found)).repeat(list(map(len, found)))
    return rows, column_of([label for states in found for label in states])
