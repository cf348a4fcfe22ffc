"""What an answer shows of a stationary strategy: its start first, and how often each state is visited."""

from __future__ import annotations

import math

import numpy as np

from qh.core.arrays import Arrays
from qh.core.ragged import Floats, Ints
from qh.core.text import number, percent

VISIT_DIGITS = 4


def start_first(arrays: Arrays, decisions: Ints, occupancy: Floats) -> tuple[Ints, Floats]:
    """A solution's own decisions and their visits. The start's comes first, which tells where it begins."""
    own, visits = decisions[1:], arrays.visits(decisions, occupancy)[1:]
    start = arrays.graph.target[arrays.graph.first_outcome[decisions[0]]]
    order = np.argsort(arrays.graph.state_of[own] != start, kind="stable")
    return own[order], visits[order]


def visits_heading(arrays: Arrays) -> str:
    if arrays.endless is not None and arrays.endless.averages:
        return "share of stages"
    return "discounted visits" if arrays.discount < 1 else "visits"


def visits_text(arrays: Arrays, visits: float) -> str:
    if arrays.endless is not None and arrays.endless.averages:
        return percent(visits, 3)
    return "for ever" if math.isinf(visits) else number(visits, VISIT_DIGITS)


def as_shares(visits: Floats) -> Floats:
    """Each state's share of all the visits, for a picture. Those that are visited for ever count as the most of any."""
    finite = np.where(np.isinf(visits), visits.max(where=np.isfinite(visits), initial=1.0), visits)
    return finite / (finite.sum() or 1.0)
