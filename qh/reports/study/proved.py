"""How far a run's levels are proved, in figures that never claim too much."""

import math
from collections.abc import Sequence

from qh.answers.level import Level
from qh.core.text import percent


def widest_gap(levels: Sequence[Level]) -> float:
    """0 if every level is proved; infinite if one has no bound, or failed."""
    gaps = [math.inf if level.gap is None or level.status == "failed" else level.gap for level in levels]
    return max(gaps, default=math.inf)


def at_most(share: float) -> str:
    """A share above 0 as a percentage of two digits, rounded up."""
    last_digit = 10.0 ** (math.floor(math.log10(share)) - 1)
    return percent(math.ceil(round(share / last_digit, 9)) * last_digit)
