"""Text that stays text when a spreadsheet or a terminal shows it, and comes back as it was."""

import re

from qh.formats.cells import SPREADSHEET_ERROR, Verbatim

_FORMULA = re.compile(r"""'*[ "]*[=+\-@]""")
_HASH = re.compile("'+#")
_PLAIN_NUMBER = re.compile(r"[+-](\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_PIECE = re.compile(r"[^;\t\r\n]+")
"""A spreadsheet that splits at semicolons or tabs starts a new cell at each of these pieces."""
_CONTROL_CODE = "00(?:0[0-8BCEF]|1[0-9A-F]|5F|7F|[89][0-9A-F])"
_CONTROL = re.compile(rf"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]|_(?=x{_CONTROL_CODE})")
_SPELT_OUT = re.compile(rf"_x({_CONTROL_CODE})_")
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff\ud800-\udfff]|_(?=x[0-9A-Fa-f]{4})")


def guard(text: str) -> str:
    """Put an apostrophe before whatever would pass for a formula or an error, and spell out control characters."""
    if isinstance(text, Verbatim) or SPREADSHEET_ERROR.fullmatch(text) or _HASH.match(text):
        text = f"'{text}"
    return _CONTROL.sub(_spelt_out, _PIECE.sub(_guard_piece, text))


def _guard_piece(piece: re.Match[str]) -> str:
    text = piece[0]
    return f"'{text}" if _FORMULA.match(text) and not _PLAIN_NUMBER.fullmatch(text) else text


def unguard(cell: str) -> str:
    """Undo `guard`."""
    if "_x00" in cell:
        cell = _SPELT_OUT.sub(lambda code: chr(int(code[1], 16)), cell)
    if "'" not in cell:
        return cell
    cell = _PIECE.sub(lambda piece: piece[0].removeprefix("'") if _FORMULA.match(piece[0]) else piece[0], cell)
    return Verbatim(cell[1:]) if _HASH.match(cell) else cell


def xml_safe(text: str) -> str:
    """The text as a workbook stores it, with what XML would refuse or change spelt out."""
    return _NOT_XML.sub(_spelt_out, text)


def _spelt_out(character: re.Match[str]) -> str:
    return f"_x{ord(character[0]):04X}_"
