"""A part of a corridor that has no cycle, so that any turns in it make a route."""

from __future__ import annotations

import numpy as np

from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Bools
from qh.core.road_graph import RoadGraph
from qh.routes.roads.corridor import Corridor
from qh.routes.roads.walks import SOURCE, Walks

FOR_EACH_ARC = 1e-9
"""Added to each arc's share of the limits, so that an arc that costs nothing still leads nearer to the end."""


def acyclic_part(corridor: Corridor, query: Query, survivor: Plan) -> RoadGraph:
    """The survivor's arcs, and those of the corridor that lead nearer to the end and close no cycle with them."""
    graph = query.graph.trim(np.isin(query.graph.origin, np.append(corridor.walks.decision, survivor.decisions)))
    assert isinstance(graph, RoadGraph), "the survivor lies in it"
    walks, own = Walks.of(graph), np.isin(graph.origin, survivor.decisions)
    banded = [corridor.objective] * (query.cutoff > -np.inf) + [limit.costs for limit in corridor.limits]
    cost = np.full(graph.n_decisions, FOR_EACH_ARC)
    for costs in banded or [corridor.objective]:
        cost += costs.cost[graph.origin] / (costs.cost[survivor.decisions].sum() or 1.0)
    ahead = walks.to_sink(cost).distance
    keep = own | (walks.tail == SOURCE) | (ahead[walks.head] < ahead[walks.tail])
    keep &= own | ~_on_a_cycle(walks, keep)
    # A route may not come back to its start, so a node that stays a start is not passed.
    opening = np.arange(graph.n_decisions) < graph.n_openings
    keep &= ~opening | ~np.isin(graph.node_of, graph.node_of[own & ~opening])
    keep &= opening | ~np.isin(graph.node_of, graph.node_of[keep & opening])
    part = graph.trim(keep)
    assert part is not None, "the survivor lies in it"
    return part


def _on_a_cycle(walks: Walks, keep: Bools) -> Bools:
    from scipy.sparse import csgraph, csr_array

    ends = walks.tail[keep], walks.head[keep]
    matrix = csr_array((np.ones(len(ends[0])), ends), shape=(walks.size, walks.size))
    component = csgraph.connected_components(matrix, connection="strong")[1]
    return np.asarray(component[walks.tail] == component[walks.head])
