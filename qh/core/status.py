"""What is proved of an answer, and what it cost."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Status = Literal["optimal", "within_gap", "stopped", "infeasible", "failed"]
Check = Literal["agree", "disagree", "skipped"]
PROVED: tuple[Status, ...] = ("optimal", "infeasible")
SEVERITY: tuple[Status, ...] = ("optimal", "within_gap", "infeasible", "stopped", "failed")


def worst(statuses: Iterable[Status]) -> Status:
    """The status of an answer that rests on all of these."""
    return max(statuses, key=SEVERITY.index, default="optimal")


@dataclass(frozen=True)
class Stats:
    """What a run cost, the cross-check apart. The model size is that of the largest MIP."""

    engine: str
    solver: str | None
    seconds: float = 0.0
    build_seconds: float = 0.0
    solve_seconds: float = 0.0
    solves: int = 0
    variables: int = 0
    constraints: int = 0
