"""A total's distribution as a few bars and a sentence."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qh.answers.solution import Solution
from qh.core.ragged import Floats
from qh.core.text import number
from qh.risk.chain import Chain
from qh.risk.distribution import GLANCE_WORK, Distribution

MOST_BARS = 30
CHANCE_DECIMALS = 5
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


def sketch(solution: Solution, criterion: str) -> Distribution:
    """A column's distribution for a small part of the usual work, so on a coarser grid if it is not exact."""
    arrays = solution.decisions.arrays
    chain = Chain(arrays, solution.decisions.indices)
    return Distribution(criterion, chain.links, chain.values(arrays.criterion(criterion)), GLANCE_WORK)


def histogram(found: Distribution, like: Histogram | None = None) -> Histogram:
    """The bars. They stand where those of `like` do, if that suits, so that their heights can be compared."""
    shown = (found.totals >= found.quantile(TAIL)) & (found.totals <= found.quantile(1 - TAIL))
    totals, chances = found.totals[shown], found.probabilities[shown]
    if like is not None and len(like.totals) > 1 and np.ptp(totals) <= 2 * MOST_BARS * like.width:
        first, width = like.totals[0], like.width
    else:
        first, width = _bars(totals)
    bars, position = np.unique(((totals - first) / width).round(), return_inverse=True)
    heights = np.bincount(position, chances).round(CHANCE_DECIMALS)
    return Histogram((first + width * bars).tolist(), heights.tolist(), width, _caption(found))


def _bars(totals: Floats) -> tuple[float, float]:
    """The middle of the first bar, and the width of all."""
    low = float(totals[0])
    if len(totals) == 1:
        return low, abs(low) / MOST_BARS or 1.0
    step, width = float(np.diff(totals).min()), float(np.ptp(totals)) / (MOST_BARS - 1)
    steps = (totals - low) / step
    if np.abs(steps - steps.round()).max() >= EVEN_WITHIN:
        return low, width
    # Bars that took in unequal numbers of evenly spaced totals would look like a comb.
    width = step * math.ceil(width / step)
    return low + (width - step) / 2, width


def _caption(found: Distribution) -> str:
    if found.lowest == found.highest:
        return f"It is {number(found.lowest, 6)} for certain."
    low, high = (number(float(f"{found.quantile(share):.5g}")) for share in (0.05, 0.95))
    error = "" if found.exact else f" (≈, to within {number(float(f'{found.error:.2g}'))})"
    extremes = f"{number(found.lowest, 6)} to {number(found.highest, 6)}"
    return f"At least 9 times in 10 it is from {low} to {high}{error}. All that can happen: {extremes}."
