"""Values that stand apart from the transitions, in another sheet or file."""

from __future__ import annotations

import numpy as np

from qh.core.errors import InputError
from qh.core.ragged import Floats
from qh.core.text import quote
from qh.formats.cells import Column, Sheet
from qh.formats.problems import Problems
from qh.tables.options import Reading
from qh.tables.rows.clean import group_ids, ranked
from qh.tables.rows.criteria import NumberReader, criterion_columns
from qh.tables.rows.keys import Keys, key_columns
from qh.tables.rows.part_columns import part_names, whole_role
from qh.tables.rows.parts import with_plain_parts
from qh.tables.rows.roles import VALUES, Naming
from qh.tables.rows.strays import Strays, refuse_shifted_rows

NO_ROW = -1
"""It also picks the value that is put after a column's own."""


def joined_values(keys: Keys, problems: Problems, sheet: Sheet, reading: Reading) -> dict[str, Floats]:
    """Each criterion of `sheet`, for each transition. A row of values holds for all that agree with its labels."""
    names = ["" if column.name in reading.ignore else column.name for column in sheet.columns]
    naming = Naming(VALUES, reading.columns, parts=part_names(keys))
    roles = naming.assign(names, sheet.source)
    if not set(map(whole_role, roles)) & {"state", "decision"}:
        raise InputError(f"{sheet.source} {naming.fault(names)}")
    if extra := [role for role in roles if role not in keys and role != "probability"]:
        raise InputError(
            f"{sheet.source} has a `{extra[0]}` column, and {problems.source} has none. Give it to both or neither."
        )
    Strays(sheet, roles, reading.ignore).drop()
    own = sheet.problems()
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    labels = with_plain_parts(key_columns(sheet, roles, own), own, reading.decimal)
    spare = [c for i, c in enumerate(sheet.columns) if i not in roles.values() and c.name not in reading.ignore]
    criteria = criterion_columns(spare, sheet, own)
    refuse_shifted_rows(sheet, [*roles.values(), *(numbers.column.number - 1 for numbers in criteria)], own)
    reader = NumberReader(criteria, reading.decimal, sheet)
    values = {numbers.column.name: reader.read(numbers, own) for numbers in criteria}

    def described(columns: Keys, row: int) -> str:
        return ", ".join(
            f"{role.replace('state:', '').replace('_', ' ')} {quote(columns[role].at(row))}" for role in labels
        )

    ids = group_ids(*(_stacked(labels[role], keys[role]) for role in labels))
    given, wanted = ids[: len(sheet.lines)], ids[len(sheet.lines) :]
    row_of = np.full(ids.max() + 1, NO_ROW)
    row_of[given] = np.arange(len(given))
    own.add_each(
        np.flatnonzero(row_of[given] != np.arange(len(given))),
        lambda row: f"{own.place(np.flatnonzero(given == given[row]))} each give {described(labels, row)}. Keep one.",
    )
    own.add_each(
        np.flatnonzero(~np.isin(given, wanted)),
        lambda row: f"{own.at(row)}: no transition has {described(labels, row)}. Correct the row, or delete it.",
    )
    own.raise_any()
    if reading.missing is None:
        first = np.sort(np.unique(wanted, return_index=True)[1])
        problems.add_each(
            first[row_of[wanted[first]] == NO_ROW],
            lambda row: (
                f"{problems.at(row)}: {sheet.source} has no values for {described(keys, row)}. "
                "Add a row there, or give all such a value with --missing."
            ),
        )
    problems.raise_any()
    problems.notices += sheet.notices
    return {name: np.append(column, reading.missing or 0.0)[row_of[wanted]] for name, column in values.items()}


def _stacked(upper: Column, lower: Column) -> Column:
    names, codes = ranked(upper, lower)
    return Column("", 0, names.tolist(), np.concatenate(codes))
