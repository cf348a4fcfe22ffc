"""A front to a resolution: points that come near every efficient solution, and the proof that they do.

What the points do not dominate is a union of zones, each above a corner. With R the goals' ranges over the points,
a solution is farther than e from all of them only if it lies above corner + e * R for some corner. A corner's *width*
is the least e for which that is proved impossible, by a cut of the hull or by a bound of the engine. The resolution is
the greatest width. The widest corner is worked on first, by the cheapest means that narrows it: a weighted sum, a
mixture of weighted sums made into one solution, or the engine.

The hull holds every solution, even those that a floor or a hook rules out, so its cuts hold for the query. Of the
engine's answers only the bounds narrow a corner, so a gap or a time-out can leave it wide, but never empty it.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from itertools import compress

import numpy as np

from qh.core.clock import Clock
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Engine, Floor, Query
from qh.core.ragged import Floats
from qh.core.rounding import ROUNDING, Total
from qh.levels.approximate import briefly, engine_within, floors_on, relaxed_rows, trusted
from qh.levels.run import Run
from qh.search.heuristics.mixture_rounding import round_mixture
from qh.search.passes.induction import optimum, plan_of
from qh.search.pricing.convex_hull import Hull, Ray, Vertex
from qh.search.search_region import Region

PRECISION = 0.1
"""How near the best mixture must be to its bound, as a share of a corner's width."""
CENTRAL = 0.6
OFF_CENTRE = 0.25
"""Shares of a corner's width. A point that deep in its zone ends the search; and one that deep is still taken."""
WIDEST = 0.8
"""A round works on the corners that are at least this share of the greatest width."""
MARGIN = 0.9
"""The engine is asked about a little more than the resolution needs, since the ranges may still shrink."""
ENGINE_SHARE = 0.1
"""Of the time that is left, for one question to the engine. It doubles each time that the question is put again."""
MOST_DOUBLINGS = 4
ENGINE_GAP = 1e-4
LEANS = (1e-7, 3e-3)
"""Weights of the other goals beside one: enough to settle its ties, and to prove its optimum efficient."""
VISIBLE = 1e-4
"""A goal with a smaller share of a weighted sum may be lost in its float error, so the sum proves no efficiency."""


class FrontApproximation:
    """`points` do not dominate one another. `efficient` holds the keys of those that no solution dominates."""

    def __init__(self, run: Run, query: Query, known: Sequence[Plan]) -> None:
        self.run, self.query, self.goals = run, query, run.measures
        self.points: list[Plan] = []
        self.efficient: set[bytes] = set()
        self.failed = False
        self.notices: tuple[str, ...] = ()
        """Why the engine failed, or could not narrow a corner."""
        self._stuck: set[bytes] = set()
        measures = list(dict.fromkeys([*self.goals, *(floor.measure for floor in query.floors)]))
        self._summed = run.model.has_passes and all(measure.linear for measure in measures)
        """Whether weighted sums say anything. If not, the hull stays empty and the engine does all the work."""
        weights = relaxed_rows(query, measures) if self._summed else np.zeros((len(measures), 0))
        self._hull, self._lowest = Hull(query.graph, weights), floors_on(query, measures)
        if self._summed:
            lowest = np.maximum(self._lowest, -optimum(query.graph, -weights))
            self._summed = bool(np.isfinite(lowest).all())  # with no horizon, a cycle may worsen a total without limit
            self._lowest = lowest
        # Strictly below every solution, even at 0: the engine's bounds empty only what lies strictly above them.
        self._lowest -= ROUNDING * np.abs(self._lowest) + TINY
        self._region = Region(np.full(len(self.goals), -math.inf))
        self._values = np.zeros((0, len(self.goals)))
        self._empty = np.zeros((0, len(self.goals)))
        """Corners above which the engine has proved that there is no solution."""
        self._asked: Counter[bytes] = Counter()
        self._engine: Engine | None = None
        for plan in known:
            self.add(plan)

    def keep_only(self, points: Sequence[Plan], clock: Clock) -> None:
        """Drop the other points, and prove what resolution weighted sums can for these."""
        self.points, self._values = [], self._values[:0]
        self._region = Region(np.full(len(self.goals), -math.inf))
        for plan in points:
            self.add(plan)
        proved = 0.0
        for corner in sorted(self._region.corners, key=self._width, reverse=True):
            ray = self._ray(corner)
            if self._width(corner) > proved and ray.direction.any() and self._summed and not clock.out:
                self._hull.deepest(ray, PRECISION, proved, clock)
                proved = max(proved, self._width(corner))

    def add(self, plan: Plan) -> bool:
        """Take a solution that meets the query, unless a point is as good."""
        totals = [goal.total(plan) for goal in self.goals]
        values = np.array([total.value for total in totals])
        beyond = np.array([total.value + 2 * ROUNDING * total.magnitude + TINY for total in totals])
        zones = self._region.holds(values)
        if not zones.any():
            return False
        self._region.split(zones, beyond)
        kept = (self._values >= beyond).any(axis=1)
        self.points = [*compress(self.points, np.ravel(kept)), plan]
        self._values = np.vstack([self._values[kept], values])
        return True

    @property
    def resolution(self) -> float:
        """The share of the ranges that is proved; inf if none is."""
        return max(map(self._width, self._region.corners)) if self.points else math.inf

    def refine(self, resolution: float, most: int | None, clock: Clock) -> None:
        """Add points until the resolution is proved, or there are `most`, or the clock is out."""
        self._add_optima(clock)
        while self.points and not clock.out:
            corners = self._region.corners
            widths = np.array([0.0 if corner.tobytes() in self._stuck else self._width(corner) for corner in corners])
            if widths.max() <= resolution:
                return
            least = max(resolution, WIDEST * min(widths.max(), 1.0))
            for corner in corners[np.argsort(-widths, kind="stable")[: np.count_nonzero(widths > least)]]:
                if clock.out or self.failed or len(self.points) >= (most or math.inf):
                    return
                if (self._region.corners == corner).all(axis=1).any() and self._width(corner) > least:
                    self._narrow(corner, resolution, clock)
                    clock.report(self.goals[0].criterion, None, None, len(self.points))

    def _add_optima(self, clock: Clock) -> None:
        """Each goal's optimum, with ties settled by the others."""
        hull, count = self._hull, len(self.goals)
        if not self._summed:
            for j in range(count):
                self._ask(self.query, j, np.full(count, -math.inf), clock.share(ENGINE_SHARE))
            return
        alone = np.eye(len(hull.weights))
        vertices = [hull.support(prices, clock) for prices in alone]
        spread = np.ptp(hull.totals, axis=0)
        scale = np.where(spread > 0, spread, 1.0)
        others = alone[:count].sum(axis=0)
        for j in range(count):
            tied, leaning = (hull.support((alone[j] + lean * others) / scale, clock) for lean in LEANS)
            self._add_vertex(tied)
            self._prove_efficient(leaning, plan_of(self.run.arrays, self.query.graph, leaning.policy))
            if not self._add_vertex(vertices[j]) and not clock.out:
                self._ask(briefly(self.run, self.query), j, np.full(count, -math.inf), clock.share(ENGINE_SHARE))

    def _add_vertex(self, vertex: Vertex) -> bool:
        """Offer a vertex as a point, and say whether it meets the query."""
        plan = plan_of(self.run.arrays, self.query.graph, vertex.policy)
        if not (trusted(self.run) and self.query.admits(plan)):
            return False
        self.add(plan)
        self._prove_efficient(vertex, plan)
        return True

    def _prove_efficient(self, vertex: Vertex, plan: Plan) -> None:
        """The best on a weighted sum of all the goals, and of nothing else, is efficient."""
        count = len(self.goals)
        sizes = vertex.prices[:count] * [goal.total(plan).magnitude for goal in self.goals]
        seen = (sizes > VISIBLE * sizes.sum()) | ((sizes == 0) & (vertex.prices[:count] > 0))
        if seen.all() and not vertex.prices[count:].any():
            self.efficient.add(plan.key)

    def _ray(self, corner: Floats) -> Ray:
        bounded = np.flatnonzero(corner > -math.inf)
        origin, direction = self._lowest.copy(), np.zeros(len(self._lowest))
        origin[bounded] = corner[bounded]
        direction[bounded] = np.ptp(self._values, axis=0)[bounded]
        return Ray(origin, direction)

    def _width(self, corner: Floats) -> float:
        ray = self._ray(corner)
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            lacking = self._empty - ray.origin[: len(corner)]
            shares = np.where(lacking > 0, lacking / ray.direction[: len(corner)], 0.0)
        return max(0.0, min(self._hull.limit(ray), float(shares.max(axis=1).min(initial=math.inf))))

    def _narrow(self, corner: Floats, resolution: float, clock: Clock) -> None:
        """Find a point well inside the corner's zone, or prove the zone narrower."""
        ray, width, asked = self._ray(corner), self._width(corner), self._asked[corner.tobytes()]
        if not asked and ray.direction.any() and self._summed:
            if self._by_hull(ray, resolution, clock) or self._width(corner) <= max(resolution, WIDEST * width):
                return
            width = self._width(corner)
        self._asked[corner.tobytes()] += 1
        shift = max(MARGIN * resolution, width / 2) if width < math.inf else 0.0
        edge = corner + shift * ray.direction[: len(corner)]
        bounded = np.flatnonzero(corner > -math.inf).tolist()
        zone = self.query.above(*(Floor(self.goals[j], Total(float(edge[j]), 0.0), strict=True) for j in bounded))
        zone = zone if asked else briefly(self.run, zone)
        share, known = clock.share(min(1.0, ENGINE_SHARE * 2 ** min(asked, MOST_DOUBLINGS))), self.points
        notices = self._ask(zone, bounded[0], edge, share)
        if asked and not share.out and self.points is known and self._width(corner) >= width:
            self._stuck.add(corner.tobytes())  # more time would not help
            self.notices += notices

    def _by_hull(self, ray: Ray, resolution: float, clock: Clock) -> bool:
        """Try weighted sums and their mixtures, and say whether that gave a point."""
        mixture = self._hull.deepest(ray, PRECISION, resolution, clock)
        if mixture is None or self._hull.limit(ray) <= resolution or mixture.depth <= 0 or not trusted(self.run):
            return False
        vertex = self._hull.vertices[int(ray.depth(self._hull.totals).argmax())]
        if ray.depth(vertex.totals) >= OFF_CENTRE * mixture.depth:
            known = self.points
            self._add_vertex(vertex)
            return self.points is not known
        policy = round_mixture(self._hull, ray, mixture, CENTRAL * mixture.depth, clock)
        if policy is None or ray.depth(self._hull.totals_of(policy)) < OFF_CENTRE * min(mixture.depth, resolution):
            return False
        plan = plan_of(self.run.arrays, self.query.graph, policy)
        return self.query.admits(plan) and self.add(plan)

    def _ask(self, zone: Query, goal: int, edge: Floats, clock: Clock) -> tuple[str, ...]:
        """Have the engine maximise a goal above an edge, and return its notices. Its bound empties what lies beyond."""
        self._engine = self._engine or engine_within(self.run, ENGINE_GAP)
        measure = self.goals[goal]
        found = self._engine.top(zone.by(measure), 1, self.points, clock.silent())
        if found.status == "failed":
            self.failed, self.notices = True, found.notices
            return ()
        for plan in found.plans:
            self.add(plan)
        empty = edge.copy()
        empty[goal] = max(edge[goal], found.bound, *(measure.total(plan).high for plan in found.plans))
        self._empty = np.vstack([self._empty, empty])
        return found.notices


def spread_out(plans: Sequence[Plan], run: Run, count: int) -> list[Plan]:
    """So many of the points: each goal's best, and then always the one that those before it cover worst."""
    values = np.array([[goal.total(plan).value for goal in run.measures] for plan in plans])
    ranges = np.ptp(values, axis=0)
    values /= np.where(ranges > 0, ranges, 1.0)
    picked = list(dict.fromkeys(values.argmax(axis=0).tolist()))[:count]
    uncovered = np.min([(values - values[i]).max(axis=1) for i in picked], axis=0)
    while len(picked) < min(count, len(plans)):
        uncovered[picked] = -math.inf
        picked.append(int(uncovered.argmax()))
        uncovered = np.minimum(uncovered, (values - values[picked[-1]]).max(axis=1))
    return [plans[i] for i in sorted(picked)]
