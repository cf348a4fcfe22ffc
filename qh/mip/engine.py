"""The MIP engine.

With reduction, the shared search prices the floors, finds good solutions and settles what narrow sweeps can. The
solver gets what is left, as cores that grow until nothing outside them can matter. Without reduction, the solver gets
the whole process, and the unconstrained optimum as its only warm start.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from qh.core import shares
from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.errors import SolverError
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import Found, Query
from qh.core.status import Stats
from qh.core.text import quote
from qh.mip.cores import core, including
from qh.mip.lookup import find_solver
from qh.mip.session import check_options
from qh.search.course import Search
from qh.search.exact.branching import Part, most_promising
from qh.search.passes.induction import greedy, induct, plan_of
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxations

TINY = 40
"""A table of so few rows goes to the solver whole. That costs nothing, and shares no pruning with the cross-check."""
FIRST_CORE = 400
GROWTH = 4
"""The decisions of the first core, and the factor from each core to the next."""
WARM_WIDTH = 20_000
"""A part that needs a wider sweep than this goes to the solver."""
WORK_A_SECOND = 5e7
"""A solver's work cannot be counted, so its time stands for it when a proof's prospect is judged."""
BUILT_A_SECOND = 30_000
"""A cautious rate of outcomes built into a model, for not starting what the deadline would cut short."""
SPARE_SECONDS = 1.0
"""A solver that leaves a proof open with more time left was stopped, which is not the search choosing to end."""


def is_tiny(arrays: Arrays) -> bool:
    """Whether the solver gets the process whole."""
    return arrays.n_transitions <= TINY


class MIPEngine:
    """The default engine. As a `checker`, it takes solutions from the sweeps, but leaves every proof to the solver."""

    def __init__(
        self,
        solver: str = "highs",
        options: Mapping[str, Any] | None = None,
        gap: float = 0.0,
        reduce: bool = True,
        hook: Callable[[Any], object] | None = None,
        relaxations: Relaxations | None = None,
        checker: bool = False,
    ) -> None:
        self.spec, self.options = find_solver(solver), dict(options or {})
        self.gap, self.reduce, self.hook, self.checker = gap, reduce, hook, checker
        self.stats = Stats("mip", self.spec.name)
        self._relaxations = relaxations or Relaxations()
        self._stopped_early = False
        check_options(self.spec, self.options)

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        pool = Pool(query, k, self.gap, clock)
        pool.add(known)
        imprecise = False
        try:
            tiny = is_tiny(query.objective.arrays) and k <= TINY
            if tiny or not self.reduce:
                imprecise = self._whole(pool, clock.share(shares.WHOLE_MODEL if self.reduce else 1.0))
            if self.reduce and not pool.done:
                imprecise = self._reduced(pool, clock)
        except SolverError as error:
            return pool.found("failed", f"The solver failed: {error}. Try another --solver, or --engine dp.")
        if not imprecise:
            return pool.found()
        return pool.found(
            "within_gap" if pool.plans else "stopped",
            f"The table has differences in {quote(query.objective.criterion)} that are too small for "
            f"{self.spec.name} to resolve, so only the bound is proved. --engine dp does not have that limit.",
        )

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        return None

    def _whole(self, pool: Pool, clock: Clock) -> bool:
        graph, objective = pool.query.graph, pool.query.objective
        best, _, regret = induct(graph, graph.own(objective.relaxed))
        if self.hook is None:
            pool.add([plan_of(objective.arrays, graph, greedy(graph, regret))])
        try:
            bound, imprecise = self._search(graph, pool, -math.inf, clock)
            pool.tighten(bound)
            return imprecise
        finally:
            pool.tighten(float(best))  # whatever became of the solver, there is this bound

    def _reduced(self, pool: Pool, clock: Clock) -> bool:
        search, imprecise = Search(pool, self._relaxations), set()
        sweeps = self.hook is None and WARM_WIDTH > 0
        if sweeps and self.checker:
            scratch = Pool(pool.query, pool.k, pool.gap, clock.silent())
            scratch.add(pool.plans)
            Search(scratch, self._relaxations).warm(clock)
            pool.add(scratch.plans)
        elif sweeps:
            search.warm(clock)

        swept: set[Part] = set()

        def step(part: Part, clock: Clock) -> None:
            if sweeps and not self.checker and part not in swept and search.next_width(part) <= WARM_WIDTH:
                search.widen(part, clock, lean=True)
                if part.exhausted:
                    swept.add(part)
                    part.exhausted = False
            elif self._solve_core(pool, part, clock):
                imprecise.add(part)

        if self.hook is None:
            self._stopped_early = False
            search.prove(step, clock)
            pool.gave_up &= not self._stopped_early
        else:
            search.relax(clock)
            for part in most_promising(search.parts, pool, clock):
                step(part, clock)
        return bool(imprecise) and all(part in imprecise or not part.matters(pool) for part in search.parts)

    def _solve_core(self, pool: Pool, part: Part, clock: Clock) -> bool:
        """Give the solver a larger core of the part than before. Say whether its precision keeps the part open."""
        least = pool.least
        graph = part.relaxation.narrow(least, clock)
        if graph is None:
            part.tighten(-math.inf, least)
            return False
        graph, outside = core(part.relaxation, graph, FIRST_CORE * GROWTH**part.cores, pool.last)
        graph = including(pool.query.graph, graph, pool.last)
        part.cores, part.exhausted = part.cores + 1, outside == -math.inf
        proving = part.exhausted and self.hook is None and bool(pool.plans)
        bound, imprecise = self._search(
            graph, pool, outside, clock if part.exhausted else clock.share(shares.CORE), proving
        )
        part.tighten(max(bound, outside), least)
        return imprecise and part.exhausted

    def _search(
        self, graph: Graph, pool: Pool, enough: float, clock: Clock, proving: bool = False
    ) -> tuple[float, bool]:
        """Run the no-good loop on a graph. Return its bound, and whether the solver's precision cut it short."""
        if clock.out or graph.n_outcomes > BUILT_A_SECOND * (clock.remaining + 1):
            return math.inf, False
        from qh.mip.loop import Loop
        from qh.mip.model import Model

        began = time.perf_counter()
        model = Model(pool.query, graph, self.hook, self.spec.resolution)
        stats = replace(self.stats, build_seconds=self.stats.build_seconds + time.perf_counter() - began)
        loop = Loop(model, pool, self.spec, {**(self.spec.proving if proving else {}), **self.options}, stats)
        try:
            loop.run(enough, clock)
        finally:
            self.stats = loop.stats
            clock.budget.spent += WORK_A_SECOND * (time.perf_counter() - began)
        if proving and loop.bound >= pool.least and not loop.imprecise and not clock.out:
            self._stopped_early |= clock.remaining > SPARE_SECONDS
        return loop.bound, loop.imprecise
