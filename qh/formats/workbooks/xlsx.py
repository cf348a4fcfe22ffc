"""The marks of an .xlsx workbook's worksheets."""

from __future__ import annotations

import posixpath
import re
import zipfile
from functools import reduce
from xml.etree import ElementTree

from qh.formats.cells import UNCALCULATED
from qh.formats.workbooks.marks import Marks

_ROOT = re.compile(rb"<(\w+:)?worksheet\b")
_REFERENCE = re.compile(rb"""\br=["']([A-Z]*)(\d+)""")
_VALUE = re.compile(rb"<(?:\w+:)?v(?: [^>]*)?>([^<]+)<")
_TEXT_RESULT = re.compile(rb"""\bt=["'](?:str|inlineStr)["']""")


def worksheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Each worksheet's file in the archive, by its title. Empty for other kinds of workbook."""
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): posixpath.join("/xl", link.get("Target", "")) for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for name, value in sheet.items() if name.endswith("}id"))
        parts[sheet.attrib["name"]] = posixpath.normpath(targets[link]).lstrip("/")
    return parts


class WorksheetXML:
    """Searched by pattern, which takes a fraction of the time that parsing it again would."""

    def __init__(self, xml: bytes) -> None:
        root = _ROOT.search(xml)
        self.xml, self.prefix = xml, (root and root[1]) or b""

    def _pattern(self, pattern: bytes) -> re.Pattern[bytes]:
        """The pattern, with `~` standing for the prefix of the tags."""
        return re.compile(pattern.replace(b"~", self.prefix), re.DOTALL)

    def _extent(self) -> tuple[int, int, int]:
        letters = self._pattern(rb'<~c r="([A-Z]+)\d[^>]*(?<!/)>').findall(self.xml)
        last = self._cell_at(self.xml.rfind(b"</%sc>" % self.prefix))
        reference = _REFERENCE.search(last)
        if not letters or reference is None:
            return 0, 0, 0
        return int(reference[2]), max(map(_column_number, set(letters))), len(letters)

    def _cell_at(self, position: int) -> bytes:
        """The cell that holds this position."""
        if position < 0:
            return b""
        begin = self.xml.rfind(b"<%sc " % self.prefix, 0, position)
        return self.xml[begin : self.xml.find(b"</%sc>" % self.prefix, position)]

    def marks(self) -> Marks:
        faulty, results = {}, set()
        for found in self._pattern(rb"<~f[ >/]").finditer(self.xml):
            cell = self._cell_at(found.start())
            if value := _VALUE.search(cell):
                results.add(value[1] == b"0")
            elif not _TEXT_RESULT.search(cell.partition(b">")[0]):
                faulty[_position(cell)] = UNCALCULATED
        for found in re.finditer(rb"""t=["']e["'][^<>]*(?<!/)>""", self.xml):
            cell = self._cell_at(found.start())
            if value := _VALUE.search(cell):
                faulty[_position(cell)] = value[1].decode()
        faulty.pop((0, 0), None)
        hidden = self._pattern(rb"""<~row [^>]*hidden=["'](?:1|true)[^>]*""").findall(self.xml)
        rows = [range(row, row + 1) for row, _ in map(_position, hidden)]
        return Marks(*self._extent(), faulty, rows, only_zeros=results == {True})


def _position(element: bytes) -> tuple[int, int]:
    reference = _REFERENCE.search(element.partition(b">")[0])
    return (int(reference[2]), _column_number(reference[1])) if reference else (0, 0)


def _column_number(letters: bytes) -> int:
    return reduce(lambda number, letter: 26 * number + letter - ord("A") + 1, letters, 0)
