"""A validated process in stage-ordered arrays, with its labels beside them."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np

from qh.core.arrays import Floats, Ints, Labels, offsets, owners, run_starts
from qh.core.errors import InputError, suggest
from qh.core.graph import Graph
from qh.core.text import clip, fold, plural, quote

Stage = int | float | str


@dataclass(frozen=True, eq=False, repr=False)
class Table:
    """The data of a `qh.Process`.

    States are in stage order, decisions in state order and rows in decision order, each group in an order that
    does not depend on the order of the input. Fields that begin with an underscore are internal to the package.
    """

    stages: tuple[Stage, ...]
    """The stage labels, in order: numbers if all are numeric, otherwise text."""
    criteria: tuple[str, ...]
    stochastic: bool
    """Whether the table gives probabilities."""
    notices: tuple[str, ...]
    """What was guessed, ignored or adjusted while reading."""
    _first_state: Ints
    """Offsets of each stage's states."""
    _first_decision: Ints
    """Offsets of each state's decisions."""
    _first_row: Ints
    """Offsets of each decision's rows."""
    _state_labels: Labels
    _decision_labels: Labels
    _next_labels: Labels
    """Each row's next state, as written."""
    _target: Ints
    """Each row's next state, or the number of states where the process ends."""
    _probability: Floats
    """Each row's probability, which may be 0. A decision's sum to 1."""
    _values: Floats
    """Criteria by rows."""

    def __post_init__(self) -> None:
        for field in fields(self):
            if isinstance(array := getattr(self, field.name), np.ndarray):
                array.flags.writeable = False

    def __repr__(self) -> str:
        kind = "stochastic" if self.stochastic else "deterministic"
        sizes = plural(len(self.stages), "stage"), plural(self.n_states, "state"), plural(self.n_decisions, "decision")
        return f"<{kind} process: {', '.join(sizes)}; criteria {', '.join(map(clip, self.criteria))}>"

    @property
    def n_states(self) -> int:
        return len(self._state_labels)

    @property
    def n_decisions(self) -> int:
        return len(self._decision_labels)

    @property
    def n_transitions(self) -> int:
        return len(self._target)

    @property
    def starts(self) -> tuple[str, ...]:
        """The states of the first stage."""
        return tuple(self._state_labels[: self._first_state[1]])

    @cached_property
    def _stage_of(self) -> Ints:
        """The position in `stages` of each state."""
        return owners(self._first_state)

    @cached_property
    def _expected(self) -> Floats:
        """Criteria by decisions: the expected stage value."""
        return self._mean(self._values)

    @cached_property
    def _magnitude(self) -> Floats:
        """Criteria by decisions: the expected absolute stage value."""
        return self._mean(np.abs(self._values))

    def _mean(self, values: Floats) -> Floats:
        if self.n_transitions == self.n_decisions:
            return values
        return np.add.reduceat(values * self._probability, self._first_row[:-1], axis=1)

    @cached_property
    def _graph(self) -> Graph:
        """The structure, with impossible outcomes left out and outcomes of one target merged."""
        first, target, probability = self._first_row, self._target, self._probability
        if self.n_transitions > self.n_decisions:
            possible = probability > 0
            key = (owners(first) * (self.n_states + 1) + target)[possible]
            order = np.argsort(key, kind="stable")
            starts = run_starts(key[order])
            decision, target = np.divmod(key[order][starts], self.n_states + 1)
            first = offsets(np.bincount(decision))
            probability = np.add.reduceat(probability[possible][order], starts)
            probability[np.diff(first)[decision] == 1] = 1.0
        return Graph(self._first_state, self._first_decision, first, target, probability, np.arange(self.n_decisions))

    def _criterion(self, name: str) -> int:
        """The position of a criterion. Case and spacing do not matter where they leave no doubt."""
        if name in self.criteria:
            return self.criteria.index(name)
        alike = [i for i, criterion in enumerate(self.criteria) if fold(criterion) == fold(str(name)) != ""]
        if len(alike) != 1:
            raise InputError(f"The process has no criterion {quote(name)}. {suggest(str(name), self.criteria)}")
        return alike[0]

    def _names(self, decisions: Ints) -> list[tuple[Stage, str, str]]:
        """The (stage, state, decision) labels of decisions."""
        states = self._graph.state_of[decisions]
        stages = [self.stages[t] for t in self._stage_of[states].tolist()]
        return list(zip(stages, self._state_labels[states], self._decision_labels[decisions], strict=True))
