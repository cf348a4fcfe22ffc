"""A solution in the user's labels."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from qh.answers.decisions import Decisions, decisions_table
from qh.answers.printable import Printable
from qh.answers.routes import Arcs, route_nodes, route_paragraph
from qh.answers.so_far import flattened
from qh.answers.text.layout import paragraph
from qh.core.errors import InputError
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.text import clip, number, whole
from qh.core.visits import flat_roads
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
    distance: float | None = None
    """In a list of alternatives, the least of its distances from those before it."""
    completion: Callable[[Ints], Ints] | None = field(default=None, compare=False, repr=False)
    """From its decisions to one for every state."""

    def __str__(self) -> str:
        body = route_paragraph if isinstance(self.decisions, Arcs) else decisions_table
        return f"{self.totals_line}\n{body(self.decisions)}"

    @property
    def totals_line(self) -> str:
        return paragraph(", ".join(f"{clip(name)} {number(value)}" for name, value in self.values.items()))

    @property
    def route(self) -> tuple[str, ...] | None:
        """The nodes of a route through a network, from its start. None for any other solution."""
        arrays = self.decisions.arrays
        return None if arrays.network is None else tuple(route_nodes(arrays, self.decisions.indices))

    def distribution(self, criterion: str) -> Distribution:
        """How a criterion's total is spread over the outcomes."""
        return distribution_of(self.decisions.arrays, self.decisions.indices, criterion)

    def to_frame(self) -> pd.DataFrame:
        """One row a decision."""
        import pandas as pd

        return pd.DataFrame(flattened(self.decisions.records()))

    def policy_frame(self) -> pd.DataFrame:
        """One row a state of the process, with a decision whether the solution reaches it or not.

        Where it does not, the `probability` is 0, and the decision is the best on the first goal from there on.
        """
        import pandas as pd

        return pd.DataFrame(flattened(self.decisions.among(self.policy())))

    def policy(self) -> Ints:
        """The same as indices: a decision for every state."""
        if (network := self.decisions.arrays.network) is not None and not network.decides_by_state:
            raise InputError(
                "In a network with cycles, or one too large for stages, only routes are known. Use to_frame()."
            )
        if self.completion is None:
            raise InputError(
                "This solution has no goals by which to decide in the states that it does not reach. "
                "Use to_frame() for the others, or take the solution from a run with goals."
            )
        return self.completion(self.decisions.indices)

    def to_dict(self) -> dict[str, Any]:
        """The solution as it stands in JSON."""
        record: dict[str, Any] = {
            "rank": self.rank,
            "values": {name: whole(value) for name, value in self.values.items()},
            "efficient": self.efficient,
            "decisions": self.decisions.records(),
        }
        if (route := self.route) is not None:
            record["route"] = list(route)
        if self.decisions.arrays.endless is not None and not self.decisions.arrays.drawn:
            record["start"] = self.decisions[0].state
        if self.distance is not None:
            record["distance"] = whole(self.distance)
        if self.dominated_by is not None:
            record["dominated_by"] = self.dominated_by.to_dict()
        return record


def solution_of(
    plan: Plan, rank: int | None, efficient: bool | None = None, better: Solution | None = None
) -> Solution:
    """The plan in the user's labels."""
    values = Values(values_of(plan))
    kind = Decisions if flat_roads(plan.arrays) is None else Arcs
    return Solution(rank, values, kind(plan.arrays, plan.decisions, plan.occupancy), efficient, better)
