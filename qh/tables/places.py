"""Where a network's nodes lie: a table of node, x and y, or the node file of TNTP or of DIMACS."""

from __future__ import annotations

import csv
import math
import os
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.network import Places
from qh.core.text import fold, plural, quote
from qh.formats.cells import plain
from qh.formats.encodings import as_utf8
from qh.formats.guard import unguard
from qh.formats.inputs import load
from qh.formats.limits import watched
from qh.formats.problems import listed

X_NAMES = ("x", "lon", "lng", "long", "longitude", "easting", "xcoord", "x_coord")
Y_NAMES = ("y", "lat", "latitude", "northing", "ycoord", "y_coord")
NODE_NAMES = ("node", "node_id", "id", "name")
MICRODEGREES = 1e6
"""DIMACS gives longitude and latitude in millionths of a degree."""
_DIMACS = re.compile(r"^p[ \t]+aux[ \t]+sp[ \t]+co\b", re.MULTILINE)
Line = tuple[str, Sequence[Any]]
"""A place in the source, and the cells there."""


def with_places(arrays: Arrays, given: Any, encoding: str | None = None) -> Arrays:
    """The network with its nodes' places, from a file, a DataFrame or `{node: (x, y)}`. None changes nothing."""
    if given is None:
        return arrays
    if arrays.network is None:
        raise InputError("--nodes places the nodes of a network, and this table is none. Give --to, or leave it out.")
    source, places = _places(given, encoding)
    names = {name for block in set(arrays.blocks) for name in block.next_labels.tolist()}.union(arrays.starts)
    missing = sorted(names - places.keys())
    if len(missing) == len(names):
        raise InputError(f"{source} places no node of the network, such as {listed(missing[:1])}. Name them alike.")
    notice = f"{source}: no place for {plural(len(missing), 'node')}, which drawings pass over: {listed(missing)}."
    notices = (*arrays.notices, notice) if missing else arrays.notices
    return replace(arrays, network=arrays.network._replace(places=places), notices=notices)


def _places(given: Any, encoding: str | None) -> tuple[str, Places]:
    if isinstance(given, Mapping):
        lines = (
            (f"node {quote(node)}", [node, *(xy if isinstance(xy, Iterable) else [xy])]) for node, xy in given.items()
        )
        return "`nodes`", _read("`nodes`", lines, (0, 1, 2))
    if hasattr(given, "iloc"):
        rows = ((f"row {n}", row) for n, row in enumerate(given.itertuples(index=False), 1))
        source = "The DataFrame of nodes"
        return source, _read(source, rows, _columns(list(map(str, given.columns)), source))
    if not (isinstance(given, str | os.PathLike) or hasattr(given, "read")):
        raise InputError("Give `nodes` as a file, a DataFrame, or a dict such as {'depot': (0, 0)}.")
    file = load(given)
    source, text = file.name, as_utf8(file.data, file.name, encoding)[0].decode("utf-8-sig")
    if _DIMACS.search(text):
        places = _read(source, (line for line in _lines(text) if line[1][0] == "v"), (1, 2, 3))
        return source, {node: (x / MICRODEGREES, y / MICRODEGREES) for node, (x, y) in places.items()}
    body = _lines(text)
    _, first = head = next(body, ("", [""]))
    if len(first) >= 3 and all(math.isfinite(_number(cell)) for cell in first[1:3]):
        return source, _read(source, [head, *body], (0, 1, 2))
    return source, _read(source, body, _columns(first, source))


def _lines(text: str) -> Iterator[Line]:
    """Cells are parted as in the first line: by a comma, a semicolon or a tab, or else by spaces."""
    delimiter = None
    for number, line in enumerate(watched(text.splitlines()), 1):
        if line := line.strip("; \t"):
            if delimiter is None:
                delimiter = "" if line[:2] in ("c", "c ", "p ") else next((mark for mark in ";\t," if mark in line), "")
            cells = next(csv.reader([line], delimiter=delimiter)) if delimiter else line.split()
            yield f"line {number}", [unguard(cell.strip()) for cell in cells]


def _columns(header: Sequence[str], source: str) -> tuple[int, int, int]:
    """Which columns are the node, x and y."""
    names = [fold(name.strip("~ ")) for name in header if name.strip() != "~"]
    x, y = (next((i for i, name in enumerate(names) if name in own), None) for own in (X_NAMES, Y_NAMES))
    others = [i for i in range(len(names)) if i not in (x, y)]
    if x is None or y is None or not others:
        raise InputError(f"{source} has the columns {listed(header)}. Name them node, x and y; or node, lon and lat.")
    return next((names.index(name) for name in NODE_NAMES if name in names), others[0]), x, y


def _read(source: str, lines: Iterable[Line], columns: tuple[int, int, int]) -> Places:
    places: dict[str, tuple[float, float]] = {}
    for where, cells in lines:
        node, x, y = (cells[i] if i < len(cells) else "" for i in columns)
        place = _number(x), _number(y)
        if not all(map(math.isfinite, place)):
            raise InputError(f"{source}: {where} places {quote(node)} at {quote(x)}, {quote(y)}. Give two numbers.")
        if places.setdefault(plain(node), place) != place:
            raise InputError(f"{source}: {where} gives {quote(node)} a second place. Keep one.")
    return places


def _number(cell: Any) -> float:
    try:
        return float(cell.replace(",", ".") if isinstance(cell, str) else cell)
    except (TypeError, ValueError):
        return math.nan
