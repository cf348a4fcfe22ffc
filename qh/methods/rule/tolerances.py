"""The tolerances with which a rule that misses its bands would be within them.

A wider band lets the later levels reach better optima, so those are solved again, one after the other.
"""

from __future__ import annotations

from collections.abc import Sequence
from decimal import ROUND_CEILING, Decimal

from qh.core.clock import Clock
from qh.core.goals import Tolerance
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import band_edge
from qh.core.rounding import Total
from qh.levels.lexicographic import LevelSolver
from qh.levels.scenarios import Scenario

DIGITS = 2


def needed_tolerances(scenarios: Sequence[Scenario], plans: Sequence[Plan], clock: Clock) -> dict[str, Tolerance]:
    """By goal, none narrower than it was. It is empty if the time ran out. `plans` are the rule's, by scenario."""
    goals = scenarios[0].run.goals
    given = tuple(goal.within for goal in goals)
    solvers = [LevelSolver(own.run, own.run.query) for own in scenarios if own.run.query is not None]
    needed: list[Tolerance | None] = []
    for depth, within in enumerate(given):
        for scenario, solver, plan in zip(scenarios, solvers, plans, strict=True) if within is not None else ():
            best: Total | None = scenario.optima[depth]
            if tuple(needed) != given[:depth]:
                step = solver.step(tuple(needed), clock.silent())
                best = step.best if step.found.status in ("optimal", "within_gap") else None
            if best is None or within is None:
                return {}
            within = _widened(within, scenario.run.measures[depth], best, plan)
        needed.append(within)
    return {goal.criterion: within for goal, within in zip(goals, needed, strict=True) if within is not None}


def _widened(within: Tolerance, measure: Measure, best: Total, plan: Plan) -> Tolerance:
    """The tolerance, or the least one of a few digits that admits the plan."""
    if band_edge(measure, best, within).admits(plan):
        return within
    percent = within.percent and not best.ties(Total(0, 0))
    size = Decimal(f"{(best.value - measure.total(plan).value) / Tolerance(1, percent).allowance(best.value):.13g}")
    return Tolerance(float(size.quantize(Decimal(1).scaleb(size.adjusted() + 1 - DIGITS), ROUND_CEILING)), percent)
