"""Efficiency, the same for realizations and strategies.

Among the solutions that are nowhere worse than a given one, the lexicographically best is efficient. It either
dominates the given one or equals it, and then the given one is efficient too.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.rounding import dominates
from qh.levels.listing import Lister, Listing
from qh.levels.run import Run


def improve(run: Run, query: Query, plan: Plan, first: int, clock: Clock) -> Listing:
    """The solution that dominates the plan and is best on goal `first`. The listing is empty if none was found."""
    measures = run.measures
    query = query.above(*(Floor(measure, measure.total(plan)) for measure in measures))
    best = Lister(run.engine, [plan], clock).lexicographic(query, measures[first:] + measures[:first])
    better = [p for p in best.plans if dominates(*([m.total(one) for m in measures] for one in (p, plan)))]
    return Listing(better, best.status, False, notices=best.notices)


def dominators(plans: Sequence[Plan], measures: Sequence[Measure], or_equal: bool = False) -> Iterator[int | None]:
    """For plans in lexicographic order, the position of an undominated one that dominates each, or None.

    Whatever dominates a plan comes before it in that order, so the start of a list can be tested against itself.
    """
    lows, highs = np.zeros((2, len(plans), len(measures)))
    leaders: list[int] = []
    for position, plan in enumerate(plans):
        totals = [measure.total(plan) for measure in measures]
        low, high = np.array([[total.low for total in totals], [total.high for total in totals]])
        covering = np.flatnonzero((highs[: len(leaders)] >= low).all(axis=1))
        better = covering if or_equal else covering[(lows[covering] > high).any(axis=1)]
        yield leaders[better[0]] if len(better) else None
        if not len(covering):
            lows[len(leaders)], highs[len(leaders)] = low, high
            leaders.append(position)
