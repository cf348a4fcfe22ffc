"""How the judge compares values.

Its magnitudes are its own, so it cannot draw the line between a tie and a difference just where a run does. It takes
values as equal only well inside the rounding allowance, and as different only well outside. In between it abstains.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qh.core.ragged import Ints
from qh.core.rounding import ROUNDING, Total
from qh.reference.judge.question import Abstain

EQUAL = ROUNDING / 10
APART = ROUNDING * 100


def given(number: float) -> Total:
    """A number that is no sum."""
    return Total(number, abs(number))


def clearly_above(one: Total, other: Total) -> bool:
    return one.value - other.value > APART * (one.magnitude + other.magnitude)


def clearly_differ(one: Total, other: Total) -> bool:
    return clearly_above(one, other) or clearly_above(other, one)


def side(one: Total, other: Total) -> int:
    """1 if the first is greater, -1 if it is less, and 0 if they are equal."""
    if abs(one.value - other.value) <= EQUAL * (one.magnitude + other.magnitude):
        return 0
    if not clearly_differ(one, other):
        raise Abstain
    return 1 if one.value > other.value else -1


def graded(totals: Sequence[Total]) -> Ints:
    """Whole numbers that compare as the totals do. Every pair of them must be equal or clearly apart."""
    value, magnitude = np.array(totals).T
    order = np.argsort(value)
    value, near, far = value[order], EQUAL * magnitude[order], APART * magnitude[order]
    rises = np.append(True, np.diff(value) > near[1:] + near[:-1])
    heads = np.flatnonzero(rises)
    equal = np.maximum.reduceat(value - near, heads) <= np.minimum.reduceat(value + near, heads)
    top_so_far, bottom_ahead = np.maximum.accumulate(value + far), np.minimum.accumulate((value - far)[::-1])[::-1]
    if not (equal.all() and (top_so_far[heads[1:] - 1] < bottom_ahead[heads[1:]]).all()):
        raise Abstain
    grades = np.empty(len(order), dtype=np.int64)
    grades[order] = rises.cumsum()
    return grades
