"""What a worksheet's values do not tell: errors, formulas never calculated, hidden rows, merges, and its extent."""

from dataclasses import dataclass, field

from qh.core.errors import InputError

MOST_EMPTY_CELLS = 5_000_000
EMPTY_FOR_EACH_VALUE = 20
"""A worksheet is loaded as a full rectangle, which may be this much emptier than its data."""


@dataclass
class Marks:
    """Rows and columns count from 1."""

    rows: int = 0
    columns: int = 0
    """The rectangle from A1 that holds all the values."""
    stored: int = 0
    """How many values the file stores."""
    faulty: dict[tuple[int, int], str] = field(default_factory=dict)
    """By row and column, an error such as #REF!, or `UNCALCULATED`."""
    hidden_rows: list[range] = field(default_factory=list)
    merged: list[tuple[range, int]] = field(default_factory=list)
    """The rows and the column of each cell that is merged downwards."""
    only_zeros: bool = False
    """Whether there are formulas and all hold 0, which some programs store in place of a result."""

    def add_value(self, row: int, column: int) -> None:
        self.rows, self.columns, self.stored = max(self.rows, row), max(self.columns, column), self.stored + 1

    @property
    def excess(self) -> int:
        """The cells of the rectangle that its values do not account for."""
        return max(0, self.rows * self.columns - EMPTY_FOR_EACH_VALUE * self.stored)

    def check_extent(self, place: str, elsewhere: int = 0) -> None:
        """Refuse a rectangle out of all proportion to the file. `elsewhere` is the excess of those loaded with it."""
        if self.excess + elsewhere > MOST_EMPTY_CELLS:
            raise InputError(
                f"{place}: a few cells lie far from the rest, as far as row {self.rows:,} "
                f"and column {self.columns:,}. Delete them, or copy the table to a new workbook."
            )
