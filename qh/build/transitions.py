"""From a sheet as people lay it out to clean rows: roles, blank cells, stray rows, notes and numbers."""

from __future__ import annotations

import math
import re
from collections.abc import Collection

import numpy as np

from qh.build.roles import TABLE, assign, doubtful, missing
from qh.build.rows import Rows
from qh.build.stages import numeric_stage, order_stages
from qh.core.errors import InputError, suggest
from qh.core.ragged import Bools
from qh.core.text import plural, quote
from qh.formats.cells import Column, Sheet, label
from qh.formats.numbers import Numbers, read_cell
from qh.formats.problems import Problems

KEYS = ("stage", "state", "decision")
_TOTAL = re.compile(r"(?i)(grand |sub)?(totals?|sum|average|mean):?")


def key_columns(sheet: Sheet, roles: dict[str, int], problems: Problems) -> dict[str, Column]:
    """Drop the rows that hold no data; return the label columns, with blank keys filled from above."""
    _drop_stray_rows(sheet, roles, problems)
    if not len(sheet.lines):
        raise InputError(f"{sheet.source} has a header and no rows. Add a row for each decision.")
    keys = {role: sheet.columns[i].labelled() for role, i in roles.items() if role != "probability"}
    continues = np.arange(len(sheet.lines)) > 0
    for role in (role for role in KEYS if role in keys):
        keys[role] = _fill_down(keys[role], continues, problems)
        continues[1:] &= keys[role].codes[1:] == keys[role].codes[:-1]
    return keys


def _drop_stray_rows(sheet: Sheet, roles: dict[str, int], problems: Problems) -> None:
    blank = [column.blank() for column in sheet.columns]
    filled = len(blank) - np.sum(blank, axis=0)
    stray = filled == 0
    repeats = np.ones(len(filled), dtype=bool)
    for column in (sheet.columns[i] for i in roles.values() if not isinstance(sheet.columns[i].cells, np.ndarray)):
        repeats &= np.array([str(cell).strip() == column.name for cell in column.cells], dtype=bool)[column.codes]
    ignored = {"a repeat of the header": repeats, "a remark": np.zeros_like(stray), "a total": np.zeros_like(stray)}
    keyed = np.sum([~blank[i] for role, i in roles.items() if role != "probability"], axis=0)
    whole = np.flatnonzero(keyed > 1)
    for row in np.flatnonzero((keyed <= 1) & ~stray)[:1000].tolist():
        text = next(column.at(row) for column, empty in zip(sheet.columns, blank, strict=True) if not empty[row])
        below = len(whole) > 0 and row > whole[-1]
        if below and _TOTAL.fullmatch(text):
            ignored["a total"][row] = True
        elif filled[row] == 1 and (text.startswith(("#", "```")) or (below and " " in text)):
            ignored["a remark"][row] = True
    if sheet.delimiter:
        ignored["a remark"] |= _commented_out(sheet.columns[0], problems)
    if not stray.all():
        first = int(stray.argmin())
        ignored["units"] = np.zeros_like(stray)
        ignored["units"][first] = _is_units(sheet, roles, first) and not ignored["a remark"][first]
    for kind, rows in ignored.items():
        if rows.any():
            problems.notice(f"ignored {problems.place(np.flatnonzero(rows))} as {kind}.")
            stray |= rows
    sheet.keep(~stray)


def _commented_out(first: Column, problems: Problems) -> Bools:
    """The rows that begin with # and then a label like those of other rows. A label may itself begin with #."""
    labels = list(map(label, first.cells))
    others = {text for text in labels if text and not text.startswith("#")}
    if not others or len(others) == len(set(labels) - {""}):
        return np.zeros(len(first.codes), dtype=bool)
    numeric = all(numeric_stage(text) is not None for text in others)
    bare = [text.lstrip("# ") if text.startswith("#") else None for text in labels]
    hidden = [
        rest is not None and (rest in others or (numeric and (text[1:2] in " " or numeric_stage(rest) is not None)))
        for text, rest in zip(labels, bare, strict=True)
    ]
    kept = [text for text, rest, gone in zip(labels, bare, hidden, strict=True) if rest is not None and not gone]
    if kept:
        problems.notice(f"a row that begins with {quote(kept[0])} counts as data if its other cells are filled in.")
    return np.array(hidden)[first.codes]


def _is_units(sheet: Sheet, roles: dict[str, int], row: int) -> bool:
    """Whether the row names no decision and holds no number, as a line of units or dashes below the header does."""
    nameless = not sheet.columns[roles["decision"]].at(row).strip("-–—: ")
    readings = [read_cell(column.at(row)) for column in sheet.columns]
    return nameless and all(math.isnan(reading.point) and math.isnan(reading.comma) for reading in readings)


def _fill_down(column: Column, continues: Bools, problems: Problems) -> Column:
    """Fill blanks as merged cells would. A blank at the head of a new stage or state is a fault, not a merge."""
    blank = column.blank()
    if not blank.any():
        return column
    problems.add_each(
        np.flatnonzero(blank & ~continues),
        lambda row: (
            f"{problems.place(np.array([row]))}: {quote(column.name)} is empty (column {column.number}), "
            "and the row does not continue the one above. Fill it in, or delete the row."
        ),
    )
    problems.notice(
        f"{plural(int(blank.sum()), 'blank cell')} under {quote(column.name)} took the label above "
        f"({problems.place(np.flatnonzero(blank))})."
    )
    return column._replace(codes=column.codes[np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank))))])


def tidy_rows(sheet: Sheet, decimal: str | None, ignore: Collection[str]) -> tuple[Rows, Problems]:
    """The sheet's transitions, or an error that lists the cells at fault."""
    names = [column.name for column in sheet.columns]
    for name in ignore:
        if name not in names:
            raise InputError(f"{sheet.source} has no column {quote(name)} to ignore. {suggest(name, names)}")
    names = ["" if name in ignore else name for name in names]
    roles = assign(names, sheet.source)
    if not set(TABLE) <= set(roles):
        raise InputError(f"{sheet.source} {missing(names, TABLE)}")
    problems = sheet.problems()
    for role in ("stage", "probability"):
        if role in roles and doubtful(name := names[roles[role]]):
            problems.notice(f"took {quote(name)} as the `{role}` column. If it is a criterion, rename it.")
    keys = key_columns(sheet, roles, problems)
    spare = [c for i, c in enumerate(sheet.columns) if i not in roles.values() and c.name not in ignore]
    criteria = _criteria(spare, sheet, problems)
    chances = [Numbers(sheet.columns[roles["probability"]], sheet.source)] if "probability" in roles else []
    marks = {mark for column in criteria + chances for mark in column.marks}
    values = [column.values(decimal, marks, sheet.delimiter, problems) for column in criteria + chances]
    problems.raise_any()
    if not criteria:
        raise InputError(
            " ".join([f"{sheet.source} has no criterion. Add a named column of numbers.", *problems.notices])
        )
    rows = Rows(
        stages=order_stages(keys["stage"], problems) if "stage" in keys else None,
        state=keys["state"],
        decision=keys["decision"],
        next_state=keys["next_state"],
        probability=values.pop() if chances else None,
        criteria=tuple(numbers.column.name for numbers in criteria),
        values=np.array(values),
    )
    return rows, problems


def _criteria(columns: list[Column], sheet: Sheet, problems: Problems) -> list[Numbers]:
    """The columns that are criteria. Empty columns, notes and a row counter are left out."""
    criteria: dict[str, Numbers] = {}
    for column in columns:
        filled = np.flatnonzero(~column.blank())
        numbers = Numbers(column, sheet.source)
        nameless = not column.name or re.fullmatch(r"Unnamed: \d+", column.name)
        if not len(filled):
            if not nameless:
                problems.notice(f"ignored {column.where()}, which is empty.")
        elif numbers.is_text:
            problems.notice(f"ignored {column.where()}, as a note: none of its cells is a number.")
        elif nameless and column.number == 1 and len(np.unique(numbers.point[column.codes])) == len(column.codes):
            problems.notice("ignored column 1, which has no name, as row numbers.")
        elif nameless:
            hint = " A number with a comma in it must be quoted." * (sheet.delimiter == ",")
            problems.add(
                f"{problems.place(filled)}: column {column.number} holds {quote(column.at(filled[0]))} "
                f"but has no name in the header. Name it, or remove the extra cells.{hint}"
            )
        elif column.name in criteria:
            twin = criteria[column.name].column.number
            problems.add(f"columns {twin} and {column.number} are both named {quote(column.name)}. Rename one.")
        else:
            criteria[column.name] = numbers
    return list(criteria.values())
