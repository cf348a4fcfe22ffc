"""A plan beside one scenario's levels."""

from __future__ import annotations

import copy
from dataclasses import replace

from qh.answers.scenarios import InScenario
from qh.answers.solution import solution_of
from qh.core.clock import Clock
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.rounding import tidy
from qh.levels.check import cross_check
from qh.levels.findings import Findings
from qh.levels.scenarios import Scenario


def in_scenario(scenario: Scenario, plan: Plan, uncovered: float = 0.0) -> InScenario:
    """How a plan on the scenario's arrays does there."""
    run = scenario.run
    banded = [goal.criterion for goal in run.goals if goal.within is not None]
    misses = {name: tidy(max(0.0, band.miss(plan)), 0.0) for name, band in zip(banded, scenario.bands, strict=False)}
    return InScenario(
        scenario.name,
        solution_of(plan, None).values,
        tuple(scenario.levels),
        max(misses.values(), default=0.0),
        misses=dict.fromkeys(banded) | misses,
        uncovered=tidy(uncovered, uncovered),
        broken=tuple(constraint.text for constraint in run.constraints if not constraint.admits(plan)),
    )


def audit_in(scenario: Scenario, plan: Plan, clock: Clock) -> str:
    """What is wrong with the plan's values by the reference, or nothing. It need not meet the side constraints."""
    run = copy.copy(scenario.run)
    run.constraints, run.settings = [], replace(run.settings, check=False)
    findings = Findings("within_gap", plans=[plan], query=Query(run.arrays.graph, run.measures[0]))
    check, reason = cross_check(run, findings, lambda *_: findings, clock)
    return reason if check == "disagree" else ""
