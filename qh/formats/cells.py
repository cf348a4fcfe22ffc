"""Cells under a header, in columns, whatever kind of source they came from."""

from __future__ import annotations

import datetime
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qh.core.ragged import Bools, Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.problems import Problems, numbered

CHUNK_ROWS = 500
"""Rows are turned into columns this many at a time, which keeps them in the processor's cache."""
SPREADSHEET_ERROR = re.compile(
    r"#(N/A|N/D|NV|NAME\?|NOM\?|(NULL|DIV/0|VALUE|REF|NUM|SPILL|CALC|ERROR|BEZUG|WERT|ZAHL|VALEUR|¡REF|¡VALOR)!)"
)
UNCALCULATED = "#(formula with no stored value)"
_INVISIBLE = re.compile(r"^[\s\ufeff\u200b\u200e\u200f\u2060]+|[\s\ufeff\u200b\u200e\u200f\u2060]+$")


class Verbatim(str):
    """A label that begins with # and is marked as meant, so that it is taken for neither a remark nor an error."""


def label(cell: Any) -> str:
    """A cell as a label: trimmed text, with whole numbers and dates as people write them."""
    if isinstance(cell, str):
        return cell.strip() if cell.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", cell))
    if isinstance(cell, float | np.floating) and cell.is_integer():
        return str(int(cell))
    if isinstance(cell, datetime.datetime):
        return cell.isoformat(" ").removesuffix(" 00:00:00")
    return str(cell).strip()


def plain(item: Any) -> str:
    """The label of a Python value. Equal values share it, as (1, 2) and (1.0, np.int64(2)) do."""
    if isinstance(item, tuple):
        names = [f"{name}=" for name in getattr(item, "_fields", ())] or [""] * len(item)
        return f"({', '.join(name + _part(part) for name, part in zip(names, item, strict=True))})"
    if isinstance(item, frozenset):
        return f"{{{', '.join(sorted(map(_part, item)))}}}"
    return label(item)


def _part(item: Any) -> str:
    return repr(item) if isinstance(item, str) and not item.isidentifier() else plain(item)


def _moment(date: datetime.date) -> datetime.datetime:
    """A date or a time, in a form that compares with any other."""
    if not isinstance(date, datetime.datetime):
        return datetime.datetime.combine(date, datetime.time())
    return date.replace(tzinfo=None) - (date.utcoffset() or datetime.timedelta())


class Column(NamedTuple):
    """A column as its distinct cells, and each row's index among them. An empty cell is ''."""

    name: str
    number: int
    cells: Sequence[Any]
    codes: Ints
    order: tuple[str, ...] | None = None
    """The labels in the order that their type gives them, as dates and ordered categories do."""
    lost_order: bool = False
    """Whether the labels had an order that the file does not keep."""

    def rows_where(self, test: Callable[[Any], object]) -> Bools:
        """Which rows hold a cell that passes the test."""
        passed = np.array([bool(test(cell)) for cell in limits.watched(self.cells)], dtype=bool)
        return passed[self.codes] if passed.any() else np.zeros(len(self.codes), dtype=bool)

    def ascii_text(self) -> str | None:
        """All the cells, a line each, if they are ASCII text. One look at it can spare a look at each."""
        try:
            text = "\n".join(self.cells)
        except TypeError:
            return None
        return text if text.isascii() else None

    def take(self, rows: Ints | Bools) -> Column:
        """These rows, and only the cells that they hold."""
        codes = self.codes[rows]
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        cells: Any = self.cells
        cells = cells[used] if isinstance(cells, np.ndarray) else list(itertools.compress(cells, used.tolist()))
        return self._replace(cells=cells, codes=(used.cumsum() - 1)[codes])

    def relabelled(self, labels: Iterable[str]) -> Column:
        """The column with a label in place of each cell. Cells that get the same label become one."""
        texts = list(limits.watched(labels))
        if len(set(texts)) == len(texts):
            return self._replace(cells=texts)
        index: dict[str, int] = {}
        codes: Any = np.array([index.setdefault(text, len(index)) for text in texts], dtype=np.int32)
        return self._replace(cells=list(index), codes=codes[self.codes])

    def blank(self) -> Bools:
        """Which rows are empty here."""
        if isinstance(self.cells, np.ndarray):
            return np.isnan(self.cells)[self.codes]
        if self.ascii_text() is not None:
            return np.fromiter(map(len, map(str.strip, self.cells)), np.int64, len(self.cells))[self.codes] == 0
        return self.rows_where(lambda cell: isinstance(cell, str) and not label(cell))

    def at(self, row: int) -> str:
        cell = self.cells[self.codes[row]]
        return "" if isinstance(cell, float) and np.isnan(cell) else label(cell)

    def labelled(self) -> Column:
        """The column with its cells as distinct labels."""
        if isinstance(self.cells, np.ndarray):
            numbers, codes = np.unique(self.cells, return_inverse=True)
            texts = ["" if np.isnan(number) else label(number) for number in numbers.tolist()]
            return self._replace(cells=texts, codes=codes[self.codes])
        if self.ascii_text() is not None:
            return self.relabelled(map(str.strip, self.cells))
        column = self.relabelled(map(label, self.cells))
        filled: list[Any] = [cell for cell in self.cells if not isinstance(cell, str) or cell]
        if self.order is None and filled and all(isinstance(cell, datetime.date) for cell in filled):
            return column._replace(order=tuple(map(label, sorted(filled, key=_moment))))
        if self.order is None and filled and all(hasattr(cell, "asfreq") for cell in filled):  # pandas' periods
            return column._replace(order=tuple(map(label, sorted(filled, key=lambda period: period.start_time))))
        return column

    def where(self) -> str:
        return f"column {self.number}" + (f", {quote(self.name)}" if self.name else "")


def stacked(parts: Sequence[Column]) -> Column:
    """The pieces of a column, one below the other."""
    parts = [part for part in parts if len(part.codes)] or parts[:1]
    if len(parts) == 1:
        return parts[0]
    order = parts[0].order if len({part.order for part in parts}) == 1 else None
    whole = parts[0]._replace(order=order, lost_order=any(part.lost_order or part.order != order for part in parts))
    if all(isinstance(part.cells, np.ndarray) for part in parts):
        numbers: Any = np.concatenate([np.asarray(part.cells)[part.codes] for part in parts])
        return whole._replace(cells=numbers, codes=np.arange(len(numbers)))
    index: defaultdict[Any, int] = defaultdict(itertools.count().__next__)
    codes = [np.array([index[c if c == c else ""] for c in part.cells], dtype=np.int32)[part.codes] for part in parts]
    return whole._replace(cells=list(index), codes=np.concatenate(codes))


@dataclass
class Sheet:
    """The rows below a header. `lines` gives each row's number in the source, counted in `unit`s."""

    source: str
    unit: str
    columns: list[Column]
    lines: Ints
    delimiter: str = ""
    notices: list[str] = field(default_factory=list)
    overhang: Ints | None = None
    """How many cells each row has beyond the header's, empty ones too. None if no row has any."""
    hidden_lines: Ints | None = None
    """The rows that a workbook does not show."""
    other_titles: tuple[str, ...] = ()
    """A workbook's other worksheets."""

    def problems(self) -> Problems:
        """A collector that names rows as this source does."""
        problems = Problems(self.source, lambda rows: numbered(self.unit, self.lines[rows]))
        problems.notices = self.notices
        return problems

    def keep(self, rows: Bools) -> None:
        """Drop all other rows, and the cells that only they held."""
        if rows.all():
            return
        self.lines = self.lines[rows]
        self.columns = [column.take(rows) for column in self.columns]
        self.overhang = None if self.overhang is None else self.overhang[rows]


class Chunk(NamedTuple):
    """Some rows, and the line of each."""

    rows: Sequence[Sequence[Any]]
    lines: Sequence[int]


def gather(source: str, unit: str, header: Sequence[Any], chunks: Iterable[Chunk]) -> Sheet:
    """Rows of any lengths as columns."""
    indexes: list[defaultdict[Any, int]] = []
    parts: list[list[Any]] = []
    lines, widths = [], []
    count = 0
    for rows, numbers in itertools.chain([Chunk([], [])], chunks):
        lengths = np.fromiter(map(len, rows), np.int32, len(rows))
        width = max(len(header), len(indexes), int(lengths.max(initial=0)))
        limits.check_shape(source, count + len(rows), width)
        limits.check_time(source)
        while len(indexes) < width:
            indexes.append(defaultdict(itertools.count().__next__))
            parts.append([np.full(count, indexes[-1][""] if count else 0, dtype=np.int32)])
        if (lengths < width).any():
            rows = [[*row, *[""] * (width - len(row))] for row in rows]
        for index, part, cells in zip(indexes, parts, zip(*rows, strict=True), strict=False):
            part.append(np.fromiter(map(index.__getitem__, cells), np.int32, len(cells)))
        lines.append(np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else np.array(numbers, int))
        widths.append(lengths)
        count += len(rows)
    names = [*map(label, header), *[""] * (len(indexes) - len(header))]
    columns = [Column(names[i], i + 1, list(indexes[i]), np.concatenate(parts[i])) for i in range(len(indexes))]
    sheet = Sheet(source, unit, columns, np.concatenate(lines))
    if len(columns) > len(header):
        sheet.overhang = np.maximum(np.concatenate(widths) - len(header), 0).astype(np.int64)
    return sheet
