"""The k best paths under floors, by label setting forward and a short beam backward.

Forward, a label is the start of a path with its totals. It is dropped if another label of its state is at least as
good on every row, so the many paths that tie cost one label. What is left answers one question exactly: given the rest
of a path, what is the best objective with which any start completes it within the floors? Backward, that is the bound
of a beam over the rests of paths, and a width of k is enough for the k best.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints, members, run_starts
from qh.search.exact.beam import Beam

MOST_PATHS = 200
"""For longer lists the backward pass would cost more than dominance saves."""
SORT_WORK = 15
"""What testing a label for dominance costs, in the units of a `Budget`."""
CROWD = 3
"""Dominance is tested among the best labels, up to so many times the width."""


class Labels(NamedTuple):
    """The labels of one stage, in order of state."""

    state: Ints
    totals: Floats
    """Rows by labels."""


class Suffixes(NamedTuple):
    """Rests of paths that begin at one stage."""

    decision: Ints
    following: Ints
    """Each one's position among those of the next stage, or -1 where the path ends."""
    totals: Floats


class Prefixes(Beam):
    """A beam for paths under floors."""

    _labels: list[Labels] | None = None

    def best(self, k: int) -> list[Plan]:
        weights, least = self._in_steps()
        if self._labels is None:
            self._labels = self._forward(weights)
        if self.dropped == math.inf or self.clock.out:
            self.dropped = math.inf
            return []
        stages = self._backward(self._labels, weights, least, k)
        plans = []
        for position in range(len(stages[0].decision)):
            path = []
            for stage in stages:
                path.append(stage.decision[position])
                if (position := stage.following[position]) < 0:
                    break
            plans.append(Plan(self.rows.arrays, self.graph.origin[path], np.ones(len(path))))
        return plans

    def _in_steps(self) -> tuple[Floats, Floats]:
        """The rows' weights and floors; in whole steps where a row has them, so that equal sums are equal floats."""
        graph, weights, least = self.graph, self.rows.weights(self.graph).copy(), self.rows.least
        least[0] = self.least
        for i, row in enumerate(self.rows.rows):
            if (steps := self.rows.in_steps(row, graph)) is not None:
                weights[i], least[i] = steps, row.steps_needed(least[i])
        return weights, least

    def _forward(self, weights: Floats) -> list[Labels]:
        graph = self.graph
        labels = [Labels(np.arange(graph.n_starts), np.zeros((len(weights), graph.n_starts)))]
        loss = np.zeros((len(self.regret), graph.n_starts))
        while len(labels[-1].state) and len(labels) < len(graph.layers):
            if self.clock.out:
                self.dropped = math.inf
                break
            decision, parent = members(graph.first_decision, labels[-1].state)
            # The first vector rules out most labels, and is cheap to test alone.
            going = (loss[0][parent] + self.regret[0][decision] <= self.budget[0]) & (
                graph.target[decision] < graph.n_states
            )
            decision, parent = decision[going], parent[going]
            loss = loss.take(parent, axis=1)
            loss += self.regret.take(decision, axis=1)
            kept = self._best(loss, self._within_budget(loss), width=CROWD * self.width)
            state = graph.target[decision]
            totals = labels[-1].totals.take(parent, axis=1) + weights.take(decision, axis=1)
            self.clock.spend(SORT_WORK * len(kept))
            kept = kept[undominated(state[kept], totals.take(kept, axis=1))]
            kept = self._best(loss, kept)
            labels.append(Labels(state[kept], totals.take(kept, axis=1)))
            loss = loss.take(kept, axis=1)
        return labels

    def _backward(self, labels: list[Labels], weights: Floats, least: Floats, k: int) -> list[Suffixes]:
        graph = self.graph
        stages = [Suffixes(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), weights[:, :0])]
        for layer, starts in reversed(list(zip(graph.layers, labels, strict=False))):
            later = stages[-1]
            # The end stands last, as the one suffix with no decision.
            heads = np.append(graph.state_of[later.decision], graph.n_states)
            following, decision = (heads[:, None] == graph.target[layer.decisions]).nonzero()
            decision += layer.decisions.start
            totals = np.hstack([later.totals, np.zeros((len(weights), 1))])[:, following] + weights[:, decision]
            objective = _completed(starts, graph.state_of[decision], totals, least)
            self.clock.spend(len(objective) * len(starts.state) / (layer.states.stop - layer.states.start))
            best = np.argsort(-objective, kind="stable")[:k]
            best = best[objective[best] > -np.inf]
            following[following == len(later.decision)] = -1
            stages.append(Suffixes(decision[best], following[best], totals[:, best]))
        return stages[:0:-1]


def _completed(starts: Labels, state: Ints, totals: Floats, least: Floats) -> Floats:
    """For rests of paths from these states, the best objective with a start that meets the floors; else -inf."""
    low, high = starts.state.searchsorted(state), starts.state.searchsorted(state, side="right")
    label, rest = members(np.column_stack([low, high]).ravel(), 2 * np.arange(len(state)))
    whole = starts.totals.take(label, axis=1) + totals.take(rest, axis=1)
    feasible = (whole >= least[:, None]).all(axis=0)
    objective = np.full(len(state), -np.inf)
    np.maximum.at(objective, rest[feasible], whole[0, feasible])
    return objective


def undominated(state: Ints, totals: Floats) -> Ints:
    """Labels in order of state, among which each given one is matched or beaten.

    Dominance is sought within slices, where all rows but two are equal. That takes a sort for each pair of rows, and
    finds nearly all of it where totals are whole numbers, which is where there is much to find.
    """
    kept, rows = np.arange(len(state)), len(totals)
    for turn in range(rows if rows > 2 else 1):
        if len(kept) < 2:
            break
        last, second, *same = (totals[(turn + i) % rows][kept] for i in range(rows))
        order = np.lexsort((-last, -second, *same, state[kept]))
        slice_of = np.zeros(len(kept), dtype=np.int64)
        slice_of[run_starts(state[kept][order], *(row[order] for row in same))] = len(kept)
        rank = np.searchsorted(np.sort(last), last)[order] + slice_of.cumsum()
        kept = kept[order[np.append(True, rank[1:] > np.maximum.accumulate(rank)[:-1])]]
    return kept
