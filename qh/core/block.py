"""The rows of one stage."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from qh.core.moves import ENDS, Moves
from qh.core.ragged import Floats, Ints, Labels, offsets, owners, run_starts


@dataclass(frozen=True, eq=False, repr=False)
class Block:
    """A stage's states, their decisions in state order, and the decisions' rows in decision order.

    Each group is in an order that does not depend on the order of the input. All positions count from the start of
    the stage, so that stages that repeat can be one and the same block.
    """

    state_labels: Labels
    first_decision: Ints
    """Offsets of each state's decisions."""
    decision_labels: Labels
    first_row: Ints
    """Offsets of each decision's rows."""
    next_labels: Labels
    """Each row's next state, as written."""
    target: Ints
    """Each row's next state, by its position in the next block, or `ENDS`."""
    probability: Floats
    """Each row's probability, which may be 0. A decision's sum to 1."""
    values: Floats
    """Criteria by rows, before the stage's weight."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(array := getattr(self, field.name), np.ndarray):
                array.flags.writeable = False

    @property
    def n_states(self) -> int:
        return len(self.state_labels)

    @property
    def n_decisions(self) -> int:
        return len(self.decision_labels)

    @property
    def n_rows(self) -> int:
        return len(self.target)

    def with_values(self, values: Floats) -> Block:
        """The same rows with other values. The two blocks share their moves."""
        block = replace(self, values=values)
        vars(block)["moves"] = self.moves
        return block

    def mean(self, values: Floats) -> Floats:
        """From values by row to their expectation by decision."""
        if self.n_rows == self.n_decisions:
            return values
        return np.add.reduceat(values * self.probability, self.first_row[:-1], axis=-1)

    @cached_property
    def moves(self) -> Moves:
        """Where the decisions lead, with impossible rows left out and rows of one target merged."""
        if self.n_rows == self.n_decisions:
            return Moves(self.first_row, self.target, self.probability)
        possible = self.probability > 0
        places = int(self.target.max()) + 2  # the next stage's states, and then the end
        key = (owners(self.first_row) * places + self.target % places)[possible]
        order = np.argsort(key, kind="stable")
        heads = run_starts(key[order])
        decision, target = np.divmod(key[order[heads]], places)
        target[target == places - 1] = ENDS
        sizes = np.bincount(decision)
        probability = np.add.reduceat(self.probability[possible][order], heads)
        probability[sizes[decision] == 1] = 1.0
        return Moves(offsets(sizes), target, probability)
