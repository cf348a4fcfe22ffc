"""The levels of the funnel."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from qh.answers.layout import columns
from qh.core.clock import relative_gap
from qh.core.goals import Sense, Tolerance
from qh.core.status import Status
from qh.core.text import amount, clip, numbers, percent, whole


@dataclass(frozen=True)
class Level:
    """One level of the funnel."""

    criterion: str
    sense: Sense
    optimum: float | None
    """The best value found."""
    bound: float | None
    """The proved limit: no solution that reaches this level is better."""
    threshold: float | None
    """The worst value kept, or None where there is no band."""
    count: int | None
    """The number of solutions kept, or None where that is not known."""
    within: Tolerance | None = None
    status: Status = "optimal"

    @property
    def gap(self) -> float | None:
        """|bound - optimum| as a share of |optimum|, or None where that is undefined."""
        return relative_gap(self.optimum, self.bound)

    def to_dict(self) -> dict[str, Any]:
        """The level as it stands in JSON."""
        figures = {name: whole(getattr(self, name)) for name in ("optimum", "bound", "threshold")}
        within = None if self.within is None else str(self.within)
        rest = {"count": self.count, "within": within, "gap": whole(self.gap), "status": self.status}
        return {"criterion": self.criterion, "sense": self.sense, **figures, **rest}


def funnel(levels: Sequence[Level]) -> str:
    return columns(funnel_rows(levels), left={1})


def funnel_rows(levels: Sequence[Level]) -> list[list[str]]:
    """One row a level. Bounds are shown only if some optimum is not proved."""
    rows = [["level", "goal", "best", "bound", "gap", "tolerance", "keeps", "solutions"]]
    for position, level in enumerate(levels, 1):
        best, bound, threshold = numbers([level.optimum, level.bound, level.threshold])
        keeps = "all" if level.threshold is None else f"{'>=' if level.sense == 'max' else '<='} {threshold}"
        count = "not counted" if level.count is None else amount(level.count)
        goal = f"{level.sense} {clip(level.criterion)}"
        rows.append([str(position), goal, best, bound, percent(level.gap), str(level.within or "-"), keeps, count])
    if all(level.bound == level.optimum for level in levels):
        rows = [row[:3] + row[5:] for row in rows]
    return rows
