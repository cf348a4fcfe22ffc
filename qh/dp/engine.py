"""The DP engine: ever wider sweeps until the k best solutions are proved."""

from __future__ import annotations

import math
from collections.abc import Sequence

from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Found, Query
from qh.core.status import Stats
from qh.dp.labels import LabelSetting
from qh.search.course import Search
from qh.search.pool import Ending, Pool
from qh.search.pricing.relaxation import Relaxations

TOO_WIDE = "The DP search needs more memory than it allows itself. --engine mip may get further."
TOO_MANY_LABELS = "The front needs more labels than fit in memory. Limit it to bands, as in --max profit:2%."


class DPEngine:
    """An engine that uses no MIP solver. As a `checker`, it leaves out the shortcuts that the MIP engine takes too."""

    def __init__(self, gap: float = 0.0, relaxations: Relaxations | None = None, checker: bool = False) -> None:
        self.gap, self.checker = gap, checker
        self._relaxations = relaxations or Relaxations()

    @property
    def stats(self) -> Stats:
        return Stats("dp", None)

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        pool = Pool(query, k, self.gap, clock)
        pool.add(known)
        search = Search(pool, self._relaxations, plain=self.checker)
        search.warm(clock)
        ending = search.prove(search.widen, clock)
        return pool.found("stopped", TOO_WIDE) if ending is Ending.TOO_WIDE else pool.ended(ending)

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        if not query.graph.deterministic or query.overlaps:
            return None
        labels = LabelSetting(query, goals, clock)
        if labels.run():
            return Found(labels.plans, -math.inf, "optimal")
        return Found(labels.plans, math.inf, "stopped", () if clock.out else (TOO_MANY_LABELS,))
