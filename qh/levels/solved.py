"""The checked result of a hierarchy whose tolerances are all given."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.core.clock import Clock
from qh.core.goals import Goal, Tolerance
from qh.core.status import Status
from qh.levels.check import checked
from qh.levels.efficiency import dominators, improve
from qh.levels.findings import Findings, result_of
from qh.levels.lexicographic import LevelSolver
from qh.levels.run import Run
from qh.levels.survivors import Wanted, ranks, survivors


def solved(run: Run, level_solver: LevelSolver | None, goals: tuple[Goal, ...], wanted: Wanted, clock: Clock) -> Result:
    """The checked survivors of the goals' tolerances. Side constraints that leave no graph give no solver."""
    tolerances = tuple(goal.within or Tolerance(0) for goal in goals)

    def method(on: Run, clock: Clock, first: Findings | None) -> Findings:
        if level_solver is None:
            return Findings("infeasible", complete=True)
        return survivors(
            level_solver if on is run else LevelSolver(on, level_solver.query), tolerances, wanted, clock, first
        )

    findings = method(run, clock, None)
    result = result_of("solve", run, findings, list(_solutions(run, findings, bool(wanted.differ), clock)), clock)
    return checked(replace(result, goals=goals), run, findings, method, clock)


def _solutions(run: Run, findings: Findings, gappy: bool, clock: Clock) -> Iterator[Solution]:
    """The listed plans with their efficiency. A `gappy` list may skip what dominates a plan, so each is tested."""
    plans, listed = findings.plans, list[Solution]()
    for i, (rank, leader) in enumerate(
        zip(ranks(plans, run.measures[-1]), dominators(plans, run.measures), strict=True)
    ):
        better = None if leader is None else listed[leader]
        status: Status = findings.status
        if gappy and i and better is None and run.query is not None:
            test = improve(run, run.query, plans[i], 0, clock.share(1 / (len(plans) - i), "efficiency"))
            status = test.status
            better = solution_of(test.plans[0], None, True if status == "optimal" else None) if test.plans else None
        listed.append(solution_of(plans[i], rank, False if better else True if status == "optimal" else None, better))
        yield listed[-1]
