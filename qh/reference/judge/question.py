"""What was asked, in the user's terms; and the seam behind which each kind of process lists its solutions."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Literal, NamedTuple, Protocol

from qh.core.arrays import Arrays
from qh.core.clock import Budget
from qh.core.goals import Sense
from qh.core.plan import Plan
from qh.core.rounding import Total
from qh.formulas.terms import Formula

Key = tuple[str, Sense]
"""A criterion's name, and its sense, which says for a CVaR which outcomes are the worst."""
Fold = Literal["total", "product", "largest", "smallest", "ever"]
"""How a path's stage values make one number. `ever` is the total of a `reach`."""


class Abstain(Exception):
    """The judge cannot tell: there is too much to list, or two values are too close to call."""


class NoSolutionError(Exception):
    """A listed solution cannot be followed through the table."""


def spend(budget: Budget, work: float) -> None:
    """Count work, in units of about one row of the table. Unlike time, it runs out the same way in each run."""
    budget.left -= work
    if budget.left < 0:
        raise Abstain


class Running(NamedTuple):
    """A running value of a path. With a `step`, it is rounded after each stage."""

    formula: Formula
    fold: Fold = "total"
    step: float = 0.0


class Definition(NamedTuple):
    """A criterion of the outcomes of a running value: their mean, the chance of an event, or the mean of a tail."""

    kind: Literal["mean", "chance", "cvar"]
    of: Running
    figure: float = 0.0
    """The event's limit, or the tail's share."""
    sides: tuple[int, ...] = ()
    """The event: -1 for an outcome below the limit, 0 for one on it, and 1 for one above."""


class Question(NamedTuple):
    table: Arrays
    """The process as it was read."""
    criteria: Mapping[Key, Definition]
    """Those of the goals and the requirements."""
    so_far: Mapping[str, Running]
    """What the listed decisions may depend on, by its name there."""


Step = tuple[int | None, str, str]
"""A decision: the position of its stage, if there are stages, and the labels of its state and of itself."""


class Valued(NamedTuple):
    """A solution, by all that a criterion or a side constraint can see of it."""

    steps: tuple[Step, ...]
    """The decisions that it reaches, the start's first."""
    ends: frozenset[str]
    """The states in which it can end."""
    totals: Mapping[Key, Total]
    """In each criterion's own sign."""


class Solutions(Protocol):
    """The solutions of one kind of process. Both methods `spend` their work, and may `Abstain`."""

    def __init__(self, question: Question, budget: Budget) -> None: ...

    def every(self) -> Iterator[Valued]:
        """Each solution once, whatever the side constraints."""

    def follow(self, plan: Plan) -> Valued:
        """A listed solution, from its labels and `so_far`, as its reader would follow it."""
