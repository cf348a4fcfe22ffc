"""The levels of the quasi-hierarchy (Algorithms 2 and 5). Each is one optimisation; no band is ever listed."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from qh.answers.level import Level
from qh.answers.printable import LARGEST_COUNT
from qh.core import shares
from qh.core.clock import Clock
from qh.core.goals import Tolerance
from qh.core.plan import Plan
from qh.core.query import SETTLE_GAP, Effort, Floor, Found, Query, band_edge
from qh.core.rounding import Total
from qh.core.text import quote
from qh.levels.certify import certified
from qh.levels.run import Run

Tolerances = tuple[Tolerance | None, ...]
"""The tolerances of the first levels. None sets no band."""


@dataclass(frozen=True)
class Step:
    """A level's query and the best solution found for it."""

    query: Query
    found: Found

    @property
    def best(self) -> Total | None:
        return self.query.objective.total(self.found.plans[0]) if self.found.plans else None

    @property
    def settled(self) -> bool:
        """Whether the gap is small enough for a run to end by itself."""
        return self.best is not None and self.found.bound - self.best.value <= SETTLE_GAP * abs(self.best.value)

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


class LevelSolver:
    """The levels of one run. A level is remembered by the tolerances before it, so shared levels are solved once."""

    def __init__(self, run: Run, query: Query) -> None:
        self.run, self.query = run, query
        self._steps: dict[Tolerances, Step] = {}
        self._unfinished: dict[Tolerances, float] = {}
        """Levels that are worth another try, if there is more time than the seconds that have proved too few."""
        self._outdated: list[Plan] = []
        """The solutions of levels whose thresholds have since moved. They may still be good."""
        self._counts: dict[Tolerances, int | None] = {}

    def step(self, before: Tolerances, clock: Clock, tentative: bool = False) -> Step:
        """The level after those tolerances. A `tentative` one is remembered only if more time would not change it."""
        if before in self._steps:
            return self._steps[before]
        step = self._solve(before, None, clock)
        if not tentative or step.found.status in ("optimal", "within_gap"):
            self._steps[before] = step
        return step

    def adopt(self, before: Tolerances, found: Found) -> None:
        """Take a level's answer from elsewhere. The earlier levels must be known."""
        self._steps[before] = Step(self._query(before, Clock()), found)

    def _query(self, before: Tolerances, clock: Clock) -> Query:
        """Its floors are those of the best values found. So its bound is on what those keep, proved or not."""
        if not before:
            return self.query
        return self.step(before[:-1], clock).kept(before[-1]).by(self.run.measures[len(before)])

    def effort(self, earlier: Sequence[Step]) -> Effort:
        """How hard to try for a proof of what rests on these levels."""
        if self.run.settings.insists or self.run.checking:
            return Effort.FULL
        return Effort.HOPEFUL if all(step.found.status == "optimal" for step in earlier) else Effort.SETTLED

    def _solve(self, before: Tolerances, old: Found | None, clock: Clock, quick: bool = False) -> Step:
        """A level's answer, no worse than the `old` one."""
        query = self._query(before, clock)
        earlier = [self.step(before[:depth], clock) for depth in range(len(before))]
        known = [*(earlier[-1].found.plans if earlier else ()), *self._outdated]
        if not self.run.checking:
            clock = replace(clock, step=f"level {len(before) + 1} of {len(self.run.measures)}")

        def search(effort: Effort, old: Found | None) -> Step:
            found = self.run.engine.top(query.with_effort(effort), 1, [*(old.plans if old else ()), *known], clock)
            return Step(query, found._replace(bound=min(found.bound, old.bound if old else math.inf)))

        effort = Effort.QUICK if quick else self.effort(earlier)
        if effort is Effort.SETTLED:
            old = old or search(Effort.QUICK, None).found
            if old.status != "stopped":
                return Step(query, old)
            if Step(query, old).settled and not clock.alarm.rung:
                return Step(query, old._replace(status="within_gap"))
        step = search(effort, old)
        if effort is Effort.HOPEFUL and step.found.status == "stopped" and step.settled and clock.timed_out:
            return Step(query, step.found._replace(status="within_gap"))
        return step

    def descend(self, tolerances: Tolerances, clock: Clock) -> list[Step]:
        """All the levels, as far as they have a solution.

        Every level gets a good solution before any gets a proof, so that an early stop has the best that the time
        could buy. In each pass a level has a share of the time, and some is kept back.
        """
        self._pass(tolerances, clock, self._sketch)
        return self._pass(tolerances, clock, self._finish)

    def _pass(self, tolerances: Tolerances, clock: Clock, work: Callable[[Tolerances, Clock, int], None]) -> list[Step]:
        steps: list[Step] = []
        while len(steps) < len(tolerances) and all(step.found.plans for step in steps):
            before = tolerances[: len(steps)]
            work(before, clock, len(tolerances) - len(steps))
            steps.append(self._steps[before])
        return steps

    def _sketch(self, before: Tolerances, clock: Clock, levels_left: int) -> None:
        if before in self._steps:
            return
        share = clock.share(1 / (levels_left + shares.RESERVE))
        seconds = share.remaining
        waiting = levels_left > 1 or any(before[:depth] in self._unfinished for depth in range(len(before)))
        quick = waiting and not self.run.checking
        self._steps[before] = step = self._solve(before, None, share, quick)
        if step.found.status == "stopped" and (quick or share.out):
            self._unfinished[before] = seconds if share.out else 0.0

    def _finish(self, before: Tolerances, clock: Clock, levels_left: int) -> None:
        share = clock.share(1 / (levels_left + shares.RESERVE))
        too_few = self._unfinished.pop(before, math.inf)
        if before not in self._steps:
            self.step(before, share)
        elif too_few < clock.remaining and not clock.out:
            share = clock.share(shares.RETRY) if too_few else share
            self.improve(before, self._solve(before, self._steps[before].found, share).found)

    def improve(self, before: Tolerances, found: Found) -> None:
        """Replace a level's answer by a better one, and forget what rested on the old one."""
        old = self._steps[before]
        self._steps[before] = new = Step(old.query, found)
        if new.best == old.best:
            return

        def rests(key: Tolerances) -> bool:
            return len(key) > len(before) and key[: len(before)] == before

        self._outdated = [plan for key, step in self._steps.items() if rests(key) for plan in step.found.plans]
        for memory in (self._steps, self._unfinished, self._counts):
            for key in list(filter(rests, memory)):
                del memory[key]

    def count(self, tolerances: Tolerances, clock: Clock) -> int | None:
        """How many solutions these levels keep, if that can be counted on a small budget."""
        if self.run.checking or not self._countable or clock.alarm.rung:
            return None
        if self._counts.get(tolerances) is None:
            query = self.run.model.in_sums(self.step(tolerances[:-1], clock).kept(tolerances[-1]))
            if query is None:
                return None
            size = self.run.model.count_within(query, clock)
            self._counts[tolerances] = size if size is not None and size < LARGEST_COUNT else None
        return self._counts[tolerances]

    def levels(self, steps: Sequence[Step], tolerances: Tolerances, clock: Clock) -> list[Level]:
        """The steps as levels, with their counts and certificates."""
        levels = []
        for depth, (step, within) in enumerate(zip(steps, tolerances, strict=False), 1):
            level = step.level(within, self.count(tolerances[:depth], clock) if step.found.plans else None)
            if step.found.plans and not (self.run.checking or clock.out):
                level = certified(self.run, level, step.query, step.found, clock)
                if level.count is None and self._countable and (kept := self.run.model.in_sums(step.kept(within))):
                    level = replace(level, count_at_least=self.run.model.count_at_least(kept, LARGEST_COUNT))
            levels.append(level)
        return levels

    @property
    def _countable(self) -> bool:
        """Whether the queries say all that limits a solution."""
        return self.run.settings.hook is None
