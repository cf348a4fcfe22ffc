"""Rows without stages as a directed graph: what can be reached, and how deep each node lies."""

from __future__ import annotations

import numpy as np

from qh.core.ragged import Bools, Ints, offsets

ON_A_CYCLE = -1
"""The depth of a node that lies on a cycle, or beyond one."""


class Digraph:
    """Nodes are numbered from 0. Arc i leads from `tail[i]` to `head[i]`."""

    def __init__(self, size: int, tail: Ints, head: Ints) -> None:
        self.size, self.tail, self.head = size, tail, head
        pairs = np.unique(tail * size + head)
        self._heads: list[int] = (pairs % size).tolist()
        self._first: list[int] = offsets(np.bincount(pairs // size, minlength=size)).tolist()

    def only(self, arcs: Bools) -> Digraph:
        return Digraph(self.size, self.tail[arcs], self.head[arcs])

    def reversed(self) -> Digraph:
        return Digraph(self.size, self.head, self.tail)

    def sources(self) -> Bools:
        """The nodes that some arc leaves and none enters."""
        return (np.bincount(self.tail, minlength=self.size) > 0) & (np.bincount(self.head, minlength=self.size) == 0)

    def _successors(self, node: int) -> list[int]:
        return self._heads[self._first[node] : self._first[node + 1]]

    def reach(self, seeds: Bools) -> Bools:
        """The seeds, and the nodes to which a walk from them leads."""
        seen, waiting = seeds.tolist(), np.flatnonzero(seeds).tolist()
        while waiting:
            for node in self._successors(waiting.pop()):
                if not seen[node]:
                    seen[node] = True
                    waiting.append(node)
        return np.array(seen)

    def depths(self) -> Ints:
        """The most arcs on a walk to each node, or `ON_A_CYCLE`."""
        entering = np.bincount(np.array(self._heads, dtype=np.int64), minlength=self.size).tolist()
        depth = [ON_A_CYCLE if count else 0 for count in entering]
        ready = [node for node, count in enumerate(entering) if not count]
        for node in ready:  # in order of depth, so a node's last predecessor is its deepest
            for following in self._successors(node):
                entering[following] -= 1
                if not entering[following]:
                    depth[following] = depth[node] + 1
                    ready.append(following)
        return np.array(depth)
