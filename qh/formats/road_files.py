"""The files in which road networks are published, as sheets: TNTP's links, and DIMACS's arcs."""

from __future__ import annotations

import io
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import count, islice
from pathlib import PurePath
from typing import NamedTuple

import numpy as np

from qh.core.errors import InputError
from qh.core.text import plural, quote
from qh.formats import limits
from qh.formats.bulk import read_regular
from qh.formats.cells import CHUNK_ROWS, Chunk, Column, Sheet, gather
from qh.formats.encodings import as_utf8
from qh.formats.inputs import File

ENDS = ("source", "target")
TNTP_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
"""What follows a link's two nodes, in a file that does not say."""
DIMACS_NAMES = {"-d.": "distance", "-t.": "time"}
"""The challenge's own files tell their criterion by such a mark, as in USA-road-t.NY.gr."""
_TNTP = re.compile(rb"(\xef\xbb\xbf)?(\s*~[^\n]*\n)*\s*<(NUMBER OF|FIRST THRU|END OF|ORIGINAL HEADER)[^>\n]*>", re.I)
_TAG = re.compile(r"<(?P<name>[^>]*)>(?P<value>.*)")
_DIMACS = re.compile(rb"(\xef\xbb\xbf)?(?:(?:c(?:[ \t][^\n]*)?)?\r?\n)*+p[ \t]+sp[ \t]+\d+[ \t]+(?P<arcs>\d+)")


class RoadSheet(NamedTuple):
    """A network's arcs. Nodes whose number is below `first_through` may begin or end a route, but not be passed."""

    sheet: Sheet
    first_through: int = 0


def is_dimacs(file: File) -> bool:
    return _DIMACS.match(file.data) is not None


def road_sheet(file: File, encoding: str | None) -> RoadSheet | None:
    """None if the file is of neither kind. That is told from its content, not its name."""
    if _TNTP.match(file.data):
        return _tntp(file, encoding)
    return RoadSheet(dimacs_sheet(file)) if is_dimacs(file) else None


def _numbered_lines(data: bytes) -> Iterator[tuple[int, str]]:
    """The lines that are not empty, trimmed."""
    lines = enumerate(io.TextIOWrapper(io.BytesIO(data), encoding="utf-8-sig", errors="replace"), 1)
    return ((number, text) for number, line in lines if (text := line.strip()))


def _chunks(rows: Iterator[tuple[int, list[str]]]) -> Iterator[Chunk]:
    while some := list(islice(rows, CHUNK_ROWS)):
        lines, cells = zip(*some, strict=True)
        yield Chunk(cells, lines)


def _tntp(file: File, encoding: str | None) -> RoadSheet:
    text, notices = as_utf8(file.data, file.name, encoding)
    tags: dict[str, str] = {}
    remarks: list[str] = []
    links: dict[int, str] = {}
    for number, line in _numbered_lines(text):
        if line[0] == "~":
            remarks += [line] * (not links)
        elif line[0] == "<" and (tag := _TAG.match(line)):
            tags[tag["name"].strip().upper()] = tag["value"].strip()
        else:
            links[number] = line.removesuffix(";")
    if not next(iter(links.values()), "")[:1].isdecimal():
        raise InputError(f"{file.name} holds no links. Of a TNTP network's files, give the one named _net.")
    lines, widths = np.array(list(links)), np.array([len(link.split()) for link in links.values()])
    width = int(widths[0])
    limits.check_shape(file.name, len(links), width)
    for row in np.flatnonzero(widths != width)[:1]:
        raise InputError(
            f"{file.name}: line {lines[row]} has {plural(int(widths[row]), 'cell')}, and line {lines[0]} has {width}. "
            "Give each link the same columns."
        )
    names = [*ENDS, *_tntp_names([*reversed(remarks), tags.get("ORIGINAL HEADER", "")], width, file.name, notices)]
    cells = " ".join(links.values()).split()
    sheet = Sheet(file.name, "line", [_column(name, i + 1, cells[i::width]) for i, name in enumerate(names)], lines)
    sheet.notices += notices
    stated = _whole(tags, "NUMBER OF LINKS", file.name)
    if stated and stated != len(links):
        sheet.problems().notice(f"has {plural(len(links), 'link')}, but its head says {stated:,}. Is it whole?")
    return RoadSheet(sheet, _whole(tags, "FIRST THRU NODE", file.name))


def _column(name: str, number: int, cells: list[str]) -> Column:
    index: defaultdict[str, int] = defaultdict(count().__next__)
    codes = np.fromiter(map(index.__getitem__, cells), np.int64, len(cells))
    return Column(name, number, list(index), codes)


def _tntp_names(headers: list[str], width: int, source: str, notices: list[str]) -> list[str]:
    """The criteria's names, from the first of these lines that has one for each column."""
    for header in (header.strip("~; \t") for header in headers):
        for cells in ([cell.strip() for cell in header.split("\t") if cell.strip()], header.split()):
            if len(cells) == width and not cells[0].isdecimal():
                return cells[len(ENDS) :]
    if width > len(ENDS) + len(TNTP_COLUMNS):
        raise InputError(f"{source} does not name its {width} columns. Add a line that does, beginning with ~.")
    names = list(TNTP_COLUMNS[: width - len(ENDS)])
    notices.append(f"{source}: no line names the columns, so they were taken as TNTP's usual: {', '.join(names)}.")
    return names


def _whole(tags: dict[str, str], name: str, source: str) -> int:
    if not (value := tags.get(name, "0")).isdecimal():
        raise InputError(f"{source}: <{name}> is {quote(value)}. Give a whole number.")
    return int(value)


def dimacs_sheet(file: File) -> Sheet:
    """The arcs of a `.gr` file, whose one criterion is named after the file."""
    head = _DIMACS.match(file.data)
    assert head is not None
    names = ["", *ENDS, _dimacs_name(file.name)]
    begin = file.data.find(b"\na ", head.end()) + 1
    columns = read_regular(file.data, begin, " ", names, file.name) if begin else None
    if columns and list(columns[0].cells) == ["a"] and len(columns[0].codes) == int(head["arcs"]):
        lines = np.arange(len(columns[0].codes)) + file.data.count(b"\n", 0, begin) + 1
        return Sheet(file.name, "line", [own._replace(number=own.number - 1) for own in columns[1:]], lines)
    sheet = gather(file.name, "line", names[1:], _chunks(_dimacs_arcs(file)))
    if len(sheet.lines) != int(head["arcs"]):
        stated = int(head["arcs"])
        sheet.problems().notice(f"has {plural(len(sheet.lines), 'arc')}, but its head says {stated:,}. Is it whole?")
    return sheet


def _dimacs_arcs(file: File) -> Iterator[tuple[int, list[str]]]:
    for number, line in _numbered_lines(file.data):
        kind, *cells = line.split()
        if kind == "a" and len(cells) == len(ENDS) + 1:
            yield number, cells
        elif kind not in ("c", "p"):
            raise InputError(f"{file.name}: line {number} is {quote(line)}. Write an arc as `a SOURCE TARGET VALUE`.")


def _dimacs_name(source: str) -> str:
    name = PurePath(source).name.removesuffix(".gz")
    marked = next((criterion for mark, criterion in DIMACS_NAMES.items() if mark in name), None)
    return marked or (name[: -len(".gr")] if name.lower().endswith(".gr") else "") or "weight"
