"""What `rank`, `solve` and `front` return."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from qh.core import display
from qh.core.clock import relative_gap
from qh.core.goals import Goal, Sense, Tolerance
from qh.core.printable import FORMAT, Printable, free_name, json_number
from qh.core.solutions import Decision, Solution
from qh.core.table import Stage, Table

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["optimal", "within_gap", "stopped", "infeasible", "failed"]
PROVED: tuple[Status, ...] = ("optimal", "infeasible")
Check = Literal["agree", "disagree", "skipped"]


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
