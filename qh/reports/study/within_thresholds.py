"""The room that a run's thresholds leave: alternatives to its plan, and a leeway.

The thresholds go in as side constraints. Solving the levels again would cost time, and could give other thresholds.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from qh.answers.leeway import Leeway
from qh.answers.level import Level
from qh.answers.result import Result
from qh.core.clock import running
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.query import Found
from qh.core.rounding import Total
from qh.levels.lexicographic import LevelSolver
from qh.levels.run import Run
from qh.methods.alternatives.verb import far_apart
from qh.methods.leeway.verb import leeway
from qh.risk.extended import Extended

ALTERNATIVES_SOUGHT = 4
ANY_GAP = 0.5
"""These searches need a plan within the thresholds to start from, and not the best one."""


def alternatives_within(result: Result, options: dict[str, Any]) -> Result:
    """Plans far from the result's first, which the search starts from."""
    run, own = Run(result.process, _goals(result), _within(result, options)), result.solutions[0].decisions
    assert run.query is not None, "the run has a solution"
    level_solver = LevelSolver(run, run.query)
    level_solver.adopt((), Found([Plan(run.arrays, own.indices, own.occupancy)], math.inf, "within_gap"))
    with running(0, None) as clock:
        found = far_apart(run, level_solver, run.goals, ALTERNATIVES_SOUGHT, clock)
    # Efficiency on the goals of this search says nothing of efficiency on the run's.
    return replace(found, solutions=tuple(replace(solution, efficient=None) for solution in found.solutions))


def leeway_within(result: Result, options: dict[str, Any]) -> Leeway | None:
    found = leeway(result.process, _goals(result), **_within(result, options))
    if not found.allowed:
        # Thin bands are easier to enter level by level. The thresholds may then come out otherwise.
        found = leeway(result.process, result.goals, **options)
    if not found.allowed or found.status == "failed" or not all(_holds(found, level) for level in _binding(result)):
        return None
    names = [goal.criterion for goal in result.goals if goal.criterion in found.worst]
    return replace(found, worst={name: found.worst[name] for name in (*names, *found.worst)})


def _holds(found: Leeway, level: Level) -> bool:
    """Whether the worst pick meets the level's threshold."""
    sign = 1 if level.sense == "max" else -1
    worst, threshold = found.worst[level.criterion], level.threshold or 0.0
    return not Total(sign * threshold, abs(threshold)).beats(Total(sign * worst, abs(worst)))


def _binding(result: Result) -> list[Level]:
    """The levels with a threshold. The last goal's counts only if that goal has a tolerance."""
    levels = result.levels[:-1] if result.goals[-1].within is None else result.levels
    return [level for level in levels if level.threshold is not None]


def _goals(result: Result) -> list[Goal]:
    """The last goal alone; or all, if they shape the states, so that the plans found are comparable with the run's."""
    shaping = isinstance(result.solutions[0].decisions.arrays, Extended)
    return [replace(goal, within=None) for goal in (result.goals if shaping else result.goals[-1:])]


def _within(result: Result, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the thresholds required."""
    thresholds = [
        f"{level.criterion}{'>=' if level.sense == 'max' else '<='}{level.threshold!r}" for level in _binding(result)
    ]
    return options | {"require": [*options.get("require", ()), *thresholds], "gap": ANY_GAP}
