"""The routes of a corridor in order of cost: label setting within Lawler's partition.

A branch holds the routes that begin with given arcs and then avoid some others. Its best is found by A*: a label is a
walk from the source, its key is a bound on every way to complete it, and a label goes if an earlier one at its place is
nowhere worse. Once a branch's best is known, the rest of it splits into a branch for each place where a route can
deviate from that one. All branches share one heap, so each is searched only as far as the list needs, and the least key
bounds every route that is not listed yet.

If a cycle never helps, a walk that returns to a node is beaten by its own beginning. Otherwise a branch's best walk may
repeat a node. Labels then remember that node, and the branch begins again (decremental state-space relaxation).
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Mapping
from operator import add, gt, le
from typing import Any

import numpy as np

from qh.core.ragged import Ints
from qh.routes.roads.corridor import Corridor
from qh.routes.roads.prices import Priced
from qh.routes.roads.walks import SOURCE

LABELS_A_LOOK = 1_000
"""The search reports its bound after so many labels."""
NEED_CLASSES = 8
"""A rough search tells apart so many degrees of having met a need."""

Label = tuple[int, tuple[float, ...], float, int, int, Any]
"""A place; the least sums of any completion, by the objective, the limits and the needs; the least priced cost; the
remembered nodes that were left, as bits; the last arc; and the label before. A need's sum is what it still lacks."""
Step = tuple[int, int, tuple[float, ...], float, int]
"""An arc, its head, what it adds to the sums and to the priced cost, and the node that it leaves."""


class Branch:
    """The routes that begin as `root` does, and do not go on by a `barred` arc.

    `root` has `depth` arcs. They leave the nodes whose `position` is less than that.
    """

    __slots__ = ("barred", "depth", "position", "root", "settled")

    def __init__(self, root: Label, depth: int, position: Mapping[int, int], barred: tuple[int, ...]) -> None:
        self.root, self.depth, self.position, self.barred = root, depth, position, barred
        self.settled: dict[Any, list[Label]] | None = {}
        """The labels that were extended, by place. None once the branch is closed."""


class RankedRoutes:
    """Routes that cost more than `most` are passed over. It may be lowered at any time.

    A `rough` search keeps few labels at a place, and lets none repeat a node. It finds routes, but proves nothing.
    """

    def __init__(self, corridor: Corridor, priced: Priced, most: float, rough: bool = False) -> None:
        walks = self.walks = corridor.walks
        self.most, self.rough, self.labels = most, rough, 0
        every = [corridor.objective, *(limit.costs for limit in corridor.limits)]
        ahead = [walks.tree(costs).distance for costs in every]
        regrets = [walks.regret(costs.cost[walks.decision], own) for costs, own in zip(every, ahead, strict=True)]
        self._rows = np.array([*regrets, *(-need.reward[walks.decision] for need in corridor.needs)])
        self._priced, self._on_nodes = walks.regret(priced.cost, priced.ahead), priced.on_nodes
        self._needs = [need.least for need in corridor.needs]
        self._limits = (math.inf, *(limit.most for limit in corridor.limits))
        self._steps: dict[int, list[Step]] = {}
        self._bits: dict[int, int] = {}
        self._heap: list[tuple[float, int, Label, Branch]] = []
        sums = (*(float(own[SOURCE]) for own in ahead), *self._needs)
        self._open(Branch((SOURCE, sums, priced.bound, 0, -1, None), 0, {}, ()))

    def __iter__(self) -> Iterator[tuple[float, Ints | None]]:
        """Routes as their arcs, and None now and then; each with a cost that no route still to come is below."""
        heap, sink, look = self._heap, self.walks.sink, LABELS_A_LOOK
        while heap and heap[0][0] <= self.most:
            key, _, label, branch = heapq.heappop(heap)
            if branch.settled is None:
                continue
            if label[0] == sink:
                branch.settled = None
                labels = _chain(label)
                arcs = np.array([own[4] for own in labels[1:]])
                nodes = self.walks.node[arcs].tolist()
                if len(position := {node: i for i, node in enumerate(nodes)}) == len(nodes):
                    yield key, arcs
                    self._split(branch, labels, position)
                else:
                    for node in self.walks.repeats(arcs).tolist():
                        self._bits.setdefault(node, 1 << len(self._bits))
                    self._open(Branch(branch.root, branch.depth, branch.position, branch.barred))
            elif self._settle(label, branch.settled):
                self._extend(label, branch, ())
            if self.labels >= look:
                look = self.labels + LABELS_A_LOOK
                yield key, None

    def _open(self, branch: Branch) -> None:
        assert branch.settled is not None
        self._settle(branch.root, branch.settled)
        self._extend(branch.root, branch, branch.barred)

    def _split(self, branch: Branch, labels: list[Label], position: Mapping[int, int]) -> None:
        for depth in range(branch.depth, len(labels) - 1):
            barred = (labels[depth + 1][4], *(branch.barred if depth == branch.depth else ()))
            if len(self._steps[labels[depth][0]]) > len(barred):
                self._open(Branch(labels[depth], depth, position, barred))

    def _settle(self, label: Label, settled: dict[Any, list[Label]]) -> bool:
        """Keep the label, unless one at its place is nowhere worse."""
        place, sums, priced, bits, _, _ = label
        if self.rough:
            lacks = zip(sums[len(self._limits) :], self._needs, strict=True)
            key = place, *(math.ceil(NEED_CLASSES * lack / least) for lack, least in lacks)
            return settled.setdefault(key, [label])[0] is label and not self._returns(label)
        others = settled.setdefault(place, [])
        for other in reversed(others):
            if all(map(le, other[1], sums)) and not other[3] & ~bits and not (self._on_nodes and other[2] > priced):
                return False
        others.append(label)
        return True

    def _returns(self, label: Label) -> bool:
        """Whether the walk has left its last node before."""
        steps, node_of = self._leaving(label[0]), self.walks.node.data
        while steps and label[5] is not None:
            if node_of[label[4]] == steps[0][4]:
                return True
            label = label[5]
        return False

    def _extend(self, label: Label, branch: Branch, barred: tuple[int, ...]) -> None:
        place, sums, priced, bits, _, _ = label
        limits, position, depth, remembered = self._limits, branch.position, branch.depth, self._bits
        for arc, head, more, more_priced, node in self._leaving(place):
            key = max(sums[0] + more[0], priced + more_priced)
            bit = remembered.get(node, 0)
            if key > self.most or bit & bits or position.get(node, depth) < depth or arc in barred:
                continue
            longer = tuple(map(add, sums, more))
            if any(map(gt, longer, limits)):
                continue
            if self._needs:
                longer = (*longer[: len(limits)], *(max(lack, 0.0) for lack in longer[len(limits) :]))
                if head == self.walks.sink and any(longer[len(limits) :]):
                    continue
            self.labels += 1  # among equal keys the newest goes first, so a shortest way is followed to its end
            heapq.heappush(
                self._heap, (key, -self.labels, (head, longer, priced + more_priced, bits | bit, arc, label), branch)
            )

    def _leaving(self, place: int) -> list[Step]:
        steps = self._steps.get(place)
        if steps is None:
            walks = self.walks
            first, last = walks.first[place : place + 2].tolist()
            heads, priced, nodes = (row[first:last].tolist() for row in (walks.head, self._priced, walks.node))
            more = map(tuple, self._rows[:, first:last].T.tolist())
            every = zip(range(first, last), heads, more, priced, nodes, strict=True)
            steps = self._steps[place] = [step for step in every if step[3] < math.inf]
        return steps


def _chain(label: Label) -> list[Label]:
    """The labels from the source's to this one."""
    labels = [label]
    while labels[-1][5] is not None:
        labels.append(labels[-1][5])
    return labels[::-1]
