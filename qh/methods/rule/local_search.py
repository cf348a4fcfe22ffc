"""Good rules of each size, by adding, revising, merging and dropping lines. Nothing here is proved.

First each size grows from the one before. Then, in rounds, a rule of some size is made anew from one of the few best
of that size or of its neighbours, under a score that is drawn afresh. The draws are seeded and the work is counted,
so a run repeats exactly.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from qh.core.ragged import Floats
from qh.methods.rule.advantages import Advantages, Worth, priced_optimum
from qh.methods.rule.archive import Archive
from qh.methods.rule.drafts import Clause, Draft, ends, span
from qh.methods.rule.judge import Judge, Trial
from qh.methods.rule.proposals import new_clauses, revisions, unclaimed
from qh.methods.rule.score import Score

SHARPNESS = (3.0, 8.0, 30.0)
"""The first is the gentlest guide, and the last is nearly the overrun."""
BEAM = 4
"""The rules of each size that are kept to build on."""
ONE_LINE_SHARE = 0.08
"""Of the work, for trying each take by itself."""
NEW_LINES_TRIED = 8
REVISIONS_TRIED = 3
PLACES_TRIED = 3
LEAST_GAIN = 1e-5
PATIENCE = 40
"""So many rounds for each size may pass with nothing better."""
STALLED_SIZES = 3
UNREACHED = 1e-3
"""What a state counts for that neither the rule nor the optimum reaches, as a share of the mean."""


class LocalSearch:
    def __init__(self, judge: Judge, archive: Archive) -> None:
        self.judge, self.archive, self.words, self.clock = judge, archive, judge.words, judge.clock
        self.rng = np.random.default_rng(0)
        self.beams: dict[int, list[tuple[float, Trial]]] = {}
        self.prices = np.append(np.concatenate([world.prices for world in judge.worlds]), 0.0)
        self.spread = np.ones(len(self.prices))
        """How widely each shortfall varies among rules of one line."""
        self.usual = Score(judge, SHARPNESS[1], self._preference(judge.free[:1]))
        self._ends_in: dict[float, dict[Draft, Trial]] = {}
        """By sharpness: where the tuning of each draft has ended."""
        self._last: Advantages | None = None
        first = Draft((Clause(self.words.everywhere, int(self.words.proposed[0])),), judge.starts[0])
        self.optimum, start = priced_optimum(judge, judge.plans(first))
        self.start = start if start in judge.starts else first.start

    def tried(self, draft: Draft) -> Trial:
        return self.archive.offer(self.judge(self.words.closed(draft)))

    def climb(self, seeds: Iterable[Draft] = ()) -> None:
        """A rule of each size, until one is within every band or more lines stop helping."""
        for draft in seeds:
            self._keep(self.tried(draft))
        self._one_line()
        stalled = 0
        for size in range(2, self.archive.most + 1):
            if self.clock.out or stalled == STALLED_SIZES or size > self._longest:
                return
            self.report(size)
            until = self.clock.budget.spent + self.clock.budget.left / (self.archive.most - size + 2)
            score = Score(self.judge, SHARPNESS[0], self.usual.preference)
            grown = self.grown(self.beams[size - 1][0][1], score)
            self._keep(self.tuned(self.tuned(grown, score, until), self.usual, until))
            stalled = stalled + 1 if self.beams[size][0][0] > self.beams[size - 1][0][0] - LEAST_GAIN else 0

    @property
    def _longest(self) -> int:
        """The most lines that the answer may still need."""
        return self.archive.most if self.archive.front else self.archive.enough or self.archive.most

    def _one_line(self) -> None:
        takes = self.words.proposed
        affordable = max(2, int(ONE_LINE_SHARE * self.clock.budget.left / self.judge.trial_work))
        trials = []
        for take in takes[:: -(-len(takes) // affordable)].tolist():
            trials.append(self.tried(Draft((Clause(self.words.everywhere, take),), self.start)))
            if self.clock.out:
                break
        self.spread = np.maximum(np.std([trial.short for trial in trials], axis=0), 1.0)
        trials.sort(key=lambda trial: float(self.usual(trial.short)))
        for trial in trials[:BEAM]:
            self._keep(trial)
            self._keep(self.tuned(trial, self.usual))

    def improve(self) -> None:
        """Rounds, until the work is done or they stop finding anything."""
        idle = 0
        while not self.clock.out and idle < PATIENCE * min(self._longest, max(self.beams)):
            changes, size, score = self.archive.changes, self._some_size(), self._some_score()
            self.report(size)
            if self._keep(trial := self.tuned(self._remade(size, score), score)):
                self._carry_over(trial, score)
            idle = idle + 1 if self.archive.changes == changes else 0

    def _carry_over(self, best: Trial, score: Score) -> None:
        """Carry a new best rule to the shorter sizes and to the longer ones, while it is the best there too."""
        trial = best
        while trial.size > 1 and self._keep(trial := self.tuned(self._shortened(trial, score), score)):
            pass
        trial = best
        while trial.size < self._longest and self._keep(trial := self.tuned(self.grown(trial, score), score)):
            pass

    def _some_size(self) -> int:
        """Some rounds go to the size that matters most: one line less than is known to do, or else the longest.

        The others favour short rules, which are quick to change, and whose gains carry over to the longer ones.
        """
        longest, settled = min(self._longest, max(self.beams) + 1), self.archive.enough is not None
        if longest > 2 and self.rng.random() > (1 / 3 if settled else 1 / 8):
            return int(2 * ((longest + 1) / 2) ** self.rng.random())
        return longest - 1 if settled and not self.archive.front and longest > 2 else longest

    def _some_score(self) -> Score:
        preference = self.usual.preference
        if self.archive.front:
            preference = np.zeros(len(self.prices))
            preference[self.judge.goals] = self.rng.dirichlet(np.full(len(self.judge.goals), 1 / 2))
            preference /= self.spread
        return Score(self.judge, float(self.rng.choice(SHARPNESS)), preference)

    def _preference(self, goals: Iterable[int]) -> Floats | None:
        chosen = np.isin(np.arange(len(self.prices)), list(goals)).astype(float)
        return chosen if chosen.any() else None

    def _remade(self, size: int, score: Score) -> Trial:
        """A rule of a size, from one that is up to a line longer or shorter, less some lines and plus others."""
        sizes = [own for own in self.beams if abs(own - size) <= 1] or list(self.beams)
        parents = [trial for _, trial in self.beams[sizes[self.rng.integers(len(sizes))]]]
        if self.archive.front and self.archive.efficient and self.rng.random() < 1 / 2:
            parents = sorted(self.archive.efficient, key=lambda own: float(score(own.short)))[:BEAM]
        trial = parents[int(len(parents) * self.rng.random() ** 2)]
        if trial.size == size > 1 and self.rng.random() < 1 / 3:
            trial = self.tuned(self.grown(trial, score, boldly=True), score)
            self._keep(trial)
        elif trial.size <= size:
            for _ in range(min(int(self.rng.integers(trial.size == size, 3)), trial.size - 1)):
                trial = self.tried(trial.draft.edited(int(self.rng.integers(trial.size))))
            if self.rng.random() < 1 / 3:
                trial = self.tuned(self._shaken(trial), score) if trial.size < size else self._shaken(trial)
        while trial.size > size:
            trial = self._shortened(trial, score, boldly=True)
        while trial.size < size and not self.clock.out:
            trial = self.grown(trial, score, boldly=True)
        return trial

    def _shaken(self, trial: Trial) -> Trial:
        """The rule with one line's take drawn from those of the best rules, or from all."""
        position = int(self.rng.integers(trial.size))
        takes = [own.take for beam in self.beams.values() for _, kept in beam for own in kept.draft.clauses]
        take = int(self.rng.choice(takes if self.rng.random() < 1 / 2 else self.words.proposed))
        return self.tried(trial.draft.edited(position, Clause(trial.draft.clauses[position].box, take)))

    def _shortened(self, trial: Trial, score: Score, boldly: bool = False) -> Trial:
        return self._best(map(self.tried, self._shorter(trial.draft)), score, boldly)

    def _shorter(self, draft: Draft) -> Iterator[Draft]:
        """The draft without each line, and with each two lines of one take merged."""
        yield from (draft.edited(position) for position in range(len(draft.clauses)))
        for (i, one), (j, other) in itertools.combinations(enumerate(draft.clauses[:-1]), 2):
            if one.take == other.take:
                joined = zip(self.words.axes, one.box, other.box, strict=True)
                merged = Clause(tuple(span(*ends(a | b)) if axis.ordered else a | b for axis, a, b in joined), one.take)
                yield from (draft.edited(j).edited(i, merged), draft.edited(j, merged).edited(i))

    def _best(self, trials: Iterable[Trial], score: Score, boldly: bool) -> Trial:
        """The best of some trials; or, `boldly`, often one of the next best."""
        ranked = sorted({own.short.tobytes(): own for own in trials}.values(), key=lambda own: float(score(own.short)))
        return ranked[min(int(self.rng.geometric(0.6)) - 1 if boldly else 0, len(ranked) - 1)]

    def _around(self, trial: Trial) -> Advantages:
        if self._last is None or self._last.trial.draft != trial.draft:
            self._last = Advantages(self.judge, trial)
        return self._last

    def grown(self, trial: Trial, score: Score, boldly: bool = False) -> Trial:
        """The rule with one more line."""
        draft, around, words = trial.draft, self._around(trial), self.words
        places = [0, *self.rng.permutation(np.arange(1, trial.size)).tolist()][:PLACES_TRIED]
        places += [trial.size] * bool(trial.short[-1])
        leading, others = [], []
        for place, worth in zip(places * 2, self._worths(around, score), strict=False):
            scope, nearby = unclaimed(words, draft.clauses[:place]), draft.clauses[min(place, trial.size - 1)].box
            clauses = new_clauses(self.judge, around.choice, scope, worth, nearby, self.rng)
            drafts = [words.closed(draft.edited(place, clause, dropping=0)) for clause in clauses]
            leading += drafts[:1]
            others += drafts[1:]
        others = list(dict.fromkeys(others))
        forecasts = [float(score(around.forecast(words.spell(own.clauses)))) for own in others]
        likely = [others[i] for i in np.argsort(forecasts, kind="stable")[:NEW_LINES_TRIED].tolist()]
        padded = draft.edited(0, draft.clauses[0], dropping=0)
        return self._best(map(self.tried, [*leading, *likely] or [padded]), score, boldly)

    def _worths(self, around: Advantages, score: Score) -> Iterator[Worth]:
        """Ways to weigh a change, in turn: by the score, by regret against the optimum, and by the prices."""
        steep = score.weights(around.trial.short)
        both = around.reach + self.optimum.of_state
        toward_optimum = Worth(self.optimum.of_decision, both + UNREACHED * both.sum() / (len(both) + 1))
        while True:
            yield around.worth(steep)
            yield toward_optimum
            share = self.rng.random()
            yield around.worth(share * steep + (1 - share) * self.prices / len(self.judge.worlds))
            yield around.worth(steep + self.rng.random(len(steep)) * self.prices)

    def tuned(self, trial: Trial, score: Score, until: float = np.inf) -> Trial:
        """The rule after each line in turn has been revised for as long as that helps."""
        position, unchanged, value = 0, 0, float(score(trial.short))
        ends_in = self._ends_in.setdefault(score.sharpness, {}) if score.preference is self.usual.preference else {}
        passed = [trial.draft]
        while unchanged < trial.size and trial.draft not in ends_in:
            if self.clock.out or self.clock.budget.spent > until:
                return trial
            for other in map(self.tried, self._nearby(trial, position, score)):
                if (own := float(score(other.short))) < value - LEAST_GAIN:
                    trial, value, unchanged = other, own, 0
                    passed.append(trial.draft)
                    break
            else:
                position, unchanged = (position + 1) % trial.size, unchanged + 1
        ends_in.update(dict.fromkeys(passed, ends_in.get(trial.draft, trial)))
        return ends_in[trial.draft]

    def _nearby(self, trial: Trial, position: int, score: Score) -> Iterator[Draft]:
        """The likeliest revisions of one line; the line changing places with the next; and other starts."""
        draft, around = trial.draft, self._around(trial)
        for _, clause in revisions(around, position, score, self.rng)[:REVISIONS_TRIED]:
            yield draft.edited(position, clause)
        if position < trial.size - 2:
            yield draft.edited(position, *draft.clauses[position : position + 2][::-1], dropping=2)
        if position == 0 and len(self.judge.starts) > 1:
            ranked = np.argsort(score(trial.short + around.from_starts), kind="stable")[:REVISIONS_TRIED]
            yield from (draft._replace(start=self.judge.starts[start]) for start in ranked.tolist())

    def _keep(self, trial: Trial) -> bool:
        """Add a rule to those to build on, if it is among the best of its size. Whether it is the very best."""
        beam, value = self.beams.setdefault(trial.size, []), float(self.usual(trial.short))
        if any(abs(value - other) <= LEAST_GAIN for other, _ in beam):
            return False
        beam[:] = sorted([*beam, (value, trial)], key=lambda kept: kept[0])[:BEAM]
        return beam[0][1] is trial and not self.clock.out

    def report(self, size: int) -> None:
        if self.clock.callback is not None:
            best = self.archive.ladder()[-1:]
            so_far = "".join(f"; so far {own.size} with overrun {own.overrun:.3g}" for own in best)
            replace(self.clock, step=f"rules of {size} lines{so_far}").report("", None, None, len(self.archive.best))
