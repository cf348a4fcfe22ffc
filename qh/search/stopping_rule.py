"""When a run that was given no gap and no time limit stops trying for a proof.

Everything is judged by counted work, never by the clock, so a busy machine ends the same way as an idle one. About
5e7 units of work take a second.
"""

from __future__ import annotations

import numpy as np

from qh.core.clock import Clock
from qh.core.query import SETTLE_GAP, Effort
from qh.search.exact.branching import magnitudes
from qh.search.exact.open_parts import OpenParts, Part
from qh.search.pool import SETTLING_AIM, Ending, Pool
from qh.search.pricing.parts import batch_work
from qh.search.pricing.relaxation import Relaxation
from qh.search.stall import Stall

GOOD_GAP = 1e-4
POLISH_WORK = 1e7
"""A search for good solutions aims at that gap. After this much work, `SETTLE_GAP` will do."""
PROOF_WORK = 5e7
"""What branching may spend on a proof; and the work in which an exact method must halve the gap."""
NARROW = 40
"""A tree with so few open nodes gets twice the work, for as long as its gap keeps halving."""
PASSES_A_MAGNITUDE = 8
"""A proof by branching takes at least so many passes for each order of magnitude of strategies that matter."""
LONGEST_STALL = 5
"""The exact methods get so many times that, if the solver can take what is left."""
SOLVABLE = 12_000
"""That is a part with so few outcomes after pruning."""
USUAL_LIST = 21
"""Longer lists are allowed more work, in proportion."""
NEGLIGIBLE = 1e-9
"""Near 0 a share of the optimum means nothing. A distance of this share of a usual stage value is then close enough."""


def good_enough(pool: Pool, work: float) -> bool:
    """Whether to turn from good solutions to the proof, after so much work."""
    return pool.done or pool.within(GOOD_GAP) or (work > POLISH_WORK and pool.within(SETTLE_GAP))


def may_end(pool: Pool) -> bool:
    """Whether the search may end by itself as it stands."""
    return pool.query.effort is Effort.HOPEFUL and pool.within(SETTLE_GAP)


class StoppingRule:
    """Watches the proof of one query."""

    def __init__(self, pool: Pool, whole: Relaxation, clock: Clock) -> None:
        self.pool, self.whole, self.budget, self.began = pool, whole, clock.budget, clock.budget.spent
        self.allowed = PROOF_WORK * max(1.0, pool.k / USUAL_LIST)
        self._hopeful = pool.query.effort is Effort.HOPEFUL
        self._stall = Stall(0.5, self.began)

    def gives_up(self, parts: OpenParts) -> Ending | None:
        """Why to end now, if at all. An optimum must first come close to its bound; the rest of a list need not."""
        pool = self.pool
        if pool.query.effort is Effort.FULL or not pool.plans:
            return None
        if self._hopeful:
            if not self._out_of_reach(parts):
                return None
            self._hopeful, pool.gap = False, max(pool.gap, SETTLING_AIM)
        if pool.done or (pool.k > 1 and pool.query.effort is Effort.HOPEFUL):
            return Ending.OUT_OF_REACH
        return Ending.NEAR_ZERO if pool.k == 1 and self._negligible else None

    @property
    def _negligible(self) -> bool:
        sizes = self.pool.query.objective.magnitude
        distance = self.pool.bound - self.pool.best
        return 0 < distance <= NEGLIGIBLE * sizes.max() and bool(distance <= NEGLIGIBLE * np.median(sizes[sizes > 0]))

    def _out_of_reach(self, parts: OpenParts) -> bool:
        first, work = parts.first, self.budget.spent - self.began
        self._stall.note(self.pool.bound - self.pool.needed, self.budget.spent)
        if not work and self._too_deep():
            return True
        if isinstance(first, Part) and first.node is None:
            return self._stall.length > self.allowed * (LONGEST_STALL if self._solvable(first) else 1)
        closing = len(parts) <= NARROW and self._stall.length <= self.allowed / 2
        return work > self.allowed * (2 if closing else 1)

    def _too_deep(self) -> bool:
        """Whether the work would run out long before a tree got to the bottom, however narrow it stayed."""
        whole, graph = self.whole, self.whole.graph
        if graph is None or graph.deterministic or len(whole.mixture) < 2 or whole.rows.counted:
            return False
        regret = whole.rows.bounds(graph, whole.prices[None]).regret
        magnitude = magnitudes(graph, regret, np.array([whole.bound - self.pool.least]))[0]
        return bool(magnitude < np.inf and PASSES_A_MAGNITUDE * magnitude * batch_work(graph, 2) > self.allowed)

    def _solvable(self, part: Part) -> bool:
        relaxation = part.relaxation
        if self._stall.length <= self.allowed or relaxation.graph is None or relaxation.rows.counted:
            return True
        left = relaxation.graph.restrict(relaxation.ceiling >= self.pool.least)
        return left is None or left.n_outcomes - len(left.layers) <= SOLVABLE
