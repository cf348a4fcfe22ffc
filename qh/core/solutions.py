"""A solution in the user's labels."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, overload

from qh.core import display
from qh.core.arrays import Floats, Ints
from qh.core.printable import Printable, json_number
from qh.core.rounding import tidy
from qh.core.table import Stage, Table

if TYPE_CHECKING:
    import pandas as pd


class Decision(NamedTuple):
    """One decision of a solution. `probability`, the chance of reaching its state, is None for a realization."""

    stage: Stage
    state: str
    decision: str
    probability: float | None = None


class Decisions(Sequence[Decision]):
    """A solution's decisions in stage order, labelled only when they are read."""

    def __init__(self, table: Table, indices: Ints, occupancy: Floats) -> None:
        self._table, self._indices, self._occupancy = table, indices, occupancy

    def __len__(self) -> int:
        return len(self._indices)

    def __iter__(self) -> Iterator[Decision]:
        return iter(self[:])

    @overload
    def __getitem__(self, index: int) -> Decision: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Decision, ...]: ...
    def __getitem__(self, index: int | slice) -> Decision | tuple[Decision, ...]:
        if not isinstance(index, slice):
            position = range(len(self))[index]
            return self[position : position + 1][0]
        names = self._table._names(self._indices[index])
        if not self._table.stochastic:
            return tuple(Decision(*name) for name in names)
        chances = self._occupancy[index].tolist()
        return tuple(Decision(*name, tidy(p, p)) for name, p in zip(names, chances, strict=True))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self[:] == tuple(other)

    def __hash__(self) -> int:
        return hash(self[:])

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= 12 else f"{repr(self[:12])[:-1]}, ... {len(self):,} in all)"

    def _records(self) -> list[dict[str, Any]]:
        if self._table.stochastic:
            return [decision._asdict() for decision in self]
        return [{"stage": t, "state": s, "decision": d} for t, s, d in self._table._names(self._indices)]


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
        return display.solution_text(self)

    def to_frame(self) -> pd.DataFrame:
        """One row a decision."""
        import pandas as pd

        return pd.DataFrame(self.decisions._records())

    def to_dict(self) -> dict[str, Any]:
        """The solution as it stands in JSON."""
        record: dict[str, Any] = {
            "rank": self.rank,
            "values": {name: json_number(value) for name, value in self.values.items()},
            "efficient": self.efficient,
            "decisions": self.decisions._records(),
        }
        if self.dominated_by is not None:
            record["dominated_by"] = self.dominated_by.to_dict()
        return record
