"""A formula is a constant plus a weighted sum of quantities, each of which has one total on every path."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class Column:
    """A criterion of the table, at its own discount."""

    name: str


@dataclass(frozen=True)
class Part:
    """A numeric part of the state in which each stage begins, at the process's discount."""

    name: str


@dataclass(frozen=True)
class Decision:
    """The number that each stage's decision is, at the process's discount."""


@dataclass(frozen=True)
class Visits:
    """The number of stages that begin in one of some states, undiscounted."""

    text: str
    """The states, as typed."""
    labels: frozenset[str]


@dataclass(frozen=True)
class Reach:
    """1 if a path is ever in one of some states, its start and the state after its last stage included; else 0."""

    text: str
    """The states, as typed."""
    labels: frozenset[str]


Stagewise = Column | Part | Decision | Visits
"""The quantities that have a value at each stage."""


@dataclass(frozen=True)
class Average:
    """The undiscounted total, divided by the number of the process's stages; with no horizon, the limit of that."""

    of: Stagewise


Quantity = Stagewise | Reach | Average


class Term(NamedTuple):
    weight: float
    quantity: Quantity


@dataclass(frozen=True)
class Formula:
    """The constant counts once, and not at each stage. So `1-reach(failed)` is the chance of never failing."""

    terms: tuple[Term, ...] = ()
    constant: float = 0.0

    def plus(self, other: Formula) -> Formula:
        return Formula(self.terms + other.terms, self.constant + other.constant)

    def times(self, factor: float) -> Formula:
        return Formula(tuple(Term(factor * weight, own) for weight, own in self.terms), factor * self.constant)
