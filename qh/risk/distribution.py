"""The distribution of a solution's total."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.core.errors import InputError
from qh.core.ragged import Floats, sums_by
from qh.core.rounding import grid, tidy
from qh.core.text import clip, number, percent, quote, whole
from qh.risk.chain import Link, Moments, extreme, means_ahead, moments
from qh.risk.outcomes import Outcomes, gridded, listed

if TYPE_CHECKING:
    import pandas as pd

WORK = 2e8
"""Rows times grid cells: about half a second."""
GLANCE_WORK = 8e6
"""The same for the terminal's one line, which nobody should have to wait for."""
CELLS_A_PATH = 100
"""Extending one partial path exactly, which takes a sort, costs as much as this many cells."""
CELLS_A_STAGE = 20_000
"""NumPy's overhead for each stage, in cells."""
FEWEST_CELLS = 256
MOST_CELLS = 2**16
LIKELY_SPAN = 16
"""All but a negligible part of a bell-shaped total lies within this many standard deviations."""
TAIL_ROOM = 8
"""A total with long tails may take up this many times the cells that were planned for it."""
USEFUL_ERROR = 0.25
"""The terminal shows quantiles only if their error is at most this share of the standard deviation."""
SHARES = (0.01, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.99)
SHARE_ROUNDING = 1e-12
"""Probabilities whose sum is this near to a share reach it."""
MOST_OUTCOMES_SHOWN = 1_000


class Distribution:
    """The distribution of one criterion's total under one solution. Each figure is computed when it is first read.

    `mean`, `std`, `lowest` and `highest` are always exact. So are `totals`, `probabilities` and the quantiles if
    `exact`; otherwise they are on a grid, and each is within `error` of the truth.
    """

    def __init__(self, criterion: str, links: list[Link], values: list[Floats], work: float = WORK) -> None:
        self.criterion = criterion
        self._links, self._values, self._work = links, values, work
        self._n_rows = sum(len(link.rows) for link in links)

    @cached_property
    def _moments(self) -> Moments:
        return moments(self._links, self._values)

    @property
    def mean(self) -> float:
        return tidy(self._moments.mean, self._moments.magnitude)

    @property
    def std(self) -> float:
        """The standard deviation."""
        return tidy(self._moments.std, self._moments.magnitude)

    @cached_property
    def lowest(self) -> float:
        """The least total that can happen."""
        return tidy(extreme(self._links, self._values, np.minimum), self._moments.magnitude)

    @cached_property
    def highest(self) -> float:
        """The greatest total that can happen."""
        return tidy(extreme(self._links, self._values, np.maximum), self._moments.magnitude)

    @cached_property
    def _outcomes(self) -> Outcomes:
        if self.lowest == self.highest:
            return Outcomes(np.array([self.lowest]), np.ones(1))
        links, values, span = self._links, self._values, self.highest - self.lowest
        cells = min(MOST_CELLS, max(FEWEST_CELLS, self._work / self._n_rows))
        step = grid(np.concatenate(list({id(stage): stage for stage in values}.values())))
        exact = span <= step * cells
        if not exact:
            if (found := listed(links, values, "total", self._work / CELLS_A_PATH)) is not None:
                return found
            step = max(min(span, LIKELY_SPAN * self._moments.std), span / TAIL_ROOM) / cells
        # The total so far plus the expected rest never leaves the total's range.
        found = gridded(links, values, means_ahead(links, values), step, exact)
        drift = 0.0 if exact else float(found.values @ found.probabilities) - self._moments.mean
        totals = np.array([tidy(total - drift, self._moments.magnitude) for total in found.values.tolist()])
        totals, position = np.unique(totals.clip(self.lowest, self.highest), return_inverse=True)
        return Outcomes(totals, sums_by(position, found.probabilities), min(found.error + abs(drift), span))

    @property
    def totals(self) -> Floats:
        """The totals that can happen, in rising order."""
        return self._outcomes.values

    @property
    def probabilities(self) -> Floats:
        """The probability of each of `totals`."""
        return self._outcomes.probabilities

    @property
    def error(self) -> float:
        """The most by which a path's true total differs from the one of `totals` that it is counted under."""
        return self._outcomes.error

    @property
    def exact(self) -> bool:
        return self.error == 0

    @property
    def outcomes(self) -> list[tuple[float, float]]:
        """(total, probability) pairs, in rising order."""
        pairs = zip(self.totals.tolist(), self.probabilities.tolist(), strict=True)
        return [(total, tidy(probability, probability)) for total, probability in pairs]

    def quantile(self, share: float) -> float:
        """The least total that is not exceeded with at least that probability."""
        if not 0 <= share <= 1:
            raise InputError(f"There is no quantile {quote(share)}. Give a share from 0 to 1, such as 0.05 for 5%.")
        if share in (0, 1):
            return self.highest if share else self.lowest
        below = self.probabilities.cumsum()
        return float(self.totals[np.searchsorted(below, share * below[-1] * (1 - SHARE_ROUNDING))])

    @property
    def quantiles(self) -> dict[str, float]:
        """The usual quantiles, from `1%` to `99%`."""
        return {percent(share): self.quantile(share) for share in SHARES}

    def __repr__(self) -> str:
        """The spread in one line. It has quantiles only where they take next to no time."""
        name = clip(self.criterion)
        if self._moments.std == 0 or self.std == 0:
            return f"{name} is {number(self.mean)} for certain"
        text = f"{name} has mean {number(self.mean, 6)} and standard deviation {number(self.std, 4)}"
        if self._n_rows * FEWEST_CELLS + len(self._links) * CELLS_A_STAGE > GLANCE_WORK:
            return text
        glance = Distribution(self.criterion, self._links, self._values, GLANCE_WORK)
        if glance.error > USEFUL_ERROR * self.std:
            return text
        low, high = (number(glance.quantile(share), 6 if glance.exact else 4) for share in (0.05, 0.95))
        return f"{text}; 5% to 95%: {low} to {high}" + ("" if glance.exact else f" (±{number(glance.error, 2)})")

    def to_dict(self) -> dict[str, Any]:
        """The distribution as it stands in JSON."""
        record: dict[str, Any] = {name: whole(getattr(self, name)) for name in ("mean", "std", "lowest", "highest")}
        record["quantiles"] = {share: whole(total) for share, total in self.quantiles.items()}
        record |= {"exact": self.exact, "error": whole(self.error)}
        if self.exact and len(self.totals) <= MOST_OUTCOMES_SHOWN:
            record["outcomes"] = [[whole(total), whole(probability)] for total, probability in self.outcomes]
        return record

    def to_frame(self) -> pd.DataFrame:
        """One row a total, with its probability."""
        import pandas as pd

        return pd.DataFrame({"total": self.totals, "probability": self.probabilities})
