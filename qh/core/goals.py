"""Goals: a criterion, its sense and its tolerance."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from qh.core.errors import InputError
from qh.core.text import number, quote

Sense = Literal["max", "min"]


@dataclass(frozen=True)
class Tolerance:
    """How far from a level's optimum a solution may be: an amount, or a percentage of |optimum|."""

    size: float
    percent: bool = False

    def __post_init__(self) -> None:
        if not (math.isfinite(self.size) and self.size >= 0):
            raise InputError(f"A tolerance cannot be {quote(self)}. Give a finite size of 0 or more, as in 2 or 5%.")

    def __str__(self) -> str:
        return number(self.size, 15) + "%" * self.percent

    @classmethod
    def parse(cls, given: Within) -> Tolerance:
        """A tolerance from a number, or from text such as `2` or `5%`."""
        if isinstance(given, Tolerance):
            return given
        text = str(given).strip()
        try:
            size = float(text.removesuffix("%"))
        except ValueError:
            raise InputError(
                f"{quote(given)} is not a tolerance. Give an amount such as 2.5, or a share such as 5%."
            ) from None
        return cls(size, text.endswith("%"))

    def allowance(self, optimum: float) -> float:
        """The tolerance as an amount."""
        return abs(optimum) * self.size / 100 if self.percent else self.size


Within = Tolerance | float | str


@dataclass(frozen=True)
class Goal:
    """One level of a hierarchy. Make it with `maximize` or `minimize`."""

    criterion: str
    sense: Sense
    within: Tolerance | None = None

    def __post_init__(self) -> None:
        if self.sense not in ("max", "min"):
            raise InputError(f"A goal's sense is `max` or `min`, not {quote(self.sense)}.")
        if self.within is not None:
            object.__setattr__(self, "within", Tolerance.parse(self.within))

    def __str__(self) -> str:
        return f"{self.sense} {self.criterion}" + ("" if self.within is None else f" within {self.within}")

    @property
    def sign(self) -> int:
        """1 to maximise, -1 to minimise."""
        return 1 if self.sense == "max" else -1


def maximize(criterion: str, within: Within | None = None) -> Goal:
    """The goal of a high total, `within` an amount (`2`) or a share (`"5%"`) of the best."""
    return Goal(criterion, "max", None if within is None else Tolerance.parse(within))


def minimize(criterion: str, within: Within | None = None) -> Goal:
    """The goal of a low total, `within` an amount (`2`) or a share (`"5%"`) of the best."""
    return Goal(criterion, "min", None if within is None else Tolerance.parse(within))
