"""The front on which the page replays the hierarchy at other tolerances.

Every level's optimum is reached at an efficient point, so a complete front gives the replay the true answer.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.core.clock import running
from qh.core.goals import Tolerance
from qh.core.plan import Plan
from qh.core.query import Floor
from qh.core.visits import flat_roads
from qh.levels.listing import Lister
from qh.levels.run import Run
from qh.levels.survivors import DEFAULT_LIMIT
from qh.methods.front.verb import front
from qh.reports.study.budget import Budget
from qh.reports.study.histogram import varies
from qh.reports.study.proved import widest_gap
from qh.reports.study.sliders import reach
from qh.risk.extended import Extended

SLIDERS = "sliders"
TINY = 200
"""A process of so few decisions may well have a whole front that is quick to find."""
SMALL = 30_000
"""And for paths, a complete front within a band."""
RESOLUTION = 0.01
FEW_POINTS = 100
"""The points of a stochastic front are found one by one. So many are a sign of far more."""
EXACT_SHARE = 0.3
TIES_SHARE = 0.15
"""Of the time that is left."""


@dataclass(frozen=True)
class WhatIf:
    """Plans to replay on, and how fully they stand for all."""

    plans: Sequence[Solution]
    band: Tolerance | None
    """They cover the solutions within this tolerance on the first goal. None is all solutions."""
    resolution: float | None
    """The share of each goal's range that was proved: 0 for a complete front, None if nothing was."""

    @classmethod
    def of(cls, found: Result) -> WhatIf:
        """From a front that has a band on its first goal at most."""
        sound = found.status != "failed" and widest_gap(found.levels[:1]) == 0
        return cls(found.solutions, found.goals[0].within, found.resolution if sound else None)


def exact_front(result: Result, options: dict[str, Any], budget: Budget) -> WhatIf | None:
    """The complete front, where it has a prospect: of a tiny process, or of paths within the first slider's reach."""
    size = result.solutions[0].decisions.arrays.n_decisions
    tiny = size <= TINY
    on_roads = flat_roads(result.solutions[0].decisions.arrays) is not None  # there a band leaves few arcs
    if not tiny and (varies(result.solutions[0]) or (size > SMALL and not on_roads)):
        return None
    if options.get("hook") is None:
        options = options | {"engine": "dp"}  # it has label setting for paths, and no solver to load
    most = FEW_POINTS if varies(result.solutions[0]) else None
    band = None if tiny else reach(result.levels[0])
    found = budget.attempt(SLIDERS, EXACT_SHARE, lambda: _front(result, band, options | {"limit": most}))
    if found is None or found.resolution != 0:
        return None
    firsts = budget.attempt(SLIDERS, TIES_SHARE, lambda: _first_of_ties(result, found.plans, options))
    return replace(found, plans=firsts or found.plans)


def rough_front(result: Result, options: dict[str, Any], most: int, budget: Budget, share: float) -> WhatIf | None:
    """Up to `most` points within the first slider's reach, to the resolution that the time allows."""
    options = options | {"resolution": RESOLUTION, "limit": most}
    return budget.attempt(SLIDERS, share, lambda: _front(result, reach(result.levels[0]), options))


def first_curve(result: Result, options: dict[str, Any], most: int, budget: Budget, share: float) -> list[Solution]:
    """Points of the front of the first two goals alone, which is cheap. They make the second level's replay close."""
    if len(result.goals) == 2 or isinstance(result.solutions[0].decisions.arrays, Extended):
        return []  # the front is that curve; or the later goals shape the states
    found = rough_front(replace(result, goals=result.goals[:2]), options, most, budget, share)
    return [replace(point, efficient=None) for point in (found.plans if found else ())]


def _front(result: Result, band: Tolerance | None, options: dict[str, Any]) -> WhatIf | None:
    # A band on a later goal would lie around its best at the first slider's end, and miss what tighter settings need.
    goals = [replace(goal, within=None if position else band) for position, goal in enumerate(result.goals)]
    found = front(result.process, goals, **options)
    return WhatIf.of(found) if found.solutions else None


def _first_of_ties(result: Result, points: Sequence[Solution], options: dict[str, Any]) -> list[Solution]:
    """For each point, as far as the time goes, the plan that `solve` lists first of those with the same totals."""
    run, firsts = Run(result.process, result.goals, options), list(points)
    assert run.query is not None, "the run has a solution"
    with running(0, None) as clock:
        for position, point in enumerate(points):
            if clock.out:
                break
            plan = Plan(run.arrays, point.decisions.indices, point.decisions.occupancy)
            tied = run.query.above(*(Floor(measure, measure.total(plan)) for measure in run.measures))
            first = Lister(run.engine, [plan], clock).first(tied, run.measures[:1], DEFAULT_LIMIT).plans[0]
            firsts[position] = solution_of(first, None, True)
    return firsts
