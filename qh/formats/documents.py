"""JSON files, in whatever encoding an editor left them."""

import json
from typing import Any

from qh.formats.encodings import BYTE_ORDER_MARKS, SNIFFED_BYTES
from qh.formats.inputs import File


def is_json_object(file: File) -> bool:
    head = file.data[:SNIFFED_BYTES]
    for mark in BYTE_ORDER_MARKS:
        head = head.removeprefix(mark)
    return head.lstrip(b"\0 \t\r\n").startswith(b"{")


def parse_json(file: File) -> Any:
    """The document, or None if it is not valid. The parser itself tells UTF-8 from UTF-16 and UTF-32."""
    try:
        return json.loads(file.data)
    except (ValueError, RecursionError):
        return None
