"""The structure of a process without its labels and values: what the algorithms walk."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Bools, Floats, Ints, offsets, owners

TINY = float(np.finfo(np.float64).tiny)
"""The least occupancy of a reached state, so that a product of probabilities never underflows to "not reached"."""


class Layer(NamedTuple):
    """One stage of a graph. The `*_at` offsets count from the stage's own first decision and first outcome."""

    states: slice
    decisions: slice
    outcomes: slice
    decisions_at: Ints
    outcomes_at: Ints


@dataclass(frozen=True, eq=False)
class Graph:
    """States in stage order, decisions in state order and outcomes in decision order.

    Every state has a decision. A decision's outcomes have positive probability and distinct targets. A target is
    a state of the next stage, or `n_states` where the process ends. The states of the first stage are the starts.
    """

    first_state: Ints
    first_decision: Ints
    first_outcome: Ints
    target: Ints
    probability: Floats
    origin: Ints
    """Each decision's index in the whole process, of which this graph may be a part. It rises."""

    @property
    def n_states(self) -> int:
        return len(self.first_decision) - 1

    @property
    def n_decisions(self) -> int:
        return len(self.origin)

    @property
    def n_starts(self) -> int:
        return int(self.first_state[1])

    @property
    def n_openings(self) -> int:
        """The number of decisions of the first stage. A solution takes exactly one of them."""
        return int(self.first_decision[self.n_starts])

    @property
    def deterministic(self) -> bool:
        """Whether every decision has one target, so that every solution is a path."""
        return len(self.target) == self.n_decisions

    @cached_property
    def state_of(self) -> Ints:
        """The state of each decision."""
        return owners(self.first_decision)

    @cached_property
    def decision_of(self) -> Ints:
        """The decision of each outcome."""
        return owners(self.first_outcome)

    @cached_property
    def layers(self) -> list[Layer]:
        """The stages, first to last."""
        states = self.first_state.tolist()
        decisions = self.first_decision[self.first_state].tolist()
        outcomes = self.first_outcome[decisions].tolist()
        layers = []
        for t in range(len(states) - 1):
            s, d, o = (slice(first[t], first[t + 1]) for first in (states, decisions, outcomes))
            layers.append(Layer(s, d, o, self.first_decision[s] - d.start, self.first_outcome[d] - o.start))
        return layers

    def locate(self, decisions: Ints) -> tuple[Ints, Bools]:
        """The positions here of decisions of the whole process, and which of them are here at all."""
        position = np.minimum(np.searchsorted(self.origin, decisions), self.n_decisions - 1)
        return position, self.origin[position] == decisions

    def rooted(self, state: int) -> Graph:
        """What lies ahead of a state, with that state as the only start."""
        stage = int(np.searchsorted(self.first_state, state, side="right")) - 1
        first = self.first_state[stage]
        decision = self.first_decision[first]
        outcome = self.first_outcome[decision]
        ahead = Graph(
            self.first_state[stage:] - first,
            self.first_decision[first:] - decision,
            self.first_outcome[decision:] - outcome,
            self.target[outcome:] - first,
            self.probability[outcome:],
            self.origin[decision:],
        )
        rooted = ahead.trim((ahead.state_of == state - first) | (ahead.state_of >= ahead.n_starts))
        assert rooted is not None, "every state has a decision"
        return rooted

    def restrict(self, keep: Bools) -> Graph | None:
        """The graph of the solutions that take only kept decisions, or None if there is no such solution."""
        if keep.all():
            return self
        return self.trim(keep)

    def trim(self, keep: Bools) -> Graph | None:
        """As `restrict`, but states that no start reaches go even if every decision is kept."""
        keep = keep.copy()
        alive = np.ones(self.n_states + 1, dtype=bool)
        for layer in reversed(self.layers):
            safe = alive[self.target[layer.outcomes]]
            keep[layer.decisions] &= safe if self.deterministic else np.logical_and.reduceat(safe, layer.outcomes_at)
            alive[layer.states] = np.logical_or.reduceat(keep[layer.decisions], layer.decisions_at)
        reached = np.zeros(self.n_states + 1, dtype=bool)
        reached[: self.n_starts] = alive[: self.n_starts]
        if not reached.any():
            return None
        for layer in self.layers:
            keep[layer.decisions] &= reached[self.state_of[layer.decisions]]
            reached[self.target[layer.outcomes][keep[self.decision_of[layer.outcomes]]]] = True
        if keep.all():
            return self
        renumber = offsets(reached[:-1].astype(np.int64))
        outcomes = keep[self.decision_of]
        return Graph(
            first_state=np.unique(renumber[self.first_state]),
            first_decision=offsets(np.bincount(renumber[self.state_of[keep]])),
            first_outcome=offsets(np.diff(self.first_outcome)[keep]),
            target=renumber[self.target[outcomes]],
            probability=self.probability[outcomes],
            origin=self.origin[keep],
        )
