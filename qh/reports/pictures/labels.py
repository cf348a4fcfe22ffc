"""States and decisions in the order in which a picture shows them."""

from collections.abc import Iterable
from typing import NamedTuple

from qh.answers.text.grid import as_number, natural

FEW_DECISIONS = 4
"""So few decisions are told apart better by a colour each than by a scale, even if they are numbers."""


class Ordered(NamedTuple):
    """Distinct labels in their natural order."""

    labels: list[str]
    amounts: list[float] | None
    """The labels as numbers, if they all are."""

    @property
    def positions(self) -> dict[str, int]:
        return {label: position for position, label in enumerate(self.labels)}

    @property
    def scale(self) -> list[float] | None:
        """The amounts, if these are decisions to colour along a scale."""
        return self.amounts if len(self.labels) > FEW_DECISIONS else None


def ordered(labels: Iterable[str]) -> Ordered:
    """Numbers by size, and other labels with s2 before s10."""
    distinct = sorted(sorted(set(labels)), key=natural)
    amounts = [amount for amount in map(as_number, distinct) if amount is not None]
    return Ordered(distinct, amounts if len(amounts) == len(distinct) else None)
