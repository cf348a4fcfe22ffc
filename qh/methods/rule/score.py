"""One smooth number for a vector of shortfalls, which the local search lowers."""

from __future__ import annotations

import numpy as np

from qh.core.ragged import Floats
from qh.methods.rule.judge import Judge

FAULT = 10.0
"""The weight of lapses and unmet requirements, which come before any band."""
WITHIN = -1000.0
"""Below the score of any rule that misses a band."""


class Score:
    """A soft maximum of the shortfalls, on a scale that is logarithmic far from 0.

    The higher the `sharpness`, the nearer it is to the overrun. Rules within every band are ranked by `preference`,
    weights on the shortfalls, if that is given.
    """

    def __init__(self, judge: Judge, sharpness: float, preference: Floats | None = None) -> None:
        self.sharpness, self.preference = sharpness, preference
        self.required, self.limited = judge.required, np.append(judge.banded, judge.required)

    def __call__(self, short: Floats) -> Floats:
        limited, faults = short[..., self.limited], np.maximum(short[..., -1], 0.0)
        score = np.zeros(short.shape[:-1])
        if len(self.limited):
            score = np.logaddexp.reduce(self.sharpness * np.arcsinh(limited), axis=-1) / self.sharpness
        if len(self.required):
            unmet = short[..., self.required]
            faults = faults + np.where(unmet > 0, 1 + unmet, 0.0).sum(axis=-1)
        score = score + FAULT * np.log1p(faults)
        if self.preference is None:
            return score
        within = (limited <= 0).all(axis=-1) & (faults == 0)
        return np.where(within, WITHIN + np.arcsinh(short @ self.preference), score)

    def weights(self, short: Floats) -> Floats:
        """How much each shortfall matters here, in shares of 1."""
        weights, limited = np.zeros(len(short)), short[self.limited]
        if self.preference is not None and (limited <= 0).all():
            return np.asarray(self.preference / self.preference.sum())
        level = self.sharpness * np.arcsinh(limited)
        slope = np.exp(level - level.max(initial=-np.inf)) / np.hypot(1, limited)
        weights[self.limited] = slope / slope.sum()
        weights[self.required] += short[self.required] > 0
        return weights
