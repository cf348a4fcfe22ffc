"""The quasi-hierarchy: `Hierarchy` takes it a level at a time, and `solve` takes all its levels at once."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Unpack

from qh.answers.level import Level
from qh.answers.level import funnel as funnel_text
from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.build.process import Process
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal, Tolerance, Within
from qh.core.status import Status
from qh.methods.alternatives import DEFAULT_ALTERNATIVES, far_apart
from qh.methods.check import checked
from qh.methods.efficiency import dominators, improve
from qh.methods.findings import Findings, result_of
from qh.methods.funnel import Funnel, Step
from qh.methods.options import Options, tolerances_of
from qh.methods.rank import DEFAULT_LIMIT
from qh.methods.run import Run
from qh.methods.survivors import Wanted, ranks, survivors

PREVIEW_SECONDS = 10.0
PREVIEW_SHARES = (1, 2, 5, 10)


@dataclass(frozen=True)
class Offer:
    """What a tolerance would buy: the level it makes, and the best of the next criterion (None at the last level)."""

    level: Level
    following: Level | None


class Hierarchy:
    """The decision maker's steps: see a level's optimum, try tolerances, keep one, go back, take the result.

    The time limit applies to each step. Levels that were solved are remembered.
    """

    def __init__(self, process: Process, goals: Goal | Iterable[Goal], **options: Unpack[Options]) -> None:
        self._run = run = Run(process, goals, options)
        self._funnel = None if run.query is None else Funnel(run, run.query)
        self._kept: tuple[Tolerance, ...] = ()
        self.interrupted = False
        """Whether Ctrl-C has cut a step short."""

    def __repr__(self) -> str:
        if self._funnel is None:
            return "No solution meets the side constraints."
        return funnel_text([*self.levels, *([] if self.done else [self.current()])])

    @property
    def goals(self) -> tuple[Goal, ...]:
        """The goals, with the tolerances kept so far in place of their own."""
        goals = self._run.goals
        return (
            *(replace(goal, within=kept) for goal, kept in zip(goals, self._kept, strict=False)),
            *goals[len(self._kept) :],
        )

    @property
    def done(self) -> bool:
        """Whether every level has its tolerance."""
        return len(self._kept) == len(self._run.goals)

    @property
    def levels(self) -> tuple[Level, ...]:
        """The levels that have a tolerance."""
        if self._funnel is None:
            return ()
        with self._running() as clock:
            steps = [self._funnel.step(self._kept[:i], clock) for i in range(len(self._kept))]
            return tuple(self._funnel.levels(steps, self._kept, clock))

    def current(self) -> Level:
        """The level whose tolerance is next. Its optimum is None if no solution was found; `result` says why."""
        if self.done:
            raise InputError("Every level has its tolerance. Take result(), or go back().")
        if self._funnel is None:
            goal = self._run.goals[0]
            return Level(goal.criterion, goal.sense, None, None, None, 0, status="infeasible")
        with self._running() as clock:
            return self._funnel.step(self._kept, clock).level(None, None)

    def preview(self, tolerances: Within | Iterable[Within] | None = None) -> tuple[Offer, ...]:
        """What each tolerance would buy at the current level. By default 0, 1%, 2%, 5% and 10%."""
        funnel, step = self._open()
        given = self._usual(step) if tolerances is None else tolerances_of(tolerances)
        offers = []
        with self._running() as clock:
            clock = clock.capped(PREVIEW_SECONDS, float("inf"), "preview")
            for i, within in enumerate(given):
                kept = (*self._kept, within)
                level, following = step.level(within, funnel.count(kept, clock)), None
                if len(kept) < len(self._run.goals):
                    following = funnel.step(kept, clock.share(1 / (len(given) - i)), tentative=True).level(None, None)
                offers.append(Offer(level, following))
        return tuple(offers)

    def keep(self, within: Within = 0) -> Level:
        """Keep the solutions within this tolerance, and move to the next level."""
        self._open()
        self._kept = (*self._kept, Tolerance.parse(within))
        return self.levels[-1]

    def back(self) -> None:
        """Take back the last tolerance."""
        if not self._kept:
            raise InputError("This is the first level, so there is no tolerance to take back.")
        self._kept = self._kept[:-1]

    def result(self, *, limit: int | None = DEFAULT_LIMIT, differ: int | None = None) -> Result:
        """The survivors. A level that has no tolerance yet takes its goal's, or else 0."""
        wanted = Wanted(limit, None, differ)
        with self._running() as clock:
            return solved(self._run, self._funnel, self.goals, wanted, clock)

    def alternatives(self, *, limit: int = DEFAULT_ALTERNATIVES) -> Result:
        """Survivors that are far apart, as `qh.alternatives` gives them."""
        with self._running() as clock:
            return far_apart(self._run, self._funnel, self.goals, limit, clock)

    @contextmanager
    def _running(self) -> Iterator[Clock]:
        with running(self._run.settings.time_limit, self._run.settings.progress) as clock:
            yield clock
        self.interrupted |= clock.alarm.rung

    def _open(self) -> tuple[Funnel, Step]:
        """The current level, which must have a solution."""
        if self.current().optimum is None or self._funnel is None:
            raise InputError("No solution was found at this level, so there is nothing to keep. result() says why.")
        return self._funnel, self._funnel.step(self._kept, Clock())

    def _usual(self, step: Step) -> list[Tolerance]:
        if step.best and step.best.value:
            return [Tolerance(0), *(Tolerance(share, percent=True) for share in PREVIEW_SHARES)]
        largest = float(abs(step.query.objective.gain).max())  # shares of 0 allow nothing
        return list(dict.fromkeys(Tolerance(float(f"{largest * share / 10:.1g}")) for share in (0, *PREVIEW_SHARES)))


def solve(
    process: Process,
    goals: Goal | Iterable[Goal],
    *,
    limit: int | None = DEFAULT_LIMIT,
    differ: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """The solutions that are nearly best on the first goal, among those nearly best on the second, and so on.

    A goal with no tolerance has 0. The list is by the last goal, ties by the goals' order, so its first solution
    is efficient. `limit` is the most solutions listed (None for all). With `differ`, each leaves out at least that
    many decisions of each earlier one.
    """
    return Hierarchy(process, goals, **options).result(limit=limit, differ=differ)


def solved(run: Run, funnel: Funnel | None, goals: tuple[Goal, ...], wanted: Wanted, clock: Clock) -> Result:
    """The checked survivors of the goals' tolerances. There is no funnel if the side constraints leave no graph."""
    tolerances = tuple(goal.within or Tolerance(0) for goal in goals)

    def method(on: Run, clock: Clock, first: Findings | None) -> Findings:
        if funnel is None:
            return Findings("infeasible", complete=True)
        return survivors(funnel if on is run else Funnel(on, funnel.query), tolerances, wanted, clock, first)

    findings = method(run, clock, None)
    result = result_of("solve", run, findings, list(_solutions(run, findings, bool(wanted.differ), clock)), clock)
    return checked(replace(result, goals=goals), run, findings, method, clock)


def _solutions(run: Run, findings: Findings, gappy: bool, clock: Clock) -> Iterator[Solution]:
    """The listed plans with their efficiency. A `gappy` list may skip what dominates a plan, so each is tested."""
    plans, listed = findings.plans, list[Solution]()
    for i, (rank, leader) in enumerate(
        zip(ranks(plans, run.measures[-1]), dominators(plans, run.measures), strict=True)
    ):
        better = None if leader is None else listed[leader]
        status: Status = findings.status
        if gappy and i and better is None and run.query is not None:
            test = improve(run, run.query, plans[i], 0, clock.share(1 / (len(plans) - i), "efficiency"))
            status = test.status
            better = solution_of(test.plans[0], None, True if status == "optimal" else None) if test.plans else None
        listed.append(solution_of(plans[i], rank, False if better else True if status == "optimal" else None, better))
        yield listed[-1]
