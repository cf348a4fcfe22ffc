"""A solution in the user's labels."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qh.answers.decisions import Decisions, decisions_table
from qh.answers.layout import paragraph
from qh.answers.printable import Printable
from qh.core.plan import Plan
from qh.core.text import clip, number, whole
from qh.risk.distribution import Distribution
from qh.risk.values import distribution_of, values_of

if TYPE_CHECKING:
    import pandas as pd


class Values(Mapping[str, float]):
    """A solution's total on each criterion."""

    def __init__(self, values: dict[str, float]) -> None:
        self._values = values

    def __getitem__(self, criterion: str) -> float:
        return self._values[criterion]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __hash__(self) -> int:
        return hash(frozenset(self._values.items()))

    def __repr__(self) -> str:
        return repr(self._values)


@dataclass(frozen=True)
class Solution(Printable):
    """A realization, or a strategy in the states that it reaches."""

    rank: int | None
    """Its class on the criterion that orders the list, from 1. None if it stands in no list."""
    values: Values
    decisions: Decisions
    efficient: bool | None = None
    """Whether no solution dominates it on the goals. None where that is not known."""
    dominated_by: Solution | None = None

    def __str__(self) -> str:
        values = ", ".join(f"{clip(name)} {number(value)}" for name, value in self.values.items())
        return f"{paragraph(values)}\n{decisions_table(self.decisions)}"

    def distribution(self, criterion: str) -> Distribution:
        """How a criterion's total is spread over the outcomes."""
        return distribution_of(self.decisions.arrays, self.decisions.indices, criterion)

    def to_frame(self) -> pd.DataFrame:
        """One row a decision."""
        import pandas as pd

        return pd.DataFrame(self.decisions.records())

    def to_dict(self) -> dict[str, Any]:
        """The solution as it stands in JSON."""
        record: dict[str, Any] = {
            "rank": self.rank,
            "values": {name: whole(value) for name, value in self.values.items()},
            "efficient": self.efficient,
            "decisions": self.decisions.records(),
        }
        if self.dominated_by is not None:
            record["dominated_by"] = self.dominated_by.to_dict()
        return record


def solution_of(
    plan: Plan, rank: int | None, efficient: bool | None = None, better: Solution | None = None
) -> Solution:
    """The plan in the user's labels."""
    values = Values(values_of(plan))
    return Solution(rank, values, Decisions(plan.arrays, plan.decisions, plan.occupancy), efficient, better)
