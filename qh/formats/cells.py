"""Cells under a header, in columns, whatever kind of source they came from."""

from __future__ import annotations

import datetime
import itertools
import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from qh.core.ragged import Bools, Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.problems import Problems, numbered

_INVISIBLE = re.compile(r"^[\s\ufeff\u200b\u200e\u200f\u2060]+|[\s\ufeff\u200b\u200e\u200f\u2060]+$")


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


class Column(NamedTuple):
    """A column as its distinct cells, and each row's index among them. An empty cell is ''."""

    name: str
    number: int
    cells: Sequence[Any]
    codes: Ints

    def blank(self) -> Bools:
        """Which rows are empty here."""
        if isinstance(self.cells, np.ndarray):
            return np.isnan(self.cells)[self.codes]
        return np.array([isinstance(cell, str) and not label(cell) for cell in self.cells], dtype=bool)[self.codes]

    def at(self, row: int) -> str:
        return label(self.cells[self.codes[row]])

    def labelled(self) -> Column:
        """The column with its cells as distinct labels."""
        if isinstance(self.cells, np.ndarray):
            numbers, codes = np.unique(self.cells, return_inverse=True)
            texts = ["" if np.isnan(number) else label(number) for number in numbers.tolist()]
            return self._replace(cells=texts, codes=codes[self.codes])
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(label(cell), len(index)) for cell in self.cells], dtype=np.int64)
        return self._replace(cells=list(index), codes=codes[self.codes])

    def where(self) -> str:
        return f"column {self.number}" + (f", {quote(self.name)}" if self.name else "")


@dataclass
class Sheet:
    """The rows below a header. `lines` gives each row's number in the source, counted in `unit`s."""

    source: str
    unit: str
    columns: list[Column]
    lines: Ints
    delimiter: str = ""
    notices: list[str] = field(default_factory=list)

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
        for i, column in enumerate(self.columns):
            used, codes = np.unique(column.codes[rows], return_inverse=True)
            cells: Any = column.cells
            cells = cells[used] if isinstance(cells, np.ndarray) else [cells[code] for code in used.tolist()]
            self.columns[i] = column._replace(cells=cells, codes=codes)


Chunk = tuple[list[Sequence[Any]], Sequence[int]]
"""Some rows, and the line of each."""


def gather(source: str, header: Sequence[Any], chunks: Iterable[Chunk]) -> tuple[list[Column], Ints]:
    """Rows of any lengths as columns, and their lines."""
    indexes: list[defaultdict[Any, int]] = []
    parts: list[list[Any]] = []
    lines = [np.zeros(0, dtype=np.int64)]
    count = 0
    for rows, numbers in itertools.chain([([], [])], chunks):
        lengths = set(map(len, rows))
        width = max(len(header), len(indexes), *lengths)
        limits.check_size(source, width, limits.MOST_COLUMNS, "columns")
        limits.check_size(source, count + len(rows), limits.MOST_ROWS, "rows")
        limits.check_size(source, (count + len(rows)) * width, limits.MOST_CELLS, "cells")
        while len(indexes) < width:
            indexes.append(defaultdict(itertools.count().__next__))
            parts.append([np.full(count, indexes[-1][""] if count else 0, dtype=np.int32)])
        if lengths != {width}:
            rows = [[*row, *[""] * (width - len(row))] for row in rows]
        for index, part, cells in zip(indexes, parts, zip(*rows, strict=True), strict=False):
            part.append(np.fromiter(map(index.__getitem__, cells), np.int32, len(cells)))
        lines.append(np.arange(numbers.start, numbers.stop) if isinstance(numbers, range) else np.array(numbers, int))
        count += len(rows)
    names = [*map(label, header), *[""] * (len(indexes) - len(header))]
    columns = [Column(names[i], i + 1, list(indexes[i]), np.concatenate(parts[i])) for i in range(len(indexes))]
    return columns, np.concatenate(lines)
