"""The columns of numbers: which are criteria, and where a cell may be blank."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable

import numpy as np

from qh.core.ragged import Bools, Floats, Ints
from qh.core.text import quote
from qh.formats.cells import UNCALCULATED, Column, Sheet
from qh.formats.numbers import RECALCULATE, Numbers
from qh.formats.problems import Problems


def criterion_columns(
    columns: Iterable[Column], sheet: Sheet, problems: Problems, at_ends: Collection[str] = ()
) -> list[Numbers]:
    """The columns that are criteria. Notes, a row counter, and empty columns with no values `at_ends` are left out."""
    criteria: dict[str, Numbers] = {}
    for column in columns:
        blank, numbers = column.blank(), Numbers(column, sheet.source)
        nameless = not column.name or re.fullmatch(r"Unnamed: \d+", column.name)
        if blank.all() and column.name in at_ends and column.name not in criteria:
            criteria[column.name] = numbers
        elif blank.all():
            if not nameless:
                problems.notice(f"ignored {column.where()}, which is empty.")
        elif numbers.is_text and UNCALCULATED in column.cells:
            problems.notice(f"ignored {column.where()}, which {RECALCULATE}")
        elif numbers.is_text:
            problems.notice(f"ignored {column.where()}, as a note: none of its cells is a number.")
        elif nameless and column.number == 1 and len(np.unique(numbers.point[column.codes])) == len(column.codes):
            problems.notice("ignored column 1, which has no name, as row numbers.")
        elif nameless:
            filled = np.flatnonzero(~blank)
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


class NumberReader:
    """Reads the columns of one sheet, with the decimal mark that they show between them."""

    def __init__(self, columns: Iterable[Numbers], decimal: str | None, sheet: Sheet) -> None:
        self.marks = {mark for column in columns for mark in column.marks}
        self.decimal, self.delimiter = decimal, sheet.delimiter

    def read(self, numbers: Numbers, problems: Problems, excused: Bools | bool = False) -> Floats:
        return numbers.values(self.decimal, self.marks, self.delimiter, problems, excused)

    def with_default(self, numbers: Numbers, problems: Problems, default: float, too: Bools | bool = False) -> Floats:
        """The column's values, with a default for its blanks, and for some other rows `too`."""
        blank = numbers.column.blank() | too
        return np.where(blank, default, self.read(numbers, problems, blank))

    def once_a_decision(self, numbers: Numbers, problems: Problems, decision: Ints) -> Floats | None:
        """The values of a column that gives them on just the first row of each decision; None for any other."""
        blank = numbers.column.blank()
        head = np.unique(decision, return_index=True)[1][decision]
        if not blank.any() or not np.array_equal(blank, head != np.arange(len(head))):
            return None
        problems.notice(
            f"{quote(numbers.column.name)} is given once for each decision, and was taken for all of its outcomes. "
            "Write 0 in the blank cells if they mean that."
        )
        return self.read(numbers, problems, blank)[head]
