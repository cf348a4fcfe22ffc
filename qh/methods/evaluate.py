"""`evaluate`: the values of a given plan, whether it is efficient, and what beats it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from qh.answers.evaluation import Evaluation
from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.core import shares
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal, minimize
from qh.core.plan import Plan
from qh.core.status import Status, worst
from qh.core.text import quote
from qh.levels.check import cross_check
from qh.levels.efficiency import dominators, improve
from qh.levels.findings import Findings, endings
from qh.levels.given import read_plan, rule_plan
from qh.levels.listing import arrange
from qh.levels.options import Options, check_count, check_process
from qh.levels.run import Run
from qh.rules.rule import Rule
from qh.tables.plans import GivenPlan
from qh.tables.process import Process


def evaluate(
    process: Process,
    solution: Solution | Result | Rule | GivenPlan,
    goals: Goal | Iterable[Goal] = (),
    *,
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
    """
    check_process(process)
    check_count("pick", pick)
    goals = tuple(goals) if isinstance(goals, Iterable) and not isinstance(goals, str) else (goals,)
    given = read_plan(solution, process.arrays, pick, encoding, sheet)
    run = Run(process, goals or minimize(process.criteria[0]), options, None if isinstance(given, Rule) else given)
    if any(goal.within is not None for goal in goals):
        raise InputError(
            "`evaluate` compares values exactly, so its goals take no tolerance. Leave the tolerances out."
        )
    goals = run.goals if goals else ()
    plan, notices = (
        rule_plan(run, given) if isinstance(given, Rule) else run.model.given_plan(given, run.settings.start)
    )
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

    with running(run.settings.time_limit, run.settings.progress) as clock:
        clock = replace(clock, step="efficiency")
        status, broken = _meets_constraints(run, plan, clock)
        if status != "optimal":
            return Evaluation(
                solution_of(plan, None), (), goals, status, "skipped", "no test was run", (*notices, broken)
            )
        findings = method(run, clock, None)
        if not goals:
            run.settings = replace(run.settings, check=False)
        check, reason = cross_check(run, findings, method, clock)
        status = "failed" if check == "disagree" else findings.status
        if not goals and check == "skipped":
            check, reason = "agree", "a backward recursion over the table gives the same values"
        better = tuple(solution_of(p, None, True if p.key in efficient else None) for p in findings.plans[1:])
        verdict = False if better else True if goals and status == "optimal" else None
        own = solution_of(plan, None, verdict, better[0] if better else None)
        return Evaluation(own, better, goals, status, check, reason, (*notices, *endings(run, findings, clock)))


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
