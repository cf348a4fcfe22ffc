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
from qh.search.exact.open_parts import Part
from qh.search.exact.sweep import next_width
from qh.search.passes.induction import greedy, induct, plan_of
from qh.search.pool import Ending, Pool
from qh.search.pricing.relaxation import Relaxations
from qh.search.stopping_rule import may_end

TINY = 40
"""A table of so few rows goes to the solver whole. That costs nothing, and shares no pruning with the cross-check."""
FIRST_CORE = 400
GROWTH = 4
"""The decisions of the first core, and the factor from each core to the next."""
WARM_WIDTH = 20_000
"""A part that needs a wider sweep than this goes to the solver."""
OUTCOME_WORK = 3_000
"""A solver's work cannot be counted, so each outcome of its model stands for this much."""
MOST_NODES = 500
"""The solver's limit in a run that may end without the proof. Unlike a time limit, it ends the same way each run."""
SURE_TO_FINISH = 200
"""A model of so few outcomes needs no such limit."""
BUILT_A_SECOND = 30_000
"""A cautious rate of outcomes built into a model, for not starting what the deadline would cut short."""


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
        check_options(self.spec, self.options)

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        pool = Pool(query, k, self.gap, clock)
        pool.add(known)
        ending = Ending.UNFINISHED
        try:
            tiny = is_tiny(query.objective.arrays) and k <= TINY
            if tiny or not self.reduce:
                ending = self._whole(pool, clock.share(shares.WHOLE_MODEL if self.reduce else 1.0))
            if self.reduce and not pool.done:
                ending = self._reduced(pool, clock)
        except SolverError as error:
            return pool.found("failed", f"The solver failed: {error}. Try another --solver, or --engine dp.")
        if ending is not Ending.IMPRECISE:
            return pool.ended(ending)
        return pool.found(
            "within_gap" if pool.plans else "stopped",
            f"The table has differences in {quote(query.objective.criterion)} that are too small for "
            f"{self.spec.name} to resolve, so only the bound is proved. --engine dp does not have that limit.",
        )

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        return None

    def _whole(self, pool: Pool, clock: Clock) -> Ending:
        graph, objective = pool.query.graph, pool.query.objective
        best, _, regret = induct(graph, graph.own(objective.relaxed))
        if self.hook is None:
            pool.add([plan_of(objective.arrays, graph, greedy(graph, regret))])
        try:
            bound, ending = self._search(graph, pool, -math.inf, clock)
            pool.tighten(bound)
            return ending
        finally:
            pool.tighten(float(best))  # whatever became of the solver, there is this bound

    def _reduced(self, pool: Pool, clock: Clock) -> Ending:
        search = Search(pool, self._relaxations)
        sweeps = self.hook is None and WARM_WIDTH > 0
        if sweeps and self.checker:
            scratch = Pool(pool.query, pool.k, pool.gap, clock.silent())
            scratch.add(pool.plans)
            Search(scratch, self._relaxations).warm(clock)
            pool.add(scratch.plans)
        elif sweeps:
            search.warm(clock)

        swept: set[Part] = set()

        def exact(part: Part, clock: Clock) -> Ending | None:
            if not sweeps or self.checker or part in swept or next_width(part, pool.k) > WARM_WIDTH:
                return self._solve_core(pool, part, clock)
            if search.widen(part, clock, lean=True):
                swept.add(part)
            return None

        return search.prove(exact, clock, branching=self.hook is None)

    def _solve_core(self, pool: Pool, part: Part, clock: Clock) -> Ending | None:
        """Give the solver a larger core of the part than before. If that was all of it, say how the solver ended."""
        least = pool.least
        graph = part.relaxation.narrow(least, clock)
        if graph is None:
            part.tighten(-math.inf, least)
            return None
        graph, outside = core(part.relaxation, graph, FIRST_CORE * GROWTH**part.cores, pool.last)
        graph = including(pool.query.graph, graph, pool.last)
        part.cores += 1
        whole = outside == -math.inf
        proving = whole and self.hook is None and bool(pool.plans)
        bound, ending = self._search(graph, pool, outside, clock if whole else clock.share(shares.CORE), proving)
        part.tighten(max(bound, outside), least)
        return ending if whole else None

    def _search(
        self, graph: Graph, pool: Pool, enough: float, clock: Clock, proving: bool = False
    ) -> tuple[float, Ending]:
        """Run the no-good loop on a graph. Return its bound, and why that is no lower if it still matters."""
        if clock.out or graph.n_outcomes > BUILT_A_SECOND * (clock.remaining + 1):
            return math.inf, Ending.UNFINISHED
        from qh.mip.loop import Loop
        from qh.mip.model import Model

        began = time.perf_counter()
        model = Model(pool.query, graph, self.hook, self.spec.resolution)
        stats = replace(self.stats, build_seconds=self.stats.build_seconds + time.perf_counter() - began)
        # A user's own options may hold a limit, and then it is theirs that ends the solve.
        free = not (self.options or self.hook) and self.reduce and self.spec.node_option
        limited = free and may_end(pool) and graph.n_outcomes > SURE_TO_FINISH
        options = {self.spec.node_option: MOST_NODES} if limited else self.options
        loop = Loop(model, pool, self.spec, {**(self.spec.proving if proving or limited else {}), **options}, stats)
        try:
            loop.run(enough, clock)
        finally:
            self.stats = loop.stats
            clock.budget.spent += OUTCOME_WORK * graph.n_outcomes
        if loop.imprecise:
            return loop.bound, Ending.IMPRECISE
        if clock.out:
            return loop.bound, Ending.UNFINISHED
        return loop.bound, Ending.OUT_OF_REACH if limited else Ending.BROKEN_OFF
