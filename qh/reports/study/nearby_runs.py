"""Runs at a few round tolerances near the run's own.

A front that is not complete gives the sliders a rough answer everywhere. These give qh's own where people look first.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.core.clock import running
from qh.core.goals import Tolerance
from qh.core.status import PROVED
from qh.levels.lexicographic import LevelSolver
from qh.levels.run import Run
from qh.levels.solved import solved
from qh.levels.survivors import Wanted
from qh.reports.study.proved import widest_gap
from qh.reports.study.sliders import own_tolerances, reach, rungs

FIRST = (6, 2, 8, 10, 0, 4)
"""A slider's rungs, the most telling first: for a run at 2%, they are 3%, 1%, 4%, 5%, 0% and 2%."""
BETWEEN = (5, 3, 7, 1, 9)
"""Then these, if there is time."""
RUNG_SHARE = 0.8
"""Of the time that is left. One hard run must not take it all."""
USEFUL_GAP = 0.02
"""A run that was stopped further than this from its bounds would mislead."""


@dataclass
class NearbyRuns:
    runs: list[Result] = field(default_factory=list)
    optima: list[Solution] = field(default_factory=list)
    """The best plan of each of their levels, which sharpens the replay between the runs."""


def nearby_runs_of(result: Result, options: dict[str, Any]) -> NearbyRuns:
    """As many runs as the time allows. They share the levels that they have in common."""
    run, nearby = Run(result.process, result.goals, options), NearbyRuns()
    assert run.query is not None, "the run has a solution"
    level_solver = LevelSolver(run, run.query)
    with running(0, None) as clock:
        for tolerances in (*_settings(result, FIRST), *_settings(result, BETWEEN)):
            if clock.out or clock.remaining < clock.elapsed / (len(nearby.runs) or math.inf) / RUNG_SHARE:
                break  # at the pace so far, another would not finish
            goals = tuple(replace(goal, within=within) for goal, within in zip(run.goals, tolerances, strict=True))
            found = solved(run, level_solver, goals, Wanted(1), clock.share(RUNG_SHARE))
            if found.solutions and (found.status in PROVED or widest_gap(found.levels) <= USEFUL_GAP):
                nearby.runs.append(found)
                steps = [level_solver.step(tolerances[:level], clock) for level in range(1, len(goals) - 1)]
                nearby.optima += [solution_of(step.found.plans[0], None) for step in steps]
    return nearby


def _settings(result: Result, order: Sequence[int]) -> Iterator[tuple[Tolerance, ...]]:
    """The run's tolerances with one moved: the first goal's first. The last goal's cannot change the first solution."""
    own = own_tolerances(result)
    for position, level in enumerate(result.levels[:-1]):
        choices = rungs(reach(level))
        for within in (choices[rung] for rung in order if choices[rung].size != own[position].size):
            yield (*own[:position], within, *own[position + 1 : -1], Tolerance(0))
