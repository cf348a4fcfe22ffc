"""What `simulate` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qh.answers.printable import FORMAT, Printable
from qh.answers.runs import Runs
from qh.answers.scenarios import figures_of
from qh.answers.solution import Solution, Values
from qh.answers.text.layout import closing, columns
from qh.core.ragged import Floats
from qh.core.rounding import tidy
from qh.core.text import clip, number, percent, plural, whole
from qh.risk.criteria import check_outcomes
from qh.risk.distribution import SHARES
from qh.tables.process import Process

if TYPE_CHECKING:
    import pandas as pd

SHOWN = ("5%", "50%", "95%")
DIGITS = 6
ERROR_DIGITS = 2


class Estimate(NamedTuple):
    """One criterion's total over the runs, beside its exact mean."""

    exact: float
    mean: float
    standard_error: float
    """Of the mean, from the exact variance. So it also allows for what no run happened to meet."""
    quantiles: dict[str, float]
    """Empty where the table holds only means of the outcomes."""

    def to_dict(self) -> dict[str, Any]:
        figures = {name: whole(getattr(self, name)) for name in ("exact", "mean", "standard_error")}
        return figures | {"quantiles": figures_of(self.quantiles) or None}


@dataclass(frozen=True, repr=False, eq=False)
class Simulation(Printable):
    """The answer of `simulate`."""

    solution: Solution
    process: Process
    runs: int
    seed: int
    stages: int | None
    """With no horizon, after how many the runs were cut."""
    notices: tuple[str, ...]
    paths: Runs = field(repr=False)

    @cached_property
    def estimates(self) -> dict[str, Estimate]:
        """By criterion."""
        return {name: self._estimate(name) for name in self.process.criteria}

    def _estimate(self, criterion: str) -> Estimate:
        totals, exact = self.paths.totals(criterion), self.paths.exact(criterion)
        size = float(np.abs(totals).mean())
        quantiles = dict(
            zip(map(percent, SHARES), np.quantile(totals, SHARES, method="inverted_cdf").tolist(), strict=True)
        )
        return Estimate(
            tidy(exact.mean, size),
            tidy(float(totals.mean()), size),
            tidy(exact.std / math.sqrt(self.runs), size),
            {} if criterion in self.process.arrays.averaged else quantiles,
        )

    @property
    def values(self) -> Values:
        """The exact expected totals, over the stages that were run."""
        return Values({name: own.exact for name, own in self.estimates.items()})

    @property
    def means(self) -> Values:
        """The runs' mean totals."""
        return Values({name: own.mean for name, own in self.estimates.items()})

    def totals(self, criterion: str) -> Floats:
        """Each run's total. It is refused where the table holds only means of the outcomes."""
        check_outcomes("A run's total", criterion, self.process.arrays)
        return self.paths.totals(criterion)

    @property
    def heading(self) -> str:
        return f"{plural(self.runs, 'run')} of {plural(len(self.paths.stages), 'stage')}, with seed {self.seed}"

    def rows(self) -> list[list[str]]:
        """The table of totals."""
        rows = [["total", "exact", "mean", "standard error", *SHOWN]]
        for name, own in self.estimates.items():
            error = number(float(f"{own.standard_error:.{ERROR_DIGITS}g}"))
            spread = (number(own.quantiles.get(share), DIGITS) for share in SHOWN)
            rows.append([clip(name, 24), number(own.exact, DIGITS), number(own.mean, DIGITS), error, *spread])
        return rows

    @property
    def remarks(self) -> list[str]:
        """What a reader of that table must know."""
        remarks = list(self.notices)
        if not self.estimates:
            remarks.append("The table has no column of values, so there are no totals. --out writes the runs.")
        elif self.stages is not None:
            endless = ", ".join(f"{clip(name)} {number(value, DIGITS)}" for name, value in self.solution.values.items())
            remarks.append(f"These totals end with stage {self.stages:,}. With no end, the exact values are {endless}.")
        return remarks

    def __str__(self) -> str:
        table = f"\n{columns(self.rows(), left={0})}" * bool(self.estimates)
        return "\n\n".join(filter(None, [self.heading + table, closing(*self.remarks)]))

    def to_columns(self) -> dict[str, Any]:
        """The table of runs, as arrays."""
        return self.paths.columns()

    def to_frame(self) -> pd.DataFrame:
        """One row for each run and stage."""
        import pandas as pd

        return pd.DataFrame(self.to_columns()).infer_objects()

    def frames(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        figures = [{"criterion": name, **own._asdict(), **own.quantiles} for name, own in self.estimates.items()]
        return {"runs": self.to_frame(), "totals": pd.DataFrame(figures).drop(columns="quantiles", errors="ignore")}

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "method": "simulate",
            "runs": self.runs,
            "seed": self.seed,
            "stages": len(self.paths.stages),
            "notices": list(self.notices),
            "values": figures_of(self.values),
            "means": figures_of(self.means),
            "estimates": {name: own.to_dict() for name, own in self.estimates.items()},
        }
