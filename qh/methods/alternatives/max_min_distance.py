"""The search for survivors that are far apart.

The decisions that a solution does not share with an earlier one are one more total. The next alternative raises the
least of those totals, subject to the thresholds. That is a ray in the hull of the totals, and the best mixture along
it is made into one solution. The engine is asked where that falls well short of the mixture.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from qh.answers.distance import NEAR_COPY, distance_in
from qh.core.clock import Clock
from qh.core.errors import UnboundedError
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.ragged import Floats
from qh.core.rounding import Total
from qh.core.visits import same_decisions
from qh.levels.approximate import Tally, briefly, engine_within, floors_on, relaxed_rows, trusted
from qh.levels.run import Run
from qh.search.heuristics.mixture_rounding import round_mixture
from qh.search.passes.induction import plan_of
from qh.search.pricing.convex_hull import Hull, Ray

PRECISION = 0.01
"""How near the best mixture must be to its bound, and a solution to that mixture, for the search to end."""
WELL_SHORT = 0.8
"""A solution that gets less than this share of the mixture's way is not good enough."""
GOOD_FOR_PATHS = 1 - PRECISION
"""The same for paths, where single switches are coarse and the engine's sweeps are quick."""
ENGINE_GAP = 0.01
ENGINE_WORK = 5e7
SOLVER_SECONDS = 3.0
"""The limits on one question to the engine. A solver's work cannot be counted, so there is one of time too."""
LEAST_PRICE = 0.05
"""Added to prices that sum to 1, so that no earlier solution is left out of the blend."""


def least_distance(plan: Plan, earlier: Sequence[Plan]) -> float:
    return min(distance_in(plan.arrays, plan.decisions, plan.occupancy, other.decisions) for other in earlier)


class Outlook(NamedTuple):
    """A bound on how far some totals can all be raised, and the weights of the sum that stands best for them."""

    limit: float
    prices: Floats


class Explorer:
    """`found` holds every survivor met so far."""

    def __init__(self, run: Run, query: Query, known: Sequence[Plan]) -> None:
        self.run, self.query = run, query
        self.found = {plan.key: plan for plan in known}
        self.exhausted = False
        """Whether the last search proved that only near copies are left."""
        self._linear = run.model.around(query, known[0])
        self._floored = list(dict.fromkeys(floor.measure for floor in self._linear.floors))
        self._engine = engine_within(run, ENGINE_GAP)

    def look_away_from(self, earlier: Sequence[Plan], clock: Clock) -> None:
        """Search for the survivor whose least distance from the earlier ones is greatest."""
        tallies = [self._unshared(plan) for plan in earlier]
        limit, prices = self._raise_least(tallies, np.zeros(len(tallies)), clock)
        self.exhausted = limit < 0
        blend = Tally(self.run.arrays, "distance", prices @ [tally.gain for tally in tallies])
        enough = GOOD_FOR_PATHS if self.query.graph.deterministic else WELL_SHORT
        for floored in (False, True):  # the blend alone is the easier question, but may leave one distance small
            reached = max(min(tally.total(plan).value for tally in tallies) for plan in self.found.values())
            if self.exhausted or reached >= enough * limit or clock.out:
                return
            farther = [Floor(tally, Total(max(reached, 0.0), 1.0), strict=True) for tally in tallies if floored]
            self._ask(self.query.above(*farther).by(blend), clock)

    def stretch(self, measure: Measure, clock: Clock) -> None:
        """Search for the survivor that is best on a measure."""
        best = max(measure.total(plan).value for plan in self.found.values())
        if trusted(self.run):
            self._raise_least([measure], np.array([best]), clock)
        else:
            self._ask(self.query.by(measure), clock)

    def _unshared(self, plan: Plan) -> Tally:
        """A total that is below 0 just for the near copies of the plan."""
        gain = np.full(self.run.arrays.n_decisions, 1 - NEAR_COPY)
        gain[same_decisions(plan.arrays, plan.decisions)] = -NEAR_COPY
        gain[plan.arrays.passing] = 0.0
        return Tally(self.run.arrays, "distance", gain)

    def _raise_least(self, measures: Sequence[Measure], origin: Floats, clock: Clock) -> Outlook:
        """Search for the survivor whose totals all exceed the origin by most."""
        query = self._linear
        hull = Hull(query.graph, relaxed_rows(query, [*measures, *self._floored]))
        direction = np.append(np.ones(len(measures)), np.zeros(len(self._floored)))
        ray = Ray(np.append(origin, floors_on(query, self._floored)), direction)
        mixture = hull.deepest(ray, PRECISION, 0.0, clock)
        if mixture is not None and mixture.depth > 0 and trusted(self.run):
            policy = round_mixture(hull, ray, mixture, (1 - PRECISION) * mixture.depth, clock)
            if policy and self.query.admits(plan := plan_of(self.run.arrays, query.graph, policy)):
                self.found[plan.key] = plan
        limit = hull.limit(ray) if self.run.model.in_sums(self.query) else math.inf
        prices = np.ones(len(measures)) if mixture is None else mixture.prices[: len(measures)]
        return Outlook(limit, prices + LEAST_PRICE)

    def _ask(self, query: Query, clock: Clock, work: float = ENGINE_WORK) -> None:
        brief = clock.capped(SOLVER_SECONDS, work, clock.step).silent()
        with suppress(UnboundedError):  # a cycle may raise a distance without limit; the user asked for no such total
            found = self._engine.top(briefly(self.run, query), 1, list(self.found.values()), brief)
            self.found.update((plan.key, plan) for plan in found.plans)
