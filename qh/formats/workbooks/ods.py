"""The marks of an .ods workbook's worksheets."""

import html
import re

from qh.formats import limits
from qh.formats.workbooks.marks import Marks

CONTENT = "content.xml"
_TAG = re.compile(
    rb"""<table:(table|table-row|table-cell|covered-table-cell)(?=[\s/>])((?:[^>"']+|"[^"]*"|'[^']*')*+)>"""
)
_NAME = re.compile(rb"""table:name=(["'])(.*?)\1""", re.DOTALL)
_COUNT = re.compile(rb"""table:number-(rows-repeated|columns-repeated|rows-spanned)=["'](\d+)""")
_FILLED = re.compile(rb"value(?:-type)?=|table:formula=")
_ERROR = re.compile(rb"""value-type=["']error""")
_HIDDEN = re.compile(rb"""table:visibility=["'](?:collapse|filter)""")


def ods_marks(xml: bytes) -> dict[str, Marks]:
    """By title. A run of equal rows or cells is stored once, with its length."""
    found: dict[str, Marks] = {}
    marks, rows, column = Marks(), range(1, 1), 0
    for tag in limits.watched(_TAG.finditer(xml)):
        kind, attributes = tag.groups()
        counts = dict(_COUNT.findall(attributes))
        if kind == b"table":
            name = _NAME.search(attributes)
            marks, rows = Marks(), range(1, 1)
            found[html.unescape(name[2].decode()) if name else ""] = marks
        elif kind == b"table-row":
            rows, column = range(rows.stop, rows.stop + int(counts.get(b"rows-repeated", 1))), 0
            if _HIDDEN.search(attributes):
                marks.hidden_rows.append(rows)
        else:
            first, column = column + 1, column + int(counts.get(b"columns-repeated", 1))
            if _FILLED.search(attributes):
                marks.add_value(rows.stop - 1, column)
            if _ERROR.search(attributes):
                marks.faulty[rows.start, first] = "#VALUE!"
            if (height := int(counts.get(b"rows-spanned", 1))) > 1:
                marks.merged.append((range(rows.start, rows.start + height), first))
    return found
