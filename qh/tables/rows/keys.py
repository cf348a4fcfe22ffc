"""The columns of labels: blanks filled from above, and slips found."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping

import numpy as np

from qh.core.ragged import Bools
from qh.core.text import plural, quote
from qh.formats.cells import SPREADSHEET_ERROR, UNCALCULATED, Column, Sheet, Verbatim
from qh.formats.numbers import RECALCULATE
from qh.formats.problems import Problems
from qh.tables.rows.clean import filled, may_hold
from qh.tables.rows.part_columns import whole_role
from qh.tables.rows.roles import KEYS, fold_name

Keys = dict[str, Column]
"""The columns of labels, by role."""
_WHOLE_FLOAT = re.compile(r"-?\d+\.0")
_UNSEEN = re.compile("[\u00ad\u200b\u200e\u200f\u2060\ufeff]")
_ODD_SPACE = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")


def key_columns(sheet: Sheet, roles: Mapping[str, int], problems: Problems, unnamed: str = "") -> Keys:
    """The label columns. `unnamed` is the label of a state's first decision where that is blank, if it may be."""
    keys = {role: sheet.columns[i] for role, i in roles.items() if role != "probability"}
    for role, column in keys.items():
        _refuse_errors(role, column, problems)
    keys = {role: column.labelled() for role, column in keys.items()}
    states = [role for role in ("state", *keys) if whole_role(role) == "state"]
    for group in (("stage",), ("decision",), *((role, f"next_{role}") for role in dict.fromkeys(states))):
        keys |= _without_unseen_twins({role: keys[role] for role in group if role in keys}, problems)
    continues = np.arange(len(sheet.lines)) > 0
    for role in (role for key in KEYS for role in keys if whole_role(role) == key):
        keys[role] = _fill_down(keys[role], continues, problems, unnamed if role == "decision" else "")
        continues[1:] &= keys[role].codes[1:] == keys[role].codes[:-1]
    if "state" in keys and "next_state" in keys:
        keys["next_state"] = without_float_labels(keys["next_state"], keys["state"].cells, problems)
    return keys


def _refuse_errors(role: str, column: Column, problems: Problems) -> None:
    if isinstance(column.cells, np.ndarray) or not may_hold(column, lambda text: "#" in text):
        return
    noun = whole_role(role).replace("_", " ")

    def is_error(cell: object) -> object:
        return type(cell) is not Verbatim and isinstance(cell, str) and SPREADSHEET_ERROR.fullmatch(cell.strip())

    problems.add_each(
        np.flatnonzero(column.rows_where(is_error)),
        lambda row: (
            f"{problems.at(row)}: the {noun} {quote(column.at(row))} is not a number or a name, "
            f"but a spreadsheet's error (column {column.number}). Mend its formula."
        ),
    )
    if UNCALCULATED in column.cells:
        rows = np.flatnonzero(column.rows_where(lambda cell: cell == UNCALCULATED))
        problems.add(f"{problems.place(rows)}: {column.where()} {RECALCULATE}")


def _without_unseen_twins(columns: Keys, problems: Problems) -> Keys:
    """Labels that differ only in what no one can see, such as a no-break space, are one."""
    if all(column.ascii_text() is not None for column in columns.values()):
        return columns
    labels = {text for column in columns.values() for text in column.cells}
    looks = {text: _ODD_SPACE.sub(" ", _UNSEEN.sub("", text)) for text in sorted(labels) if not text.isascii()}
    twins = {text: look for text, look in looks.items() if look != text and look in labels}
    if not twins:
        return columns
    text, look = next(iter(twins.items()))
    spelt = "".join(f"<U+{ord(c):04X}>" if _ODD_SPACE.match(c) or _UNSEEN.match(c) else c for c in text)
    problems.notice(f"took {quote(spelt)} as {quote(look)}, which looks the same.")
    return {role: c.relabelled(twins.get(text, text) for text in c.cells) for role, c in columns.items()}


def _fill_down(column: Column, continues: Bools, problems: Problems, unnamed: str) -> Column:
    """Fill blanks as merged cells would. A blank at the head of a new stage or state is a fault, not a merge."""
    blank = column.blank()
    if unnamed and (heads := blank & ~continues).any():
        column = filled(column, heads, unnamed)
        blank &= ~heads
    if not blank.any():
        return column
    problems.add_each(
        np.flatnonzero(blank & ~continues),
        lambda row: (
            f"{problems.at(row)}: {quote(column.name)} is empty (column {column.number}), "
            "and the row does not continue the one above. Fill it in, or delete the row."
        ),
    )
    problems.notice(
        f"{plural(int(blank.sum()), 'blank cell')} under {quote(column.name)} took the label above "
        f"({problems.place(np.flatnonzero(blank))})."
    )
    return column.take(np.maximum.accumulate(np.where(blank, 0, np.arange(len(blank)))))


def without_float_labels(following: Column, known: Iterable[str], problems: Problems) -> Column:
    """pandas writes the whole numbers of a column with gaps as 1.0, while the same state is 1 in another."""
    if not may_hold(following, lambda text: ".0" in text):
        return following
    states = set(known)
    floats = {text for text in following.cells if _WHOLE_FLOAT.fullmatch(text)}
    matched = sorted(text for text in floats if text.removesuffix(".0") in states)
    if not matched or floats & states:
        return following
    kind = "states" if fold_name(following.name) == "state" else "next states"
    problems.notice(f"took {kind} such as {quote(matched[0])} as {quote(matched[0].removesuffix('.0'))}.")
    return following.relabelled(text.removesuffix(".0") if text in floats else text for text in following.cells)
