"""The Pareto front of a deterministic process, by label setting.

A label is a partial path with its totals: those of the goals, and those that a requirement limits. It is dropped if
another label of its state is at least as good on all of them, or if it cannot reach the search region of the points
already known. The second test uses many weighted sums, with the limits priced in: a label survives only if some corner
of the region is within all its bounds. Narrow sweeps find most of the front first, so that the last sweep, which drops
nothing for lack of room and is therefore exact, has few labels to carry.

A narrow sweep gives each weighted sum an equal share of its room, so that what it finds is spread over the front.
None of that is proved efficient until the exact sweep has ended.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Floats, Ints, members, place_in_run, run_starts
from qh.core.rounding import ROUNDING
from qh.dp.dominance import undominated
from qh.dp.sums import Reachable, Sums
from qh.search.exact.beam import trace_paths
from qh.search.passes.induction import induct, optimum
from qh.search.search_region import Region

FIRST_WIDTH = 300
GROWTH = 6
MOST_LABELS = 3e7
"""The most labels in one sweep."""
SHORTLIST = 4
"""Only this many times the width are tested for dominance, which costs more than scoring them."""
BATCH = 2048
"""The labels that are bounded at once."""
BELOW_WORST = 1e-9
"""With no floor, the region begins this share of a total's size below its worst value."""
SETUP_SHARE = 0.3
"""Of the time, for the prices of the limits."""
BATCH_WORK = 20_000
POINT_WORK = 3_000
"""What a batch of labels and a new point cost apart from their size, in the units of a `Budget`."""


class Candidates(NamedTuple):
    """Labels, each with the weighted sum on which it can come nearest to the optimum, and how far it stays below."""

    label: Ints
    best_sum: Ints
    shortfall: Floats

    def at(self, positions: Ints) -> Candidates:
        return Candidates(self.label[positions], self.best_sum[positions], self.shortfall[positions])

    def best(self, count: int) -> Candidates:
        """The best of each sum, then the second best of each, and so on."""
        order = np.argsort(self.shortfall)
        order = order[np.argsort(self.best_sum[order].astype(np.int16), kind="stable")]  # a radix sort
        place = place_in_run(run_starts(self.best_sum[order]), len(order))
        return self.at(order[np.argpartition(place, count)[:count]])


class LabelSetting:
    """`plans` holds one solution for each point found so far that no earlier one dominates."""

    def __init__(self, query: Query, goals: Sequence[Measure], clock: Clock) -> None:
        self.query, self.graph, self.goals, self.clock = query, query.graph, goals, clock
        measures = list(dict.fromkeys([*goals, *(floor.measure for floor in query.floors)]))
        self.unit = np.array([measure.step or 1.0 for measure in measures])
        gains = np.array([self.graph.own(measure.gain) for measure in measures]) / self.unit[:, None]
        self.gains = np.where([[bool(measure.step)] for measure in measures], np.rint(gains), gains)
        best, self.ahead, _ = induct(self.graph, self.gains)
        worst = -optimum(self.graph, -self.gains)
        size = np.maximum(np.abs(best), np.abs(worst))
        self.least = worst - BELOW_WORST * size - TINY
        for floor in query.floors:
            j = measures.index(floor.measure)
            self.least[j] = max(self.least[j], floor.least / self.unit[j] - 4 * ROUNDING * size[j])
        spread = np.where(best > worst, best - worst, 1.0)
        self.sums = Sums(self.graph, self.gains, len(goals), self.least, spread, size, clock.share(SETUP_SHARE))
        self.region = Region(self.least[: len(goals)])
        self.plans: list[Plan] = []

    def run(self) -> bool:
        """Sweep ever wider, and say whether the front is complete."""
        width, widest = FIRST_WIDTH, int(MOST_LABELS / len(self.graph.layers))
        while not self.clock.out and width < GROWTH * widest:
            if self._sweep(min(width, widest)):
                return True
            width *= GROWTH
        return False

    def _sweep(self, width: int) -> bool:
        """Carry at most `width` labels from stage to stage, and say whether that lost none."""
        graph, reachable = self.graph, Reachable(self.sums.weights @ self.region.corners.T)
        state, totals = np.arange(graph.n_starts), np.zeros((len(self.gains), graph.n_starts))
        trail: list[tuple[Ints, Ints]] = []
        exact = True
        while len(state):
            decision, parent = members(graph.first_decision, state)
            state, totals = graph.target[decision], totals[:, parent] + self.gains[:, decision]
            found = self._promising(state, totals, reachable)
            if len(found.label) > SHORTLIST * width:
                exact, found = False, found.best(SHORTLIST * width)
            found = found.at(undominated(state[found.label], totals[:, found.label], self.clock))
            if len(found.label) > width:
                exact, found = False, found.best(width)
            if self.clock.out:
                return False
            kept = found.label[np.argsort(state[found.label], kind="stable")]
            trail.append((decision[kept].astype(np.int32), parent[kept].astype(np.int32)))
            going = int((state[kept] < graph.n_states).sum())
            if going < len(kept):
                self._record(trail, np.arange(going, len(kept)), totals[: len(self.goals), kept[going:]])
            state, totals = state[kept[:going]], totals[:, kept[:going]]
        return exact and not self.clock.out

    def _promising(self, state: Ints, totals: Floats, reachable: Reachable) -> Candidates:
        """The labels that can meet each floor, and can reach the region."""
        labels = np.flatnonzero((totals + self.ahead[:, state] >= self.least[:, None]).all(axis=0))
        parts = [Candidates(labels[:0], labels[:0], np.zeros(0))]
        for begin in range(0, len(labels), BATCH):
            if self.clock.out:
                break
            batch = labels[begin : begin + BATCH]
            ceiling = self.sums.ceilings(state[batch], totals[:, batch])
            alive = reachable.test(ceiling)
            shortfall = self.sums.tops[:, None] - ceiling[:, alive]
            parts.append(Candidates(batch[alive], shortfall.argmin(axis=0), shortfall.min(axis=0)))
            self.clock.spend(len(self.sums) * len(batch) + BATCH_WORK)
        return Candidates(*map(np.concatenate, zip(*parts, strict=True)))

    def _record(self, trail: list[tuple[Ints, Ints]], labels: Ints, points: Floats) -> None:
        """Add the finished paths that lie in the region."""
        order = self._recording_order(points)
        paths = trace_paths(trail, np.full(len(labels), len(trail) - 1), labels[order])
        for point, (path, ones) in zip(points[:, order].T, paths, strict=True):
            if self.clock.out and self.plans:
                break
            zones = self.region.holds(point)
            if not zones.any():
                continue
            plan = Plan(self.goals[0].arrays, self.graph.origin[path], ones)
            if self.query.admits(plan):
                self.plans.append(plan)
                beyond = np.array([goal.beating(goal.total(plan)) for goal in self.goals]) / self.unit[: len(point)]
                self.region.split(zones, np.maximum(beyond, np.nextafter(point, np.inf)))
                self.clock.spend(POINT_WORK + self.region.corners.size / 2)
        self.clock.report(self.goals[0].criterion, None, None, len(self.plans))

    def _recording_order(self, points: Floats) -> Ints:
        """The undominated points first, shuffled so that any first few are spread.

        The others matter only where one of those misses a floor by a hair.
        """
        leading = undominated(np.zeros(points.shape[1], dtype=np.int64), points, self.clock)
        best_first = np.lexsort(points)[::-1]
        return np.append(np.random.default_rng(0).permutation(leading), best_first[~np.isin(best_first, leading)])
