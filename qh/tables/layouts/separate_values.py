"""Values that stand apart from the transitions, in another sheet or file."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.core.errors import InputError
from qh.core.ragged import Floats
from qh.core.text import fold, quote
from qh.formats.cells import Column, Sheet
from qh.formats.numbers import Numbers
from qh.formats.problems import Problems, listed
from qh.tables.layouts.columns import spare_columns
from qh.tables.options import Reading
from qh.tables.rows.clean import NOTHING, blanked, group_ids, ranked
from qh.tables.rows.criteria import NumberReader, criterion_columns
from qh.tables.rows.keys import Keys, key_columns, without_float_labels
from qh.tables.rows.part_columns import OF, part_names, whole_role
from qh.tables.rows.parts import shown_mark, with_plain_parts
from qh.tables.rows.roles import DOUBTFUL, VALUES, Naming, fold_name
from qh.tables.rows.strays import Strays, refuse_shifted_rows

NO_ROW = -1
"""It also picks the value that is put after a column's own."""
REWARD = "reward"
"""The criterion of a sheet whose columns are decisions or next states, as in `from_arrays`."""


class Values(NamedTuple):
    """A sheet of values: its columns of labels by role, and its criteria by name."""

    labels: Keys
    values: dict[str, Floats]
    problems: Problems


def read_values(sheet: Sheet, keys: Keys, problems: Problems, reading: Reading, chances: str = "") -> Values:
    """The rows of a sheet that speaks of the transitions with these `keys`, whose probabilities are named `chances`."""
    problems.notices += sheet.notices
    sheet.notices = problems.notices
    roles = _roles(sheet, keys, problems.source, reading, chances)
    Strays(sheet, roles, reading.ignore).drop()
    own = sheet.problems()
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    labels = with_plain_parts(key_columns(sheet, roles, own), own, reading.decimal or shown_mark(sheet.columns))
    for role in labels.keys() & {"state", "next_state"}:
        labels[role] = without_float_labels(labels[role], [*keys["state"].cells, *keys["next_state"].cells], own)
    criteria = criterion_columns(spare_columns(sheet, roles, reading).values(), sheet, own)
    refuse_shifted_rows(sheet, [*roles.values(), *(numbers.column.number - 1 for numbers in criteria)], own)
    if not criteria:
        own.add("no column holds values. Add a named column of numbers.")
    reader = NumberReader(criteria, reading.decimal, sheet)
    for role in (role for role in ("decision", "next_state") if role not in labels):
        if names := _named_after(criteria, keys[role]):
            return _unstacked(labels, role, dict(zip(names, criteria, strict=True)), keys, reader, own)
    values = {numbers.column.name: reader.read(numbers, own) for numbers in criteria}
    own.raise_any()
    return Values(labels, values, own)


def _roles(sheet: Sheet, keys: Keys, table: str, reading: Reading, chances: str) -> dict[str, int]:
    names = ["" if column.name in reading.ignore else column.name for column in sheet.columns]
    naming = Naming(VALUES, reading.columns, parts=part_names(keys))
    # A name such as `P` or `year` has a role only where it has one in the table.
    usable = {*keys, *["probability"] * (fold(chances) in map(fold, names) and bool(chances))}
    names = ["" if fold_name(name) in DOUBTFUL and naming.role(name) not in usable else name for name in names]
    roles = naming.assign(names, sheet.source)
    if not set(map(whole_role, roles)) & {"state", "decision"}:
        raise InputError(f"{sheet.source} {naming.fault(names)}")
    if extra := [role for role in roles if role not in keys and role != "probability"]:
        raise InputError(f"{sheet.source} has a `{extra[0]}` column, and {table} has none. Give it to both or neither.")
    if "probability" in roles:
        sheet.problems().notice(
            f"ignored {sheet.columns[roles['probability']].where()}: only {table} gives probabilities."
        )
    return roles


def _named_after(criteria: list[Numbers], labels: Column) -> list[str]:
    """The label after which each column is named, if there are several and all are."""
    spellings = (
        {fold(text): text for text in labels.cells} | {text: text for text in labels.cells} if criteria[1:] else {}
    )
    names = [spellings.get(n.column.name) or spellings.get(fold(n.column.name), "") for n in criteria]
    return names if all(names) and len(set(names)) == len(names) else []


def _unstacked(
    labels: Keys, role: str, columns: dict[str, Numbers], keys: Keys, reader: NumberReader, problems: Problems
) -> Values:
    """A row for each cell of a sheet such as R[state, decision]. Cells for what cannot happen are left out."""
    emptied = (Numbers(blanked(numbers.column, NOTHING), problems.source) for numbers in columns.values())
    table = np.array([reader.with_default(numbers, problems, np.nan) for numbers in emptied]).T
    problems.raise_any()
    row, column = np.nonzero(~np.isnan(table))
    cells = {name: own.take(row) for name, own in labels.items()} | {role: Column("", 0, list(columns), column)}
    given, wanted = _ids(cells, keys)
    used = np.isin(given, wanted)
    used |= ~np.isin(row, row[used])  # a row that fits nothing is a fault
    unused = " Cells for which there is no transition were ignored." * bool(table[row, column][~used].any())
    nouns = role.replace("_", " ") + "s"
    problems.notice(f"took {listed(list(columns))} as {nouns}, and their cells as the criterion `{REWARD}`.{unused}")
    kept = {name: own.take(used) for name, own in cells.items()}
    return Values(kept, {REWARD: table[row, column][used]}, problems.among(row[used]))


def joined_values(keys: Keys, problems: Problems, sheet: Sheet, reading: Reading, chances: str) -> dict[str, Floats]:
    """Each criterion of `sheet`, for each transition. A row of values holds for all that agree with its labels."""
    labels, values, own = read_values(sheet, keys, problems, reading, chances)

    def described(columns: Keys, row: int) -> str:
        nouns = {role: role.replace(f"state{OF}", "").replace("_", " ") for role in labels}
        return ", ".join(f"{noun} {quote(columns[role].at(row))}" for role, noun in nouns.items())

    given, wanted = _ids(labels, keys)
    row_of = np.full(len(given) + len(wanted), NO_ROW)
    row_of[given] = np.arange(len(given))
    own.add_each(
        np.flatnonzero(row_of[given] != np.arange(len(given))),
        lambda row: f"{own.place(np.flatnonzero(given == given[row]))} each give {described(labels, row)}. Keep one.",
    )
    if set(map(whole_role, labels)) == {"state"}:
        own.notice(
            f"the values of a state, such as {quote(next(iter(values)))}, count at every stage that begins there. "
            "If they count once, where the process ends, give --end-values in place of --values."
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
    return {name: np.append(column, reading.missing or 0.0)[row_of[wanted]] for name, column in values.items()}


def _ids(labels: Keys, keys: Keys) -> list[np.ndarray]:
    """A number for each row of values and each transition, which those share that agree in the labels."""
    ids = group_ids(*(_stacked(labels[role], keys[role]) for role in labels))
    return np.split(ids, [len(next(iter(labels.values())).codes)])


def _stacked(upper: Column, lower: Column) -> Column:
    names, codes = ranked(upper, lower)
    return Column("", 0, names.tolist(), np.concatenate(codes))
