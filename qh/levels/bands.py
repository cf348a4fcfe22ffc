"""The levels of a method in which a goal with no tolerance sets no band, and the check of such a method's answer."""

from __future__ import annotations

from collections.abc import Sequence

from qh.answers.result import Result
from qh.core.clock import Clock
from qh.core.plan import Plan
from qh.core.query import Effort
from qh.levels.approximate import SMALL
from qh.levels.check import checked
from qh.levels.findings import Findings, Method
from qh.levels.lexicographic import LevelSolver, Step
from qh.levels.run import Run
from qh.levels.survivors import level_findings

NO_BAND = "No goal has a tolerance, so none sets a band. Give one, as in --max profit:2%."


class _RoughLevelSolver(LevelSolver):
    """A level that sets no band is not worth a long proof."""

    def effort(self, earlier: Sequence[Step]) -> Effort:
        return Effort.SETTLED if self.run.goals[len(earlier)].within is None else super().effort(earlier)


def bands(run: Run, clock: Clock, rough: bool = False) -> Findings:
    """The levels, and as `plans` those of their best solutions that survive them all."""
    if run.query is None:
        return Findings("infeasible", complete=True)
    level_solver = (_RoughLevelSolver if rough and run.arrays.n_decisions > SMALL else LevelSolver)(run, run.query)
    tolerances = tuple(goal.within for goal in run.goals)
    steps = level_solver.descend(tolerances, clock)
    findings = level_findings(level_solver, steps, tolerances, clock)
    if steps[-1].found.plans and findings.query is not None:
        findings.plans = [plan for step in steps for plan in step.found.plans if findings.query.admits(plan)]
    return findings


def audited(
    result: Result, run: Run, findings: Findings, plans: Sequence[Plan], method: Method, clock: Clock
) -> Result:
    """The result with the cross-check of its findings, and the audit of further plans that claim only to survive."""
    return checked(result, run, findings, method, clock, plans)
