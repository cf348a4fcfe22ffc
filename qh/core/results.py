"""What `rank`, `solve` and `front` return."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, overload

from qh.core import display
from qh.core.arrays import Floats, Ints
from qh.core.clock import relative_gap
from qh.core.goals import Goal, Sense, Tolerance
from qh.core.rounding import tidy
from qh.core.table import Stage, Table

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
Status = Literal["optimal", "within_gap", "stopped", "infeasible", "failed"]
Check = Literal["agree", "disagree", "skipped"]


def json_number(value: float | None) -> float | None:
    """A whole number as an int, so that JSON shows 19 and not 19.0."""
    return int(value) if value is not None and abs(value) < 1e15 and value == int(value) else value


def free_name(name: str, taken: Sequence[str]) -> str:
    """A name for a column of ours that no criterion has."""
    while name in taken:
        name += "_"
    return name


class Printable:
    """An answer that shows as its `str` in a terminal and a notebook, and that `qh.save` can write."""

    def to_dict(self) -> dict[str, Any]:
        """The answer as it stands in JSON."""
        raise NotImplementedError

    def to_frame(self) -> pd.DataFrame:
        """The answer as a table."""
        raise NotImplementedError

    def to_json(self) -> str:
        """The JSON that `--json` prints."""
        return json.dumps(self.to_dict(), allow_nan=False)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        import html

        return f"<pre>{html.escape(str(self))}</pre>"

    def _flat(self) -> pd.DataFrame:
        """The one table of a CSV file."""
        return self.to_frame()

    def _pages(self) -> dict[str, pd.DataFrame]:
        """The sheets of a workbook."""
        return {type(self).__name__.lower(): self.to_frame()}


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
        figures = {name: json_number(getattr(self, name)) for name in ("optimum", "bound", "threshold")}
        within = None if self.within is None else str(self.within)
        rest = {"count": self.count, "within": within, "gap": json_number(self.gap), "status": self.status}
        return {"criterion": self.criterion, "sense": self.sense, **figures, **rest}


class StateValues(NamedTuple):
    """The best distinct totals from one state to the end, best first."""

    stage: Stage
    state: str
    values: tuple[float, ...]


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


@dataclass(frozen=True, repr=False)
class Result(Printable):
    """The answer of `rank`, `solve` or `front`, and what is proved of it."""

    method: Literal["rank", "solve", "front"]
    status: Status
    complete: bool
    """True only when it is proved that no further solution qualifies."""
    levels: tuple[Level, ...]
    solutions: tuple[Solution, ...]
    goals: tuple[Goal, ...]
    process: Table = field(compare=False)
    stats: Stats = field(compare=False)
    check: Check = "skipped"
    check_reason: str = ""
    notices: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    """The side constraints in force, in words."""
    states: tuple[StateValues, ...] = ()
    """Each state's first values, if `rank` was asked for them."""
    _options: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return display.result_text(self)

    def to_frame(self) -> pd.DataFrame:
        """One row a solution: its number in the list, its rank, its values and whether it is efficient."""
        import pandas as pd

        criteria, solutions = self.process.criteria, self.solutions
        columns: dict[str, Any] = {
            free_name("solution", criteria): range(1, len(solutions) + 1),
            free_name("rank", criteria): [solution.rank for solution in solutions],
            **{name: [solution.values[name] for solution in solutions] for name in criteria},
            free_name("efficient", criteria): pd.array([solution.efficient for solution in solutions], "boolean"),
        }
        return pd.DataFrame(columns)

    def decisions_frame(self) -> pd.DataFrame:
        """One row a decision of a solution."""
        import pandas as pd

        names = Decision._fields[: 3 + self.process.stochastic]
        rows = [(n, *d[: len(names)]) for n, solution in enumerate(self.solutions, 1) for d in solution.decisions]
        return pd.DataFrame(rows, columns=["solution", *names])

    def levels_frame(self) -> pd.DataFrame:
        """One row a level."""
        import pandas as pd

        return pd.DataFrame([level.to_dict() for level in self.levels], dtype=object)

    def states_frame(self) -> pd.DataFrame:
        """One row a value of a state, if `rank` was asked for them."""
        import pandas as pd

        rows = [(*state[:2], *ranked) for state in self.states for ranked in enumerate(state.values, 1)]
        return pd.DataFrame(rows, columns=["stage", "state", "rank", "value"])

    def _flat(self) -> pd.DataFrame:
        criteria = self.process.criteria
        key = free_name("solution", criteria)
        decisions = self.decisions_frame().rename(columns={"solution": key})
        frame = self.states_frame() if self.states else self.to_frame().merge(decisions, on=key)
        return frame.assign(**{free_name(name, criteria): getattr(self, name) for name in ("status", "complete")})

    def _pages(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        facts = [(name, getattr(self, name)) for name in ("method", "status", "complete", "check", "check_reason")]
        facts += [("constraint", text) for text in self.constraints] + [("notice", text) for text in self.notices]
        return {
            "solutions": self.to_frame(),
            "decisions": self.decisions_frame(),
            "levels": self.levels_frame(),
            **({"states": self.states_frame()} if self.states else {}),
            "summary": pd.DataFrame([("format", FORMAT), *facts], columns=["item", "value"]),
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "method": self.method,
            "status": self.status,
            "complete": self.complete,
            "check": self.check,
            "check_reason": self.check_reason,
            "notices": list(self.notices),
            "constraints": list(self.constraints),
            "levels": [level.to_dict() for level in self.levels],
            "solutions": [solution.to_dict() for solution in self.solutions],
            **(
                {
                    "states": [
                        state._asdict() | {"values": list(map(json_number, state.values))} for state in self.states
                    ]
                }
                if self.states
                else {}
            ),
            "stats": asdict(self.stats),
        }
