"""How a reader of files is told what a header looks like."""

from collections.abc import Sequence
from typing import Any, Protocol

HEADER_WITHIN = 200
"""The header is looked for in this many first rows."""


class Header(Protocol):
    """Tells the header from the titles and remarks above it."""

    def likeness(self, cells: Sequence[Any]) -> float:
        """From 0 for a row with no known name to 1 for a header."""

    def fault(self, cells: Sequence[Any]) -> str:
        """What keeps the row from being a header, as in "has no `x` column"."""

    def adds(self, name: Any, cells: Sequence[Any]) -> bool:
        """Whether a column of this name would play a part that none of these plays."""
