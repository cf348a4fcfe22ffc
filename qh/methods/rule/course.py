"""The course of the search for rules: a local search, the best of each size on a small process, and the proof."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from qh.core.clock import Budget, Clock
from qh.core.ragged import Bools, Floats
from qh.levels.scenarios import Scenario
from qh.methods.rule.archive import Archive
from qh.methods.rule.branch_and_bound import BranchAndBound
from qh.methods.rule.judge import Judge, Trial
from qh.methods.rule.local_search import LocalSearch
from qh.methods.rule.wording import Wording, readable

MOST_LINES = 16
"""Where the search ends, unless it is given a number of lines."""
TRIALS = 6_000
LEAST_WORK, MOST_WORK = 5.5e8, 1.2e9
"""The local search may do the work of so many trials, within these limits. 1e8 is about a second."""
SCENARIO_SHARE, SCENARIO_WORK = 0.75, 7e7
"""Each further scenario gets this share of the work that the main table took, and at least so much."""
BEST_WORK, PROOF_WORK = 1e8, 1e8
"""For the best rule of each size, and for the proof that no shorter one will do."""
WORDING_WORK = 1e8
HURRY = 10
"""For the wording of the best rule, and again of the others together; so many times less once the time is up."""
SMALL = 1_000
"""With more decisions than this, only rules of one line are all tried."""
MOST_EFFICIENT = 200


class Found(NamedTuple):
    judge: Judge
    trials: list[Trial]
    """What the answer lists, with the best last."""
    shortest: bool
    complete: bool
    """Whether it is proved that no rule of the sizes listed is better."""


def find_rules(scenarios: Sequence[Scenario], lines: int | None, clock: Clock) -> Found:
    """Across scenarios the search begins with the main table's own rules, so it never ends with worse ones."""
    judge = Judge(scenarios[:1], clock.share(1 / len(scenarios)))
    found = _Course(judge, lines, min(max(TRIALS * judge.trial_work, LEAST_WORK), MOST_WORK, clock.budget.left)).run()
    if len(scenarios) == 1:
        return found
    work = (len(scenarios) - 1) * max(SCENARIO_SHARE * judge.clock.budget.spent, SCENARIO_WORK)
    return _Course(Judge(scenarios, clock), lines, work).run(found)


class _Course:
    def __init__(self, judge: Judge, lines: int | None, work: float) -> None:
        self.judge, self.clock = judge, judge.clock
        judge.clock = replace(self.clock, budget=Budget(work))
        self.archive = Archive(judge, lines or MOST_LINES, front=lines is not None)
        self.wording = Wording(judge, exactly=lines is not None)
        self.unlisted: list[Trial] = []
        """Promising rules whose tests are lists too long to show."""

    def run(self, seeds: Found | None = None) -> Found:
        judge, archive = self.judge, self.archive
        if not judge.starts:
            return Found(judge, [], shortest=False, complete=False)
        search = LocalSearch(judge, archive)
        earlier = () if seeds is None else [(seeds.judge.words.rule(t.draft), t.draft.start) for t in seeds.trials]
        search.climb(judge.words.draft(rule, start) for rule, start in earlier if start in judge.starts)
        tree = BranchAndBound(judge, search.optimum.of_state)
        if not (complete := self._best_of_each_size(tree)):
            search.improve()
        for trial in archive.ladder()[-1:]:
            archive.offer(self._worded(trial))
        shortest = self._no_shorter(tree)
        trials = self._listed()
        return Found(judge, trials, shortest and len(trials) > 0 and trials[-1].size == archive.enough, complete)

    def _take(self, trial: Trial) -> None:
        """Keep a rule of the exact search, if it is any good and can be put in plain words."""
        exact = np.append(trial.short[:-1], trial.overrun)[None]
        if trial.admitted and self.archive.promising(exact, trial.size)[0]:
            worded = self._worded(trial)
            if readable(self.judge, worded.draft):
                self.archive.offer(worded)
            else:
                self.unlisted.append(worded)

    def _best_of_each_size(self, tree: BranchAndBound) -> bool:
        archive, clock = self.archive, self.clock.capped(math.inf, BEST_WORK, "the best rule of each size")
        for size in range(1, archive.most + 1):
            if not archive.front and size > (archive.enough or size):
                break
            if size > 1 and self.judge.worlds[0].graph.n_decisions > SMALL:
                return False
            if not tree.explore(size, partial(archive.promising, size=size), self._take, clock):
                return False
        return not self.unlisted

    def _no_shorter(self, tree: BranchAndBound) -> bool:
        """Whether it is proved that no rule is within every band with fewer lines than the archive's."""
        clock = self.clock.capped(math.inf, PROOF_WORK, "proving that no shorter rule will do")
        while (enough := self.archive.enough) is not None and not self._refuted(enough):
            if enough == 1:
                return True
            clock.report("", None, None, 0)
            ended = tree.explore(enough - 1, partial(self._still_open, tree, enough), self._take, clock)
            if self.archive.enough == enough:
                return ended and not self._refuted(enough)
        return False

    def _refuted(self, size: int) -> bool:
        return any(not trial.overrun and trial.size < size for trial in self.unlisted)

    def _still_open(self, tree: BranchAndBound, size: int, bounds: Floats) -> Bools:
        return tree.within_bands(bounds) & (self.archive.enough == size and not self._refuted(size))

    def _worded(self, trial: Trial, among: int = 1) -> Trial:
        return self.wording(trial, WORDING_WORK / among / (HURRY if self.clock.out else 1))

    def _listed(self) -> list[Trial]:
        """The archive's list in plain words. Rules that have become shorter may put others out of it."""
        listed = self.archive.listed()
        if len(listed) > MOST_EFFICIENT:
            listed = [listed[i] for i in np.linspace(0, len(listed) - 1, MOST_EFFICIENT).round().astype(int)]
        final = Archive(self.judge, self.archive.most, self.archive.front)
        for trial in listed:
            final.offer(self._worded(trial, 1 if trial is listed[-1] else len(listed)))
        return final.listed()
