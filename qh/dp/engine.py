"""The DP engine: ever wider sweeps until the k best solutions are proved."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qh.bounds.branch import Part, branch, most_promising
from qh.bounds.polish import polish
from qh.bounds.pool import Pool
from qh.bounds.relaxation import Relaxations
from qh.bounds.sweep import first_width, sweep
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Found, Query
from qh.core.status import Stats
from qh.dp.labels import LabelSetting

GROWTH = 6
TOO_WIDE = "The DP search needs more memory than it allows itself. --engine mip may get further."
TOO_MANY_LABELS = "The front needs more labels than fit in memory. Limit it to bands, as in --max profit:2%."


class DPEngine:
    """An engine that uses no MIP solver."""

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

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        if not query.graph.deterministic or query.overlaps:
            return None
        labels = LabelSetting(query, goals, clock)
        if labels.run():
            return Found(labels.plans, -math.inf, "optimal")
        return Found(labels.plans, math.inf, "stopped", () if clock.out else (TOO_MANY_LABELS,))
