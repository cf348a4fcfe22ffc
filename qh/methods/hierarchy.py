"""`Hierarchy`: the quasi-hierarchy, a level at a time."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Unpack

from qh.answers.level import Level, levels_table
from qh.answers.result import Result
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal, Tolerance, Within
from qh.levels.lexicographic import LevelSolver, Step
from qh.levels.options import Options, tolerances_of
from qh.levels.run import Run
from qh.levels.solved import solved
from qh.levels.survivors import DEFAULT_LIMIT, Wanted
from qh.methods.alternatives.verb import DEFAULT_ALTERNATIVES, far_apart
from qh.tables.process import Process

PREVIEW_SECONDS = 10.0
PREVIEW_SHARES = (1, 2, 5, 10)


@dataclass(frozen=True)
class Offer:
    """What a tolerance would buy: the level it makes, and the best of the next criterion (None at the last level)."""

    level: Level
    following: Level | None


class Hierarchy:
    """The decision maker's steps: see a level's optimum, try tolerances, keep one, go back, take the result.

    The time limit applies to each step. LevelSolver that were solved are remembered.
    """

    def __init__(self, process: Process, goals: Goal | Iterable[Goal], **options: Unpack[Options]) -> None:
        self._run = run = Run(process, goals, options)
        self._level_solver = None if run.query is None else LevelSolver(run, run.query)
        self._kept: tuple[Tolerance, ...] = ()
        self.interrupted = False
        """Whether Ctrl-C has cut a step short."""

    def __repr__(self) -> str:
        if self._level_solver is None:
            return "No solution meets the side constraints."
        return levels_table([*self.levels, *([] if self.done else [self.current()])])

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
        if self._level_solver is None:
            return ()
        with self._running() as clock:
            steps = [self._level_solver.step(self._kept[:i], clock) for i in range(len(self._kept))]
            return tuple(self._level_solver.levels(steps, self._kept, clock))

    def current(self) -> Level:
        """The level whose tolerance is next. Its optimum is None if no solution was found; `result` says why."""
        if self.done:
            raise InputError("Every level has its tolerance. Take result(), or go back().")
        if self._level_solver is None:
            goal = self._run.goals[0]
            return Level(goal.criterion, goal.sense, None, None, None, 0, status="infeasible")
        with self._running() as clock:
            return self._level_solver.step(self._kept, clock).level(None, None)

    def preview(self, tolerances: Within | Iterable[Within] | None = None) -> tuple[Offer, ...]:
        """What each tolerance would buy at the current level. By default 0, 1%, 2%, 5% and 10%."""
        level_solver, step = self._open()
        given = self._usual(step) if tolerances is None else tolerances_of(tolerances)
        offers = []
        with self._running() as clock:
            clock = clock.capped(PREVIEW_SECONDS, float("inf"), "preview")
            for i, within in enumerate(given):
                kept = (*self._kept, within)
                level, following = step.level(within, level_solver.count(kept, clock)), None
                if len(kept) < len(self._run.goals):
                    following = level_solver.step(kept, clock.share(1 / (len(given) - i)), tentative=True).level(
                        None, None
                    )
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
            return solved(self._run, self._level_solver, self.goals, wanted, clock)

    def alternatives(self, *, limit: int = DEFAULT_ALTERNATIVES) -> Result:
        """Survivors that are far apart, as `qh.alternatives` gives them."""
        with self._running() as clock:
            return far_apart(self._run, self._level_solver, self.goals, limit, clock)

    @contextmanager
    def _running(self) -> Iterator[Clock]:
        with running(self._run.settings.time_limit, self._run.settings.progress) as clock:
            yield clock
        self.interrupted |= clock.alarm.rung

    def _open(self) -> tuple[LevelSolver, Step]:
        """The current level, which must have a solution."""
        if self.current().optimum is None or self._level_solver is None:
            raise InputError("No solution was found at this level, so there is nothing to keep. result() says why.")
        return self._level_solver, self._level_solver.step(self._kept, Clock())

    def _usual(self, step: Step) -> list[Tolerance]:
        if step.best and step.best.value:
            return [Tolerance(0), *(Tolerance(share, percent=True) for share in PREVIEW_SHARES)]
        largest = float(abs(step.query.objective.gain).max())  # shares of 0 allow nothing
        return list(dict.fromkeys(Tolerance(float(f"{largest * share / 10:.1g}")) for share in (0, *PREVIEW_SHARES)))
