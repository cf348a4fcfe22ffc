"""What all answers share: printing, JSON, and the tables that `qh.save` writes."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
LARGEST_COUNT = 10**300
"""Readers of JSON hold numbers as floats, so larger counts are left out."""


def free_name(name: str, taken: Sequence[str]) -> str:
    """A name for a column of ours that no criterion has."""
    while name in taken:
        name += "_"
    return name


class Printable:
    """An answer that shows as its `str` in a terminal and a notebook, and that `qh.save` can write."""

    def to_dict(self) -> dict[str, Any]:
        """The answer as it stands in JSON."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The answer as a table."""
        raise NotImplementedError

    def to_json(self) -> str:
        """The JSON that `--json` prints."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        import html

        return f"<pre>{html.escape(str(self))}</pre>"

    def flat_frame(self) -> pd.DataFrame:
        """The one table of a CSV file."""
        return self.to_frame()

    def frames(self) -> dict[str, pd.DataFrame]:
        """The sheets of a workbook."""
        return {type(self).__name__.lower(): self.to_frame()}
