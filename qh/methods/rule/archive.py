"""The best rules seen so far: of each size, and those that are efficient."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qh.core.ragged import Bools, Floats, Ints
from qh.methods.rule.judge import Judge, Trial

SAME_OVERRUN = 1e-7
"""Overruns above 0 that differ by less are equal."""


class Archive:
    """Less overrun is better. Then come the goals that set no band, in their order; fewer words; and the others."""

    def __init__(self, judge: Judge, most: int, front: bool) -> None:
        self.judge, self.most, self.front = judge, most, front
        """With `front`, the `efficient` rules are wanted: those of least overrun that no other one dominates."""
        self.best: dict[int, Trial] = {}
        self.efficient: list[Trial] = []
        self.changes = 0
        self._order = np.append(judge.free, np.setdiff1d(judge.goals, judge.free))

    def offer(self, trial: Trial) -> Trial:
        if trial.admitted and trial.size <= self.most:
            held = self.best.get(trial.size)
            if held is None or (trial.draft != held.draft and self.better(trial, held)):
                self.best[trial.size] = trial
                self.changes += not self.front and self.leader(trial.size) is trial
            if self.front:
                self._keep_if_efficient(trial)
        return trial

    def better(self, one: Trial, other: Trial) -> bool:
        if not _same_overrun(one.overrun, other.overrun):
            return one.overrun < other.overrun
        for ahead, behind in (one, other), (other, one):
            if self._earlier(ahead.short[None], behind, self.judge.free)[0]:
                return ahead is one
        if saved := self.judge.words.wordiness(other.draft) - self.judge.words.wordiness(one.draft):
            return saved > 0
        return bool(self._earlier(one.short[None], other, self._order)[0])

    def _earlier(self, shorts: Floats, other: Trial, order: Ints) -> Bools:
        """Which of these shortfalls are lower on the first goal in the order on which they differ from a trial's."""
        lower = np.zeros(len(shorts), dtype=bool)
        for goal in order[::-1].tolist():
            gap = shorts[:, goal] - other.short[goal]
            lower = np.where(np.abs(gap) <= self.judge.noise[goal], lower, gap < 0)
        return lower

    def leader(self, size: int) -> Trial | None:
        """The best rule of at most so many lines, and of equals the shortest."""
        found = None
        for trial in (self.best[own] for own in sorted(self.best) if own <= size):
            if found is None or self.better(trial, found):
                found = trial
        return found

    @property
    def enough(self) -> int | None:
        """The fewest lines that are known to stay within every band."""
        return min((size for size, trial in self.best.items() if not trial.overrun), default=None)

    def _covering(self, trials: Sequence[Trial], shorts: Floats) -> Bools:
        """Shortfalls by trials: whether the trial is nowhere worse."""
        goals = self.judge.goals
        held = np.array([trial.short[goals] for trial in trials]).reshape(-1, len(goals))
        return np.asarray((held <= shorts[:, None, goals] + self.judge.noise[goals]).all(axis=2))

    def _keep_if_efficient(self, trial: Trial) -> None:
        if self.efficient and not _same_overrun(trial.overrun, self.efficient[0].overrun):
            if trial.overrun > self.efficient[0].overrun:
                return
            self.efficient = []
        self.judge.clock.spend(20 * len(self.efficient))
        covering = np.flatnonzero(self._covering(self.efficient, trial.short[None])[0]).tolist()
        if any(self.efficient[i].size <= trial.size for i in covering):
            return
        held = np.array([own.short for own in self.efficient]).reshape(-1, len(trial.short))
        covered = self._covering([trial], held)[:, 0]
        if covered[covering].all():
            self.efficient = [*(own for own, gone in zip(self.efficient, covered, strict=True) if not gone), trial]
            self.changes += 1

    def promising(self, bounds: Floats, size: int) -> Bools:
        """For lower bounds on the shortfalls of rules of a size, whether such a rule could be worth keeping.

        The bound on the overrun stands in the place of the lapses.
        """
        overruns = bounds[:, -1]
        leader = next(iter(self.efficient), None) if self.front else self.leader(size)
        if leader is None:
            return np.isfinite(overruns)
        if self.front:
            on_ties = ~self._covering([own for own in self.efficient if own.size <= size], bounds).any(axis=1)
        else:
            on_ties = self._earlier(bounds, leader, self.judge.free)
        lower = overruns < max(leader.overrun - SAME_OVERRUN, leader.overrun / 2)
        return np.asarray(lower | ((overruns <= leader.overrun + SAME_OVERRUN) & on_ties))

    def ladder(self) -> list[Trial]:
        """From short to long, each with less overrun than the one before."""
        rungs: list[Trial] = []
        for _, trial in sorted(self.best.items()):
            if not rungs or (trial.overrun < rungs[-1].overrun and not _same_overrun(trial.overrun, rungs[-1].overrun)):
                rungs.append(trial)
        return rungs

    def listed(self) -> list[Trial]:
        """What the answer lists, with the best last."""
        if not self.front:
            return self.ladder()
        return sorted(self.efficient, key=lambda trial: trial.short[self._order].tolist(), reverse=True)


def _same_overrun(one: float, other: float) -> bool:
    return one == other or (min(one, other) > 0 and abs(one - other) <= SAME_OVERRUN)
