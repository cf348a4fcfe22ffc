"""Good strategies under floors. Repair proves nothing; it gives the exact methods an incumbent.

The strategies that the LP mixes are best at the prices, but each misses a floor or leaves slack on it. Repair picks
the switches that close that difference at the least priced loss, evaluates the new strategy exactly, and repeats
with ever smaller switches, whose effects add up ever more exactly.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.search.heuristics import knapsack
from qh.search.passes.induction import Policy, greedy, induct, plan_of, policy_of
from qh.search.passes.switches import Switches, choice_of, evaluate_switches, switched
from qh.search.pool import Pool
from qh.search.pricing import price_vectors
from qh.search.pricing.relaxation import Relaxation
from qh.search.pricing.rows import pass_work

MOST_ROUNDS = 8
CANDIDATES = 150
"""The switches that one round chooses from."""
SHRINK = 0.5
"""A round's switches are at most this share of the size of the largest one made in the round before."""
FINEST = 2e-3
"""Switches below this share of the distance from the bound would only crowd out the useful ones."""
INSISTING = (3.0, 10.0, 100.0)
"""Multiples of a floor's price, at which a shortfall rules a label out."""
RECENT_PRICES = 12
"""The last prices that column generation tried are good ones to bound with."""
MARGIN = 0.03
"""After a near miss, aim above the floors by this share of the last round's error."""


def repair(
    pool: Pool, relaxation: Relaxation, clock: Clock, enough: Callable[[], bool] = lambda: False, starts: int = 3
) -> None:
    """Add what repair finds to the pool, until that is `enough`. It helps only strategies under floors."""
    graph = relaxation.graph
    if pool.done or graph is None or graph.deterministic or len(relaxation.rows.rows) == 1:
        return
    search = Repair(pool, relaxation, graph, clock)
    for plan in [*(plan for _, plan in relaxation.mixture[:starts]), *pool.plans[: starts > 1]]:
        if pool.done or enough() or clock.out:
            break
        search.descend(plan, enough)
    if pool.k > 1 and pool.plans and not pool.done:
        search.add_neighbours(pool.plans[0])


class Repair:
    """Repair on one relaxation."""

    def __init__(self, pool: Pool, relaxation: Relaxation, graph: Graph, clock: Clock) -> None:
        self.pool, self.graph, self.clock, self.bound = pool, graph, clock, relaxation.bound
        self.rows, self.prices = relaxation.rows, relaxation.prices
        self.weights, self.least = self.rows.weights(graph), self.rows.least
        self.priced = greedy(graph, induct(graph, self.prices @ self.weights).regret)
        self.unit = self.rows.worth(graph, self.prices, self.bound)
        unpaid_too = np.append(1.0, self.unit)
        floors = price_vectors.feasibility(unpaid_too)
        floors[: len(self.unit)] *= unpaid_too
        self.directions = np.vstack([floors, -floors])
        insisting = [unpaid_too + factor * floors for factor in INSISTING]
        self.multipliers = np.vstack(
            [price_vectors.around(self.prices, price_vectors.FINE), *insisting, *relaxation.trail[:RECENT_PRICES]]
        )

    def _evaluate(self, policy: Policy) -> Switches:
        self.clock.spend(pass_work(self.graph, len(self.least) + 2) + pass_work(self.graph))
        switches = evaluate_switches(self.graph, self.weights, policy)
        return switches._replace(totals=switches.totals - self.least)

    def _offer(self, policy: Policy) -> None:
        self.pool.add([plan_of(self.rows.arrays, self.graph, policy)])

    def descend(self, plan: Plan, enough: Callable[[], bool]) -> None:
        policy = policy_of(self.graph, plan, self.priced.choice)
        largest, foreseen = math.inf, None
        for rounds_left in reversed(range(MOST_ROUNDS + 1) if policy else ()):
            assert policy is not None
            switches = self._evaluate(policy)
            if (switches.totals[1:] >= 0).all():
                self._offer(policy)
            if not rounds_left or self.pool.done or enough() or self.clock.out:
                return
            totals = switches.totals.copy()
            if foreseen is not None:
                totals[1:] -= MARGIN * np.abs(totals - foreseen)[1:]
            size = self.unit @ np.abs(switches.change[1:]) + np.abs(switches.change[0])
            candidates = self._candidates(switches, size, largest)
            if not len(candidates):
                return
            group = choice_of(self.graph, switches.decisions[candidates])
            picked = knapsack.best_set(
                totals, switches.change[:, candidates], group, size[candidates], self.multipliers
            )
            self.clock.spend(knapsack.STEP_WORK * len(candidates))
            if not len(chosen := candidates[picked]):
                return
            policy = switched(self.graph, policy, switches.decisions[chosen])
            foreseen = switches.totals + switches.change[:, chosen].sum(axis=1)
            if (foreseen[1:] >= 0).all():
                largest = SHRINK * float(size[chosen].max())

    def _candidates(self, switches: Switches, size: Floats, largest: float) -> Ints:
        """The switches that lose least for how far they move the totals, among those that could pay at all."""
        loss = -(self.prices @ switches.change)
        off_course = float(self.unit @ np.abs(switches.totals[1:]) + self.bound - self.prices @ switches.totals)
        distance = self.bound - self.pool.best
        usable = np.flatnonzero((loss < distance) & (size > FINEST * min(distance, off_course)) & (size <= largest))
        loss, pushes = loss[usable], self.directions @ switches.change[:, usable]
        picked = [np.argsort(loss / size[usable], kind="stable")[: CANDIDATES // 2]]
        for push in pushes:
            useful = np.flatnonzero(push > FINEST * size[usable])
            picked.append(useful[np.argsort(loss[useful] / push[useful], kind="stable")[: CANDIDATES // len(pushes)]])
        return usable[np.unique(np.concatenate(picked))]

    def add_neighbours(self, plan: Plan) -> None:
        """Fill a list with the best strategies that are one switch from a good one."""
        if (policy := policy_of(self.graph, plan, self.priced.choice)) is None:
            return
        totals, decisions, change = self._evaluate(policy)
        feasible = np.flatnonzero((totals[1:, None] + change[1:] >= 0).all(axis=0))
        best: Sequence[int] = feasible[np.argsort(-change[0, feasible], kind="stable")[: self.pool.k]].tolist()
        for switch in best:
            if self.clock.out or totals[0] + change[0, switch] < self.pool.needed:
                return
            self.clock.spend(pass_work(self.graph))
            self._offer(switched(self.graph, policy, decisions[[switch]]))
