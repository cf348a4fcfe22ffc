"""The criteria as measures on a lifted process.

There the expected value of a path is a sum again, with a term for each row that ends a path. The conditional value
at risk of a total Y, with more being better, is the greatest of such sums (Rockafellar and Uryasev):

    CVaR = max over v of g(v),    g(v) = v - E[(v - Y)+] / share.

g is concave, and it is greatest at the value at risk, which is one of the totals that a path can have.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.measure import Measure, Nonlinear, Weighted
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints, members, sums_by
from qh.core.rounding import Total
from qh.risk.criteria import Criterion, TailMean, filled
from qh.risk.lifting import Endings
from qh.risk.running import Running, classes

MOST_CASES_KEPT = 16
"""An engine knows a measure by its identity, so the last few are kept. Each holds some arrays by decision."""
MOST_KEY_BYTES = 2**25
"""For the plans whose totals one measure keeps."""


def make_room(totals: dict[bytes, Total], plan: Plan) -> None:
    """Forget the oldest total, once the keys of those that are kept take too much memory."""
    if len(totals) * len(plan.key) > MOST_KEY_BYTES:
        del totals[next(iter(totals))]


def expectation(arrays: Arrays, name: str, sense: Sense, endings: Endings, worth: Running) -> Weighted:
    """The expected worth of the row that ends the path."""
    value, magnitude = (sums_by(endings.decision, endings.probability * part, arrays.n_decisions) for part in worth)
    return Weighted(arrays, name, sense, value if sense == "max" else -value, arrays.drift.max() * magnitude)


def lifted_measure(arrays: Arrays, criterion: Criterion, sense: Sense, endings: Endings, final: Running) -> Measure:
    """The measure of a criterion, given the running value with which each of the endings ends."""
    if isinstance(criterion, TailMean):
        return Tail(arrays, criterion.name, sense, endings, final, criterion.share)
    return expectation(arrays, criterion.name, sense, endings, criterion.of_paths(final))


class Span(NamedTuple):
    """The values at risk from the `first` to the `last`, by their positions in rising order."""

    first: int
    last: int

    def halves(self) -> tuple[Span, Span]:
        middle = (self.first + self.last) // 2
        return Span(self.first, middle), Span(middle + 1, self.last)


class Tail(Nonlinear):
    """The conditional value at risk. `levels` are the totals that a path can have, turned so that more is better."""

    def __init__(self, arrays: Arrays, name: str, sense: Sense, endings: Endings, final: Running, share: float) -> None:
        super().__init__(arrays, name, sense)
        self.share, self._endings = share, endings
        final = Running(self.sign * final.value, final.magnitude)
        self._level_of, first = classes(np.zeros(len(final.value), dtype=np.int64), final)
        self.levels = final.take(first)
        self._cases: dict[Span, Measure] = {}
        self._totals: dict[bytes, Total] = {}

    @property
    def whole(self) -> Span:
        return Span(0, len(self.levels.value) - 1)

    @cached_property
    def _first_ending(self) -> Ints:
        """Offsets of each decision's endings."""
        return np.searchsorted(self._endings.decision, np.arange(self.arrays.n_decisions + 1))

    def _probabilities(self, plan: Plan) -> Floats:
        """The probability of each level."""
        ending, position = members(self._first_ending, plan.decisions)
        mass = plan.occupancy[position] * self._endings.probability[ending]
        return sums_by(self._level_of[ending], mass, len(self.levels.value))

    def at_risk(self, plan: Plan) -> Span:
        """The plan's value at risk: the least total that its worst outcomes, of that share, do not exceed."""
        below = self._probabilities(plan).cumsum()
        position = int(np.searchsorted(below, filled(self.share) * below[-1]))
        return Span(position, position)

    def _worth(self, span: Span) -> Running:
        """What each level is worth in `case`."""
        value, magnitude = self.levels
        top, size = value[span.last], magnitude[span.first : span.last + 1].max()
        position = np.arange(len(value))
        return Running(
            top - (position < span.first) * (top - value) / self.share,
            size + (position < span.last) * (size + magnitude) / self.share,
        )

    def total(self, plan: Plan) -> Total:
        if plan.key not in self._totals:
            make_room(self._totals, plan)
            value, magnitude = self._worth(self.at_risk(plan))
            probabilities = self._probabilities(plan)
            self._totals[plan.key] = Total(float(value @ probabilities), float(magnitude @ probabilities))
        return self._totals[plan.key]

    def near(self, plan: Plan) -> Measure:
        """g at the plan's value at risk: it equals the CVaR for the plan, and is no higher for any other."""
        return self.case(self.at_risk(plan))

    def case(self, span: Span) -> Measure:
        """A sum that is at least the CVaR of every strategy whose value at risk lies in the span.

        It is g's tangent just below the span, taken at the span's top. For a single value v it is g(v), which is at
        most the CVaR of any strategy whatever.
        """
        if span not in self._cases:
            if len(self._cases) == MOST_CASES_KEPT:
                del self._cases[next(iter(self._cases))]
            self._cases[span] = self._sum(span)
        return self._cases[span]

    def _sum(self, span: Span) -> Measure:
        value, magnitude = self._worth(span).take(self._level_of)
        worth = Running(self.sign * value, magnitude)
        return expectation(self.arrays, self.criterion, self.sense, self._endings, worth)


class Recentred(Tail):
    """The CVaR of rounded totals, plus the mean of what the rounding took off them.

    Without that term a search would favour the decisions whose stage values happen to be rounded up.
    """

    def __init__(self, true: Measure, criterion: TailMean, endings: Endings, final: Running) -> None:
        super().__init__(true.arrays, criterion.name, true.sense, endings, final, criterion.share)
        rounded = expectation(true.arrays, criterion.name, true.sense, endings, final)
        gain, magnitude = true.gain - rounded.gain, true.magnitude + rounded.magnitude
        self._lost = Weighted(true.arrays, criterion.name, true.sense, gain, magnitude)

    def total(self, plan: Plan) -> Total:
        own, lost = super().total(plan), self._lost.total(plan)
        return Total(own.value + lost.value, own.magnitude + lost.magnitude)

    def _sum(self, span: Span) -> Measure:
        own, lost = super()._sum(span), self._lost
        return Weighted(self.arrays, self.criterion, self.sense, own.gain + lost.gain, own.magnitude + lost.magnitude)
