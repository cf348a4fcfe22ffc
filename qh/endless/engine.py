"""The course of one query with no horizon: prices, repair, and then branch and bound.

A plain MIP seldom finds any solution of a stationary model of some size. So the solver gets a query only where the
run asks for that, or has a hook.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from qh.core import shares
from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.endless_graph import EndlessGraph
from qh.core.errors import UnboundedError
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import SETTLE_GAP, Effort, Engine, Found, Overlap, Query
from qh.core.status import Stats
from qh.core.text import clip, quote
from qh.endless.branch_and_bound import BranchAndBound, no_objective
from qh.endless.criteria import WAY_OUT, graph_of
from qh.endless.seeds import add_seeds
from qh.mip import MIPEngine
from qh.search.heuristics.repair import repair
from qh.search.model import Solving
from qh.search.passes.endless.policy_iteration import best_policy
from qh.search.passes.endless.visit_bounds import bound_beyond
from qh.search.pool import Ending, Pool
from qh.search.pricing.relaxation import Relaxation

FEW_DECISIONS = 60
"""Branching alone is quick on a graph of so few."""
QUICK_AIM = 1e-4
QUICK_PARTS = 12
"""A quick search ends at this gap, or after solving so many parts."""
PROOF_WORK = 4e7
USUAL_LIST = 21
"""A proof that is only hoped for gets this much work, which is about a second; a longer list gets more."""
MOST_COUNTED = 50
MOST_COUNTED_STATES = 40
COUNT_WORK = 1e7
"""A count is a courtesy, and must not delay the answer."""
MOST_NAMED = 6


class EndlessEngine:
    """`inner` is the engine that the run names."""

    def __init__(self, inner: Engine, solving: Solving) -> None:
        self.inner, self.solving = inner, solving
        if isinstance(inner, MIPEngine):
            inner.reduce = False  # its cores and sweeps go stage by stage
        self._bounded: set[tuple[object, Measure]] = set()

    @property
    def stats(self) -> Stats:
        return self.inner.stats

    def front(self, query: Query, goals: Sequence[Measure], clock: Clock) -> Found | None:
        return None

    def top(self, query: Query, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        assert isinstance(query.graph, EndlessGraph), "the process has no horizon"
        for measure in (query.objective, *(floor.measure for floor in query.floors)):
            if (query.graph, measure) not in self._bounded:
                check_bounded(query.graph, measure)
                self._bounded.add((query.graph, measure))
        if self.solving.engine == "reference":
            return self.inner.top(query, k, known, clock)
        if self.solving.hooked or (self.solving.engine == "mip" and not self.solving.reduce):
            return self._with_solver(query, query.graph, k, known, clock)
        pool = Pool(query, k, self.solving.gap, clock)
        pool.add(known)
        return pool.found(search(pool, clock).status)

    def _with_solver(self, query: Query, graph: EndlessGraph, k: int, known: Sequence[Plan], clock: Clock) -> Found:
        """The solver's answer. Where one MIP cannot hold all solutions, branch and bound finishes it.

        Under a hook, the best solutions without it come first. They may meet it, and they give a bound.
        """
        hook = HookTest(np.zeros(0, dtype=np.int64), 0, 0, self.inner, query.objective.arrays, clock)
        pool = Pool(
            replace(query, overlaps=(*query.overlaps, *[hook] * self.solving.hooked)), k, self.solving.gap, clock
        )
        if self.solving.hooked:
            hook.verdicts.update(dict.fromkeys((plan.key for plan in known), True))
            free = Pool(query.with_effort(Effort.QUICK), k, 0.0, clock.silent())
            search(free, clock.share(shares.WARM_START))
            pool.add([*known, *free.plans])
            pool.tighten(
                max([free.bound, *(query.objective.total(plan).value for plan in free.plans if plan not in pool.plans)])
            )
        else:
            pool.add(known)
        if not pool.done and all(measure.linear for measure in (query.objective, *(f.measure for f in query.floors))):
            beyond = bound_beyond(graph, graph.own(query.objective.relaxed))
            found = self.inner.top(
                query, k, pool.plans, clock if beyond == -math.inf else clock.share(shares.WHOLE_MODEL)
            )
            hook.verdicts.update(dict.fromkeys((plan.key for plan in found.plans), True))
            pool.add(found.plans)
            if beyond == -math.inf or beyond < pool.needed:
                return found._replace(bound=min(found.bound, pool.bound))
        ending = Ending.DONE if pool.done else search(pool, clock)
        return Found(pool.plans, math.inf, "stopped") if hook.undecided else pool.found(ending.status)


@dataclass(frozen=True, eq=False)
class HookTest(Overlap):
    """A hook as a test of one plan at a time, by a MIP that holds that plan alone."""

    engine: Engine
    arrays: Arrays
    clock: Clock
    verdicts: dict[bytes, bool] = field(default_factory=dict)
    undecided: list[Plan] = field(default_factory=list)
    """The plans that were refused only because the solver gave no answer."""

    def admits(self, plan: Plan) -> bool:
        if plan.key not in self.verdicts:
            alone = graph_of(self.arrays).trim(np.isin(np.arange(self.arrays.n_decisions), plan.decisions))
            assert alone is not None, "the plan is a solution"
            found = self.engine.top(Query(alone, no_objective(self.arrays)), 1, [], self.clock.silent())
            self.verdicts[plan.key] = bool(found.plans)
            if not found.plans and (
                found.status != "optimal" or bound_beyond(alone, np.zeros(alone.n_decisions)) > -math.inf
            ):
                self.undecided.append(plan)
        return self.verdicts[plan.key]


def search(pool: Pool, clock: Clock) -> Ending:
    """Fill the pool and bound the rest, for as long as the query's effort allows."""
    query, began = pool.query, clock.budget.spent
    tree = BranchAndBound(pool, clock.share(shares.PRICING))
    pool.pricing = tree.root.pricing()
    if query.objective.linear:
        repair(pool, tree.root, clock.share(shares.WARM_START), lambda: pool.within(QUICK_AIM))
    if query.graph.n_decisions > FEW_DECISIONS and not pool.done:
        add_seeds(pool, lambda linear: _good_plans(linear, clock), clock.share(shares.WARM_START))
    floored = bool(query.without_cutoff().floors or query.overlaps)
    work, next_repair = PROOF_WORK * max(1.0, pool.k / USUAL_LIST), 2
    while tree.open and not pool.done and not clock.out:
        if query.effort is Effort.QUICK and floored and (pool.gap_left <= QUICK_AIM or tree.solved > QUICK_PARTS):
            break
        if query.effort is Effort.HOPEFUL and pool.plans and clock.budget.spent - began > work * (1 if floored else 10):
            pool.gap = max(pool.gap, SETTLE_GAP)
            if pool.k > 1 or pool.done:
                return Ending.OUT_OF_REACH
        relaxation = tree.step(clock)
        if relaxation is not None and tree.solved >= next_repair and query.objective.linear:
            repair(pool, relaxation, clock, starts=1)
            next_repair = tree.solved + 1 + math.isqrt(tree.solved)
    return Ending.UNFINISHED


def _good_plans(query: Query, clock: Clock) -> list[Plan]:
    """From prices and repair alone."""
    pool, relaxation = Pool(query, 1, 0.0, clock.silent()), Relaxation(query, [], clock)
    pool.add(relaxation.plans)
    pool.tighten(relaxation.bound)
    repair(pool, relaxation, clock, lambda: pool.within(SETTLE_GAP), starts=1)
    return pool.plans


def count_by_listing(query: Query, clock: Clock) -> int | None:
    """The number of solutions, if they are few and quick to list."""
    if query.graph.n_states > MOST_COUNTED_STATES:
        return None
    clock = clock.capped(math.inf, COUNT_WORK, "counting").silent()
    pool = Pool(query.by(no_objective(query.objective.arrays)).with_effort(Effort.FULL), MOST_COUNTED + 1, 0.0, clock)
    search(pool, clock)
    return len(pool.plans) if pool.settled and pool.last is None else None


def check_bounded(graph: EndlessGraph, measure: Measure) -> None:
    """Refuse a total that a cycle can improve without limit."""
    if not graph.timing.must_end:
        return
    for part in measure.parts or [measure]:
        if (
            graph_of(part.arrays).timing.must_end
            and (cycle := best_policy(graph, graph.own(part.gain)).cycle) is not None
        ):
            steps = [f"{clip(state)} ({clip(taken)})" for _, state, taken in part.arrays.names(graph.origin[cycle])]
            named = ", ".join(steps[:MOST_NAMED]) + f" and {len(steps) - MOST_NAMED:,} more" * (len(steps) > MOST_NAMED)
            name, way = measure.criterion, "raises" if measure.sense == "max" else "lowers"
            raise UnboundedError(
                f"The total of {quote(name)} has no bound: each round of the cycle {named} {way} it. "
                f"Give a --discount, ask for {quote(f'average({name})')}, --forbid a decision of the cycle, "
                f"or {WAY_OUT}."
            )
