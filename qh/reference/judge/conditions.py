"""The side constraints, by what they mean.

Each says whether a solution meets it. Those that only rule decisions out can also say which, so that a run's masks
can be verified on a table that is too large to list.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.moves import ENDS
from qh.core.ragged import Bools, Labels, owners
from qh.reference.judge.grades import given, side
from qh.reference.judge.question import Step, Valued


@dataclass(frozen=True)
class Start:
    """The solution begins in one of these states."""

    states: frozenset[str]

    def met(self, solution: Valued, table: Arrays) -> bool:
        return solution.steps[0][1] in self.states

    def rules_out(self, table: Arrays) -> Bools:
        elsewhere = np.zeros(table.n_states, dtype=bool)
        elsewhere[: len(table.starts)] = [label not in self.states for label in table.starts]
        return elsewhere[owners(table.first_decision)]


@dataclass(frozen=True)
class Finish:
    """Every outcome of the solution ends in one of these states."""

    states: frozenset[str]

    def met(self, solution: Valued, table: Arrays) -> bool:
        return solution.ends <= self.states

    def rules_out(self, table: Arrays) -> Bools:
        by_block = {}
        for block in set(table.blocks):
            ending = np.flatnonzero((block.target == ENDS) & (block.probability > 0))
            elsewhere = ending[~_among(block.next_labels[ending], self.states)]
            by_block[block] = np.bincount(owners(block.first_row)[elsewhere], minlength=block.n_decisions) > 0
        return np.concatenate([by_block[block] for block in table.blocks])


class Named(NamedTuple):
    """Some decisions. None stands for any stage, state or decision; but the draw of a start is no stage."""

    stage: int | None
    states: frozenset[str] | None
    decision: str | None

    def taken_there(self, solution: Valued, table: Arrays) -> list[bool]:
        """For each of the named states that the solution reaches, whether it takes the named decision."""
        return [self.decision in (None, step[2]) for step in solution.steps if self._is_there(step, table)]

    def _is_there(self, step: Step, table: Arrays) -> bool:
        stage, state, _ = step
        then = not (table.drawn and stage == 0) if self.stage is None else stage in (None, self.stage)
        return then and (self.states is None or state in self.states)


@dataclass(frozen=True)
class Forbid:
    """The solution takes none of these decisions."""

    named: Named

    def met(self, solution: Valued, table: Arrays) -> bool:
        return not any(self.named.taken_there(solution, table))

    def rules_out(self, table: Arrays) -> Bools:
        named = self.named
        there = table.stage_of >= table.drawn if named.stage is None else table.stage_of == named.stage
        if named.states is not None:
            there &= _among(table.state_labels, named.states)
        out = there[owners(table.first_decision)] & ~table.passing
        return out if named.decision is None else out & (table.decision_labels == named.decision)


@dataclass(frozen=True)
class Force:
    """The solution reaches one of the states, and takes the decision in each of them that it reaches."""

    named: Named

    def met(self, solution: Valued, table: Arrays) -> bool:
        taken = self.named.taken_there(solution, table)
        return bool(taken) and all(taken)


@dataclass(frozen=True)
class Require:
    """The criterion reaches the limit in each of these senses; or passes it, if `strict`."""

    criterion: str
    senses: tuple[Sense, ...]
    limit: float
    strict: bool

    def met(self, solution: Valued, table: Arrays) -> bool:
        for sense in self.senses:
            lead = side(solution.totals[self.criterion, sense], given(self.limit)) * (1 if sense == "max" else -1)
            if lead < 0 or (lead == 0 and self.strict):
                return False
        return True


Condition = Start | Finish | Forbid | Force | Require


def _among(labels: Labels, chosen: frozenset[str]) -> Bools:
    return np.array([label in chosen for label in labels.tolist()], dtype=bool)
