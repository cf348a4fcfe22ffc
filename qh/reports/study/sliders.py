"""The tolerances that each slider stops at."""

from __future__ import annotations

import math

from qh.answers.level import Level
from qh.answers.result import Result
from qh.core.goals import Tolerance

REACH = 2.5
"""A slider goes at least to this many times the run's own tolerance."""
USUAL_REACH = 5.0
"""And to this percentage, if the run has none."""
MOST_STOPS = 100
RUNGS = 10
"""With that reach, the rungs are a quarter of the run's tolerance apart."""
FURTHEST = 4
"""Where more plans lie beyond, it goes up to this many times as far. Further would make its steps too coarse."""


def own_tolerances(result: Result) -> tuple[Tolerance, ...]:
    """The tolerances at which `solve` gives the result's first solution. A front opens with the strict hierarchy's."""
    return tuple((result.method != "front" and goal.within) or Tolerance(0) for goal in result.goals)


def reach(level: Level, span: float = 0.0) -> Tolerance:
    """The end of a level's slider. `span` is how far from the best the known plans lie on its goal."""
    own, size = level.within, abs(level.optimum or 0.0)
    percent = bool(size) and (own is None or own.percent or not own.size)
    if own is not None and own.size and own.percent == percent:
        usual = REACH * own.size
    else:
        usual = USUAL_REACH if percent else span or 1.0
    needed = 100 * span / size if percent else span
    return Tolerance(min(max(usual, needed), FURTHEST * usual), percent)


def stops(end: Tolerance, own: Tolerance) -> list[Tolerance]:
    """Round tolerances from 0 to the end, and the run's own among them."""
    decade = 10.0 ** math.floor(math.log10(end.size / MOST_STOPS))
    step = next(factor * decade for factor in (1, 2, 5, 10) if factor * decade * MOST_STOPS >= end.size)
    sizes = {_round(step * i) for i in range(math.floor(_round(end.size / step)) + 1)}
    if own.percent == end.percent:
        sizes.add(own.size)
    return [Tolerance(size, end.percent) for size in sorted(sizes)]


def rungs(end: Tolerance) -> list[Tolerance]:
    """The few stops of a slider whose settings are solved one by one. The run's own tolerance is among them."""
    return [Tolerance(_round(end.size * rung / RUNGS), end.percent) for rung in range(RUNGS + 1)]


def _round(value: float) -> float:
    """Without float noise: 3 times 0.1 is 0.3."""
    return float(f"{value:.12g}")
