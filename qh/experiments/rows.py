"""What the answers of `compare` and `sweep` share: rows, a status, and a page."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from qh.answers.printable import FORMAT, Printable
from qh.answers.text.layout import closing, columns
from qh.core.goals import Goal
from qh.core.status import Status
from qh.formats.files import PathLike
from qh.reports.page.html import picture, table, text, write_page

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Experiment(Printable, ABC):
    """One row a run."""

    rows: tuple[Mapping[str, Any], ...]
    goals: tuple[Goal, ...]
    status: Status
    notices: tuple[str, ...]
    interrupted: bool
    """Whether Ctrl-C left some runs undone."""
    _method: ClassVar[str]
    _title: ClassVar[str]
    _caption: ClassVar[str]

    @abstractmethod
    def plot(self) -> Figure:
        """The experiment as a matplotlib figure. It needs the `plot` extra."""

    @abstractmethod
    def _tables(self) -> dict[str, list[list[str]]]:
        """The tables to show, by heading."""

    def _verdict(self) -> str:
        return f"Status: {self.status}."

    def __str__(self) -> str:
        parts = [f"{heading}\n{columns(rows, left={0})}" for heading, rows in self._tables().items()]
        return "\n\n".join([*parts, closing(*self.notices, self._verdict())])

    def to_frame(self) -> pd.DataFrame:
        """One row a run."""
        import pandas as pd

        return pd.DataFrame(list(self.rows))

    def to_dict(self) -> dict[str, Any]:
        rows = [dict(row) for row in self.rows]
        return {
            "format": FORMAT,
            "method": self._method,
            "status": self.status,
            "notices": list(self.notices),
            "rows": rows,
        }

    def report(self, path: PathLike) -> None:
        """Write the picture and the tables as one HTML page."""
        parts = [picture(self.plot(), self._caption)]
        parts += [text(heading, "h2") + table(rows, left={0}) for heading, rows in self._tables().items()]
        write_page(path, self._title, [*parts, *map(text, self.notices), text(self._verdict())])
