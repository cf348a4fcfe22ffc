"""From bytes to text."""

import codecs

from qh.core.errors import InputError
from qh.core.text import quote

SNIFFED_BYTES = 400
"""Unmarked UTF-16 is told by the zero bytes among this many."""
BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def as_utf8(data: bytes, name: str, encoding: str | None) -> tuple[bytes, list[str]]:
    """As `decode`, but in UTF-8. Plain ASCII is not copied."""
    if encoding is None and data.isascii() and b"\0" not in data:
        return data.rstrip(b"\x1a"), []
    text, notices = decode(data, name, encoding)
    return text.encode("utf-8", "replace"), notices


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, list[str]]:
    """The text, and a notice if its encoding is a guess. A byte-order mark overrules `encoding`."""
    encoding = next((codec for mark, codec in BYTE_ORDER_MARKS.items() if data.startswith(mark)), encoding)
    head = data[:SNIFFED_BYTES]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    notices = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        before = error.object[: error.start].decode(encoding or "utf-8", "replace")
        line = before.count("\n") + 1
        if encoding is not None or _mostly_utf8(data):
            raise InputError(
                f"{name}: line {line} is not valid {encoding or 'UTF-8, unlike other lines'}. "
                "Give the file's encoding with --encoding, or save it as UTF-8."
            ) from None
        text = data.decode("latin-1").translate(_WINDOWS_1252)
        notices.append(
            f"{name}: line {line} is not UTF-8, so the file was read as Windows-1252, which is a guess. "
            "If labels look wrong, give --encoding (such as cp1250, cp1251 or shift_jis)."
        )
    except (LookupError, ValueError):
        raise InputError(f"{quote(encoding)} is not a text encoding. Try utf-8, utf-16 or cp1252.") from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{name}: line {line} holds binary data, not text. Save the table as .csv or .xlsx.")
    return text.lstrip("\ufeff").rstrip("\x1a"), notices


def _mostly_utf8(data: bytes) -> bool:
    """Whether the file mixes encodings, in which case one label could be read as two."""
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken >= broken


_WINDOWS_1252 = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
