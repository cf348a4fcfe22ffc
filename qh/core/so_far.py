"""The running values that a decision depends on, and their columns in tables of decisions."""

from collections.abc import Mapping

SoFar = Mapping[str, float | None]
"""Running values by name. A largest or smallest value is None before the first stage."""
_OPENING, _CLOSING = "so_far[", "]"


def so_far_column(name: str) -> str:
    return f"{_OPENING}{name}{_CLOSING}"


def so_far_name(column: str) -> str | None:
    """The running value that a column holds, or None if it is another column."""
    return column[len(_OPENING) : -1] if column.startswith(_OPENING) and column.endswith(_CLOSING) else None
