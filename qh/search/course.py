"""The course of one query, which both engines follow: good solutions first, and a proof after that."""

from __future__ import annotations

import math
from collections.abc import Callable

from qh.core import shares
from qh.core.clock import Clock
from qh.core.query import SETTLE_GAP, Effort
from qh.search.exact.branching import Node, Tree
from qh.search.exact.lawler_partition import rank_strategies
from qh.search.exact.open_parts import OpenParts, Part
from qh.search.exact.sweep import first_width, sweep, widen
from qh.search.heuristics.flat_objective import by_last_floor
from qh.search.heuristics.local_search import LocalSearch
from qh.search.heuristics.repair import repair
from qh.search.pool import SETTLING_AIM, Ending, Pool
from qh.search.pricing.relaxation import Relaxation, Relaxations
from qh.search.stall import Stall
from qh.search.stopping_rule import GOOD_GAP, StoppingRule, good_enough, may_end

Exact = Callable[[Part, Clock], Ending | None]
"""One try of an exact method on a part. It says why no further try would help, if none would."""

WORTHWHILE = 40
"""Graphs with fewer alternative decisions are left to the exact methods."""
PROGRESS = 0.9
"""Branching makes progress when the gap falls to this share of what it was at the last progress."""
QUICK_PATIENCE = 6
PATIENCE = 100
"""Branching ends after so many rounds without progress: for a good solution, and on the way to a proof."""
MOST_OPEN_STATES = 1e7
"""It also ends when the open nodes have so many states in all, for the sake of memory."""
WIDE = 12
SWEEPABLE = 8.0
"""Once so many nodes are open, one with at most this order of magnitude of strategies that matter is swept."""
FIRST_SWEEPS = 3
"""If so many sweeps do not settle it, it is split after all, into nodes that must be smaller by `HARDER`."""
HARDER = 2.0
FIRST_WIDTH_AT_MOST = 4_096
"""A long list begins with a narrow sweep, so that a time-out leaves something."""


class Search:
    """`open` holds every solution that could still change the pool.

    A `plain` search is a second opinion. It does without the partition, dominance and rounded floors.
    """

    def __init__(self, pool: Pool, relaxations: Relaxations, plain: bool = False) -> None:
        self.pool, self.relaxations, self.plain = pool, relaxations, plain
        self.open = OpenParts(pool)
        self._whole: Relaxation | None = None
        self._tree: Tree | None = None
        self._rounds = self._next_repair = 0
        self._stall = Stall(PROGRESS)
        self._local_search = LocalSearch(pool)

    def relax(self, clock: Clock) -> Relaxation:
        """Bound the whole query by its prices."""
        if self._whole is None:
            self._whole = self.relaxations.of(self.pool.query, self.pool.plans, clock.share(shares.PRICING))
            self.pool.pricing = self._whole.pricing()
            self.pool.tighten(self._whole.bound)
            self.open.put(Part(self._whole, self._whole.bound))
        return self._whole

    def warm(self, clock: Clock) -> None:
        """Find good solutions. Where that is easy, they come with their proof."""
        pool, query, began = self.pool, self.pool.query, clock.budget.spent
        if not (self.plain or query.graph.deterministic or query.without_cutoff().floors or query.overlaps):
            rank_strategies(pool, clock)
            if pool.done:
                return
        whole = self.relax(clock)
        pool.add(whole.plans)
        clock = clock.share(shares.WARM_START)

        def enough() -> bool:
            return good_enough(pool, clock.budget.spent - began)

        if not (enough() or query.graph.deterministic) and (flat := by_last_floor(pool, whole)):
            ties = Pool(flat, 1, 0.0, clock.silent())
            Search(ties, Relaxations()).warm(clock)
            pool.add(ties.plans)
        repair(pool, whole, clock, enough)
        if first_width(whole, pool.k) > FIRST_WIDTH_AT_MOST and isinstance(part := self._first(clock), Part):
            sweep(pool, part, FIRST_WIDTH_AT_MOST, clock)
            self.open.put(self.open.pop())
        if query.graph.deterministic:
            while isinstance(first := self._first(clock), Part) and first.sweeps < 2 - (pool.gap_left <= GOOD_GAP):
                self._try(self._sweep_once, clock)
            return
        accepted = pool.gap
        if query.effort is Effort.QUICK and not pool.within(SETTLE_GAP):
            pool.gap = max(accepted, SETTLING_AIM)  # far more is pruned, and a proof would begin anew in any case
        while (top := self._first(clock)) and not (pool.last and enough()) and self._stall.length <= QUICK_PATIENCE:
            if isinstance(top, Part) and top.sweeps:
                break
            if not self._searched_locally(whole, clock):
                self._step(self._sweep_once, clock, enough)
        pool.gap = accepted

    def _sweep_once(self, part: Part, clock: Clock) -> None:
        """A sweep that leaves the part open to the exact methods, even if no wider sweep is possible."""
        self.widen(part, clock)

    def prove(self, exact: Exact, clock: Clock, branching: bool = True) -> Ending:
        """Split the most promising nodes or give them to an exact method, for as long as the query's effort allows."""
        pool = self.pool
        if pool.done or pool.query.effort is Effort.QUICK:
            return Ending.DONE if pool.done else Ending.UNFINISHED
        whole = self.relax(clock)
        rule, ending = StoppingRule(pool, whole, clock), Ending.DONE
        while self._first(clock):
            if not branching:
                ending = max(ending, self._try(exact, clock) or ending)
            elif gave_up := rule.gives_up(self.open):
                return gave_up
            elif not self._searched_locally(whole, clock):
                ending = max(ending, self._step(exact, clock, lambda: False) or ending)
        if pool.done or clock.out:
            return Ending.DONE if pool.done else Ending.UNFINISHED
        return Ending.OUT_OF_REACH if branching and may_end(pool) and ending <= Ending.TOO_WIDE else ending

    def widen(self, part: Part, clock: Clock, lean: bool = False) -> Ending | None:
        """Sweep the part, more widely than before. A `lean` sweep keeps to less memory, as a second opinion does."""
        return widen(self.pool, part, clock, self.plain, lean)

    def _searched_locally(self, whole: Relaxation, clock: Clock) -> bool:
        """Give the local search a turn if branching stalls. On a large graph, one round in vain costs enough."""
        dear = self._tree is not None and self._tree.at_once == 1
        return self._stall.length > (0 if dear else QUICK_PATIENCE) and self._local_search.takes_turn(whole, clock)

    def _first(self, clock: Clock) -> Part | Node | None:
        """What to work on next, if anything. The pool's bound is brought up to date."""
        self.pool.tighten(self.open.bound)
        return None if self.pool.done or clock.out else self.open.first

    def _try(self, exact: Exact, clock: Clock) -> Ending | None:
        """Give the most promising part to an exact method."""
        part = self.open.pop()
        assert isinstance(part, Part)
        if (ending := exact(part, clock)) is None or not self.pool.wants(part.bound):
            self.open.put(part)
            return None
        self.open.set_aside(part.bound)
        return ending

    def _step(self, exact: Exact, clock: Clock, enough: Callable[[], bool]) -> Ending | None:
        first = self.open.first
        if isinstance(first, Node):
            self._branch(clock, enough)
        elif first and first.relaxation is self._whole and self._tree is None and self._worth_splitting(first):
            self._plant(clock)
        elif first and first.node and first.sweeps >= FIRST_SWEEPS and not (first.cores or self._stuck):
            self.open.pop()
            first.node.bound, first.node.harder = first.bound, first.node.harder + HARDER
            self._split([first.node], clock)
        else:
            return self._try(exact, clock)
        return None

    def _worth_splitting(self, part: Part) -> bool:
        graph = part.relaxation.graph
        if graph is None or graph.deterministic or not part.relaxation.mixture:
            return False
        return graph.n_decisions - graph.n_states >= WORTHWHILE

    def _plant(self, clock: Clock) -> None:
        """Put the root of a tree in place of the whole part."""
        part, least = self.open.pop(), self.pool.least
        assert isinstance(part, Part)
        self.open.set_aside(math.nextafter(least, -math.inf))  # for all that is pruned from here on
        if (graph := part.relaxation.narrow(least, clock)) is not None:
            self._tree = Tree(graph, part.relaxation.rows)
            self.open.put(self._tree.root(part.relaxation.prices, part.bound, least, clock))

    @property
    def _stuck(self) -> bool:
        assert self._tree is not None
        return self._stall.length > PATIENCE or len(self.open) * self._tree.graph.n_states > MOST_OPEN_STATES

    def _branch(self, clock: Clock, enough: Callable[[], bool]) -> None:
        """Split the most promising nodes, but for those that are small enough to sweep."""
        assert self._tree is not None
        pool, stuck, least = self.pool, self._stuck, self.pool.least
        wide = len(self.open) >= WIDE
        nodes = self.open.pop_nodes(1 if stuck else self._tree.at_once)
        self.open.set_aside(math.nextafter(least, -math.inf))
        self._tree.prune(nodes, least, clock)
        large = []
        for node in nodes:
            if stuck or (wide and node.magnitude + node.harder <= SWEEPABLE):
                self._leave_to_exact(node, clock, splittable=True)
            else:
                large.append(node)
        if large and self._rounds > self._next_repair:
            repair(pool, self._relaxation_of(large[0], clock), clock, enough, starts=1)
            self._next_repair += 1 + self._rounds // 2  # the deeper the tree, the less there is to repair
        if large:
            self._split(large, clock)

    def _split(self, nodes: list[Node], clock: Clock) -> None:
        assert self._tree is not None
        pool = self.pool
        halves = self._tree.split(nodes, pool.least, clock)
        pool.add(self._tree.found(pool.needed, pool.k))
        for node, own in zip(nodes, halves, strict=True):
            if not own:
                self._leave_to_exact(node, clock, splittable=not (node.harder or self._tree.rows.counted))
            for half in own:
                self.open.put(half)
        self._rounds += 1
        self._stall.note(self.open.bound - pool.needed, self._rounds)

    def _leave_to_exact(self, node: Node, clock: Clock, splittable: bool) -> None:
        relaxation = self._relaxation_of(node, clock)
        self.open.put(Part(relaxation, min(node.bound, relaxation.bound), node if splittable else None))

    def _relaxation_of(self, node: Node, clock: Clock) -> Relaxation:
        assert self._tree is not None and self._whole is not None
        mixture = [(share, self._tree.plan(column)) for share, column in node.priced.mixture]
        graph = self._tree.graph.restrict(~self._tree.barred([node])[0])
        return self._whole.at(graph, node.priced.prices, mixture, clock)
