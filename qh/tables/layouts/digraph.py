"""Rows without stages as a directed graph: what can be reached, and how deep each node lies."""

from __future__ import annotations

import numpy as np

from qh.core.ragged import Bools, Ints, offsets
from qh.core.road_graph import reach

ON_A_CYCLE = -1
"""The depth of a node that lies on a cycle, or beyond one."""


class Digraph:
    """Nodes are numbered from 0. Arc i leads from `tail[i]` to `head[i]`."""

    def __init__(self, size: int, tail: Ints, head: Ints) -> None:
        self.size, self.tail, self.head = size, tail, head

    def only(self, arcs: Bools) -> Digraph:
        return Digraph(self.size, self.tail[arcs], self.head[arcs])

    def reversed(self) -> Digraph:
        return Digraph(self.size, self.head, self.tail)

    def sources(self) -> Bools:
        """The nodes that some arc leaves and none enters."""
        return (np.bincount(self.tail, minlength=self.size) > 0) & (np.bincount(self.head, minlength=self.size) == 0)

    def reach(self, seeds: Bools) -> Bools:
        """The seeds, and the nodes to which a walk from them leads."""
        return reach(self.tail, self.head, seeds)

    def depths(self) -> Ints:
        """The most arcs on a walk to each node, or `ON_A_CYCLE`."""
        heads = self.head[np.argsort(self.tail, kind="stable")].data
        first = offsets(np.bincount(self.tail, minlength=self.size)).data
        counts = np.bincount(self.head, minlength=self.size)
        entering, depth = counts.tolist(), np.where(counts > 0, ON_A_CYCLE, 0).tolist()
        ready = np.flatnonzero(counts == 0).tolist()
        for node in ready:  # in order of depth, so a node's last predecessor is its deepest
            for following in heads[first[node] : first[node + 1]]:
                entering[following] -= 1
                if not entering[following]:
                    depth[following] = depth[node] + 1
                    ready.append(following)
        return np.array(depth)
