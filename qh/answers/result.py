"""What `rank`, `solve`, `alternatives` and `front` return."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from qh.answers.comparing.departures import contrasts, near_copies, ranges_found
from qh.answers.comparing.lists import MOST_COMPARED, differences, fits_inline, solutions_table
from qh.answers.comparing.route_lists import long_routes, shared_arcs
from qh.answers.decisions import Decision, decisions_table
from qh.answers.level import Level, levels_table
from qh.answers.printable import FORMAT, Printable, free_name
from qh.answers.so_far import flattened, with_decisions
from qh.answers.solution import Solution
from qh.answers.spread import spread
from qh.answers.text.layout import closing, columns, subject_to
from qh.answers.verdict import check_verdict, front_verdict, verdict, verified
from qh.core.arrays import Stage
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.status import Check, Stats, Status
from qh.core.text import clip, numbers, plural, quote, whole
from qh.tables.process import Process

if TYPE_CHECKING:
    import pandas as pd

MethodName = Literal["rank", "solve", "alternatives", "front"]
LONG_PLAN = 100


class StateValues(NamedTuple):
    """The best distinct totals from one state to the end, best first."""

    stage: Stage
    state: str
    values: tuple[float, ...]


def frame_of_levels(levels: Sequence[Level]) -> pd.DataFrame:
    import pandas as pd

    rows = [level.to_dict() for level in levels]
    for row in rows:
        row.update({f"price_{criterion}": price for criterion, price in row.pop("prices").items()})
    return pd.DataFrame(rows, dtype=object)


@dataclass(frozen=True, repr=False)
class Result(Printable):
    """The answer of `rank`, `solve`, `alternatives` or `front`, and what is proved of it."""

    method: MethodName
    status: Status
    complete: bool
    """True only when it is proved that no further solution qualifies."""
    levels: tuple[Level, ...]
    solutions: tuple[Solution, ...]
    goals: tuple[Goal, ...]
    process: Process = field(compare=False)
    stats: Stats = field(compare=False)
    check: Check = "skipped"
    check_reason: str = ""
    notices: tuple[str, ...] = ()
    constraints: tuple[str, ...] = ()
    """The side constraints in force, in words."""
    states: tuple[StateValues, ...] = ()
    """Each state's first values, if `rank` was asked for them."""
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The keyword options that repeat the run."""
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict, hash=False)
    """Of alternatives: each criterion's lowest and highest total found among the survivors."""
    resolution: float | None = None
    """Of a front: every efficient solution is proved to be within this share of each goal's range of some point."""

    @property
    def verdict(self) -> str:
        """What is proved, in a sentence."""
        if self.resolution:
            return front_verdict(self.status, self.resolution)
        return verdict(self.method, self.status, self.complete)

    def __str__(self) -> str:
        parts = [subject_to(self.constraints), levels_table(self.levels) if self.levels else ""]
        if self.solutions:
            parts += self._listing()
        if self.states:
            rows = [[clip(state.stage), clip(state.state), ", ".join(numbers(state.values))] for state in self.states]
            rows, first = [["stage", "state", "values"], *rows], int(self.states[0].stage is None)
            table = columns([row[first:] for row in rows], left={1 - first, 2 - first})
            parts.append(f"The first values of each state\n{table}")
        alike = near_copies(self.solutions, self.complete) if self.method in ("rank", "solve") else ""
        checked = check_verdict(self.check, self.check_reason)
        confirmed = verified(self.method, self.check, self.levels, bool(self.solutions))
        parts.append(closing(*self.notices, alike, self._shorter(), self.verdict, checked, confirmed))
        return "\n\n".join(filter(None, parts))

    def _shorter(self) -> str:
        """Where the plan is too long to follow, a pointer to rules."""
        size = len(self.solutions[0].decisions) if self.method == "solve" and self.solutions else 0
        if size < LONG_PLAN or self.process.arrays.network is not None:
            return ""
        return f"Solution 1 has {size:,} decisions. `qh rule` looks for a few lines within the same tolerances."

    def _listing(self) -> Iterator[str]:
        """The solutions' values, the first one's decisions, and how the others differ."""
        solutions, first = self.solutions, self.solutions[0]
        yield f"{self._heading()}\n{solutions_table(solutions, self.goals, efficiency=self.method == 'front')}"
        compared = self.method != "alternatives" and (self.method != "front" or len(solutions) <= MOST_COMPARED)
        if first.route and not fits_inline(solutions):
            yield from long_routes(solutions, compared)
        elif not fits_inline(solutions):
            yield f"Solution 1\n{decisions_table(first.decisions)}"
        if self.method == "alternatives":
            yield contrasts(solutions, self.goals)
            yield ranges_found(self.ranges)
        elif compared and not first.route and not fits_inline(solutions):
            yield differences(solutions)
        yield spread(first, [self.goals[0].criterion])

    def _heading(self) -> str:
        count = len(self.solutions)
        if self.method == "alternatives":
            meaning = ". The distance is the least share of its decisions that an earlier one does not take"
            return plural(count, "alternative") + meaning * (count > 1)
        order = self.goals[-1 if self.method == "solve" else 0].criterion
        return f"{plural(count, 'point' if self.method == 'front' else 'solution')}, best {clip(order)} first"

    @property
    def _partial_front(self) -> bool:
        return self.method == "front" and not self.complete

    def _facts(self) -> dict[str, Any]:
        """What is proved, as files hold it."""
        resolution = {"resolution": self.resolution} if self._partial_front else {}
        return {"status": self.status, "complete": self.complete, **resolution}

    def to_frame(self) -> pd.DataFrame:
        """One row a solution: its number in the list, its rank, its values and whether it is efficient.

        Alternatives have their `distance`. A front that is not complete says whether each point is `proved` efficient.
        """
        import pandas as pd

        solutions = self.solutions
        criteria = list(solutions[0].values if solutions else self.process.criteria)
        columns: dict[str, Any] = {
            free_name("solution", criteria): range(1, len(solutions) + 1),
            free_name("rank", criteria): [solution.rank for solution in solutions],
            **{name: [solution.values[name] for solution in solutions] for name in criteria},
            free_name("efficient", criteria): pd.array([solution.efficient for solution in solutions], "boolean"),
        }
        if self.method == "alternatives":
            columns[free_name("distance", criteria)] = [solution.distance for solution in solutions]
        if self._partial_front:
            columns[free_name("proved", criteria)] = [bool(solution.efficient) for solution in solutions]
        return pd.DataFrame(columns)

    def decisions_frame(self) -> pd.DataFrame:
        """One row a decision of a solution."""
        import pandas as pd

        names = Decision._fields[: 3 + self.process.stochastic]
        listed = enumerate(self.solutions, 1)
        rows = [{"solution": n, **row} for n, solution in listed for row in flattened(solution.decisions.records())]
        return pd.DataFrame(rows, columns=None if rows else ["solution", *names])

    def policy_frame(self, pick: int = 1) -> pd.DataFrame:
        """The `Solution.policy_frame` of the solution with this number in the list."""
        if pick not in range(1, len(self.solutions) + 1):
            raise InputError(
                f"There is no solution {quote(pick)}: the list has {plural(len(self.solutions), 'solution')}."
            )
        return self.solutions[pick - 1].policy_frame()

    def levels_frame(self) -> pd.DataFrame:
        """One row a level, with a column for each price."""
        return frame_of_levels(self.levels)

    def states_frame(self) -> pd.DataFrame:
        """One row a value of a state, if `rank` was asked for them."""
        import pandas as pd

        rows = [(*state[:2], *ranked) for state in self.states for ranked in enumerate(state.values, 1)]
        return pd.DataFrame(rows, columns=["stage", "state", "rank", "value"])

    def flat_frame(self) -> pd.DataFrame:
        criteria = self.process.criteria
        key = free_name("solution", criteria)
        decisions = self.decisions_frame().rename(columns={"solution": key})
        frame = self.states_frame() if self.states else with_decisions(self.to_frame(), decisions)
        return frame.assign(**{free_name(name, list(frame.columns)): value for name, value in self._facts().items()})

    def frames(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        facts = [
            ("method", self.method),
            *self._facts().items(),
            ("check", self.check),
            ("check_reason", self.check_reason),
        ]
        facts += [("constraint", text) for text in self.constraints] + [("notice", text) for text in self.notices]
        return {
            "solutions": self.to_frame(),
            "decisions": self.decisions_frame(),
            "levels": self.levels_frame(),
            **({"states": self.states_frame()} if self.states else {}),
            **({"ranges": self._ranges_frame()} if self.ranges else {}),
            "summary": pd.DataFrame([("format", FORMAT), *facts], columns=["item", "value"]),
        }

    def _ranges_frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = [(name, *ends) for name, ends in self.ranges.items()]
        return pd.DataFrame(rows, columns=["criterion", "lowest", "highest"])

    def _record(self, solution: Solution) -> dict[str, Any]:
        return solution.to_dict() | ({"proved": bool(solution.efficient)} if self._partial_front else {})

    def _extras(self) -> dict[str, Any]:
        """The fields of JSON that only one method has."""
        if self.method == "alternatives":
            shared = {"shared_arcs": shared_arcs(self.solutions)} if any(s.route for s in self.solutions) else {}
            return {"ranges": {name: list(map(whole, ends)) for name, ends in self.ranges.items()}, **shared}
        return {"resolution": whole(self.resolution)} if self.method == "front" else {}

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
            "solutions": list(map(self._record, self.solutions)),
            **(
                {"states": [state._asdict() | {"values": list(map(whole, state.values))} for state in self.states]}
                if self.states
                else {}
            ),
            **self._extras(),
            "stats": asdict(self.stats),
        }
