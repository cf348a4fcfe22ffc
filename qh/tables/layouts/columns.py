"""The role of each column of a table, from its name and, where that is not enough, from its cells."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.text import fold, quote
from qh.formats.cells import Column, Sheet
from qh.tables.layouts.transition_matrix import state_named
from qh.tables.options import Reading
from qh.tables.rows.flags import done_column
from qh.tables.rows.part_columns import led_by_first_part, part_names
from qh.tables.rows.roles import DONE, DOUBTFUL, TABLE, Naming, fold_name


def roles_of(sheet: Sheet, reading: Reading, other_sheets: Iterable[Sheet]) -> dict[str, int]:
    """The position of each role's column. A header of two rows is first made one."""
    every_name = [column.name for each in (sheet, *other_sheets) for column in each.columns]
    for name in reading.ignore:
        if name not in every_name:
            raise InputError(f"{sheet.source} has no column {quote(name)} to ignore. {suggest(name, every_name)}")
    naming = Naming(TABLE, reading.columns)
    _join_header_rows(sheet, naming)
    names = ["" if column.name in reading.ignore else column.name for column in sheet.columns]
    roles = naming.assign(_without_next_states(names, sheet, naming), sheet.source)
    if (flag := done_column(spare_columns(sheet, roles, reading), reading.columns, sheet.problems())) is not None:
        roles[DONE] = flag
    _check_complete(led_by_first_part(roles), names, reading, sheet.source)
    for role in ("stage", "probability"):
        if role in roles and role not in reading.columns and fold_name(name := names[roles[role]]) in DOUBTFUL:
            if role == "stage" and reading.to:
                del roles[role]
                continue
            sheet.problems().notice(
                f"took {quote(name)} as the `{role}` column. If it is a criterion, give --column {role}=."
            )
    if part_names(roles):
        _notice_unpaired(sheet, roles, reading)
    return roles


def spare_columns(sheet: Sheet, roles: Mapping[str, int], reading: Reading) -> dict[int, Column]:
    """By position, the columns that have no role and are not ignored."""
    taken = set(roles.values())
    return {i: column for i, column in enumerate(sheet.columns) if i not in taken and column.name not in reading.ignore}


def _check_complete(roles: Mapping[str, int], names: list[str], reading: Reading, source: str) -> None:
    naming = Naming(TABLE, reading.columns)
    for role, own in reading.columns.items():
        if own is not None and role not in roles:
            raise InputError(f"{source} has no column {quote(own)} to be the {role}. {suggest(own, names)}")
    if not any(set(needed) <= set(roles) for needed in TABLE) or ("next_state" in roles and "state" not in roles):
        raise InputError(f"{source} {naming.fault(names)}")
    if "stage" in roles and "decision" not in roles and not reading.to:
        raise InputError(f"{source} {naming.fault(names)} For routes through a network, give --to.")


def _state_column(sheet: Sheet, naming: Naming) -> Column | None:
    """The column of states, in a table that may be a matrix: one that has decisions too."""
    roles = [naming.role(column.name) for column in sheet.columns]
    return sheet.columns[roles.index("state")] if "state" in roles and "decision" in roles else None


def _without_next_states(names: list[str], sheet: Sheet, naming: Naming) -> list[str]:
    """In a matrix, `T` or `P` is neither the stage nor the probability if a state has that name."""
    column = _state_column(sheet, naming)
    if column is None or "next_state" in naming.known(names):
        return names
    states = set(map(fold, column.labelled().cells))
    guessed = {"stage", "probability"} - set(naming.given)
    doubtful = {name for name in names if naming.role(name) in guessed and fold_name(name) not in guessed}
    return ["" if name in doubtful and fold(name) in states else name for name in names]


def _join_header_rows(sheet: Sheet, naming: Naming) -> None:
    """Below a title that spans a matrix, such as `next state`, the first row names its columns."""
    column = _state_column(sheet, naming)
    if column is None or not len(sheet.lines) or column.at(0):
        return
    states = {fold(text): text for text in column.labelled().cells if text}
    below = {i: own.at(0) for i, own in enumerate(sheet.columns) if state_named(own.at(0), states) is not None}
    if len(below) < 2:
        return
    sheet.problems().notice(f"took {sheet.problems().at(0)} as a second line of the header.")
    for i, name in below.items():
        sheet.columns[i] = sheet.columns[i]._replace(name=name)
    sheet.keep(np.arange(len(sheet.lines)) > 0)


def _notice_unpaired(sheet: Sheet, roles: Mapping[str, int], reading: Reading) -> None:
    """A slip in one name of a pair would turn a part into two criteria."""
    names = [column.name for column in spare_columns(sheet, roles, reading).values()]
    for name in [name for name in names if fold(name).startswith("next") or fold(name).endswith("next")][:1]:
        sheet.problems().notice(
            f"{quote(name)} is not taken as a part of the next state, whose parts are "
            f"{', '.join(map(quote, part_names(roles)))}. A part is a pair of columns, `X` and `next_X`."
        )
