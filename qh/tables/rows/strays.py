"""Rows that hold no data: empty ones, remarks, totals, units and repeated headers. And rows that have slipped."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Mapping

import numpy as np

from qh.core.ragged import Bools
from qh.core.text import fold, quote
from qh.formats.cells import Column, Sheet, Verbatim, label
from qh.formats.numbers import read_cell
from qh.formats.problems import Problems
from qh.tables.rows.clean import may_hold
from qh.tables.rows.part_columns import led_by_first_part
from qh.tables.rows.roles import DONE
from qh.tables.rows.stages import numeric_stage

MOST_EXAMINED = 20_000
"""So many odd rows of one kind are looked at one by one. The rest count as data."""
NO_KEYS = ("probability", "next_stage", DONE)
_TOTAL = (
    r"(?:grand |sub[ -]?)?(?:totals?|totale|totaal|totalt|sum|average|mean)|(?:zwischen|gesamt)?summe|gesamt|"
    r"sous-total|somme|suma|summa|razem|celkem|összesen|итого|всего|合計|合计|小計|小计"
)
_NO_DIGITS = str.maketrans("", "", "0123456789")
_BARE_TOTAL = re.compile(rf"(?i)(?:{_TOTAL}) ?:?")
_NAMES_A_TOTAL = re.compile(rf"(?i)(?:{_TOTAL})\b(?P<after>.*)|(?P<before>.*)\b(?:{_TOTAL}) ?:?", re.DOTALL)


class Strays:
    """Finds the stray rows of a sheet."""

    def __init__(self, sheet: Sheet, roles: Mapping[str, int], ignore: Collection[str]) -> None:
        roles = led_by_first_part(roles)
        self.sheet, self.roles, self.ignore, self.problems = sheet, roles, ignore, sheet.problems()
        self.blank = [column.blank() for column in sheet.columns]
        self.keys = {role: sheet.columns[i] for role, i in roles.items() if role not in NO_KEYS}
        self.filled = sum((~blank for blank in self.blank), np.zeros(len(sheet.lines), dtype=np.int16))
        self.keyed = sum((~self.blank[roles[role]] for role in self.keys), np.zeros_like(self.filled))

    def drop(self) -> None:
        stray = self.filled == 0
        kinds = {"a repeat of the header": self._repeats(), "a total": self._totals(), "a remark": self._remarks()}
        kinds["units"] = self._units(stray)
        self.problems.raise_any()
        for kind, rows in kinds.items():
            if (rows := rows & ~stray).any():
                self.problems.notice(f"ignored {self.problems.place(np.flatnonzero(rows))} as {kind}.")
                stray |= rows
        self.sheet.keep(~stray)
        if self.sheet.hidden_lines is not None:
            hidden = np.flatnonzero(np.isin(self.sheet.lines, self.sheet.hidden_lines))
            if len(hidden):
                place = self.sheet.problems().place(hidden)
                self.problems.notice(f"hidden rows count like any other: {place}. Delete them if they should not.")

    def _none(self) -> Bools:
        return np.zeros(len(self.filled), dtype=bool)

    def _repeats(self) -> Bools:
        """A second header must be the same as the first, or the rows below it would be misread."""
        repeats = ~self._none()
        for column in self.keys.values():
            if isinstance(column.cells, np.ndarray) or not repeats.any():
                return self._none()
            repeats &= _holds_own_name(column)
        for row in np.flatnonzero(repeats)[:MOST_EXAMINED].tolist():
            for column in self.sheet.columns:
                text = column.at(row)
                if text and column.name and column.name not in self.ignore and fold(text) != fold(column.name):
                    self.problems.add(
                        f"{self.problems.at(row)} is a second header, with {quote(text)} in column {column.number} "
                        f"where the first has {quote(column.name)}. Bring the rows below it to the first's layout."
                    )
                    break
        return repeats

    def _totals(self) -> Bools:
        """Rows named as a total that lead nowhere, and lack some other key too."""
        totals = self._none()
        following = self.keys.get("next_state")
        for role, column in self.keys.items():
            if role == "next_state" or isinstance(column.cells, np.ndarray) or not may_hold(column, _mentions_a_total):
                continue
            named = column.rows_where(lambda cell: isinstance(cell, str) and _NAMES_A_TOTAL.fullmatch(label(cell)))
            if not named.any():
                continue
            states = set(map(label, following.cells)) if following is not None and role == "state" else set()
            lacking = self.keyed < len(self.keys) - ("next_state" in self.keys and len(self.keys) > 2)
            nowhere = self.blank[self.roles["next_state"]] if following is not None else ~self._none()
            decides = ~self.blank[self.roles["decision"]] if "decision" in self.keys else self._none()
            for row in np.flatnonzero(named)[:MOST_EXAMINED].tolist():
                text = column.at(row)
                plain_total = self._is_plain_total(text)
                if lacking[row] and nowhere[row] and text not in states and (plain_total or not decides[row]):
                    totals[row] = True
                elif role == "decision" and (plain_total or (lacking[row] and nowhere[row])):
                    self.problems.notice(
                        f"{self.problems.at(row)}: {quote(text)} counts as a decision. Delete the row if it is a total."
                    )
                    break
        return totals

    def _is_plain_total(self, text: str) -> bool:
        """Whether the text is `Total`, alone or with a column's name, rather than `Total overhaul`."""
        match = _NAMES_A_TOTAL.fullmatch(text)
        rest = fold((match["after"] or match["before"] or "").strip(" :")) if match else None
        return bool(_BARE_TOTAL.fullmatch(text)) or rest in {fold(column.name) for column in self.sheet.columns}

    def _remarks(self) -> Bools:
        """Lines that begin with #, and text below the table."""
        remarks = _commented_out(self.sheet.columns[0], self.problems) if self.sheet.delimiter else self._none()
        whole = np.flatnonzero((self.keyed > 1) & (self.filled > min(2, len(self.sheet.columns) - 1)))
        last = whole[-1] if len(whole) else len(remarks)
        for row in np.flatnonzero((self.filled > 0) & (self.filled <= 2))[:MOST_EXAMINED].tolist():
            cells = [
                c.cells[c.codes[row]] for c, blank in zip(self.sheet.columns, self.blank, strict=True) if not blank[row]
            ]
            if isinstance(cells[0], Verbatim) or any(map(_is_number, cells[-1:] if len(cells) == 1 else ())):
                continue
            text, alone = label(cells[0]), len(cells) == 1
            set_apart = row > last and (self.filled[row - 1] == 0 or remarks[row - 1])
            remarks[row] |= alone and text.startswith(("#", "```")) and not text.endswith(("!", "value)"))
            remarks[row] |= row > last and (text.endswith(":") or (alone and (" " in text or set_apart)))
        return remarks

    def _units(self, empty: Bools) -> Bools:
        """A first row that names no decision and holds no number, as a line of units or dashes does."""
        units, first = self._none(), int(empty.argmin()) if len(empty) else 0
        key = self.keys.get("decision") or self.keys.get("next_state") or self.keys["state"]
        if len(empty) and not key.at(first).strip("-–—: "):
            cells = [column.at(first) for column in self.sheet.columns]
            units[first] = not any(_is_number(cell) or cell.startswith("#(") for cell in cells)
        return units


def _mentions_a_total(text: str) -> object:
    return re.search(_TOTAL, text.lower().translate(_NO_DIGITS))


def _holds_own_name(column: Column) -> Bools:
    name = fold(column.name)
    if not may_hold(column, lambda text: name in fold(text)):
        return np.zeros(len(column.codes), dtype=bool)
    return column.rows_where(lambda cell: fold(str(cell)) == name)


def _is_number(cell: object) -> bool:
    reading = read_cell(cell)
    return not (math.isnan(reading.point) and math.isnan(reading.comma))


def _commented_out(first: Column, problems: Problems) -> Bools:
    """The rows that begin with # and then a label like those of other rows. A label may itself begin with #."""
    if not may_hold(first, lambda text: "#" in text):
        return np.zeros(len(first.codes), dtype=bool)
    labels = ["" if isinstance(cell, Verbatim) else label(cell) for cell in first.cells]
    others = {text for text in labels if text and not text.startswith("#")}
    if not others or len(others) == len(set(labels) - {""}):
        return np.zeros(len(first.codes), dtype=bool)
    numeric = all(numeric_stage(text) is not None for text in others)

    def is_remark(text: str) -> bool:
        rest = text.lstrip("# ")
        return text.startswith("#") and (
            rest in others or (numeric and (text[1:2] in " " or numeric_stage(rest) is not None))
        )

    if kept := [text for text in labels if text.startswith("#") and not is_remark(text)]:
        problems.notice(f"a row that begins with {quote(kept[0])} counts as data if its other cells are filled in.")
    return np.array(list(map(is_remark, labels)))[first.codes]


def refuse_shifted_rows(sheet: Sheet, used: Collection[int], problems: Problems) -> None:
    """An unquoted `1,200` moves the later cells on. Where the last column is a note, nothing else shows it."""
    last = max(i for i, column in enumerate(sheet.columns) if column.name)
    if sheet.overhang is None or sheet.delimiter != "," or last in used:
        return
    pushed = next(column for i, column in enumerate(sheet.columns) if i > max(used))
    shifted = np.flatnonzero((sheet.overhang > 0) & pushed.rows_where(_is_number))
    remedy = "A number with a comma in it must be quoted."
    if len(shifted) and (sheet.overhang == sheet.overhang[0]).all():
        problems.notice(f"every row is longer than the header, and {pushed.where()} holds numbers. {remedy}")
        return
    problems.add_each(
        shifted[sheet.overhang[shifted] > sheet.overhang.min()],
        lambda row: f"{problems.at(row)} is longer than the header, so its cells may have slipped. {remedy}",
    )
