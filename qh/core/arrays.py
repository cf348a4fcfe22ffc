"""The arrays of a validated process: a block of rows and a weight for each stage."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qh.core.block import Block
from qh.core.endless_graph import EndlessGraph, Timing
from qh.core.errors import InputError, suggest
from qh.core.graph import Graph
from qh.core.moves import ENDS
from qh.core.network import PASS, Network
from qh.core.parts import Parts
from qh.core.ragged import Bools, Floats, Ints, Labels, offsets, owners
from qh.core.road_graph import RoadGraph
from qh.core.rounding import STAGES_AN_ALLOWANCE
from qh.core.stagewise import joined
from qh.core.text import fold, quote

Stage = int | float | str


class Unrolled(NamedTuple):
    """Every row of every stage, with repeated stages copied and the weights applied."""

    first_row: Ints
    """Offsets of each decision's rows."""
    next_labels: Labels
    target: Ints
    """Each row's next state, or the number of states where the process ends."""
    probability: Floats
    values: Floats


class Endless(NamedTuple):
    """How the criteria of a process with no horizon add up. A run's arrays have one discount for all."""

    discounts: tuple[float, ...]
    long_run: bool = False
    averages: bool = False
    """Whether the run names an average, so that its answers show long-run shares in place of visits."""


@dataclass(frozen=True, eq=False, repr=False)
class Arrays:
    """What a `qh.Process` holds. Its states and decisions are numbered through all stages, in the blocks' order."""

    stages: tuple[Stage, ...]
    """The stage labels, in order: numbers if all are numeric, otherwise text."""
    criteria: tuple[str, ...]
    stochastic: bool
    """Whether the table gives probabilities."""
    notices: tuple[str, ...]
    """What was guessed, ignored or adjusted while reading."""
    blocks: tuple[Block, ...]
    """Each stage's rows. Stages that repeat are the same object."""
    weights: Floats
    """Stages by criteria: what the values are multiplied by, which is their discount."""
    network: Network | None = None
    """Given if the solutions are the routes of a network."""
    parts: Parts | None = None
    """Given if the states are named quantities."""
    decision_name: str = "decision"
    """What the user calls the decisions: their column, or their argument in equations."""
    columns: Mapping[str, str | None] = field(default_factory=dict)
    """The names that the user gave the table's columns, by role. They serve its plans too."""
    discount: float = 1.0
    """The factor of all that has no rate of its own, such as a part in a formula."""
    averaged: tuple[str, ...] = ()
    """The criteria of which a row may hold just the mean of several outcomes. Their distributions are not known."""
    drawn: bool = False
    """Whether the first stage only draws the start. It is then none of the user's, and has no stage value."""
    endless: Endless | None = None
    """Given if there is no horizon. Then there are two stages, both labelled None, as `EndlessGraph` describes."""

    @property
    def n_states(self) -> int:
        return int(self.first_state[-1])

    @cached_property
    def n_decisions(self) -> int:
        return sum(block.n_decisions for block in self.blocks)

    @cached_property
    def n_transitions(self) -> int:
        return sum(block.n_rows for block in self.blocks)

    @property
    def starts(self) -> tuple[str, ...]:
        """The states of the first stage."""
        return tuple(self.blocks[0].state_labels)

    @cached_property
    def first_state(self) -> Ints:
        """Offsets of each stage's states."""
        return offsets(np.array([block.n_states for block in self.blocks]))

    @cached_property
    def first_decision(self) -> Ints:
        """Offsets of each state's decisions."""
        return offsets(joined(self.blocks, lambda block: np.diff(block.first_decision)))

    @cached_property
    def stage_of(self) -> Ints:
        """The position in `stages` of each state."""
        return owners(self.first_state)

    @cached_property
    def state_labels(self) -> Labels:
        return np.concatenate([block.state_labels for block in self.blocks])

    @cached_property
    def decision_labels(self) -> Labels:
        return np.concatenate([block.decision_labels for block in self.blocks])

    @cached_property
    def passing(self) -> Bools:
        """Which decisions only carry a row on to a later stage. They have no values, and no answer shows them."""
        return joined(self.blocks, lambda block: block.decision_labels == PASS)

    @cached_property
    def weighed(self) -> Bools:
        """Which decisions count in a distance, each by its occupancy. Beside averages, only long-run shares do."""
        if isinstance(self.graph, EndlessGraph) and self.endless and self.endless.averages:
            return self.graph.lasting
        return ~self.passing

    @cached_property
    def expected(self) -> Floats:
        """Criteria by decisions: the expected stage value, with its weight."""
        return self._by_decision(lambda block: block.mean(block.values))

    @cached_property
    def magnitude(self) -> Floats:
        """Criteria by decisions: the expected absolute stage value, with its weight and its `drift`."""
        if (self.drift == 1).all() and all((block.values >= 0).all() for block in set(self.blocks)):
            return self.expected
        return self._by_decision(lambda block: self.drift[:, None] * block.mean(np.abs(block.values)))

    @cached_property
    def drift(self) -> Floats:
        """By criterion, how many times the usual allowance its totals need. Only whole numbers add up exactly."""
        growth = np.full(len(self.criteria), max(1.0, len(self.blocks) / STAGES_AN_ALLOWANCE))
        if len(self.blocks) > STAGES_AN_ALLOWANCE and self.n_transitions == self.n_decisions:
            growth[(self.expected == np.rint(self.expected)).all(axis=1)] = 1.0
        return growth

    def _by_decision(self, of_block: Callable[[Block], Floats]) -> Floats:
        values, first = joined(self.blocks, of_block), self.first_decision[self.first_state]
        for t in np.flatnonzero((self.weights != 1).any(axis=1)).tolist():
            values[:, first[t] : first[t + 1]] *= self.weights[t, :, None]
        return values

    @cached_property
    def graph(self) -> Graph:
        if self.network is not None and self.network.roads is not None and self.network.flat:
            return RoadGraph.of(self.network.roads)
        moves = tuple(block.moves for block in self.blocks)
        structure = self.first_state, self.first_decision, moves, np.arange(self.n_decisions)
        if self.endless is None:
            return Graph(*structure)
        graph = EndlessGraph(*structure, Timing(self.discount))
        return graph.in_the_long_run() if self.endless.long_run else graph

    def unrolled(self) -> Unrolled:
        blocks, sizes = self.blocks, [block.n_rows for block in self.blocks]
        within_stage = np.concatenate([block.target for block in blocks])
        first_ahead = self.first_state[[1, 1]] if self.endless else self.first_state[1:]
        return Unrolled(
            offsets(joined(blocks, lambda block: np.diff(block.first_row))),
            np.concatenate([block.next_labels for block in blocks]),
            np.where(within_stage == ENDS, self.n_states, within_stage + np.repeat(first_ahead, sizes)),
            np.concatenate([block.probability for block in blocks]),
            np.concatenate([block.values for block in blocks], axis=1) * np.repeat(self.weights.T, sizes, axis=1),
        )

    @cached_property
    def path_rows(self) -> Unrolled:
        """The rows of a process with one row for each decision, which are no more than its decisions."""
        return self.unrolled()

    def criterion(self, name: str) -> int:
        """The position of a criterion. Case and spacing do not matter where they leave no doubt."""
        if name in self.criteria:
            return self.criteria.index(name)
        alike = [i for i, criterion in enumerate(self.criteria) if fold(criterion) == fold(str(name)) != ""]
        if not self.criteria:
            raise InputError(f"The process has no criterion. Add a column {quote(name)}, or give one with --values.")
        if len(alike) != 1:
            raise InputError(f"The process has no criterion {quote(name)}. {suggest(str(name), self.criteria)}")
        return alike[0]

    def so_far(self, states: Ints) -> dict[str, Floats]:
        """The running values that tell apart states with one label, by name. A table's own states have none."""
        return {}

    @property
    def reported(self) -> Sequence[Any]:
        """The measures that an answer shows besides the columns. A table has none."""
        return ()

    def visits(self, decisions: Ints, occupancy: Floats) -> Floats:
        """How often a solution takes each of its decisions, as an answer shows it."""
        return occupancy

    def alike(self, decisions: Ints) -> Ints:
        """All the decisions that have the stage, state and label of one of these. In a table, that is just these."""
        return decisions

    def names(self, decisions: Ints) -> list[tuple[Stage, str, str]]:
        """The (stage, state, decision) labels of decisions."""
        states = self.graph.state_of[decisions]
        stages = [self.stages[t] for t in self.stage_of[states].tolist()]
        return list(zip(stages, self.state_labels[states], self.decision_labels[decisions], strict=True))
