"""From a mixture of policies to one policy with nearly the same totals. It proves nothing.

Both steps rest on one identity. If policy A decides in the states before s, and B from there on, the totals are

    B's totals + the sum over the states before s of A's occupancy * (Q - V under B, for A's decision).

So one forward and one backward pass value every splice of two policies, and every switch of one state's decision.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.ragged import Floats, Ints
from qh.search.passes.induction import Policy, evaluate, occupancy
from qh.search.pricing.convex_hull import Hull, Mixture, Ray
from qh.search.pricing.rows import pass_work

MOST_STEPS = 60
BATCH = 24
"""The most switches made between two evaluations, as if their effects added up."""
SHORTLIST = 1_500
"""The switches among which a batch is picked."""
LEAST_UNIT = 0.1
"""A row that has no price still counts this much, as a share of the priced rows, when it falls short."""
PENALTIES = (0.5, 1.5, 4.0, 16.0, 100.0, 1e4)
"""What missing a floor costs, as a multiple of its price. The next is taken when no switch helps."""
LEAST_GAIN = 1e-4
"""A step must gain this share of the mixture's depth."""


class Switches(NamedTuple):
    """A policy's totals, the decisions that it could switch to, and what each would add: switches by rows."""

    totals: Floats
    decisions: Ints
    change: Floats


def round_mixture(hull: Hull, ray: Ray, mixture: Mixture, enough: float, clock: Clock) -> Policy | None:
    """The deepest policy found that meets the ray's floors. The search ends at a depth of `enough`."""
    search = _Search(hull, ray, mixture, enough, clock)
    for vertex in mixture.vertices:
        search.note(vertex.policy, vertex.totals)
    if not search.done:
        search.descend(search.spliced())
    return search.best


class _Search:
    def __init__(self, hull: Hull, ray: Ray, mixture: Mixture, enough: float, clock: Clock) -> None:
        self.hull, self.graph, self.ray, self.mixture = hull, hull.graph, ray, mixture
        self.enough, self.clock = enough, clock
        self.best: Policy | None = None
        self.depth = -math.inf
        self.target = ray.origin + mixture.depth * ray.direction
        spread = np.ptp(hull.totals, axis=0)
        usual = (mixture.prices * spread).max() / np.where(spread > 0, spread, np.inf)
        self.unit = np.maximum(mixture.prices, LEAST_UNIT * usual)

    @property
    def done(self) -> bool:
        return self.depth >= self.enough or self.clock.out

    def note(self, policy: Policy, totals: Floats) -> None:
        depth = float(self.ray.depth(totals))
        if depth > self.depth and self.graph.recurs:  # with no horizon, the identity only foresees the totals
            mass = occupancy(self.graph, policy)
            depth = float(self.ray.depth(self.hull.totals_of(policy))) if np.isfinite(mass).all() else -math.inf
        if depth > self.depth:
            self.best, self.depth = policy, depth

    def spliced(self) -> Policy:
        """The vertices spliced one after another, each time as near as can be to the mixture of those so far."""
        shares, vertices = self.mixture.shares, self.mixture.vertices
        policy = vertices[0].policy
        for count in range(2, len(vertices) + 1):
            aim = np.average([vertex.totals for vertex in vertices[:count]], axis=0, weights=shares[:count])
            policy = self._splice(policy, vertices[count - 1].policy, aim)
        return policy

    def _splice(self, early: Policy, late: Policy, aim: Floats) -> Policy:
        value, quality = evaluate(self.graph, self.hull.weights, late.choice)
        change = occupancy(self.graph, early) * (quality[:, early.choice] - value[:, :-1])
        totals = value[:, early.start] + np.cumsum(change, axis=1).T
        self.clock.spend(pass_work(self.graph, len(aim) + 1))

        def cut_after(state: int) -> Policy:
            return Policy(early.start, np.append(early.choice[: state + 1], late.choice[state + 1 :]))

        deepest = int(self.ray.depth(totals).argmax())
        self.note(cut_after(deepest), totals[deepest])
        return cut_after(int(np.linalg.norm((totals - aim) * self.unit, axis=1).argmin()))

    def descend(self, policy: Policy) -> None:
        """Switch decisions while that raises the merit, with ever higher penalties until the floors are met."""
        penalties, size = list(PENALTIES), BATCH
        switches = None if self.done else self._switches(policy)
        for _ in range(MOST_STEPS):
            if switches is None or self.done or not penalties:
                return
            batch = self._batch(switches, penalties[0], size)
            if not len(batch):
                if self.ray.depth(switches.totals) > -math.inf:
                    return
                del penalties[0]
                continue
            trial = self._switched(policy, batch)
            after = self._switches(trial)
            if len(batch) == 1 or self._merit(after.totals, penalties[0]) > self._merit(switches.totals, penalties[0]):
                policy, switches, size = trial, after, min(BATCH, 2 * size)
            else:
                size = max(1, len(batch) // 3)

    def _switches(self, policy: Policy) -> Switches:
        """The policy's switches. The policy and the deepest of them are noted."""
        graph = self.graph
        value, quality = evaluate(graph, self.hull.weights, policy.choice)
        mass = occupancy(graph, policy)
        mass[: graph.n_starts] = 1.0  # another start is one more switch
        value[:, : graph.n_starts] = value[:, [policy.start]]
        decisions = np.flatnonzero(mass[graph.state_of])
        states = graph.state_of[decisions]
        change = (mass[states] * (quality[:, decisions] - value[:, states])).T
        totals = value[:, policy.start]
        deepest = int(self.ray.depth(totals + change).argmax())
        self.note(self._switched(policy, decisions[[deepest]]), totals + change[deepest])
        self.clock.spend(pass_work(graph, len(totals) + 1) + change.size)
        return Switches(totals, decisions, change)

    def _switched(self, policy: Policy, decisions: Ints) -> Policy:
        states = self.graph.state_of[decisions]
        choice = policy.choice.copy()
        choice[states] = decisions
        starts = states[states < self.graph.n_starts]
        return Policy(int(starts[0]) if len(starts) else policy.start, choice)

    def _batch(self, switches: Switches, penalty: float, size: int) -> Ints:
        """Switches in different states, each the best after those before it."""
        totals, decisions, change = switches
        merit = self._merit(totals + change, penalty)
        moving = np.flatnonzero(change.any(axis=1))
        shortlist = moving[np.argsort(-merit[moving], kind="stable")[:SHORTLIST]]
        least_gain = LEAST_GAIN * abs(self.mixture.depth)
        picked: list[int] = []
        while len(picked) < size and len(shortlist):
            merit = self._merit(totals + change[shortlist], penalty)
            best = shortlist[merit.argmax()]
            feasible = self.ray.depth(totals) > -math.inf
            if merit.max() <= self._merit(totals, penalty) + least_gain * feasible:
                break
            picked.append(best)
            totals = totals + change[best]
            places = np.maximum(self.graph.state_of[decisions[shortlist]], self.graph.n_starts - 1)
            shortlist = shortlist[places != places[merit.argmax()]]
        return decisions[picked]

    def _merit(self, totals: Floats, penalty: float) -> Floats:
        """The priced totals, less what they lack of the mixture's."""
        above, floors = totals - self.target, self.ray.direction == 0
        lacking = np.minimum(above, 0.0) * self.unit
        rising = np.linalg.norm(lacking[..., ~floors], axis=-1)
        return above @ self.mixture.prices - rising + penalty * lacking[..., floors].sum(axis=-1)
