"""`evaluate`: the values of a given plan, whether it is efficient, what beats it, and how it holds in scenarios."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Unpack

import numpy as np

from qh.answers.evaluation import Evaluation
from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.core import shares
from qh.core.clock import Clock, running
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.status import Status, worst
from qh.core.text import quote
from qh.formats.problems import listed
from qh.levels.check import cross_check
from qh.levels.completion import completed
from qh.levels.efficiency import dominators, improve
from qh.levels.findings import Findings, endings
from qh.levels.following import Followed, follow_in_all, with_all_parts
from qh.levels.given import read_plan
from qh.levels.in_scenario import audit_in, in_scenario
from qh.levels.listing import arrange
from qh.levels.models import stand_in_goal
from qh.levels.options import Options, check_count, check_process
from qh.levels.run import Run
from qh.levels.scenarios import BASE, Scenario, Scenarios, Workers, scenario_runs, variants, with_levels
from qh.rules.rule import Rule
from qh.tables.plans import GivenPlan
from qh.tables.process import Process

LEVELS_SHARE = 0.7
"""Of the time. The rest is for the test of efficiency."""
BRIEF_SECONDS = 3.0
"""Beside the levels, that test gets so long, or a quarter of their time if that is more."""
CUT_SHORT = "The test of efficiency was cut short. It gets all the time if there is no scenario and no tolerance."


def evaluate(
    process: Process,
    solution: Solution | Result | Rule | GivenPlan,
    goals: Goal | Iterable[Goal] = (),
    *,
    scenarios: Scenarios | None = None,
    runner: Workers | None = None,
    pick: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    **options: Unpack[Options],
) -> Evaluation:
    """Value a plan: a file, a DataFrame, a `Solution`, `{(stage, state): decision}` or a list of such triples.

    It may also be a rule: a `Rule`, its text or its JSON, or a file with either.

    With goals, test whether any solution that meets the side constraints dominates it. `pick` chooses among the
    solutions of a saved result, and `start` among the starts of a plan that covers several. `sheet` names its
    worksheet. A table needs no stages, and a state's only decision need not be named.

    With `scenarios`, or a tolerance on a goal, the plan is also set beside each table's own best and thresholds; a
    `qh.Runner` solves those side by side. With `scenarios`, a decision that the plan lacks is filled in.
    """
    check_process(process)
    check_count("pick", pick)
    goals = tuple(goals) if isinstance(goals, Iterable) and not isinstance(goals, str) else (goals,)
    tables = [variant.arrays for variant in variants(process, scenarios).values()]
    given = read_plan(solution, with_all_parts(tables), pick, encoding, sheet)
    rows, some_goals = None if isinstance(given, Rule) else given, goals or stand_in_goal(process.arrays)
    runs = scenario_runs(process, some_goals, scenarios, options, rows)
    run, followed = runs[BASE], follow_in_all(runs, given, bool(goals))
    goals = run.goals if goals else ()
    with running(run.settings.time_limit, run.settings.progress) as clock:
        if not scenarios and all(goal.within is None for goal in goals):
            return _tested(run, followed[BASE], goals, clock)
        solved = [Scenario(name, own, "optimal") for name, own in runs.items()]
        if goals:  # what a plan remembers must not change the best that it is compared with
            plain = scenario_runs(process, goals, scenarios, options) if rows and any(rows.so_far) else runs
            solved = [replace(own, run=runs[own.name]) for own in with_levels(plain, clock.share(LEVELS_SHARE), runner)]
        brief = clock.capped(max(BRIEF_SECONDS, clock.elapsed / 4), math.inf, "efficiency")
        return _with_scenarios(_tested(run, followed[BASE], goals, brief, aside=True), solved, followed, clock)


def _tested(run: Run, followed: Followed, goals: tuple[Goal, ...], clock: Clock, aside: bool = False) -> Evaluation:
    """The plan's values in the main table, and its efficiency there. A test on the side need not finish."""
    plan, notices, clock = followed.plan, followed.notices, replace(clock, step="efficiency")
    own = replace(solution_of(plan, None), completion=followed.completion)
    efficient: set[bytes] = set()

    def method(run: Run, clock: Clock, _: Findings | None) -> Findings:
        assert run.query is not None, "the plan itself is allowed"
        tests = [improve(run, run.query, plan, 0, clock.share(shares.EFFICIENCY))] if goals else []
        for first in range(1, len(goals)) if tests and tests[0].plans else ():
            tests.append(improve(run, run.query, plan, first, clock.share(1 / (len(goals) - first))))
        efficient.update(p.key for test in tests if test.status == "optimal" for p in test.plans)
        better = arrange([p for test in tests for p in test.plans], run.measures)
        better = [
            p for p, by in zip(better, dominators(better, run.measures, or_equal=True), strict=True) if by is None
        ]
        told = [notice for test in tests for notice in test.notices]
        return Findings(
            worst(test.status for test in tests), False, [plan, *better], run.measures, run.query, notices=told
        )

    status, broken = _meets_constraints(run, plan, clock)
    if status != "optimal":
        return Evaluation(own, (), goals, status, "skipped", "no test was run", (*notices, broken), process=run.process)
    findings = method(run, clock, None)
    if not goals:
        run.settings = replace(run.settings, check=False)
    check, reason = cross_check(run, findings, method, clock)
    status = "failed" if check == "disagree" else findings.status
    if not goals and check == "skipped":
        how = "a backward recursion over the table" if run.arrays.endless is None else "the reference's own solve"
        check, reason = "agree", f"{how} gives the same values"
    better = completed(run, [solution_of(p, None, True if p.key in efficient else None) for p in findings.plans[1:]])
    verdict = False if better else True if goals and status == "optimal" else None
    own = replace(own, efficient=verdict, dominated_by=better[0] if better else None)
    if aside and status == "stopped" and not clock.alarm.rung:
        status, notices = "optimal", [*notices, CUT_SHORT]
    else:
        notices = [*notices, *endings(run, findings, clock)]
    return Evaluation(own, better, goals, status, check, reason, tuple(notices), process=run.process)


def _with_scenarios(
    answer: Evaluation, solved: Sequence[Scenario], followed: Mapping[str, Followed], clock: Clock
) -> Evaluation:
    """The answer with its scenarios. It is no better proved or checked than their levels are."""
    checks = [(answer.check, answer.check_reason)]
    for own in solved:
        if own.check == "disagree":
            checks.append((own.check, f"for the levels of {quote(own.name)}, {own.check_reason}"))
        if fault := audit_in(own, followed[own.name].plan, clock):
            checks.append(("disagree", f"in {quote(own.name)}, {fault}"))
    check, reason = max(checks, key=lambda own: own[0] == "disagree")
    if check == "agree" and (unchecked := [own for own in solved if answer.goals and own.check == "skipped"]):
        check, reason = "skipped", f"for the levels of {quote(unchecked[0].name)}, {unchecked[0].check_reason}"
    return replace(
        answer,
        status="failed" if check == "disagree" else worst([answer.status, *(own.status for own in solved)]),
        check=check,
        check_reason=reason,
        notices=tuple(dict.fromkeys([*answer.notices, *_notices(solved, followed)])),
        scenarios=tuple(in_scenario(own, followed[own.name].plan, followed[own.name].uncovered) for own in solved),
    )


def _notices(solved: Sequence[Scenario], followed: Mapping[str, Followed]) -> Iterator[str]:
    """Each notice once, with the scenarios that it is about unless the main table is among them."""
    about = defaultdict(list)
    for own in solved:
        for text in dict.fromkeys([*followed[own.name].notices, *own.notices]):
            about[text].append(own.name)
    return (text if BASE in names else f"In {listed(names)}: {text}" for text, names in about.items())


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
