"""The no-good loop on a part of a network. Pyomo is imported only when that runs."""

from __future__ import annotations

import math
import time
from dataclasses import replace

from qh.core.clock import Clock
from qh.core.ragged import Floats
from qh.core.road_graph import RoadGraph
from qh.mip.engine import MIPEngine
from qh.search.pool import Pool

ARCS_A_SECOND = 10_000
"""A cautious rate of arcs built into a model, for not starting what the deadline would cut short."""


def solve_flow(
    engine: MIPEngine, graph: RoadGraph, ahead: Floats, pool: Pool, enough: float, clock: Clock
) -> tuple[float, bool]:
    """Fill the pool from the graph. Return the bound, and whether the solver's precision cut the proof short."""
    if clock.out or graph.n_decisions > ARCS_A_SECOND * (clock.remaining + 1):
        return math.inf, False
    from qh.mip.arc_flow import FlowModel
    from qh.mip.loop import Loop

    began = time.perf_counter()
    model = FlowModel(pool.query, graph, ahead, engine.hook)
    stats = replace(engine.stats, build_seconds=engine.stats.build_seconds + time.perf_counter() - began)
    loop = Loop(model, pool, engine.spec, engine.options, stats)
    try:
        loop.run(enough, clock)
    finally:
        engine.stats = loop.stats
    return loop.bound, loop.imprecise
