"""How many routes meet a query, by a depth-first search that gives up after a moment."""

from __future__ import annotations

import math
from collections.abc import Iterator
from operator import add, gt
from typing import NamedTuple

import numpy as np

from qh.core.query import Query
from qh.routes.roads.corridor import Corridor
from qh.routes.roads.walks import SOURCE

MOST_STEPS = 10_000
FEW_ARCS, MOST_STEPS_AMONG_FEW = 150, 150_000
"""Among few arcs the search has a prospect of ending, and gets more steps."""
MOST_ARCS = 100_000


class Counted(NamedTuple):
    routes: int
    whole: bool
    """Whether those are all."""


def count_routes(corridor: Corridor, query: Query) -> Counted:
    walks, limits = corridor.walks, [*corridor.limits]
    if len(walks.tail) > MOST_ARCS:
        return Counted(0, False)
    every = [corridor.objective, *(limit.costs for limit in limits)]
    most = [corridor.objective.most(query.cutoff), *(limit.most for limit in limits)]
    ahead = [walks.tree(costs).distance for costs in every]
    regrets = np.array([walks.regret(c.cost[walks.decision], own) for c, own in zip(every, ahead, strict=True)]).T
    weights, least = _rows(query, walks.decision)
    first, head, node = walks.first.data, walks.head.data, walks.node.data

    def leaving(place: int) -> Iterator[int]:
        return iter(range(first[place], first[place + 1]))

    routes, steps_left = 0, MOST_STEPS_AMONG_FEW if len(walks.tail) <= FEW_ARCS else MOST_STEPS
    route: list[int] = []
    left: set[int] = set()
    stack = [(leaving(SOURCE), [float(own[SOURCE]) for own in ahead])]
    while stack and steps_left:
        arcs, sums = stack[-1]
        arc, steps_left = next(arcs, None), steps_left - 1
        if arc is None:
            stack.pop()
            left.discard(node[route.pop()] if route else -1)
        elif node[arc] not in left:
            longer = list(map(add, sums, regrets[arc].tolist()))
            if longer[0] == math.inf or any(map(gt, longer, most)):
                continue
            if head[arc] == walks.sink:
                routes += not len(least) or bool((weights[:, [*route, arc]].sum(axis=1) >= least).all())
            else:
                route.append(arc)
                left.add(node[arc])
                stack.append((leaving(head[arc]), longer))
    return Counted(routes, not stack)


def _rows(query: Query, decisions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """What limits on costs do not settle: weights by arc, and the least that each row must sum to."""
    rows = [floor.row() for floor in query.floors if floor.strict or (floor.measure.gain > 0).any()]
    rows = [(weights[decisions], least) for weights, least in rows]
    rows += [(np.isin(decisions, own.decisions).astype(float), own.least) for own in query.overlaps if own.least]
    return np.array([weights for weights, _ in rows]), np.array([least for _, least in rows])
