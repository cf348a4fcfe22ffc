"""Ranked enumeration by a forward sweep over partial solutions, of which only the most promising are kept.

A label is a partial solution with its loss under each vector of multipliers. Decisions are fixed in stage order, so a
strategy is consistent by construction: a state that two of its branches share gets one decision. A label's bound is the
best objective that any completion can have. Without floors it is exact, and the k best labels lead to the k best
solutions. With floors the sweep reports the best bound among the labels that it dropped for lack of width, and
every solution above that bound has been found.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph, Layer
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Overlap
from qh.core.ragged import Bools, Floats, Ints, members, place_in_run, run_starts
from qh.search.pricing.rows import Bounds, Rows

MOST_NUMBERS = 6e7
"""The most array elements that one sweep may hold, about half a gigabyte."""
LEAN_NUMBERS = 8e6
"""The same where a sweep is not the last resort."""
OUTCOMES_AT_ONCE = 1_000_000
LOSSES_A_UNIT = 4
LABEL_WORK = 2
STEP_WORK = 2_000
"""What the losses, the labels and each step of a sweep cost, in the units of a `Budget`."""


class SweptStage(NamedTuple):
    choice: Ints
    """Labels by states: the decision, or -1 where the state is not reached."""
    mass: Floats
    """The occupancies with which the stage began, for each label that there was then."""
    root: Ints
    """Each label's row in `mass`."""


class Swept(NamedTuple):
    stages: list[SweptStage]
    sums: Floats
    """Rows by the labels that reached the end."""


class Beam:
    """One sweep. `dropped` bounds the solutions that it missed, leaving aside those with an objective below `least`."""

    def __init__(self, graph: Graph, rows: Rows, bounds: Bounds, least: float, width: int, clock: Clock) -> None:
        self.graph, self.rows, self.least, self.width, self.clock = graph, rows, least, width, clock
        self.regret, self.ceiling, self.budget = bounds.regret, bounds.dual[: bounds.priced], bounds.budget(least)
        self.dropped = -math.inf

    def _within_budget(self, loss: Floats) -> Ints:
        self.clock.spend(loss.size / LOSSES_A_UNIT + LABEL_WORK * loss.shape[1] + STEP_WORK)
        return np.flatnonzero((loss <= self.budget[:, None]).all(axis=0))

    def _bound(self, loss: Floats) -> Floats:
        return (self.ceiling[:, None] - loss[: len(self.ceiling)]).min(axis=0)

    def _best(self, loss: Floats, kept: Ints, strata: Ints | None = None, width: int = 0) -> Ints:
        """The kept labels that there is room for: the best, or the best few of each stratum."""
        width = width or self.width
        if len(kept) <= width:
            return kept
        bound = self._bound(loss.take(kept, axis=1))
        if strata is None:
            order = np.argpartition(-bound, width)
        else:
            order = np.lexsort((-bound, strata[kept]))
            order = order[np.argsort(place_in_run(run_starts(strata[kept][order]), len(order)), kind="stable")]
        self.dropped = max(self.dropped, float(bound[order[width:]].max()))
        return kept[np.sort(order[:width])]

    def best(self, k: int) -> list[Plan]:
        """The k best solutions that the sweep finds. If time runs out there are none, and `dropped` is infinite."""
        sweep = self._paths if self.graph.deterministic and not self.rows.counted else self._strategies
        return [Plan(self.rows.arrays, self.graph.origin[decisions], mass) for decisions, mass in sweep(k)]

    def _paths(self, k: int) -> Iterator[tuple[Ints, Floats]]:
        graph = self.graph
        exact = whole_gains(self.rows, graph)
        state, loss = np.arange(graph.n_starts), np.zeros((len(self.regret), graph.n_starts))
        totals = np.zeros((len(exact), graph.n_starts))
        trail: list[tuple[Ints, Ints]] = []
        finished: list[tuple[Floats, Ints, Ints]] = []
        for t in range(len(graph.layers)):
            if self.clock.out:
                self.dropped = math.inf
                return
            decision, parent = members(graph.first_decision, state)
            loss = loss.take(parent, axis=1) + self.regret.take(decision, axis=1)
            kept = self._within_budget(loss)
            if len(kept) > self.width and len(exact) > 1:
                # Labels with the same state and totals have the same completions, so k of them are enough.
                keys = (
                    *(totals.take(parent[kept], axis=1) + exact.take(decision[kept], axis=1)),
                    graph.target[decision[kept]],
                )
                order = np.lexsort(keys)
                kept = kept[order[place_in_run(run_starts(*(key[order] for key in keys)), len(order)) < k]]
            kept = self._best(loss, kept)
            decision, parent, loss = decision[kept], parent[kept], loss.take(kept, axis=1)
            totals = totals.take(parent, axis=1) + exact.take(decision, axis=1)
            state = graph.target[decision]
            ended = state == graph.n_states
            going = np.argsort(ended, kind="stable")
            trail.append((decision[going].astype(np.int32), parent[going].astype(np.int32)))
            count = len(state) - int(ended.sum())
            if count < len(state):
                finished.append((totals[0, ended], np.full(len(state) - count, t), np.arange(count, len(state))))
                state, loss, totals = state[~ended], loss[:, ~ended], totals[:, ~ended]
            if not count:
                break
        if finished:
            value, stage, label = (np.concatenate(part) for part in zip(*finished, strict=True))
            chosen = np.argsort(-value, kind="stable")[:k]
            yield from trace_paths(trail, stage[chosen], label[chosen])

    def _strategies(self, k: int) -> Iterator[tuple[Ints, Floats]]:
        stages, sums = self.sweep_strategies()
        # Losses drown small differences beside a large optimum, so the last word is with the sums themselves.
        label = np.flatnonzero(self.rows.met(sums))
        label = label[np.argsort(-sums[0, label], kind="stable")[:k]]
        choices, masses = [], []
        for choice, mass, root in reversed(stages):
            choices.append(choice[label])
            label = root[label]
            masses.append(mass[label])
        if len(label):
            for choice, mass in zip(np.hstack(choices[::-1]), np.hstack(masses[::-1]), strict=True):
                yield choice[choice >= 0], mass[choice >= 0]

    def sweep_strategies(self, give_up: bool = False) -> Swept:
        """With `give_up`, a full beam ends the sweep."""
        graph = self.graph
        counted = self.rows.counted
        tally = _Tally(graph, counted)
        mass, loss = np.eye(graph.n_starts), np.zeros((len(self.regret), graph.n_starts))
        taken = np.zeros((len(counted), graph.n_starts), dtype=np.int64)
        weights = self.rows.weights(graph)
        stages, sums = [], np.zeros((len(weights), graph.n_starts))
        for layer in graph.layers:
            root, trail = np.arange(len(mass)), []
            first_options = graph.first_decision[layer.states]
            # After the starts, a state with one decision has no regret, and needs a step only to be counted.
            fewest = 2 if layer.states.start and not counted else 1
            for column in np.flatnonzero(np.diff(first_options, append=layer.decisions.stop) >= fewest).tolist():
                state = layer.states.start + column
                if self.clock.out or (give_up and self.dropped > -math.inf):
                    self.dropped = math.inf
                    return Swept([], sums[:, :0])
                here = mass[root, column]
                options = np.arange(graph.first_decision[state], graph.first_decision[state + 1])
                reached, passed = np.flatnonzero(here), np.flatnonzero(here == 0)
                if not len(reached) and not len(counted):
                    continue
                parent = np.concatenate([passed, reached.repeat(len(options))])
                decision = np.concatenate([np.full(len(passed), -1), np.tile(options, len(reached))])
                loss = loss.take(parent, axis=1) + here[parent] * self.regret.take(decision, axis=1)
                kept = self._within_budget(loss)
                if counted:
                    taken = taken.take(parent, axis=1) + tally.marks.take(decision, axis=1)
                    possible, owed = tally.standing(taken, state)
                    kept = self._best(loss, kept[possible[kept]], owed)
                    taken = taken.take(kept, axis=1)
                else:
                    kept = self._best(loss, kept)
                loss, root = loss.take(kept, axis=1), root[parent[kept]]
                trail.append((column, decision[kept], parent[kept]))
            choice = np.where(mass[root] > 0, first_options, -1)
            label = np.arange(len(root))
            for column, decision, parent in reversed(trail):
                choice[:, column], label = decision[label], parent[label]
            stages.append(SweptStage(choice, mass, root))
            sums = sums[:, root] + [(row[choice] * mass[root]).sum(axis=1) for row in weights]
            mass = self._advance(layer, choice, mass[root])
        return Swept(stages, sums)

    def _advance(self, layer: Layer, choice: Ints, mass: Floats) -> Floats:
        """Each label's occupancies at the next stage."""
        graph, moves, first = self.graph, layer.moves, layer.states.stop
        if first == graph.n_states:
            return mass
        size = int(graph.first_state[np.searchsorted(graph.first_state, first) + 1]) - first
        following = np.zeros((len(mass), size + 1))
        batch = max(1, OUTCOMES_AT_ONCE // len(moves.target))
        column_of = moves.target % (size + 1)  # the end is the last column
        for begin in range(0, len(mass), batch):
            label, column = np.nonzero(choice[begin : begin + batch] >= 0)
            label += begin
            outcome, at = members(moves.first_outcome, choice[label, column] - layer.decisions.start)
            arriving = np.maximum(mass[label, column][at] * moves.probability[outcome], TINY)
            np.add.at(following.reshape(-1), (label * (size + 1))[at] + column_of[outcome], arriving)
            self.clock.spend(len(outcome) / 2)
        return following[:, :-1]


class _Tally:
    """Overlaps as counts of marked decisions. The last column of `marks` is for taking no decision."""

    def __init__(self, graph: Graph, overlaps: Sequence[Overlap]) -> None:
        self.marks = np.zeros((len(overlaps), graph.n_decisions + 1), dtype=np.int32)
        for mark, overlap in zip(self.marks, overlaps, strict=True):
            mark[:-1] = np.isin(graph.origin, overlap.decisions)
        by_state = np.maximum.reduceat(self.marks[:, :-1], graph.first_decision[:-1], axis=1)
        self._ahead = by_state.sum(axis=1, keepdims=True) - by_state.cumsum(axis=1)
        self._least = np.array([[overlap.least] for overlap in overlaps])
        self._most = np.array([[overlap.most] for overlap in overlaps])

    def standing(self, taken: Ints, state: int) -> tuple[Bools, Ints]:
        """After a state: which labels can still meet the overlaps, and how many departures each still owes.

        The cheapest labels put every departure off, so the beam keeps some for each number owed.
        """
        fullest = taken + self._ahead[:, [state]]
        possible = np.all((taken <= self._most) & (fullest >= self._least), axis=0)
        return possible, (np.maximum(fullest - self._most, 0) + np.maximum(self._least - taken, 0)).sum(axis=0)


def widest(graph: Graph, multipliers: int, numbers: float) -> int:
    """The widest beam that fits in memory."""
    options = np.diff(graph.first_decision)
    branching = float(options @ options) / graph.n_decisions  # labels gather in the states that have most decisions
    kept = len(graph.layers) if graph.deterministic else 2 * graph.n_states
    return int(numbers / (kept + 2 * branching * (multipliers + 4)))


def whole_gains(rows: Rows, graph: Graph) -> Floats:
    """The rows' gains, in whole steps where they have a step, so that equal sums are equal floats."""
    gains = [(graph.own(row.gain), row.step) for row in rows.rows]
    return np.array([np.rint(gain / step) if step and graph.deterministic else gain for gain, step in gains])


def trace_paths(trail: list[tuple[Ints, Ints]], stage: Ints, label: Ints) -> Iterator[tuple[Ints, Floats]]:
    """The paths that end in the given labels of the given stages. `trail` holds each label's decision and parent."""
    paths = np.empty((len(label), len(trail)), dtype=np.int64)
    label = label.copy()
    for t in reversed(range(len(trail))):
        on = np.flatnonzero(stage >= t)
        paths[on, t], label[on] = trail[t][0][label[on]], trail[t][1][label[on]]
    ones = np.ones(len(trail))
    for path, last in zip(paths, stage.tolist(), strict=True):
        yield path[: last + 1], ones[: last + 1]
