"""`rank`: the best, second best, ... solutions on one criterion (Algorithms 1 and 4)."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, Unpack

from qh.answers.result import Result
from qh.answers.solution import solution_of
from qh.core import shares
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.formulas.parser import is_stagewise
from qh.levels.check import checked
from qh.levels.findings import Findings, result_of
from qh.levels.lexicographic import LevelSolver
from qh.levels.options import Options
from qh.levels.run import Run
from qh.levels.survivors import DEFAULT_LIMIT, Wanted, ranks, survivors
from qh.methods.rank.by_state import add_states
from qh.tables.process import Process

STATE_VALUES = 2


def rank(
    process: Process,
    goal: Goal,
    *,
    limit: int | Literal["auto"] | None = "auto",
    classes: int | None = None,
    differ: int | None = None,
    by_state: bool = False,
    **options: Unpack[Options],
) -> Result:
    """The solutions in order of one goal, within its tolerance if it has one.

    `limit` is the most solutions listed: 20 by default, none with `classes` or if None. `classes` keeps the first
    so many distinct values. With `differ`, each solution leaves out at least that many decisions of each earlier
    one. `by_state` adds each state's first `classes` values (2 by default) as `Result.states`.
    """
    run = Run(process, goal, options)
    if len(run.goals) > 1:
        raise InputError("`rank` takes one goal. For several in order of importance, use `solve`.")
    if by_state and run.described:
        raise InputError(
            "--by-state values each state by itself, so side constraints do not apply. Leave one or the other out."
        )
    if by_state and not is_stagewise(run.goals[0].criterion, process.arrays):
        raise InputError("--by-state values each state by itself, which only a column's sum allows. Leave it out.")
    wanted = Wanted((None if classes else DEFAULT_LIMIT) if limit == "auto" else limit, classes, differ)

    def method(run: Run, clock: Clock, first: Findings | None) -> Findings:
        if run.query is None:
            return Findings("infeasible", complete=True)
        share = clock.share(shares.LIST_BEFORE_STATES) if by_state else clock
        findings = survivors(LevelSolver(run, run.query), (run.goals[0].within,), wanted, share, first)
        if by_state:
            states_clock = clock if run.checking else replace(clock, step="by state")
            add_states(run, findings, classes or STATE_VALUES, states_clock)
        return findings

    with running(run.settings.time_limit, run.settings.progress) as clock:
        findings = method(run, clock, None)
        solutions = [
            solution_of(plan, i) for plan, i in zip(findings.plans, ranks(findings.plans, run.measures[0]), strict=True)
        ]
        return checked(result_of("rank", run, findings, solutions, clock), run, findings, method, clock)
