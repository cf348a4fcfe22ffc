"""A total's distribution as a few bars and a sentence."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qh.answers.solution import Solution
from qh.core.text import number
from qh.risk.distribution import Distribution

MOST_BARS = 30
TAIL = 0.0005
"""The share of each tail that is left out: its bars would be too low to see, and would crowd the others."""
EVEN_WITHIN = 1e-6
"""Totals are evenly spaced if each is this near to a whole number of steps from the first."""


class Histogram(NamedTuple):
    """Bars of one width, each at a total and as high as its chance."""

    totals: list[float]
    chances: list[float]
    width: float
    caption: str


def varies(solution: Solution) -> bool:
    """Whether the solution's process leaves anything to chance."""
    return not solution.decisions.arrays.graph.deterministic


def histogram(found: Distribution) -> Histogram:
    low, high = found.quantile(TAIL), found.quantile(1 - TAIL)
    shown = (found.totals >= low) & (found.totals <= high)
    totals, chances = found.totals[shown], found.probabilities[shown]
    if len(totals) == 1:
        return Histogram([low], chances.tolist(), abs(low) / MOST_BARS or 1.0, _caption(found))
    step, width = float(np.diff(totals).min()), (high - low) / (MOST_BARS - 1)
    steps = (totals - low) / step
    if np.abs(steps - steps.round()).max() < EVEN_WITHIN:
        # Bars that took in unequal numbers of evenly spaced totals would look like a comb.
        width = step * math.ceil(width / step)
        first = low + (width - step) / 2
    else:
        first = low
    heights = np.bincount(((totals - first) / width).round().astype(np.int64), chances)
    bars = np.flatnonzero(heights)
    return Histogram((first + width * bars).tolist(), heights[bars].round(5).tolist(), width, _caption(found))


def _caption(found: Distribution) -> str:
    if found.lowest == found.highest:
        return f"It is {number(found.lowest, 6)} for certain."
    low, high = (number(float(f"{found.quantile(share):.5g}")) for share in (0.05, 0.95))
    error = "" if found.exact else f" (≈, to within {number(float(f'{found.error:.2g}'))})"
    extremes = f"{number(found.lowest, 6)} to {number(found.highest, 6)}"
    return f"At least 9 times in 10 it is from {low} to {high}{error}. All that can happen: {extremes}."
