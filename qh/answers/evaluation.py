"""What `evaluate` returns."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from qh.answers.comparing.lists import differences, solutions_table
from qh.answers.printable import FORMAT, Printable, free_name
from qh.answers.scenarios import InScenario, scenarios_frame, scenarios_text
from qh.answers.so_far import with_decisions
from qh.answers.solution import Solution, Values
from qh.answers.spread import spread
from qh.answers.text.layout import closing
from qh.answers.verdict import check_verdict, verified
from qh.core.goals import Goal
from qh.core.status import Check, Status
from qh.risk.distribution import Distribution
from qh.tables.process import Process

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Evaluation(Printable):
    """The answer of `evaluate`. The status is `infeasible` if the plan breaks a side constraint."""

    solution: Solution
    better: tuple[Solution, ...]
    """Solutions that dominate it: for each goal, the one that gains most there."""
    goals: tuple[Goal, ...]
    status: Status
    check: Check
    check_reason: str
    notices: tuple[str, ...] = ()
    scenarios: tuple[InScenario, ...] = ()
    """The main table and then the scenarios, if there are any or a goal has a tolerance."""
    process: Process | None = field(default=None, compare=False)

    @property
    def values(self) -> Values:
        return self.solution.values

    @property
    def efficient(self) -> bool | None:
        """None without goals, or if the test did not finish."""
        return self.solution.efficient

    @cached_property
    def distributions(self) -> dict[str, Distribution]:
        """How the plan's total on each of the table's criteria is spread over the outcomes, where that is known."""
        arrays = self.solution.decisions.arrays
        known = [name for name in arrays.criteria if not arrays.endless and name not in arrays.averaged]
        return {name: self.solution.distribution(name) for name in known}

    def __str__(self) -> str:
        own = self.solution.totals_line if len(self.scenarios) > 1 else str(self.solution)
        parts = [own, spread(self.solution, list(self.distributions))]
        both = [self.solution, *self.better]
        if self.better:
            parts += [
                f"Solution 1 is the plan; the others beat it\n{solutions_table(both, self.goals)}",
                differences(both),
            ]
        if self.scenarios:
            parts.append(scenarios_text(self.scenarios))
        confirmed = verified("evaluate", self.check)
        parts.append(closing(*self.notices, self.verdict, check_verdict(self.check, self.check_reason), confirmed))
        return "\n\n".join(filter(None, parts))

    @property
    def verdict(self) -> str:
        """Whether the plan is efficient, in a sentence; or nothing, without goals."""
        why = "" if self.scenarios else f" ({self.status})"
        answer = {True: "yes; no solution beats it on the goals", False: "no", None: f"unknown{why}"}
        where = " in the main table" * (len(self.scenarios) > 1)
        return f"Efficient{where}: {answer[self.efficient]}." if self.goals else ""

    def scenarios_frame(self) -> pd.DataFrame:
        """One row for each scenario and goal; without goals, for each scenario and criterion."""
        return scenarios_frame(self.scenarios)

    def to_frame(self) -> pd.DataFrame:
        """One row for the plan, and one for each solution that beats it."""
        import pandas as pd

        solution, efficient = (free_name(name, list(self.values)) for name in ("solution", "efficient"))
        listed = enumerate([self.solution, *self.better], 1)
        return pd.DataFrame([{solution: n, **s.values, efficient: s.efficient} for n, s in listed])

    def frames(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        frames = {n: s.to_frame() for n, s in enumerate([self.solution, *self.better], 1)}
        decisions = pd.concat(frames, names=[free_name("solution", list(self.values))]).reset_index(0)
        scenarios = {"scenarios": self.scenarios_frame()} if self.scenarios else {}
        return {"solutions": self.to_frame(), "decisions": decisions, **scenarios}

    def flat_frame(self) -> pd.DataFrame:
        solutions, decisions, *_ = self.frames().values()
        return with_decisions(solutions, decisions)

    def to_dict(self) -> dict[str, Any]:
        own = replace(self.solution, dominated_by=None).to_dict()
        return {
            "format": FORMAT,
            "method": "evaluate",
            **{name: getattr(self, name) for name in ("status", "check", "check_reason")},
            "notices": list(self.notices),
            **{name: own[name] for name in ("values", "efficient", "decisions", "route", "start") if name in own},
            "distributions": {name: found.to_dict() for name, found in self.distributions.items()},
            "better": [solution.to_dict() for solution in self.better],
            **({"scenarios": [own.to_dict() for own in self.scenarios]} if self.scenarios else {}),
        }
