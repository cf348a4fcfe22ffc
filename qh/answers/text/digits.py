"""A column of values, to the digits that tell them apart."""

import math
from collections.abc import Sequence

from qh.core.text import WHOLE_BELOW, numbers

LEAST_DIGITS = 5
"""The significant digits of a column's largest value, where fewer would tell the values apart."""
MOST_DECIMALS = 15
SMALLEST_FIXED = 1e-4
"""Columns of smaller values, or of huge ones, are written with exponents."""


def _decimals(values: Sequence[float]) -> int | None:
    """The decimals that tell different values apart, and from 0; or None if exponents serve better."""
    largest = max(map(abs, values))
    if not SMALLEST_FIXED <= largest < WHOLE_BELOW:
        return None
    usual, distinct = LEAST_DIGITS - 1 - math.floor(math.log10(largest)), {0.0, *values}
    for decimals in range(MOST_DECIMALS + 1):
        rounded = {round(value, decimals) for value in distinct}
        if rounded == distinct or (decimals >= usual and len(rounded) == len(distinct)):
            return decimals
    return None


def column(values: Sequence[float]) -> list[str]:
    """The values with their decimal points in line."""
    decimals = _decimals(values)
    return numbers(values) if decimals is None else [f"{value:.{decimals}f}" for value in values]
