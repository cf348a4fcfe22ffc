"""What `solvers` returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qh.answers.printable import FORMAT, Printable
from qh.answers.text.layout import columns

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Solvers(Printable):
    """The answer of `solvers`."""

    versions: Mapping[str, str | None]
    """Each known solver's version, or None if it is not installed."""
    installs: Mapping[str, str]
    """How to get each."""

    @property
    def installed(self) -> tuple[str, ...]:
        return tuple(name for name, version in self.versions.items() if version)

    def __str__(self) -> str:
        rows = [
            [name, version or "no", "" if version else self.installs[name]] for name, version in self.versions.items()
        ]
        table = columns([["solver", "installed", "to get it"], *rows], left={0, 1, 2})
        return f"{table}\n\n--solver also tries any other name that Pyomo knows."

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {"name": name, "installed": bool(version), "version": version, "install": self.installs[name]}
            for name, version in self.versions.items()
        ]
        return {"format": FORMAT, "method": "solvers", "solvers": rows}

    def to_frame(self) -> pd.DataFrame:
        """One row a solver."""
        import pandas as pd

        return pd.DataFrame(self.to_dict()["solvers"])
