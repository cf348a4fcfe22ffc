"""How far one solution is from another.

The distance of a solution from another is the share of its decisions that the other does not take, each decision
weighed by the probability that the first solution takes it. It is not symmetric.
"""

import numpy as np

from qh.core.arrays import Arrays
from qh.core.ragged import Floats, Ints
from qh.core.visits import same_decisions

NEAR_COPY = 0.01
"""A solution within this distance of another is no real alternative to it."""


def distance(decisions: Ints, occupancy: Floats, other: Ints) -> float:
    """The distance of the solution with these decisions from the one that takes `other`. Both rise."""
    position = np.minimum(np.searchsorted(other, decisions), len(other) - 1)
    return float(occupancy[other[position] != decisions].sum() / (occupancy.sum() or 1.0))


def distance_in(arrays: Arrays, decisions: Ints, occupancy: Floats, other: Ints) -> float:
    """As `distance`, leaving out passing states, and with an arc of a network the same at whatever stage."""
    own = arrays.weighed[decisions]
    return distance(decisions[own], occupancy[own], same_decisions(arrays, other))
