"""The search region of a Pareto front: where points that no known point dominates or equals can still lie."""

import numpy as np

from qh.core.ragged import Bools, Floats


class Region:
    """A union of zones. A zone holds the points that are at least its corner on every criterion."""

    def __init__(self, lowest: Floats) -> None:
        self.corners = lowest[None].copy()

    def holds(self, point: Floats) -> Bools:
        """Which zones the point lies in."""
        return np.all(self.corners <= point, axis=1)

    def split(self, zones: Bools, beyond: Floats) -> None:
        """Take a point out of its zones. What is left of each reaches `beyond` the point on some criterion."""
        hit, parts = self.corners[zones], [self.corners[~zones]]
        for j, value in enumerate(beyond):
            children = hit.copy()
            children[:, j] = np.maximum(children[:, j], value)
            # Only zones with the same corner on this criterion can contain a child.
            rivals = np.vstack([parts[0][parts[0][:, j] == value], children])
            inside = (rivals[None] <= children[:, None]).all(axis=2)
            same = (rivals[None] == children[:, None]).all(axis=2)
            later = np.arange(len(rivals)) >= np.arange(len(rivals) - len(children), len(rivals))[:, None]
            parts.append(children[~(inside & ~(same & later)).any(axis=1)])
        self.corners = np.vstack(parts)

    def clear(self, corner: Floats) -> None:
        """Drop the zones that lie within a zone that is proved empty."""
        self.corners = self.corners[~(self.corners >= corner).all(axis=1)]
