"""The plans that a page holds: each once, the most important first, and no more than fit."""

from __future__ import annotations

from collections.abc import Iterable

from qh.answers.solution import Solution
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.rounding import Total
from qh.endless.criteria import Timed
from qh.risk.extended import measure_of

MOST_PLANS = 2_000
MOST_DECISIONS = 1_200_000
"""Of all the plans together. They pack into two bytes each or less, and the plotting library takes 5 MB of the 10."""


def room_for(plan: Solution) -> int:
    """How many plans of this size a page can hold."""
    return max(1, min(MOST_PLANS, MOST_DECISIONS // len(plan.decisions)))


def total(solution: Solution, goal: Goal) -> Total:
    """The solution's total as the hierarchy compares it."""
    arrays = solution.decisions.arrays
    plan = Plan(arrays, solution.decisions.indices, solution.decisions.occupancy)
    if isinstance(arrays, Timed):
        return arrays.measure(goal.criterion, goal.sense).total(plan)
    return measure_of(arrays, goal.criterion, goal.sense).total(plan)


def key_of(solution: Solution) -> bytes:
    """The same for two solutions just if they take the same decisions."""
    return solution.decisions.indices.tobytes()


class PlanStore:
    """Plans by position. The first is the one that the page opens with."""

    def __init__(self, room: int) -> None:
        self.room = room
        self.plans: list[Solution] = []
        self.efficient: list[bool | None] = []
        self.names: dict[int, str] = {}
        self.compared: list[int] = []
        """The plans that are shown side by side with the first."""
        self._positions: dict[bytes, int] = {}

    def position_of(self, solution: Solution) -> int | None:
        return self._positions.get(key_of(solution))

    def add(self, solutions: Iterable[Solution], noun: str = "") -> list[int]:
        """The positions of the solutions that find room. With a noun they are named, as in `Solution 2`."""
        positions = []
        for number, solution in enumerate(solutions, 1):
            key = key_of(solution)
            if key not in self._positions:
                if len(self.plans) == self.room:
                    continue
                self._positions[key] = len(self.plans)
                self.plans.append(solution)
                self.efficient.append(None)
            positions.append(position := self._positions[key])
            if self.efficient[position] is None:
                self.efficient[position] = solution.efficient
            if noun:
                self.names.setdefault(position, f"{noun} {number}")
        return positions
