"""Good strategies under floors, by local search. It proves nothing; it gives the exact methods an incumbent.

Changing the decision of one state changes each total by exactly occupancy * (Q - V) under the current policy.
The search tries the best single change, and pairs among the changes that are cheapest at the floors' prices,
with a penalty for missing a floor. Each step is verified by evaluating the policy again.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qh.bounds.induction import Policy, evaluate, greedy, induct, occupancy, plan_of, policy_of
from qh.bounds.pool import Pool
from qh.bounds.relaxation import Relaxation
from qh.bounds.rows import pass_work
from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints

PAIRED = 250
MOST_STEPS = 200


def polish(pool: Pool, relaxation: Relaxation, kicks: int, clock: Clock) -> None:
    """Add what local search finds, where it can help: for strategies under floors."""
    graph = relaxation.graph
    if pool.done or graph is None or graph.deterministic or len(relaxation.rows.rows) == 1:
        return
    for plan in LocalSearch(relaxation, graph, clock).plans(
        [*(plan for _, plan in relaxation.mixture), *pool.plans[:1]], kicks
    ):
        pool.add([plan])
        if pool.done:
            return


class LocalSearch:
    """Descents from given solutions, and from random changes to the best one."""

    def __init__(self, relaxation: Relaxation, graph: Graph, clock: Clock) -> None:
        self.graph, self.clock, self.prices = graph, clock, relaxation.prices
        self.arrays = relaxation.query.objective.arrays
        self.weights, self.least = relaxation.rows.weights(graph), relaxation.rows.least
        self.priced = greedy(graph, induct(graph, self.prices @ self.weights).regret)
        spread = np.abs(self.weights).mean(axis=1)
        self.unit = np.maximum(self.prices, 0.05 * (spread[0] or 1.0) / np.where(spread > 0, spread, 1.0))[1:]
        self.random = np.random.default_rng(0)

    def plans(self, starts: Sequence[Plan], kicks: int) -> Iterator[Plan]:
        """Ever better solutions that meet the floors."""
        policies = [policy_of(self.graph, plan, self.priced.choice) for plan in starts]
        best, record = self.priced, -np.inf
        for policy in [self.priced, *filter(None, policies), *[None] * kicks]:
            if self.clock.out:
                return
            policy, totals = self._descend(policy or self._kick(best))
            if (totals[1:] >= 0).all() and totals[0] > record:
                best, record = policy, totals[0]
                yield plan_of(self.arrays, self.graph, policy)

    def _evaluate_switches(self, policy: Policy) -> tuple[Floats, Ints, Floats]:
        """The totals less their floors, the decisions that could be changed to, and what each would add."""
        graph = self.graph
        value, quality = evaluate(graph, self.weights, policy.choice)
        mass = occupancy(graph, policy)
        mass[: graph.n_starts] = 1.0
        value[:, : graph.n_starts] = value[:, [policy.start]]
        open_ = mass[graph.state_of] > 0
        open_[policy.choice[graph.n_starts :]] = open_[policy.choice[policy.start]] = False
        moves = np.flatnonzero(open_)
        state = graph.state_of[moves]
        self.clock.spend(pass_work(graph, len(self.least) + 2) + 500 * len(graph.layers))
        return value[:, policy.start] - self.least, moves, mass[state] * (quality[:, moves] - value[:, state])

    def _apply(self, policy: Policy, moves: Ints) -> Policy:
        states = self.graph.state_of[moves]
        choice = policy.choice.copy()
        choice[states] = moves
        starts = states[states < self.graph.n_starts]
        return Policy(int(starts[0]) if len(starts) else policy.start, choice)

    def _cheapest(self, change: Floats, count: int) -> Ints:
        """The changes that cost least for how far they move the floors."""
        return np.argsort(-(self.prices @ change) / (self.unit @ np.abs(change[1:]) + 1e-300) ** 0.5)[:count]

    def _kick(self, policy: Policy) -> Policy:
        _, moves, change = self._evaluate_switches(policy)
        cheap = moves[self._cheapest(change, 30)]
        return self._apply(policy, self.random.permutation(cheap)[:4])

    def _descend(self, policy: Policy) -> tuple[Policy, Floats]:
        totals, moves, change = self._evaluate_switches(policy)
        penalty = 2 * self.unit
        for _ in range(MOST_STEPS):
            if self.clock.out or not len(moves):
                break
            for step in self._steps(totals, moves, change, penalty):
                trial = self._apply(policy, step)
                seen = self._evaluate_switches(trial)
                if _merit(seen[0], penalty) > _merit(totals, penalty):
                    policy, (totals, moves, change) = trial, seen
                    break
            else:
                if (totals[1:] >= 0).all() or (penalty > 1e3 * self.unit).any():
                    break
                penalty = 4 * penalty
        return policy, totals

    def _steps(self, totals: Floats, moves: Ints, change: Floats, penalty: Floats) -> list[Ints]:
        """The few most promising steps, best first."""
        now = _merit(totals, penalty) + 1e-11 * abs(totals[0])
        single = _merit(totals[:, None] + change, penalty)
        cheap = self._cheapest(change, PAIRED)
        pair = _merit(totals[:, None, None] + change[:, cheap, None] + change[:, None, cheap], penalty)
        state = np.maximum(self.graph.state_of[moves[cheap]], self.graph.n_starts - 1)
        pair[state[:, None] <= state] = -np.inf
        self.clock.spend(pair.size / 3)
        steps = [(single.max(), moves[[single.argmax()]])]
        for _ in range(3):
            at = np.unravel_index(pair.argmax(), pair.shape)
            steps.append((pair[at], moves[cheap[list(at)]]))
            pair[at] = -np.inf
        return [step for merit, step in sorted(steps, key=lambda item: -item[0]) if merit > now]


def _merit(totals: Floats, penalty: Floats) -> Floats:
    return totals[0] + np.tensordot(penalty, np.minimum(totals[1:], 0.0), axes=1)
