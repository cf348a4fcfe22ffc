"""The Markov chain of one policy: its closed classes, its values and its visits.

Each closed class has one state as its *anchor*. If arriving at an anchor counts as ending, the chain ends for certain,
so one linear system serves for everything, whatever the periods and however many classes there are. In a class,

    average = (the total from the anchor until it is next reached) / (the number of stages that this takes),

and a state's long-run share is its visits in such a cycle, over the same length (the renewal-reward theorem).
"""

from __future__ import annotations

from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from qh.core.endless_graph import UNREACHED, EndlessGraph, Timing, search_tree, strong_components
from qh.core.ragged import Bools, Floats, Ints, members, run_starts
from qh.search.passes.endless.linear_system import LinearSystem, Refined

OPEN = -1
"""The class of a state that is in no closed class."""
ANCHOR_STEPS = 12
"""An anchor should be visited often. It is the likeliest state of its class after so many steps."""
REMEMBERED = 4
_recent: WeakKeyDictionary[Timing, dict[bytes, MarkovChain]] = WeakKeyDictionary()


def chain_of(graph: EndlessGraph, choice: Ints) -> MarkovChain:
    """The chain of a decision for every state. The last few are kept, since passes come in twos and threes."""
    kept, key = _recent.setdefault(graph.timing, {}), graph.origin[choice[graph.n_starts :]].tobytes()
    kept[key] = chain = kept.pop(key, None) or MarkovChain(graph, choice)
    if len(kept) > REMEMBERED:
        del kept[next(iter(kept))]
    return chain


class MarkovChain:
    """Its states are those after the starts, numbered from 0. Weights and values are rows by those states."""

    def __init__(self, graph: EndlessGraph, choice: Ints) -> None:
        arcs, taken = graph.arcs, choice[graph.n_starts :]
        arc, self.source = members(arcs.first, taken)
        self.target, self.chance, self.leak = arcs.target[arc] - graph.n_starts, arcs.chance[arc], arcs.leak[taken]
        self.size, self._duration = len(taken), graph.duration
        self.closed_class = np.full(self.size, OPEN) if self.leak.all() else self._closed_classes()
        self.recurrent = self.closed_class != OPEN
        self.anchors = self._anchors()
        self._visits: tuple[Floats, tuple[Floats, Floats]] | None = None

    def _closed_classes(self) -> Ints:
        component = strong_components(self.size, self.source, self.target)
        closed = np.ones(component.max() + 1, dtype=bool)
        closed[component[self.leak > 0]] = False
        closed[component[self.source[component[self.source] != component[self.target]]]] = False
        return np.where(closed, closed.cumsum() - 1, OPEN)[component]

    def _anchors(self) -> Ints:
        """One for each class, in their order. It depends on the class alone, which policy iteration needs."""
        states = np.flatnonzero(self.recurrent)
        if len(states) > self.closed_class.max() + 1:
            mass = self.recurrent.astype(float)
            for _ in range(ANCHOR_STEPS):
                mass += np.bincount(self.target, mass[self.source] * self.chance, self.size)
            states = states[np.argsort(-mass[states], kind="stable")]
        states = states[np.argsort(self.closed_class[states], kind="stable")]
        return states[run_starts(self.closed_class[states])]

    @cached_property
    def _arriving(self) -> Bools:
        """The arcs that lead to an anchor."""
        anchor = np.zeros(self.size, dtype=bool)
        anchor[self.anchors] = True
        return anchor[self.target]

    @cached_property
    def system(self) -> LinearSystem:
        cut, going = self._arriving, ~self._arriving
        leak = self.leak + np.bincount(self.source[cut], self.chance[cut], self.size)
        return LinearSystem(self.source[going], self.target[going], self.chance[going], leak, self._duration)

    @cached_property
    def shares(self) -> Floats:
        """Each recurrent state's long-run share of its class's stages."""
        shares = np.zeros(self.size)
        if len(self.anchors):
            shares[self.anchors] = 1.0
            cycle, own = self.system.visits(shares)[self.recurrent], self.closed_class[self.recurrent]
            shares[self.recurrent] = cycle / np.bincount(own, cycle)[own]
        return shares

    def averages(self, weights: Floats) -> Floats:
        """Rows by closed classes."""
        own, count = self.closed_class[self.recurrent], len(self.anchors)
        return np.array([np.bincount(own, row, count) for row in (weights * self.shares)[:, self.recurrent]])

    def gains(self, passing: Floats, lasting: Floats) -> Floats:
        """From each state on: the total of the `passing` weights, plus the average of the `lasting` ones."""
        if not len(self.anchors):
            return self.system.values(passing).whole
        averages, cut = self.averages(lasting), self._arriving
        if len(self.anchors) == 1 and not self.leak.any() and not passing.any():
            return averages.repeat(self.size, axis=1)
        arriving = self.chance[cut] * averages[:, self.closed_class[self.target[cut]]]
        gains = self.system.values(passing + [np.bincount(self.source[cut], row, self.size) for row in arriving]).whole
        gains[:, self.recurrent] = averages[:, self.closed_class[self.recurrent]]
        return gains

    def biases(self, lasting: Floats, gains: Floats) -> Refined:
        """The total of weight - gain until an anchor is reached."""
        biases = self.system.values(lasting - gains)
        biases.rough[:, self.anchors] = biases.rest[:, self.anchors] = 0.0
        return biases

    def reached_from(self, states: Ints) -> Bools:
        return search_tree(self.size, self.source, self.target, states) != UNREACHED

    @cached_property
    def trapped(self) -> Bools:
        """The states from which the process may never end."""
        if not len(self.anchors):
            return self.recurrent
        return search_tree(self.size, self.target, self.source, self.anchors) != UNREACHED

    def visits(self, arrivals: Floats) -> tuple[Floats, Floats]:
        """The expected visits before an anchor is reached, and the long-run shares, after these first arrivals."""
        if self._visits is None or not np.array_equal(self._visits[0], arrivals):
            self._visits = arrivals, self._solve_visits(arrivals)
        return self._visits[1]

    def _solve_visits(self, arrivals: Floats) -> tuple[Floats, Floats]:
        if not len(self.anchors):
            return self.system.visits(arrivals), np.zeros(self.size)
        entered, others, cut = arrivals[self.anchors], arrivals.copy(), self._arriving
        others[self.anchors] = 0.0
        visits = self.system.visits(others)
        flow = visits[self.source[cut]] * self.chance[cut]
        entered = entered + np.bincount(self.closed_class[self.target[cut]], flow, len(entered))
        if not self.leak.any():
            entered /= entered.sum()
        return visits, self.shares * entered[self.closed_class]
