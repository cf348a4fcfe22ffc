"""The levels of the quasi-hierarchy (Algorithms 2 and 5). Each is one optimisation; no band is ever listed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from qh.answers.level import Level
from qh.answers.printable import LARGEST_COUNT
from qh.bounds.count import count
from qh.core import shares
from qh.core.clock import Clock
from qh.core.goals import Tolerance
from qh.core.plan import Plan
from qh.core.query import Floor, Found, Query, band_edge
from qh.core.rounding import Total
from qh.core.text import quote
from qh.methods.derived.engines import in_sums
from qh.methods.run import Run

Tolerances = tuple[Tolerance | None, ...]
"""The tolerances of the first levels. None sets no band."""
COUNT_WORK = 1e6


@dataclass(frozen=True)
class Step:
    """A level's query and the best solution found for it."""

    query: Query
    found: Found

    @property
    def best(self) -> Total | None:
        return self.query.objective.total(self.found.plans[0]) if self.found.plans else None

    def floor(self, within: Tolerance | None) -> Floor | None:
        """The band's edge, computed from the table's value of the best solution."""
        if within is None or self.best is None:
            return None
        return band_edge(self.query.objective, self.best, within)

    def kept(self, within: Tolerance | None) -> Query:
        """The query of the solutions that the level keeps."""
        return self.query.above(*filter(None, [self.floor(within)]))

    def level(self, within: Tolerance | None, size: int | None) -> Level:
        measure, best, floor, found = self.query.objective, self.best, self.floor(within), self.found
        optimum = None if best is None else measure.report(best)
        closed = best is not None and found.bound < measure.beating(best)
        bound = optimum if closed else measure.report_bound(found.bound)
        threshold = None if floor is None else measure.report(floor.level)
        status = "infeasible" if best is None and found.status == "optimal" else found.status
        return Level(measure.criterion, measure.sense, optimum, bound, threshold, size, within, status)

    def notices(self, within: Tolerance | None) -> tuple[str, ...]:
        if within is None or not (within.percent and within.size and self.best and self.best.ties(Total(0, 0))):
            return self.found.notices
        name = quote(self.query.objective.criterion)
        return (
            *self.found.notices,
            f"The best {name} is 0, and a percentage of 0 allows nothing. Give an amount instead.",
        )


class Funnel:
    """The levels of one run. A level is remembered by the tolerances before it, so shared levels are solved once."""

    def __init__(self, run: Run, query: Query) -> None:
        self.run, self.query = run, query
        self._steps: dict[Tolerances, Step] = {}
        self._counts: dict[Tolerances, int | None] = {}

    def step(self, before: Tolerances, clock: Clock, tentative: bool = False) -> Step:
        """The level after those tolerances. A `tentative` one is remembered only if more time would not change it."""
        if before in self._steps:
            return self._steps[before]
        step = self._solve(before, [], clock)
        if not tentative or step.found.status in ("optimal", "within_gap"):
            self._steps[before] = step
        return step

    def adopt(self, before: Tolerances, found: Found) -> None:
        """Take a level's answer from elsewhere. The earlier levels must be known."""
        self._steps[before] = Step(self._query(before, Clock()), found)

    def _query(self, before: Tolerances, clock: Clock) -> Query:
        if not before:
            return self.query
        return self.step(before[:-1], clock).kept(before[-1]).by(self.run.measures[len(before)])

    def _solve(self, before: Tolerances, known: Sequence[Plan], clock: Clock) -> Step:
        query = self._query(before, clock)
        known = [*known, *(self.step(before[:-1], clock).found.plans if before else ())]
        if not self.run.checking:
            clock = replace(clock, step=f"level {len(before) + 1} of {len(self.run.measures)}")
        return Step(query, self.run.engine.top(query, 1, known, clock))

    def descend(self, tolerances: Tolerances, clock: Clock, retry: bool = True) -> list[Step]:
        """All the levels, as far as they have a solution. Each gets a share of the time, and some is kept back."""
        steps: list[Step] = []
        cut_short: dict[int, float] = {}
        while len(steps) < len(tolerances) and all(step.found.plans for step in steps):
            share = clock.share(1 / (len(tolerances) - len(steps) + shares.RESERVE))
            seconds = share.remaining
            steps.append(self.step(tolerances[: len(steps)], share))
            if steps[-1].found.status == "stopped" and share.out:
                cut_short[len(steps) - 1] = seconds
        i = min(cut_short, default=None)
        if i is None or not retry or clock.out or clock.remaining < cut_short[i]:
            return steps
        # The later levels left more time than this one had, so it is worth another try from its incumbent.
        again = self._solve(tolerances[:i], steps[i].found.plans, clock.share(shares.RETRY)).found
        self.improve(tolerances[:i], again._replace(bound=min(again.bound, steps[i].found.bound)))
        return self.descend(tolerances, clock, retry=False)

    def improve(self, before: Tolerances, found: Found) -> None:
        """Replace a level's answer by a better one, and forget what rested on the old one."""
        old = self._steps[before]
        self._steps[before] = new = Step(old.query, found)
        if new.best != old.best:
            for memory in (self._steps, self._counts):
                for key in [key for key in memory if len(key) > len(before) and key[: len(before)] == before]:
                    del memory[key]

    def count(self, tolerances: Tolerances, clock: Clock) -> int | None:
        """How many solutions these levels keep, if that can be counted on a small budget."""
        if self.run.checking or self.run.settings.hook is not None or clock.alarm.rung:
            return None
        if self._counts.get(tolerances) is None:
            query = in_sums(self.step(tolerances[:-1], clock).kept(tolerances[-1]))
            if query is None:
                return None
            work = COUNT_WORK + 2_000 * len(query.graph.layers)
            size = count(query, clock.capped(math.inf, work, "counting"))
            self._counts[tolerances] = size if size is not None and size < LARGEST_COUNT else None
        return self._counts[tolerances]

    def levels(self, steps: Sequence[Step], tolerances: Tolerances, clock: Clock) -> list[Level]:
        return [
            step.level(tolerances[i], self.count(tolerances[: i + 1], clock) if step.found.plans else None)
            for i, step in enumerate(steps)
        ]
