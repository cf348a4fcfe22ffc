"""`rule`: the shortest rule that stays within every tolerance, and what its simplicity costs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.solution import solution_of
from qh.answers.valued_rule import ValuedRule
from qh.core.clock import Budget, Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.rounding import Total, tidy
from qh.core.status import Check, worst
from qh.core.text import plural, quote
from qh.levels.bands import NO_BAND
from qh.levels.check import cross_check
from qh.levels.findings import Findings
from qh.levels.given import check_ruled
from qh.levels.in_scenario import in_scenario
from qh.levels.options import Options, check_count, check_process
from qh.levels.run import Run
from qh.levels.scenarios import BASE, Scenario, Scenarios, Workers, scenario_runs, with_levels
from qh.methods.rule.course import MOST_LINES, Found, find_rules
from qh.methods.rule.judge import Judge, Trial
from qh.methods.rule.tolerances import needed_tolerances
from qh.rules.names import resolved
from qh.rules.rule import Rule
from qh.rules.spelling import NONE
from qh.rules.typed import parse_rule
from qh.tables.process import Process

LEVELS_SHARE = 0.4
SEARCH_SHARE = 0.9
"""Of the time that is left. The rest is for the tolerances that a rule would need."""
NEVER = 1e-300
"""Visits below this only mark a state as reached."""
CHECKS: tuple[Check, ...] = ("agree", "skipped", "disagree")
CUT_SHORT = "The search for rules was cut short, so there may be better ones. Allow more with --time-limit."


def rule(
    process: Process,
    goals: Goal | Iterable[Goal],
    *,
    lines: int | None = None,
    scenarios: Scenarios | None = None,
    runner: Workers | None = None,
    **options: Unpack[Options],
) -> Rules:
    """Rules from short to long, each nearer to the bands than the one before, up to the first that is within all.

    A goal with no tolerance sets no band, and decides between rules of equal overrun. With `lines`, the answer is
    instead the efficient rules of at most that many lines, among those of least overrun. With `scenarios`, a rule is
    held to each one's own bands; a `qh.Runner` solves their levels side by side.
    """
    check_count("lines", lines)
    runs = _runs(process, goals, scenarios, options)
    run = runs[BASE]
    with running(run.settings.time_limit, run.settings.progress) as clock:
        return _rules(with_levels(runs, clock.share(LEVELS_SHARE), runner), lines, clock)


def rule_beside(result: Result, work: float = math.inf) -> Rules:
    """The rules within the thresholds of an answer that recommends a plan, with at most so much work.

    Its levels are not solved again. A tolerance of 0 on the last of several goals only picked the plan, so it sets no
    band here.
    """
    goals = [replace(goal, within=level.within) for goal, level in zip(result.goals, result.levels, strict=True)]
    levels = list(result.levels)
    if len(goals) > 1 and goals[-1].within is not None and not goals[-1].within.size:
        goals[-1], levels[-1] = replace(goals[-1], within=None), replace(levels[-1], within=None, threshold=None)
    run, own = _runs(result.process, goals, None, result.options)[BASE], result.solutions[0].decisions
    optima = [
        Total(goal.sign * (level.optimum or 0), abs(level.optimum or 0))
        for goal, level in zip(goals, levels, strict=True)
    ]
    status = worst(level.status for level in levels)
    known = Scenario(
        BASE,
        run,
        status,
        result.check,
        result.check_reason,
        (),
        levels,
        optima,
        own.indices.tolist(),
        own.occupancy.tolist(),
    )
    with running(run.settings.time_limit, run.settings.progress) as clock:
        return _rules([known], None, replace(clock, budget=Budget(work)))


def _runs(
    process: Process, goals: Goal | Iterable[Goal], scenarios: Scenarios | None, options: Mapping[str, Any]
) -> dict[str, Run]:
    check_process(process)
    check_ruled(process.arrays)
    if options.get("hook") is not None:
        raise InputError("A rule cannot be held to a hook. State the constraint with require, force or forbid.")
    return scenario_runs(process, goals, scenarios, options)


def _rules(solved: Sequence[Scenario], lines: int | None, clock: Clock) -> Rules:
    answer = _of_levels(solved, lines)
    if any(own.best is None for own in solved):
        return answer
    searching = clock.share(SEARCH_SHARE)
    found = find_rules(solved, lines, searching)
    notices = [*answer.notices, *_notices(found, answer.goals, lines, searching)]
    plans = [found.judge.plans(trial.draft) for trial in found.trials]
    rules = tuple(_valued(found.judge, *own, solved) for own in zip(found.trials, plans, strict=True))
    answer = replace(answer, rules=rules, shortest=found.shortest, complete=found.complete, notices=tuple(notices))
    if rules and rules[-1].overrun:
        answer = replace(answer, needs=needed_tolerances(solved, plans[-1], clock))
    if fault := next(_faults(found, plans, solved, clock), None):
        answer = replace(answer, status="failed", check="disagree", check_reason=fault)
    if answer.status != "failed" and all(map(_bands_are_proved, solved)):
        return answer
    return replace(answer, shortest=answer.shortest and len(answer.best.lines) == 1, complete=False)


def _bands_are_proved(scenario: Scenario) -> bool:
    return all(level.status == "optimal" for level in scenario.levels if level.within is not None)


def _of_levels(solved: Sequence[Scenario], lines: int | None) -> Rules:
    """The answer with no rule yet."""
    base, weakest = solved[0], max(solved, key=lambda own: CHECKS.index(own.check))
    others = [f"In {quote(own.name)}: {text}" for own in solved[1:] for text in own.notices if text not in base.notices]
    return Rules(
        status=worst(own.status for own in solved),
        levels=tuple(base.levels),
        goals=base.run.goals,
        process=base.run.process,
        lines=lines,
        strategy=None if base.best is None else solution_of(base.best, None),
        check=weakest.check,
        check_reason=f"for the levels, {weakest.check_reason}",
        notices=(*base.notices, *others),
        constraints=base.run.described,
    )


def _notices(found: Found, goals: Sequence[Goal], lines: int | None, clock: Clock) -> Iterator[str]:
    if clock.out:
        yield "Interrupted by Ctrl-C, so there may be better rules." if clock.alarm.rung else CUT_SHORT
    if not found.judge.starts:
        yield "The scenarios have no start in common that the side constraints allow, so no one rule serves them all."
    elif not found.trials:
        yield (
            f"No rule of up to {plural(lines or MOST_LINES, 'line')} {'exists' if found.complete else 'was found'} "
            "that decides in every state that it reaches and meets the side constraints. Allow more with --lines."
        )
    if lines is None and all(goal.within is None for goal in goals):
        yield NO_BAND


def _valued(judge: Judge, trial: Trial, plans: Sequence[Plan], solved: Sequence[Scenario]) -> ValuedRule:
    own = judge.words.rule(trial.draft)
    scenarios = list(map(in_scenario, solved, plans))
    return ValuedRule(
        own.lines,
        own.start,
        solution=solution_of(plans[0], None),
        overrun=max(scenario.overrun for scenario in scenarios),
        shares=_shares(judge, own, plans),
        scenarios=tuple(scenarios) if len(scenarios) > 1 else (),
    )


def _shares(judge: Judge, own: Rule, plans: Sequence[Plan]) -> tuple[float, ...]:
    """Each line's part of the choices that are made, over all the scenarios."""
    words = judge.words
    applied = [spelling.spell(own).line[states] for spelling, states in zip(words.spellings, words.states, strict=True)]
    visited = [Plan(plan.arrays, plan.decisions, plan.arrays.visits(plan.decisions, plan.occupancy)) for plan in plans]
    made = np.bincount(np.concatenate(applied) - NONE, judge.reach(visited), len(own.lines) + 1)[1:]
    made[made < NEVER] = 0.0
    return tuple(tidy(share, share) for share in (made / (made.sum() or 1.0)).tolist())


def _faults(found: Found, plans: Sequence[Sequence[Plan]], solved: Sequence[Scenario], clock: Clock) -> Iterator[str]:
    """Each rule's text must read back to the plans that were valued, and the reference must give the same values."""
    words = found.judge.words
    for trial, own in zip(found.trials, plans, strict=True):
        read = resolved(parse_rule(str(words.rule(trial.draft))), words.spellings)
        for spelling, plan in zip(words.spellings, own, strict=True):
            if (spelling.spell(read).choice[spelling.graph.state_of[plan.decisions]] != plan.decisions).any():
                yield f"the rule of {plural(trial.size, 'line')} decides otherwise when its text is read"
    for i, scenario in enumerate(solved):
        unproved = Findings("within_gap", plans=[own[i] for own in plans], query=scenario.run.query)
        check, reason = cross_check(scenario.run, unproved, lambda *_: Findings("stopped"), clock)
        if check == "disagree":
            yield reason
