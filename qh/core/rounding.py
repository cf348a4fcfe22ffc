"""The one rule for equal values, and the grid on which exact totals lie.

A total is known only to within `ROUNDING` times the summed magnitudes of its terms, so it stands for an interval.
Two totals are equal when their intervals meet. Ties, thresholds and dominance all follow from that.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.core.ragged import Floats

ROUNDING = 0.5e-12
STAGES_AN_ALLOWANCE = 2_000
"""Each stage can move a total by a float's last digit, and always the same way. So many stages use up `ROUNDING`."""
SAMPLE = 64
"""So many values are tried first, since most steps fail at once."""
MOST_STEPS = 1e11
"""With more steps than this in a value, float error hides whether it is a whole number of them."""
SMALLEST_EXPONENT = -290
FLOAT_ERROR = 2e-15
TIDY_DIGITS = 14
CANCELLED = 0.01
"""Terms nearly cancel if their sum is below this share of their magnitudes."""


class Total(NamedTuple):
    """A sum, and the sum of its terms' magnitudes."""

    value: float
    magnitude: float

    @property
    def low(self) -> float:
        return self.value - ROUNDING * self.magnitude

    @property
    def high(self) -> float:
        return self.value + ROUNDING * self.magnitude

    def beats(self, other: Total) -> bool:
        """Whether this total is greater by more than rounding."""
        return self.low > other.high

    def ties(self, other: Total) -> bool:
        return not self.beats(other) and not other.beats(self)

    def agrees(self, other: Total) -> bool:
        """Whether two engines' totals match. Each may be off by the rounding allowance, in opposite directions."""
        return Total(self.value, 2 * self.magnitude).ties(Total(other.value, 2 * other.magnitude))


def dominates(one: Sequence[Total], other: Sequence[Total]) -> bool:
    """Whether `one` is nowhere worse and somewhere better."""
    pairs = list(zip(one, other, strict=True))
    return not any(b.beats(a) for a, b in pairs) and any(a.beats(b) for a, b in pairs)


def tidy(value: float, magnitude: float) -> float:
    """The value without the last digits, which are float noise: 0.1 + 0.2 is reported as 0.3."""
    if not math.isfinite(value) or value == int(value):
        return value + 0.0
    return round(value, TIDY_DIGITS - math.floor(math.log10(max(magnitude, abs(value))))) + 0.0


def without_noise(sums: Floats, magnitudes: Floats) -> Floats:
    """The sums, tidied where their terms nearly cancel: there the noise would outgrow a sum's own allowance."""
    cancelled = np.flatnonzero((np.abs(sums) < CANCELLED * magnitudes) & (magnitudes > 10.0**SMALLEST_EXPONENT))
    scale = 10.0 ** (TIDY_DIGITS - np.floor(np.log10(magnitudes[cancelled])))
    own = sums[cancelled]
    tidied = sums.copy()
    tidied[cancelled] = np.where(own == np.rint(own), own, np.rint(own * scale) / scale) + 0.0
    return tidied


def grid(values: Floats) -> float:
    """The largest decimal step of which every value is a multiple, or 0 if there is no useful one."""
    if len(values) > SAMPLE and not grid(values[:SAMPLE]):
        return 0.0
    sizes = np.abs(values[values != 0])
    if not len(sizes):
        return 1.0
    largest, exponent = float(sizes.max()), math.floor(math.log10(sizes.min()))
    while exponent > SMALLEST_EXPONENT and largest < 10.0**exponent * MOST_STEPS:
        unit = 10.0**exponent
        if _whole(sizes[:SAMPLE] / unit) and _whole(scaled := sizes / unit):
            return unit * int(np.gcd.reduce(np.rint(scaled).astype(np.int64)))
        exponent -= 1
    return 0.0


def _whole(values: Floats) -> bool:
    return bool((np.abs(values - np.rint(values)) <= FLOAT_ERROR * values).all())
