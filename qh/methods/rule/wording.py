"""A rule as a person would write it: no idle line, no needless test, plain takes and round numbers.

Each change is valued, and is kept only if it costs nothing. Within every band, a test that is not needed to stay there
is needless too.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from qh.core.ragged import Bools
from qh.methods.rule.drafts import Axis, Clause, Draft, bits_of, ends, span, with_bits
from qh.methods.rule.judge import CALL_WORK, Judge, Trial
from qh.methods.rule.proposals import MOST_LISTED, SAMPLE, unclaimed
from qh.rules.rule import STAGE, Amount, Named, Take, as_number

NOTHING = 1e-7
"""A rule that misses a band may miss it by so much more, in tolerances, for the sake of its wording."""
NEXT_TO_NOTHING = 0.01
"""A rule within every band may give up so much of a tolerance for a rounder number."""
MOST_SCATTERED = 3
"""The most values that a test lists where it could name a range."""
ROUND_STEPS = (100, 50, 10, 5, 1)
NATURAL_TRIED = 6
FARTHEST = 2
"""A number moves by at most so many of its neighbours to become round."""
Changes = Callable[[Draft, Bools], Iterator[Draft]]
"""From a draft and the states that it reaches to other drafts."""


def readable(judge: Judge, draft: Draft) -> bool:
    """Whether each test is a range or a short list."""
    return all(
        bits == span(*ends(bits)) or bits.bit_count() <= MOST_SCATTERED
        if axis.ordered
        else bits.bit_count() <= MOST_LISTED or bits.bit_count() == axis.size
        for box, _ in draft.clauses
        for axis, bits in zip(judge.words.axes, box, strict=True)
    )


class Wording:
    """With `exactly`, no goal may get worse at all."""

    def __init__(self, judge: Judge, exactly: bool) -> None:
        self.judge, self.words, self.exactly = judge, judge.words, exactly

    def __call__(self, trial: Trial, work: float) -> Trial:
        """After so much work, only changes that leave the solution as it is are made. They need no valuing."""
        until = self.judge.clock.budget.spent + work
        for changes, slack in (self._simpler, np.inf), (self._rounder, NEXT_TO_NOTHING), (self._simpler, 0.0):
            first, seen = trial, {trial.draft}
            while other := next(
                (o for o in self._changed(trial, changes, seen, until) if self._free(first, o, slack)), None
            ):
                seen.add(other.draft)
                trial = other
        return trial

    def _changed(self, trial: Trial, changes: Changes, seen: set[Draft], until: float) -> Iterator[Trial]:
        judge, words = self.judge, self.words
        reached = judge.reach(judge.plans(trial.draft)) > 0
        choice = words.spell(trial.draft.clauses)[reached]
        for draft in map(words.closed, changes(trial.draft, reached)):
            if draft in seen:
                continue
            judge.clock.spend(CALL_WORK + len(draft.clauses) * len(reached) / 4)
            if np.array_equal(words.spell(draft.clauses)[reached], choice):
                yield trial._replace(draft=draft)
            elif judge.clock.budget.spent < until:
                yield judge(draft)

    def _free(self, old: Trial, new: Trial, slack: float) -> bool:
        judge, loss = self.judge, new.short - old.short - self.judge.noise
        if not new.admitted or new.overrun > old.overrun + NOTHING * bool(old.overrun):
            return False
        if (loss[judge.goals if self.exactly else judge.free] > 0).any():
            return False
        return bool(old.overrun) or not (loss[judge.banded] > slack).any()

    def _simpler(self, draft: Draft, reached: Bools) -> Iterator[Draft]:
        """Drafts that each say less, or say it more plainly."""
        clauses = draft.clauses
        yield from (draft.edited(position) for position in range(len(clauses)) if len(clauses) > 1)
        undecided = unclaimed(self.words, clauses)
        for position, clause in enumerate(clauses):
            applying = reached & unclaimed(self.words, clauses[:position]) & self.words.fitting(clause)
            yield from (draft.edited(position, own) for own in self._plainer_tests(clause, applying))
            for take in (*self._plainer_takes(clause, applying), *self._natural_takes(clause, applying)):
                other = draft.edited(position, Clause(clause.box, take))
                if not (unclaimed(self.words, other.clauses) & ~undecided).any():
                    yield other
        yield from self._low_side_first(draft)

    def _plainer_tests(self, clause: Clause, applying: Bools) -> Iterator[Clause]:
        """One test less; a range with one end less; a range for a list; a list of only the values that occur."""
        for i, (axis, bits, every) in enumerate(zip(self.words.axes, clause.box, self.words.everywhere, strict=True)):
            used = bits_of(np.bincount(axis.feature.code[applying], minlength=axis.size) > 0) or bits
            (first, last), options = ends(used), [every]
            if axis.ordered and bits != span(*ends(bits)):
                options += [span(0, last), span(first, axis.size - 1), span(first, last), used]
            elif axis.ordered:
                low, high = ends(bits)
                options += [span(0, high), span(low, axis.size - 1)] * (low > 0 and high < axis.size - 1)
            else:
                options.append(used)
            if bits != every:
                yield from (Clause(with_bits(clause.box, i, new), clause.take) for new in options if new != bits)

    def _plainer_takes(self, clause: Clause, applying: Bools) -> Iterator[int]:
        """Takes that give the same decisions where the line applies, the plainest first.

        That is a label; then an amount that is on offer in all those states; then the nearest to a number.
        """
        words, take = self.words, self.words.takes[clause.take]
        taken = words.taken(clause.take)[applying]
        if isinstance(take, Named) or not len(taken):
            return
        amounts = words.amounts[taken]
        options: list[Take] = [Named(words.labels[taken[0]])]
        for terms in words.sums(len(take.terms) or 1):
            if terms and np.ptp(rest := amounts - words.summed(terms)[applying]) == 0:
                options.append(take if terms == take.terms else Amount(float(rest[0]), terms))
        options += [Amount(float(amounts.max())), Amount(float(amounts.min()))] * bool(take.terms)
        for other in map(words.position, itertools.takewhile(lambda own: own != take, options)):
            if np.array_equal(words.taken(other)[applying], taken):
                yield other

    def _natural_takes(self, clause: Clause, applying: Bools) -> list[int]:
        """For an unnatural amount, the natural takes that come nearest to it."""
        words = self.words
        if not words.unnatural(clause.take):
            return []
        states = np.flatnonzero(applying)[:: applying.sum() // SAMPLE + 1]
        apart = np.abs(words.amounts[words.table[states]] - words.amounts[words.taken(clause.take)[states], None])
        nearest = words.proposed[np.argsort(apart.sum(axis=0), kind="stable")].tolist()
        return [take for take in nearest if not words.unnatural(take)][:NATURAL_TRIED]

    def _low_side_first(self, draft: Draft) -> Iterator[Draft]:
        """`if x <= 4 take a, otherwise b` for `if x >= 5 take b, otherwise a`. The stage may stand either way."""
        if len(draft.clauses) < 2:
            return
        (box, take), (everywhere, other) = draft.clauses[-2:]
        tested = [i for i, (bits, every) in enumerate(zip(box, everywhere, strict=True)) if bits != every]
        if len(tested) == 1 and (axis := self.words.axes[i := tested[0]]).ordered and axis.name != STAGE:
            first, _ = ends(box[i])
            if box[i] == span(first, axis.size - 1):
                low = Clause(with_bits(box, i, span(0, first - 1)), other)
                yield draft.edited(len(draft.clauses) - 2, low, Clause(everywhere, take), dropping=2)

    def _rounder(self, draft: Draft, _: Bools) -> Iterator[Draft]:
        for position, (box, take) in enumerate(draft.clauses):
            for i, (axis, bits) in enumerate(zip(self.words.axes, box, strict=True)):
                for new in _rounder_ranges(axis, bits):
                    yield draft.edited(position, Clause(with_bits(box, i, new), take))
            if isinstance(own := self.words.takes[take], Amount):
                for constant in self._rounder_constants(own):
                    yield draft.edited(position, Clause(box, self.words.position(Amount(constant, own.terms))))

    def _rounder_constants(self, take: Amount) -> list[float]:
        constants = self.words.constants(take.terms)
        at = int(np.searchsorted(constants, take.constant))
        near = constants[max(at - FARTHEST, 0) : at + FARTHEST + 1].tolist()
        near += [float(round(take.constant, digits)) for digits in range(4)]
        return sorted((own for own in near if _roundness(own) < _roundness(take.constant)), key=_roundness)


def _roundness(value: object) -> int:
    """0 for the roundest numbers, and more for each further digit."""
    number = as_number(str(value)) or 0
    steps = [number % step == 0 for step in ROUND_STEPS]
    return steps.index(True) if any(steps) else len(ROUND_STEPS) + len(str(number))


def _rounder_ranges(axis: Axis, bits: int) -> Iterator[int]:
    (first, last), values = ends(bits), axis.feature.values
    if not axis.ordered or axis.feature.ranked or bits != span(first, last) or first == last:
        return
    for shift, (end, closed) in itertools.product(
        sorted(range(-FARTHEST, FARTHEST + 1), key=abs), ((first, first > 0), (last, last < axis.size - 1))
    ):
        low, high = (first + shift, last) if end == first else (first, last + shift)
        if closed and 0 <= low <= high < axis.size and _roundness(values[end + shift]) < _roundness(values[end]):
            yield span(low, high)
