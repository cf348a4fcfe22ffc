"""One beam over a part of a query: its solutions go to the pool, and its bound to the part."""

from __future__ import annotations

import math

from qh.bounds.beam import Beam, widest
from qh.bounds.branch import Part
from qh.bounds.pool import Pool
from qh.bounds.relaxation import Relaxation
from qh.bounds.rows import pass_work
from qh.core.clock import Clock

FIRST_WIDTH = 64
"""The least width of a sweep under floors."""


def first_width(relaxation: Relaxation, k: int) -> int:
    """Without floors, a width of k is exact."""
    return k if len(relaxation.rows.rows) == 1 and not relaxation.rows.counted else max(FIRST_WIDTH, 2 * k)


def sweep(pool: Pool, part: Part, width: int, clock: Clock) -> None:
    """Add what one sweep finds to the pool, and what it proves to the part."""
    relaxation, least = part.relaxation, pool.least
    graph = relaxation.narrow(least, clock)
    if graph is None:
        part.tighten(-math.inf, least)
        return
    mixes = relaxation.mixes
    part.exhausted = width >= widest(graph, len(mixes))
    width = min(width, widest(graph, len(mixes)))
    clock.spend(pass_work(graph, len(mixes)))
    beam = Beam(graph, relaxation.rows, relaxation.rows.bounds(graph, mixes), least, width, clock)
    asked = pool.k
    while True:
        plans = beam.best(pool.query.objective.arrays, asked)
        admitted = list(filter(pool.query.admits, plans))
        pool.add(admitted)
        # A solution that misses a floor by a hair passes the relaxed rows, and takes the place of a true one.
        if len(plans) < asked or len(admitted) >= pool.k:
            part.tighten(beam.dropped, least)
            return
        asked *= 2
