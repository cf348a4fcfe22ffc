"""Large sets of allowed decisions, such that every way of picking among them meets some floors.

Two seeds are grown: a base policy alone, whose first growth is one common limit on regret, and the sets that its
allowances give. Nothing is kept unless the worst pick, by backward induction, meets every floor.
"""

from __future__ import annotations

import bisect
import math
from collections.abc import Callable, Iterator

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.ragged import Bools, Floats, Ints
from qh.methods.leeway.allowances import sets_by_allowances
from qh.methods.leeway.worst_case import Worst, freedom, sweep_work, visits, worst_case
from qh.search.passes.induction import Policy

GROWTH_WORK = 8e7
"""For each seed: about a second."""
MOST_ROUNDS = 60
ALLOWANCES_SHARE = 0.6
"""Of the time."""


def allowed_sets(
    graph: Graph,
    weights: Floats,
    least: Floats,
    base: Policy,
    clock: Clock,
    safe: Callable[[Bools], bool] | None = None,
) -> Bools:
    """Sets that hold a base policy's decisions, and pass any further test of being `safe`.

    They are those decisions alone if nothing else passes.
    """
    floors = _Floors(graph, weights, least, safe)
    alone = np.zeros(graph.n_decisions, dtype=bool)
    alone[base.choice[[base.start, *range(graph.n_starts, graph.n_states)]]] = True
    best, seeds = alone, [alone]
    if not graph.recurs:  # allowances are passed on stage by stage
        spent = sets_by_allowances(graph, weights, least, base, clock.share(ALLOWANCES_SHARE))
        seeds.insert(0, max(spent, key=floors.freedom))
    for seed in seeds:
        if floors.hold(seed):
            best = max(best, seed, key=floors.freedom)
            for grown in floors.grow(seed, clock.capped(math.inf, GROWTH_WORK, clock.step)):
                best = max(best, grown, key=floors.freedom)
    return best


class _Floors:
    def __init__(
        self, graph: Graph, weights: Floats, least: Floats, safe: Callable[[Bools], bool] | None = None
    ) -> None:
        self.graph, self.weights, self.least, self.safe = graph, weights, least, safe

    def freedom(self, allowed: Bools) -> float:
        return freedom(self.graph, allowed)

    def hold(self, allowed: Bools) -> bool:
        met = (worst_case(self.graph, self.weights, allowed).totals >= self.least).all()
        return bool(met) and (self.safe is None or self.safe(allowed))

    def grow(self, allowed: Bools, clock: Clock) -> Iterator[Bools]:
        """Ever larger sets that hold. Each round adds as many of the cheapest decisions as it can."""
        refused = np.zeros_like(allowed)
        for round_ in range(MOST_ROUNDS):
            if clock.out:
                return
            candidates = self._cheapest(allowed, refused, everywhere=round_ == 0)
            count = self._most(allowed, candidates, clock)
            refused[candidates[count : count + 1]] = True
            if count:
                yield (allowed := _with(allowed, candidates[:count]))
            elif not len(candidates):
                return

    def _most(self, allowed: Bools, candidates: Ints, clock: Clock) -> int:
        """How many of the first candidates can be added. Adding one never raises a worst total."""

        def too_many(count: int) -> bool:
            clock.spend(sweep_work(self.graph, len(self.least)))
            return clock.out or not self.hold(_with(allowed, candidates[:count]))

        return bisect.bisect_left(range(1, len(candidates) + 1), True, key=too_many)

    def _cheapest(self, allowed: Bools, refused: Bools, everywhere: bool) -> Ints:
        """The decisions that may still fit, by the share of their state's slack that they take."""
        graph, worst = self.graph, worst_case(self.graph, self.weights, allowed)
        reached = visits(graph, allowed)
        reached[: graph.n_starts] = 1.0
        candidates = np.flatnonzero(~allowed & ~refused & (everywhere | (reached > 0)[graph.state_of]))
        states = graph.state_of[candidates]
        loss = np.maximum(worst.value[:, states] - worst.quality[:, candidates], 0.0)
        if graph.deterministic and not everywhere:
            slack = self._path_slack(allowed, worst)[:, states]
        else:
            slack = (worst.totals - self.least)[:, None]
        fits = (loss * (1.0 if graph.deterministic else reached[states]) <= slack).all(axis=0)
        cost = (loss / (slack + 1e-50)).sum(axis=0)
        return candidates[fits][np.argsort(cost[fits], kind="stable")]

    def _path_slack(self, allowed: Bools, worst: Worst) -> Floats:
        """Rows by states: how far above its floor the worst path through the state is."""
        graph = self.graph
        before = np.full_like(worst.value, np.inf)
        before[:, : graph.n_starts] = 0.0
        for layer in graph.layers:
            taken = np.flatnonzero(allowed[layer.decisions]) + layer.decisions.start
            for so_far, weights in zip(before, self.weights, strict=True):
                np.minimum.at(so_far, graph.target[taken], so_far[graph.state_of[taken]] + weights[taken])
        return np.maximum(before + worst.value - self.least[:, None], 0.0)


def _with(allowed: Bools, decisions: Ints) -> Bools:
    allowed = allowed.copy()
    allowed[decisions] = True
    return allowed
