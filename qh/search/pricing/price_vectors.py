"""Price vectors around the best one.

The best prices bound a solution that is on course to meet each floor exactly. One that is ahead or behind on a floor
is bounded better by a lower or a higher price for it, and the further off it is, the more the price should differ.
The least of the bounds over many vectors comes close to the LP bound of a partial solution.
"""

import itertools

import numpy as np

from qh.core.ragged import Floats

COARSE = (0.35,)
FINE = (0.35, 0.04, 0.005, 0.12, 1.2, 0.015, 0.001)
"""Steps in the logarithm of a price, the most useful first."""
MOST_SEPARATE = 3
"""With more paid floors than this, their prices only move together."""


def around(prices: Floats, steps: tuple[float, ...]) -> Floats:
    """The prices, the objective alone, and the prices moved by each step: together, singly and against each other."""
    paid = np.flatnonzero(prices[1:]) + 1
    if not len(paid):
        return prices[None]
    identity = np.eye(len(prices))
    directions = [identity[paid].sum(axis=0)]
    if 1 < len(paid) <= MOST_SEPARATE:
        directions += list(identity[paid])
    moved = [prices * np.exp(sign * step * way) for step, way, sign in itertools.product(steps, directions, (-1, 1))]
    return np.array([prices, identity[0], *moved])


def feasibility(prices: Floats) -> Floats:
    """Multipliers without the objective: each floor, and all at their prices."""
    identity = np.eye(len(prices))
    together = [prices - identity[0]] if np.count_nonzero(prices[1:]) > 1 else []
    return np.array([*identity[1:], *together]).reshape(-1, len(prices))
