"""The levels of a hierarchy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from qh.answers.text.layout import columns, paragraph
from qh.core.clock import relative_gap
from qh.core.goals import Sense, Tolerance
from qh.core.status import Status
from qh.core.text import amount, clip, number, numbers, percent, whole

DIGITS = 6
"""The digits of an optimum, unless it takes more to tell it from its bound and its threshold."""
PRICE_DIGITS = 2


@dataclass(frozen=True)
class Level:
    """One level of a hierarchy."""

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
    prices: Mapping[str, float] = field(default_factory=dict, compare=False)
    """For each criterion that limits this level, about how much of this goal one more unit of it would buy."""
    certified: float | None = field(default=None, compare=False)
    """The bound that the reference verified from prices and branches, without the engine. Only sums have one."""
    count_at_least: int | None = field(default=None, compare=False)
    """Where there is no `count`, a proved lower bound on it, if one is cheap."""

    @property
    def gap(self) -> float | None:
        """|bound - optimum| as a share of |optimum|, or None where that is undefined."""
        return relative_gap(self.optimum, self.bound)

    @property
    def certified_gap(self) -> float | None:
        """The gap to the `certified` bound."""
        return relative_gap(self.optimum, self.certified)

    def to_dict(self) -> dict[str, Any]:
        """The level as it stands in JSON."""
        figures = {name: whole(getattr(self, name)) for name in ("optimum", "bound", "threshold")}
        within = None if self.within is None else str(self.within)
        rest = {"count": self.count, "within": within, "gap": whole(self.gap), "status": self.status}
        proof = {name: whole(getattr(self, name)) for name in ("certified", "certified_gap")}
        more = {"prices": dict(self.prices), **proof, "count_at_least": self.count_at_least}
        return {"criterion": self.criterion, "sense": self.sense, **figures, **rest, **more}


def levels_table(levels: Sequence[Level]) -> str:
    """The levels. Where a band is too large to be listed, their prices follow."""
    large = any(level.count is None for level in levels)
    prices = "; on ".join(price_phrases(levels)) if large else ""
    table = columns(funnel_rows(levels), left={1})
    return f"{table}\n{paragraph(f'One more unit of tolerance on {prices}.')}" if prices else table


def funnel_rows(levels: Sequence[Level]) -> list[list[str]]:
    """One row a level. Bounds are shown only if some optimum is not proved, and counts only if some are known."""
    rows = [["level", "goal", "best", "bound", "gap", "tolerance", "keeps", "solutions"]]
    for position, level in enumerate(levels, 1):
        best, bound, threshold = numbers([level.optimum, level.bound, level.threshold], DIGITS)
        keeps = "all" if level.threshold is None else f"{'>=' if level.sense == 'max' else '<='} {threshold}"
        goal = f"{level.sense} {clip(level.criterion)}"
        within = str(level.within or "-")
        rows.append([str(position), goal, best, bound, percent(level.gap), within, keeps, count_text(level)])
    unwanted = ["bound", "gap"] * all(level.bound == level.optimum for level in levels)
    unwanted += ["solutions"] * all(row[-1] == "-" for row in rows[1:])
    return [[cell for name, cell in zip(rows[0], row, strict=True) if name not in unwanted] for row in rows]


def count_text(level: Level) -> str:
    if level.count is not None:
        return amount(level.count)
    if level.count_at_least is None:
        return "-"
    digits = str(level.count_at_least)
    return f"at least {level.count_at_least:,}" if len(digits) <= DIGITS else f"over 1e{len(digits) - 1}"


def price_phrases(levels: Sequence[Level]) -> list[str]:
    """What one more unit of each tolerance or limit buys, at the first level that it holds back."""
    phrases: dict[str, str] = {}
    for level in levels:
        for criterion, price in level.prices.items():
            if price > 0 and criterion not in phrases:
                bought = f"{number(float(f'{price:.{PRICE_DIGITS}g}'))} {'more' if level.sense == 'max' else 'less'}"
                phrases[criterion] = (
                    f"{clip(criterion)}{',' if phrases else ' buys about'} {bought} {clip(level.criterion)}"
                )
    return list(phrases.values())
