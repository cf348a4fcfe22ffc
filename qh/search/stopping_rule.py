"""Whether a proof has a prospect of finishing: by its progress, and by the number of solutions left to tell apart.

A strategy can beat the incumbent only if its priced loss is less than the room between the incumbent and the bound.
Taking each state's switches as independent, with losses l as shares of that room, the number of such strategies is at
most exp(b) * product over states of (1 + sum of exp(-b * l)), for any b > 0 (Chernoff's bound). It is an estimate, and
decides only where time is spent.
"""

from __future__ import annotations

import math

import numpy as np

from qh.core.clock import Clock
from qh.search.exact.branching import Part
from qh.search.passes.induction import greedy, induct, occupancy
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation

SLOPES = 2.0 ** np.arange(-1, 12)
"""The values of b that are tried."""
STALL_WORK = 5e7
"""The gap must halve within this much work, which is about a second. Work, unlike time, is the same in every run."""
TRIAL_WORK = 1.2e8
"""After this much work in all, progress is not enough: few solutions must be left."""
USUAL_LIST = 21
"""Longer lists are allowed more work, in proportion."""
FEW = 8.0
NOT_MANY = 14.0
"""Orders of magnitude of strategies: within reach of an exact method, and worth further progress."""
SOLVABLE = 12_000
"""A part with so few outcomes after pruning is small enough for a solver, even where sweeps stall."""
LONGEST_STALL = 5 * STALL_WORK
SOLVER_SECONDS = 5.0
"""Even such a part gets only so much work, or so long in one solve."""
LONG_RUN = 6 * STALL_WORK
"""A run that has done this much work in all gives each further proof half as much."""


class StoppingRule:
    """Watches the proof of one query."""

    def __init__(self, pool: Pool, clock: Clock) -> None:
        self.pool, self.budget = pool, clock.budget
        self.scale = max(1.0, pool.k / USUAL_LIST) / (2 if clock.budget.spent > LONG_RUN else 1)
        self.began = self.progressed = self.budget.spent
        self.record = math.inf

    def is_gone(self, part: Part) -> bool:
        """Whether to give up, when this part is the most promising. Without a solution there is no giving up."""
        pool, spent = self.pool, self.budget.spent
        if (distance := pool.bound - pool.needed) < self.record / 2:
            self.record, self.progressed = distance, spent
        stalled = spent - self.progressed > self.scale * STALL_WORK
        if not pool.plans or not (stalled or spent - self.began > self.scale * TRIAL_WORK):
            return False
        long = spent - self.began > 2 * self.scale * TRIAL_WORK
        relaxation, graph = part.relaxation, part.relaxation.graph
        if graph is None or relaxation.rows.counted:
            return False
        if not graph.deterministic and magnitude(relaxation, pool.least) > (FEW if stalled or long else NOT_MANY):
            return True
        if not stalled:
            return False
        if spent - self.progressed > self.scale * LONGEST_STALL:
            return True
        left = graph.restrict(relaxation.ceiling >= pool.least)
        return left is not None and left.n_outcomes - len(left.layers) > SOLVABLE


def magnitude(relaxation: Relaxation, least: float) -> float:
    """The decimal logarithm of the number of strategies that may have an objective of `least` or more."""
    graph, room = relaxation.graph, relaxation.bound - least
    if graph is None or room <= 0:
        return 0.0
    if room == math.inf:
        return math.inf
    regret = induct(graph, relaxation.prices @ relaxation.rows.weights(graph)).regret
    policy = greedy(graph, regret)
    mass = occupancy(graph, policy)
    mass[: graph.n_starts] = 1.0
    mass = mass[graph.state_of]
    possible = (mass > 0) & (mass * regret < room)
    possible[policy.choice] = False
    loss, state = (mass * regret)[possible] / room, graph.state_of[possible]
    return min(b + float(np.log1p(np.bincount(state, np.exp(-b * loss))).sum()) for b in SLOPES) / math.log(10)
