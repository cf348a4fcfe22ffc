"""`evaluate`: the values of a given plan, whether it is efficient, and what beats it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from qh.core import display
from qh.core.arrays import Ints
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal, maximize
from qh.core.plan import Plan
from qh.core.printable import FORMAT, Printable, free_name
from qh.core.query import worst
from qh.core.results import Check, Status
from qh.core.solutions import Solution, Values
from qh.core.table import Table
from qh.core.text import clip, plural, quote
from qh.dp.induction import Policy, occupancy, plan_of
from qh.methods.check import cross_check
from qh.methods.draft import Draft, endings
from qh.methods.efficiency import dominators, improve
from qh.methods.listing import arrange
from qh.methods.options import Options, check_count, check_process
from qh.methods.run import Run
from qh.tables.plans import GivenPlan, Lookup, plan_decisions
from qh.tables.reshape import DRAW
from qh.tables.sheet import plain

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

    @property
    def values(self) -> Values:
        return self.solution.values

    @property
    def efficient(self) -> bool | None:
        """None without goals, or if the test did not finish."""
        return self.solution.efficient

    def __str__(self) -> str:
        parts, both = [str(self.solution)], [self.solution, *self.better]
        if self.better:
            parts += [
                f"Solution 1 is the plan; the others beat it\n{display.solutions_table(both, self.goals)}",
                display.differences(both),
            ]
        answer = {True: "yes; no solution beats it on the goals", False: "no", None: f"unknown ({self.status})"}
        verdict = [f"Efficient: {answer[self.efficient]}."] * bool(self.goals)
        parts.append(display.closing(*self.notices, *verdict, display.check_verdict(self.check, self.check_reason)))
        return "\n\n".join(parts)

    def to_frame(self) -> pd.DataFrame:
        """One row for the plan, and one for each solution that beats it."""
        import pandas as pd

        solution, efficient = (free_name(name, list(self.values)) for name in ("solution", "efficient"))
        listed = enumerate([self.solution, *self.better], 1)
        return pd.DataFrame([{solution: n, **s.values, efficient: s.efficient} for n, s in listed])

    def _pages(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        frames = {n: s.to_frame() for n, s in enumerate([self.solution, *self.better], 1)}
        decisions = pd.concat(frames, names=[free_name("solution", list(self.values))]).reset_index(0)
        return {"solutions": self.to_frame(), "decisions": decisions}

    def _flat(self) -> pd.DataFrame:
        solutions, decisions = self._pages().values()
        return solutions.merge(decisions, on=solutions.columns[0])

    def to_dict(self) -> dict[str, Any]:
        own = replace(self.solution, dominated_by=None).to_dict()
        return {
            "format": FORMAT,
            "method": "evaluate",
            **{name: getattr(self, name) for name in ("status", "check", "check_reason")},
            "notices": list(self.notices),
            **{name: own[name] for name in ("values", "efficient", "decisions")},
            "better": [solution.to_dict() for solution in self.better],
        }


def evaluate(
    process: Table,
    solution: GivenPlan,
    goals: Goal | Iterable[Goal] = (),
    *,
    pick: int | None = None,
    encoding: str | None = None,
    **options: Unpack[Options],
) -> Evaluation:
    """Value a plan: a file, a DataFrame, a `Solution`, `{(stage, state): decision}` or a list of such triples.

    With goals, test whether any solution that meets the side constraints dominates it. `pick` chooses among the
    solutions of a saved result, and `start` among the starts of a plan that covers several.
    """
    check_process(process)
    check_count("pick", pick)
    goals = tuple(goals) if isinstance(goals, Iterable) and not isinstance(goals, str) else (goals,)
    run = Run(process, goals or maximize(process.criteria[0]), options)
    if any(goal.within is not None for goal in goals):
        raise InputError(
            "`evaluate` compares values exactly, so its goals take no tolerance. Leave the tolerances out."
        )
    goals = run.goals if goals else ()
    plan, notices = _follow(process, *plan_decisions(process, solution, pick, encoding), run.settings.start)
    efficient: set[bytes] = set()

    def method(run: Run, clock: Clock, _: Draft | None) -> Draft:
        assert run.query is not None, "the plan itself is allowed"
        tests = [improve(run, run.query, plan, 0, clock.share(0.7))] if goals else []
        for first in range(1, len(goals)) if tests and tests[0].plans else ():
            tests.append(improve(run, run.query, plan, first, clock.share(1 / (len(goals) - first))))
        efficient.update(p.key for test in tests if test.status == "optimal" for p in test.plans)
        better = arrange([p for test in tests for p in test.plans], run.measures)
        better = [
            p for p, by in zip(better, dominators(better, run.measures, or_equal=True), strict=True) if by is None
        ]
        told = [notice for test in tests for notice in test.notices]
        return Draft(
            worst(test.status for test in tests), False, [plan, *better], run.measures, run.query, notices=told
        )

    with running(run.settings.time_limit, run.settings.progress) as clock:
        clock = replace(clock, step="efficiency")
        status, broken = _meets_constraints(run, plan, clock)
        if status != "optimal":
            return Evaluation(plan.solution(None), (), goals, status, "skipped", "no test was run", (*notices, broken))
        draft = method(run, clock, None)
        if not goals:
            run.settings = replace(run.settings, check=False)
        check, reason = cross_check(run, draft, method, clock)
        status = "failed" if check == "disagree" else draft.status
        if not goals and check == "skipped":
            check, reason = "agree", "a backward recursion over the table gives the same values"
        better = tuple(p.solution(None, True if p.key in efficient else None) for p in draft.plans[1:])
        verdict = False if better else True if goals and status == "optimal" else None
        own = plan.solution(None, verdict, better[0] if better else None)
        return Evaluation(own, better, goals, status, check, reason, (*notices, *endings(run, draft, clock)))


def _meets_constraints(run: Run, plan: Plan, clock: Clock) -> tuple[Status, str]:
    if broken := [quote(constraint.text) for constraint in run.constraints if not constraint.admits(plan)]:
        return "infeasible", f"The plan breaks {', '.join(broken)}. Change the plan, or relax that."
    if run.settings.hook is None or run.query is None:
        return "optimal", ""
    alone = run.query.graph.restrict(np.isin(run.query.graph.origin, plan.decisions))
    assert alone is not None, "the plan meets the other constraints"
    found = run.engine.top(replace(run.query, graph=alone), 1, [], clock)
    if found.plans or found.status == "optimal":
        return ("optimal", "") if found.plans else ("infeasible", "The plan breaks the hook's constraints.")
    return found.status, " ".join(["Whether the plan meets the hook's constraints is not known.", *found.notices])


def _follow(table: Table, decisions: Ints, source: str, start: Any) -> tuple[Plan, list[str]]:
    """The solution that the decisions make. Decisions for states that it does not reach are left out."""
    graph, lookup = table._graph, Lookup(table)
    if graph.n_openings == 1 and (table.starts[0], table._decision_labels[0]) == DRAW:
        decisions = np.union1d([0], decisions)
    states = graph.state_of[decisions]
    starts = states[states < graph.n_starts].tolist() if start is None else [table.starts.index(plain(start))]
    if len(starts) != 1:
        names = ", ".join(quote(table.starts[s]) for s in (starts or range(graph.n_starts))[:8])
        if starts:
            raise InputError(f"{source} has decisions for several starts: {names}. Choose one with --start.")
        raise InputError(f"{source} has no decision at stage {clip(table.stages[0])}. Add one for a start: {names}.")
    choice = graph.first_decision[:-1].copy()
    choice[states] = decisions
    reached = occupancy(graph, Policy(starts[0], choice)) > 0
    unused = states[~reached[states]]
    if len(missing := np.setdiff1d(np.flatnonzero(reached), states)):
        s = int(missing[0])
        instead = unused[table._stage_of[unused] == table._stage_of[s]]
        note = f" It decides for {lookup.describe(int(instead[0]))}, which it does not reach." if len(instead) else ""
        options = ", ".join(
            map(quote, table._decision_labels[graph.first_decision[s] : graph.first_decision[s + 1]][:8])
        )
        raise InputError(
            f"{source} reaches {lookup.describe(s)} but has no decision there.{note} Add one of {options}."
        )
    notices = []
    if len(unused):
        notices.append(
            f"The plan never reaches {plural(len(unused), 'state')} that it has a decision for, "
            f"such as {lookup.describe(int(unused[0]))}."
        )
    return plan_of(table, graph, Policy(starts[0], choice)), notices
