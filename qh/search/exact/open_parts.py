"""What a search has yet to rule out: nodes that are to be split, and parts that are left to an exact method."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass

from qh.search.exact.branching import Node
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation


@dataclass(eq=False)
class Part:
    """Some of a query's solutions. None of them that is missing from the pool has an objective above `bound`."""

    relaxation: Relaxation
    bound: float
    node: Node | None = None
    """The same solutions in the tree, if they can be split further."""
    sweeps: int = 0
    cores: int = 0
    """How often each exact method has been tried on it."""

    def tighten(self, bound: float, least: float) -> None:
        """Record a bound that holds for its solutions with an objective of `least` or more."""
        self.bound = min(self.bound, max(bound, math.nextafter(least, -math.inf)))


class OpenParts:
    """By their bounds, the highest first. Whatever is taken out must be put back, replaced or set aside."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._heap: list[tuple[float, int, Part | Node]] = []
        self._arrival = itertools.count()
        self._aside = -math.inf

    def __len__(self) -> int:
        return len(self._heap)

    def put(self, part: Part | Node) -> None:
        if self.pool.wants(part.bound):
            # Among equal bounds the newest goes first, which leads down to solutions.
            heapq.heappush(self._heap, (-part.bound, -next(self._arrival), part))
        else:
            self.set_aside(part.bound)

    def set_aside(self, bound: float) -> None:
        """Keep only the bound of solutions that get no more work."""
        self._aside = max(self._aside, bound)

    @property
    def bound(self) -> float:
        return max(self._aside, -self._heap[0][0] if self._heap else -math.inf)

    @property
    def first(self) -> Part | Node | None:
        """The most promising, if any can still change the pool."""
        return self._heap[0][2] if self._heap and self.pool.wants(-self._heap[0][0]) else None

    def pop(self) -> Part | Node:
        return heapq.heappop(self._heap)[2]

    def pop_nodes(self, most: int) -> list[Node]:
        """The nodes that come before any part."""
        nodes: list[Node] = []
        while len(nodes) < most and isinstance(node := self.first, Node):
            nodes.append(node)
            self.pop()
        return nodes
