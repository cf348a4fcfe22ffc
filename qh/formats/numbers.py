"""Numbers as people write them: `1,5`, `1 234.50`, `$12`, `(3)`, `40%`, `1/3`.

A cell such as `1,234` has two readings. It is settled by the `decimal` option, then by the other cells of its
column, then by the other columns. If none of them settles it, it is refused.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Sequence
from numbers import Number
from typing import Any, NamedTuple

import numpy as np

from qh.core.ragged import Bools, Floats, Ints
from qh.core.text import quote
from qh.formats.cells import UNCALCULATED, Column, label
from qh.formats.limits import LARGEST_VALUE, watched
from qh.formats.problems import Problems

_CODES = (
    "USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|PLN|SEK|NOK|DKK|ISK|CZK|HUF|RON|BGN|RSD|RUB|UAH|TRY|"
    "ILS|AED|SAR|ZAR|BRL|MXN|ARS|CLP|COP|IDR|MYR|THB|PHP|VND|TWD|NGN|KES|EGP"
)
_WORDS = r"zł|Kč|Ft|lei|TL|円|元|원|S?Fr\.|(?:[Kk]r|руб|грн|лв|din)\.?|р\."
_PREFIXES = r"(?:R|RM|Rp\.?|Rs\.?)(?= -?\d|\d+[., ]\d| -$)"
"""These count only before a space or a grouped number, since R1 and R2 are more likely names."""
_CURRENCY_WORD = re.compile(rf"{_CODES}|{_WORDS}|R|RM|Rp\.?|Rs\.?")
_UNIT = rf"(?:[A-Z]{{0,2}}[^\w\s.,()%+\-/'#?*<>=~]|{_CODES}|{_WORDS}|{_PREFIXES})"
_NO_CENTS = re.compile(r"(?<=\d)([.,])(?:--?|—)(?![\d-])")
"""A price such as `120,-`."""
_DASH_FOR_ZERO = re.compile(rf"({_UNIT}) ?[-—]|[-—] ?({_UNIT})")
_BRACKETED = re.compile(rf"^({_UNIT}?) ?\( ?([^()+-]*?) ?\)$")
RECALCULATE = "holds a formula with no stored value. Open the workbook, recalculate it and save it."
LONGEST_NUMBER = 400
"""In characters: enough for any float written out in full."""
_CELL = re.compile(
    rf"(?P<sign>[+-]?) ?(?P<before>{_UNIT}?) ?(?P<inner>[+-]?)(?P<digits>[\d.,](?:[\d.,' ]*[\d.,])?)"
    rf"(?P<power>[eE][+-]?\d{{1,3}})?(?: ?/ ?(?P<under>\d+))?(?P<trailing>-?) ?(?:(?P<percent>%)|(?P<after>{_UNIT}))?"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:(?P<group>[{0}' ])\d{{3}}(?:(?P=group)\d{{3}})*)|[1-9]\d?(?:[{0}]\d\d)+[{0}]\d{{3}}"
_DIGITS = {
    ".": re.compile(rf"(?:{_GROUPED.format(',')}|\d+)(?:\.\d*)?|\.\d+"),
    ",": re.compile(rf"(?:{_GROUPED.format('.')}|\d+)(?:,\d*)?|,\d+"),
}
_LOOK_ALIKES = str.maketrans("\u2212\u2013\u2012\u2010\u2019\u00a0\u202f\u2009\u2044", "----'   /") | {
    code: code - 0xFEE0
    for code in range(0xFF01, 0xFF5F)  # full-width digits and signs
}
_PLAIN = re.compile(r"[\d.eE+\- \n]*")
_NOT_THOUSANDS = re.compile(r"\.(?!\d{3}\s*$)|(?:^|[^\d\n])0\.|^0\.|\d{4}\.|^[ +-]*\.", re.MULTILINE)
_NO_VALUE = re.compile(r"(?i)[+-]?(inf(inity)?|nan|na|n/a|null|none|#.*[!?]|#n/a|-+|∞)")
_TRUTHS = {"true": 1.0, "false": 0.0, "": math.nan}


def widened(numbers: Any) -> Floats:
    """An array as 64-bit floats. A narrower float is the decimal that it prints as: 0.1, and not 0.10000000149."""
    wide = np.array(numbers, dtype=float, copy=None)
    if numbers.dtype.kind == "f" and numbers.dtype.itemsize < wide.dtype.itemsize:
        filled = numbers != 0
        distinct, codes = np.unique(numbers[filled], return_inverse=True)
        wide[filled] = distinct.astype(str).astype(float)[codes]
    return wide


class Reading(NamedTuple):
    """A cell's value with a decimal point and with a decimal comma; NaN where it cannot be read so."""

    point: float
    comma: float
    unit: str = ""


NO_NUMBER = Reading(math.nan, math.nan)


def read_cell(cell: Any) -> Reading:
    """Both readings of one cell."""
    if not isinstance(cell, str):
        cell = float(str(cell)) if isinstance(cell, np.float32 | np.float16) else cell
        try:
            return Reading(float(cell), float(cell)) if isinstance(cell, Number | np.bool_) else NO_NUMBER  # type: ignore[arg-type]
        except (TypeError, ValueError, OverflowError):
            return NO_NUMBER
    if len(cell) > LONGEST_NUMBER:
        return NO_NUMBER
    text = " ".join(label(cell).translate(_LOOK_ALIKES).split())
    if zero := _DASH_FOR_ZERO.fullmatch(text):
        text = f"{zero[1]} 0" if zero[1] else f"0 {zero[2]}"
    match = _CELL.fullmatch(_BRACKETED.sub(r"-\1\2", _NO_CENTS.sub(r"\g<1>00", text)))
    if match is None:
        return NO_NUMBER
    signs = match["sign"] + match["inner"] + match["trailing"]
    marks = [mark for mark in (match["before"], match["percent"], match["after"]) if mark]
    under = int(match["under"] or 1)
    if len(signs) > 1 or len(marks) > 1 or not under or (match["under"] and not match["digits"].isdigit()):
        return NO_NUMBER
    unit = "".join(marks)
    if unit not in ("", "%") and not _CURRENCY_WORD.fullmatch(unit) and unicodedata.category(unit[-1]) != "Sc":
        return NO_NUMBER
    power = int((match["power"] or "e0")[1:]) - 2 * (unit == "%")

    def value(mark: str) -> float:
        if not _DIGITS[mark].fullmatch(match["digits"]):
            return math.nan
        digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(mark, ".")
        return float(f"{signs}{digits}e{power}") / under

    return Reading(value("."), value(","), unit)


class Numbers:
    """The readings of a column's distinct cells."""

    def __init__(self, column: Column, source: str) -> None:
        self.column = column
        self.units: dict[str, int] = {}
        self.point: Floats
        self.comma: Floats
        self.is_truth = all(str(cell).strip().lower() in _TRUTHS for cell in column.cells)
        """Whether the column is TRUE and FALSE, which are 1 and 0 in every kind of file."""
        if isinstance(column.cells, np.ndarray):
            self.point = self.comma = column.cells
        elif self.is_truth:
            self.point = self.comma = np.array([_TRUTHS[str(cell).strip().lower()] for cell in column.cells])
        elif not self._read_plain(column.cells):
            readings = [read_cell(cell) for cell in watched(column.cells, source)]
            self.point = np.array([reading.point for reading in readings])
            self.comma = np.array([reading.comma for reading in readings])
            self.units = {reading.unit: code for code, reading in enumerate(readings) if reading.unit}
        self.only = {
            ".": np.flatnonzero(~np.isnan(self.point) & np.isnan(self.comma)),
            ",": np.flatnonzero(np.isnan(self.point) & ~np.isnan(self.comma)),
        }
        self.marks = {mark for mark, cells in self.only.items() if len(cells)}
        self.unsure = np.flatnonzero((self.point < self.comma) | (self.point > self.comma))

    def _read_plain(self, cells: Sequence[Any]) -> bool:
        """Read at once a column that a program wrote, if it is whole numbers or plainly has decimal points."""
        if all(type(cell) in (int, float) for cell in cells) and max(map(abs, cells), default=0) <= LARGEST_VALUE:
            self.point = self.comma = np.array(cells, dtype=float)
            return True
        try:
            text = "\n".join(cells)
            if not _PLAIN.fullmatch(text) or ("." in text and not _NOT_THOUSANDS.search(text)):
                return False
            self.point = np.fromiter(map(float, (cell or "nan" for cell in cells)), np.float64, len(cells))
        except (TypeError, ValueError):
            return False
        self.comma = np.where(["." in cell for cell in cells], np.nan, self.point) if "." in text else self.point
        return True

    @property
    def is_text(self) -> bool:
        """Whether the column holds no number at all, or only ticks some of the rows."""
        if self.is_truth and np.isnan(self.point).any():
            return True
        return bool((np.isnan(self.point) & np.isnan(self.comma)).all())

    def values(
        self,
        decimal: str | None,
        elsewhere: set[str],
        delimiter: str,
        problems: Problems,
        excused: Bools | bool = False,
    ) -> Floats:
        """Each row's value. `elsewhere` holds the decimal marks that the table's columns show.

        An `excused` row needs no number, and is NaN without one.
        """
        self._check_units(problems)
        mark = decimal or self._decimal_mark(elsewhere, delimiter, problems)
        if mark is None:
            return np.zeros(len(self.column.codes))
        values = (self.point if mark == "." else self.comma) + 0.0
        if (unusable := ~(np.abs(values) <= LARGEST_VALUE)).any():
            faulty = np.flatnonzero(unusable[self.column.codes] & ~np.asarray(excused))
            problems.add_each(faulty, lambda row: self._fault(row, mark, problems))
        return values[self.column.codes]

    def _first(self, codes: Ints | list[int], problems: Problems) -> str:
        """The first row with one of these cells, as `line 3: `1,5``."""
        row = int(np.isin(self.column.codes, codes).argmax())
        return f"{problems.at(row)}: {quote(self.column.at(row))}"

    def _check_units(self, problems: Problems) -> None:
        if len(self.units) > 1:
            one, other = (self._first([code], problems) for code in list(self.units.values())[:2])
            problems.add(f"{one} and {other} are in different units ({self.column.where()}). Convert them to one.")
        elif "%" in self.units:
            bare = [i for i in np.flatnonzero(np.abs(self.point) > 1).tolist() if "%" not in str(self.column.cells[i])]
            if bare:
                problems.notice(
                    f"{self._first(bare, problems)} has no % sign, unlike other cells ({self.column.where()}), "
                    "and was read as it stands. A cell such as 5% is 0.05."
                )

    def _decimal_mark(self, elsewhere: set[str], delimiter: str, problems: Problems) -> str | None:
        where = self.column.where()
        if len(self.marks) == 2:
            point, comma = (self._first(self.only[mark], problems) for mark in ".,")
            problems.add(f"{point} has a decimal point, but {comma} a decimal comma ({where}). Use one of them.")
            return None
        if not len(self.unsure):
            return next(iter(self.marks), ".")
        example = self._first(self.unsure, problems)
        grouped = {".": (np.abs(self.point) > np.abs(self.comma)).any(), ",": (abs(self.comma) > abs(self.point)).any()}
        shown = self.marks or elsewhere
        if len(shown) == 1:
            (mark,) = shown
            if grouped[mark]:
                kind = "point" if mark == "." else "comma"
                problems.notice(
                    f"{example} was read as thousands ({where}), because other cells have a decimal {kind}. "
                    "If that is wrong, give --decimal."
                )
            return mark
        if not shown and not grouped["."] and delimiter in (",", "") and not set(self.units) - {"%"}:
            return "."
        problems.add(
            f"{example} is ambiguous ({where}): the mark could be a decimal mark or a thousands separator. "
            "Say which the decimal mark is, with --decimal point or --decimal comma."
        )
        return None

    def _fault(self, row: int, mark: str, problems: Problems) -> str:
        place, column, text = problems.at(row), self.column, self.column.at(row)
        if not text or text == "nan":
            return f"{place}: {quote(column.name)} is empty (column {column.number}). Give a number."
        if text == UNCALCULATED:
            return f"{place}: {column.where()} {RECALCULATE}"
        code = column.codes[row]
        if abs(self.point[code]) > LARGEST_VALUE or abs(self.comma[code]) > LARGEST_VALUE:
            cause = f"is beyond {LARGEST_VALUE:g}. To rule a decision out, delete its rows."
        elif not np.isnan(self.point[code]) or not np.isnan(self.comma[code]):
            cause = f"is not a number with the decimal mark `{mark}`. Correct the cell, or --decimal."
        elif _NO_VALUE.fullmatch(text):
            cause = "is not a number. Give one, or delete the decision if it is not available."
        else:
            cause = "is not a number. Correct it, or leave the column out with --ignore if it is a note."
        return f"{place}: {quote(text)} ({column.where()}) {cause}"
