"""The DP engine: ever wider sweeps until the k best solutions are proved."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qh.core.clock import Clock
from qh.core.plan import Plan
from qh.core.query import Found, Pool, Query
from qh.core.results import Stats
from qh.dp.beam import Beam, widest
from qh.dp.branch import Part, branch, most_promising
from qh.dp.polish import polish
from qh.dp.relaxation import Relaxation, Relaxations
from qh.dp.rows import pass_work

FIRST_WIDTH = 64
"""The least width of a sweep under floors."""
GROWTH = 6
TOO_WIDE = "The DP search needs more memory than it allows itself. --engine mip may get further."


class DPEngine:
    """The reference engine. It uses no MIP solver."""

    def __init__(self, gap: float = 0.0) -> None:
        self.gap = gap
        self._relaxations = Relaxations()

    @property
    def stats(self) -> Stats:
        return Stats("dp", None)

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        pool = Pool(query, k, self.gap, clock)
        pool.add(known)
        relaxation = self._relaxations.of(query, pool.plans, clock.share(0.5))
        pool.add(relaxation.plans)
        pool.tighten(relaxation.bound)
        polish(pool, relaxation, 0, clock.share(0.3))
        first = first_width(relaxation, k)
        whole = Part(relaxation, relaxation.bound)
        for width in sorted({min(first, 4096), first}):  # a narrow sweep first, so that a time-out leaves something
            if not pool.done and not clock.out:
                sweep(pool, whole, width, clock)
        parts = branch(pool, whole, clock.share(0.6))
        for part in most_promising(parts, pool, clock):
            part.rounds += 1
            sweep(pool, part, first * GROWTH**part.rounds, clock)
        return pool.found("stopped", *[TOO_WIDE] * (not clock.out))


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
    part.spent = width >= widest(graph, len(mixes))
    width = min(width, widest(graph, len(mixes)))
    clock.spend(pass_work(graph, len(mixes)))
    beam = Beam(graph, relaxation.rows, relaxation.rows.bounds(graph, mixes), least, width, clock)
    asked = pool.k
    while True:
        plans = beam.best(pool.query.objective.table, asked)
        admitted = list(filter(pool.query.admits, plans))
        pool.add(admitted)
        # A solution that misses a floor by a hair passes the lenient rows, and takes the place of a true one.
        if len(plans) < asked or len(admitted) >= pool.k:
            part.tighten(beam.dropped, least)
            return
        asked *= 2
