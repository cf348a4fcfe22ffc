"""How a reader of files is told what a header looks like."""

from collections.abc import Sequence
from typing import Any, Protocol

HEADER_WITHIN = 200
"""The header is looked for in this many first rows."""
ACCEPTABLE = 0.5
"""The least likeness of a header."""


class Header(Protocol):
    """Tells the header from the titles and remarks above it."""

    @property
    def option(self) -> str:
        """The option that names the worksheet."""

    def likeness(self, cells: Sequence[Any]) -> float:
        """0 for a row with no known name, `ACCEPTABLE` or more for a header, and 1 if none could be better."""

    def fault(self, cells: Sequence[Any]) -> str:
        """What keeps the row from being a header, as in "has no `x` column"."""

    def is_rival(self, cells: Sequence[Any]) -> bool:
        """Whether a sheet with this header could be the one that is meant, and not one with another use."""
