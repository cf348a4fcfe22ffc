"""The Pareto front of a deterministic process, by label setting.

A label is a partial path with its totals. It is dropped if another label of its state is at least as good on
everything, or if it cannot reach the search region of the points already known. The second test uses many weighted
sums: backward induction bounds each of them, and a label survives only if some corner of the region is within all
its bounds. Narrow sweeps find most of the front first, so that the last sweep, which drops nothing for lack of
room and is therefore exact, has few labels to carry.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from qh.bounds.beam import trace_paths
from qh.bounds.induction import induct, optimum
from qh.bounds.region import Region
from qh.bounds.rows import pass_work
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Floats, Ints, members, run_starts
from qh.core.rounding import ROUNDING

FIRST_WIDTH = 300
GROWTH = 6
MOST_LABELS = 3e7
"""The most labels in one sweep."""
MOST_WEIGHTS = 90
LEVELS = 512


class LabelSetting:
    """`plans` holds one solution for each point found so far that no other found dominates."""

    def __init__(self, query: Query, goals: Sequence[Measure], clock: Clock) -> None:
        self.query, self.graph, self.goals, self.clock = query, query.graph, goals, clock
        self.measures = measures = list(dict.fromkeys([*goals, *(floor.measure for floor in query.floors)]))
        graph, count = self.graph, len(goals)
        self.unit = np.array([measure.step or 1.0 for measure in measures])
        gains = np.array([graph.own(measure.gain) for measure in measures]) / self.unit[:, None]
        self.gains = np.where([[bool(measure.step)] for measure in measures], np.rint(gains), gains)
        best, self.ahead, _ = induct(graph, self.gains)
        worst = -optimum(graph, -self.gains)
        size = np.maximum(np.abs(best), np.abs(worst))
        self.least = worst - 1e-9 * size - 1e-300
        for floor in query.floors:
            j = measures.index(floor.measure)
            self.least[j] = max(self.least[j], floor.least / self.unit[j] - 4 * ROUNDING * size[j])
        spread = np.where(best > worst, best - worst, 1.0)
        self.weights = _lattice(count) / spread[:count]
        self.margin = 1e-13 * self.weights @ size[:count]
        batches = np.array_split(self.weights, max(1, len(self.weights) * graph.n_decisions // 4_000_000))
        self.bounds = np.vstack([induct(graph, batch @ self.gains[:count]).value for batch in batches])
        self.tops = self.bounds[:, : graph.n_starts].max(axis=1)
        clock.spend(pass_work(graph, len(self.weights)))
        self.region = Region(self.least[:count])
        self.plans: list[Plan] = []

    def run(self) -> bool:
        """Sweep ever wider, and say whether the front is complete."""
        width = FIRST_WIDTH
        while not self.clock.out and width * len(self.graph.layers) < GROWTH * MOST_LABELS:
            if self._sweep(min(width, int(MOST_LABELS / len(self.graph.layers)))):
                return True
            width *= GROWTH
        return False

    def _sweep(self, width: int) -> bool:
        graph, reachable = self.graph, _Reachable(self.weights @ self.region.corners.T)
        state, totals = np.arange(graph.n_starts), np.zeros((len(self.measures), graph.n_starts))
        trail: list[tuple[Ints, Ints]] = []
        exact = True
        while len(state):
            decision, parent = members(graph.first_decision, state)
            state, totals = graph.target[decision], totals[:, parent] + self.gains[:, decision]
            kept = np.flatnonzero((totals + self.ahead[:, state] >= self.least[:, None]).all(axis=0))
            kept, score = self._promising(kept, state, totals, reachable)
            if len(kept) > 4 * width:
                exact, best = False, np.argpartition(-score, 4 * width)[: 4 * width]
                kept, score = kept[best], score[best]
            front = undominated(state[kept], totals[:, kept], self.clock)
            if len(front) > width:
                exact, front = False, front[np.argpartition(-score[front], width)[:width]]
            if self.clock.out:
                return False
            kept = kept[front[np.argsort(state[kept[front]], kind="stable")]]
            trail.append((decision[kept].astype(np.int32), parent[kept].astype(np.int32)))
            going = int((state[kept] < graph.n_states).sum())
            if going < len(kept):
                self._record(trail, np.arange(going, len(kept)), totals[:, kept[going:]])
            state, totals = state[kept[:going]], totals[:, kept[:going]]
        return exact and not self.clock.out

    def _promising(self, kept: Ints, state: Ints, totals: Floats, reachable: _Reachable) -> tuple[Ints, Floats]:
        """The labels that can reach the region, and how near each can come to the optimum of some weighted sum."""
        labels, scores = [kept[:0]], [np.zeros(0)]
        for begin in range(0, len(kept), 4096):
            if self.clock.out:
                break
            batch = kept[begin : begin + 4096]
            ceiling = self.weights @ totals[: len(self.goals), batch] + self.bounds[:, state[batch]]
            alive = reachable.test(ceiling + self.margin[:, None])
            labels.append(batch[alive])
            scores.append((ceiling[:, alive] - self.tops[:, None]).max(axis=0))
            self.clock.spend(ceiling.size + 20_000)
        return np.concatenate(labels), np.concatenate(scores)

    def _record(self, trail: list[tuple[Ints, Ints]], labels: Ints, totals: Floats) -> None:
        count = len(self.goals)
        order = np.lexsort(totals[:count])[::-1]
        paths = trace_paths(trail, np.full(len(labels), len(trail) - 1), labels[order])
        for point, (path, ones) in zip(totals[:count, order].T, paths, strict=True):
            zones = self.region.holds(point)
            if not zones.any() or self.clock.out:
                continue
            plan = Plan(self.goals[0].arrays, self.graph.origin[path], ones)
            if self.query.admits(plan):
                self.plans.append(plan)
                beyond = np.array([goal.beating(goal.total(plan)) for goal in self.goals]) / self.unit[:count]
                self.region.split(zones, np.maximum(beyond, np.nextafter(point, np.inf)))
                self.clock.spend(3_000 + self.region.corners.size / 2)
        self.clock.report(self.goals[0].criterion, None, None, len(self.plans))


class _Reachable:
    """For each weighted sum, the corners below each of some levels, as bit sets."""

    def __init__(self, sums: Floats) -> None:
        self.edges, self.below = [], []
        padding = -sums.shape[1] % 64
        for row in sums:
            distinct = np.unique(row)
            edges = distinct[:: math.ceil(len(distinct) / LEVELS)]
            below = np.pad(row < np.append(edges, np.inf)[:, None], ((0, 0), (0, padding)))
            self.edges.append(edges)
            self.below.append(np.packbits(below, axis=1).view(np.uint64))

    def test(self, ceiling: Floats) -> Ints:
        """The labels for which some corner may be within the ceilings of all the sums."""
        alive = np.arange(ceiling.shape[1])
        bits = np.full((len(alive), self.below[0].shape[1]), np.iinfo(np.uint64).max)
        for i, (edges, below) in enumerate(zip(self.edges, self.below, strict=True)):
            bits &= below.take(np.searchsorted(edges, ceiling[i].take(alive), side="right"), axis=0)
            if i % 8 == 7 or i == len(ceiling) - 1:
                left = bits.any(axis=1)
                alive, bits = alive[left], bits[left]
        return alive


def _lattice(count: int) -> Floats:
    """Evenly spread weights that sum to 1, shuffled so that any few of them are spread too."""
    parts = 1
    while parts < 32 and math.comb(parts + count, count - 1) <= MOST_WEIGHTS:
        parts += 1
    picks = itertools.combinations_with_replacement(range(count), parts)
    weights = np.array([np.bincount(pick, minlength=count) for pick in picks]) / parts
    return np.random.default_rng(0).permutation(weights)


def undominated(group: Ints, totals: Floats, clock: Clock) -> Ints:
    """In each group, one label for each vector that no other there dominates.

    In lexicographic order the first label of a group is undominated. Each round keeps it and drops what it covers.
    """
    alive = np.lexsort((*-totals[::-1], group))
    group, totals = group[alive], totals[1:, alive]
    if len(totals) == 1 and len(alive):
        rank = np.unique(totals[0], return_inverse=True)[1] + group * len(alive)
        return alive[np.append(True, rank[1:] > np.maximum.accumulate(rank)[:-1])]
    kept = [alive[:0]]
    while len(alive) and not clock.out:
        heads = run_starts(group)
        kept.append(alive[heads])
        left = (totals > totals[:, heads].repeat(np.diff(heads, append=len(alive)), axis=1)).any(axis=0)
        alive, group, totals = alive[left], group[left], totals[:, left]
        clock.spend(len(alive) + 1_000)
    return np.concatenate(kept)
