"""The course of one query, which both engines follow: good solutions first, and a proof after that."""

from __future__ import annotations

import math
from collections.abc import Callable

from qh.core import shares
from qh.core.clock import Clock
from qh.core.query import SETTLE_GAP, Effort
from qh.search.exact.branching import Part, most_promising, split
from qh.search.exact.lawler_partition import rank_strategies
from qh.search.exact.sweep import first_width, sweep
from qh.search.heuristics.local_search import Walk, revise
from qh.search.heuristics.repair import repair
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxations
from qh.search.stopping_rule import SOLVER_SECONDS, StoppingRule, magnitude

QUICK_AIM = 1e-4
"""The gap at which a search turns from good solutions to the proof."""
QUICK_PATIENCE = 12
PATIENCE = 150
"""Splitting ends after so many splits without progress: for a good solution, and on the way to a proof."""
PROGRESS = 0.9
"""A split makes progress when the gap falls to this share of what it was at the last progress."""
SWEEPABLE = 5.0
"""A part with at most this order of magnitude of strategies that matter is swept, not split."""
FIRST_SWEEPS = 3
"""If so many sweeps do not settle it, it is split after all, into parts that must be smaller by `HARDER`."""
HARDER = 2.0
REVISION_PAUSE = 0.1
"""Each revision in vain gives the proof this much more of a revision's work before the next."""
CORE_A_STAGE = 6
SMALLEST_CORE = 2_000
"""The first sweep over paths keeps to so many decisions."""
CORE_GROWTH = 3
WIDTH_GROWTH = 4
FIRST_WIDTH_AT_MOST = 4_096
"""A long list begins with a narrow sweep, so that a time-out leaves something."""


class Search:
    """`parts` together hold every solution that could still change the pool.

    A `plain` search is a second opinion. It does without the partition, dominance and rounded floors, and splits less.
    """

    def __init__(self, pool: Pool, relaxations: Relaxations, plain: bool = False) -> None:
        self.pool, self.relaxations, self.plain = pool, relaxations, plain
        self.parts: list[Part] = []
        self._splits = self._next_repair = self._stalled = 0
        self._record = math.inf
        self._revisions = self._fruitless = 0
        self._next_revision = 0.0
        self._walk: Walk | None = None

    def relax(self, clock: Clock) -> Part:
        """Bound the whole query by its prices."""
        if not self.parts:
            relaxation = self.relaxations.of(self.pool.query, self.pool.plans, clock.share(shares.PRICING))
            self.pool.pricing = relaxation.pricing()
            self.pool.tighten(relaxation.bound)
            self.parts = [Part(relaxation, relaxation.bound, sweepable=SWEEPABLE + HARDER * self.plain)]
        return self.parts[0]

    def warm(self, clock: Clock) -> None:
        """Find good solutions. Where that is easy, they come with their proof."""
        pool, query = self.pool, self.pool.query
        if not (self.plain or query.graph.deterministic or query.without_cutoff().floors or query.overlaps):
            rank_strategies(pool, clock)
            if pool.done:
                return
        whole = self.relax(clock)
        pool.add(whole.relaxation.plans)
        clock = clock.share(shares.WARM_START)
        repair(pool, whole.relaxation, clock, QUICK_AIM)
        if first_width(whole.relaxation, pool.k) > FIRST_WIDTH_AT_MOST and not pool.done:
            sweep(pool, whole, FIRST_WIDTH_AT_MOST, clock)
        for part in most_promising(self.parts, pool, clock):
            good = pool.gap_left <= QUICK_AIM
            if query.graph.deterministic:
                if part.sweeps >= (1 if good else 2):
                    return
            elif good or self._stalled > QUICK_PATIENCE:
                return
            elif self._split(part, clock, QUICK_AIM):
                continue
            elif part.sweeps:
                return
            self.widen(part, clock)

    def prove(self, exact: Callable[[Part, Clock], None], clock: Clock) -> None:
        """Split the most promising part or give it to an exact method, for as long as the query's effort allows."""
        pool, effort = self.pool, self.pool.query.effort
        if pool.done or effort is Effort.QUICK:
            return
        self.relax(clock)
        prospect, splitting = StoppingRule(pool, clock), clock.share(shares.BRANCHING)
        for part in most_promising(self.parts, pool, clock):
            if effort is Effort.HOPEFUL and prospect.is_gone(part):
                # An optimum must still come within the gap that lets a run end. The rest of a list need not.
                effort, pool.gap, pool.gave_up = Effort.SETTLED, max(pool.gap, SETTLE_GAP), pool.k > 1
                if pool.gave_up:
                    return
                continue
            if self._revised(clock):
                continue
            if splitting.out or self._stalled > PATIENCE or not self._split(part, clock, 0.0):
                may_end = effort is Effort.HOPEFUL and pool.best_gap <= SETTLE_GAP
                exact(part, clock.within(SOLVER_SECONDS * prospect.scale) if may_end else clock)
        pool.gave_up = effort is Effort.HOPEFUL and pool.best_gap <= SETTLE_GAP and not clock.out

    def _revised(self, clock: Clock) -> bool:
        """Where splitting stalls at a wide gap, take turns with revision; and say whether this was its turn."""
        pool, budget = self.pool, clock.budget
        stuck = self._stalled > QUICK_PATIENCE and QUICK_AIM < pool.best_gap < math.inf
        if not stuck or budget.spent < self._next_revision or self.parts[0].relaxation.rows.counted:
            return False
        began = budget.spent
        self._revisions += 1
        if pool.best_gap > SETTLE_GAP:
            self._walk = self._walk or Walk(pool)
            moved = self._walk.step(self.parts[0].relaxation, self._revisions, clock)
        else:
            moved = revise(pool, self.parts[0].relaxation, self._revisions, clock)
        self._fruitless = 0 if moved else self._fruitless + 1
        self._next_revision = budget.spent + (budget.spent - began) * self._fruitless * REVISION_PAUSE
        return True

    def _split(self, part: Part, clock: Clock, aim: float) -> bool:
        """Split the part if that is the better way on, and say whether it was."""
        pool, relaxation = self.pool, part.relaxation
        if pool.query.graph.deterministic or not part.splittable:
            return False
        if part.sweeps < FIRST_SWEEPS and not part.cores and magnitude(relaxation, pool.least) <= part.sweepable:
            return False
        if self._splits > self._next_repair:
            repair(pool, relaxation, clock, aim, starts=1)
            self._next_repair += 1 + self._splits // 2  # the deeper the tree, the less there is to repair
        halves = split(part, pool, clock)
        if halves is None:
            part.splittable = False
            return False
        for half in halves:
            half.sweepable = part.sweepable - HARDER * bool(part.sweeps)
        for settled in self.parts[1:]:
            if not settled.matters(pool):
                settled.relaxation = self.parts[0].relaxation  # only its bound is still needed, so its graph can go
        self.parts += halves
        self._splits += 1
        distance = max(part.bound for part in self.parts) - pool.needed
        progress = distance < PROGRESS * self._record
        self._record, self._stalled = (distance, 0) if progress else (self._record, self._stalled + 1)
        return True

    def next_width(self, part: Part) -> int:
        return first_width(part.relaxation, self.pool.k) * WIDTH_GROWTH**part.sweeps

    def widen(self, part: Part, clock: Clock, lean: bool = False) -> None:
        """Sweep the part, more widely than before. A `lean` sweep keeps to less memory, as a second opinion does."""
        pool, core = self.pool, math.inf
        graph = pool.query.graph
        if graph.deterministic and not part.relaxation.rows.unconstrained:
            core = max(SMALLEST_CORE, CORE_A_STAGE * len(graph.layers)) * CORE_GROWTH**part.sweeps
            if part.sweeps == 1 and pool.least > -math.inf and not self.plain:
                part.relaxation = part.relaxation.rounded(pool.least, clock)
                part.tighten(part.relaxation.bound, pool.least)
        if part.matters(pool):
            sweep(pool, part, self.next_width(part), clock, core, dominance=not self.plain, lean=lean or self.plain)
        part.sweeps += 1
