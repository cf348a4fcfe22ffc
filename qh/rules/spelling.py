"""What a rule decides in each state of a process."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.parts import Value
from qh.core.ragged import Bools, Floats, Ints, Labels, run_starts
from qh.rules.rule import LISTS, STAGE, STATE, Amount, Named, Rule, Sign, Take, Test, as_number

NONE = -1
"""No decision, or no line."""
TIE = 1e-12
"""An amount that lies this near the middle of two offers, as a share of their size, is taken to lie on it."""
ORDERS: dict[Sign, Callable[[Any, Any], Any]] = {
    "min": operator.ge,
    "max": operator.le,
    "above": operator.gt,
    "below": operator.lt,
}


class Feature(NamedTuple):
    """The stage, a part or the state: its distinct values, and which of them each state has."""

    values: Sequence[Value | None]
    code: Ints
    ranked: bool = False
    """Whether the values are names that compare by their order here, as named stages do."""

    @property
    def numbers(self) -> Floats:
        """What a limit is compared with, for each value. It is NaN for text."""
        if self.ranked:
            return np.arange(len(self.values), dtype=float)
        return np.array(list(map(as_number, self.values)), dtype=float)

    def among(self, listed: Iterable[Value]) -> Bools:
        """Which values are listed. A number stands for each label that spells it, and text for that very label."""
        wanted: set[Value | None] = set(listed)
        wanted |= {as_number(item) for item in wanted if item not in self.values} - {None}
        return np.array([value in wanted or as_number(value) in wanted for value in self.values])

    def passes(self, test: Test) -> Bools:
        """Which values pass."""
        if test.sign in LISTS:
            return self.among(test.values) == (test.sign == "in")
        limit = self.among(test.values).argmax() if self.ranked else as_number(test.values[0])
        return np.asarray(ORDERS[test.sign](self.numbers, limit))


class Spelt(NamedTuple):
    """A rule, state by state."""

    choice: Ints
    """The decision, or `NONE` where no line gives one."""
    line: Ints
    """The position of the line that gives it; `NONE` there too, and where the state has just one decision."""


class Offers(NamedTuple):
    """The decisions that are numbers, by state and then rising."""

    decisions: Ints
    upper: Floats
    """For each, the greatest amount to which it is the nearest in its state."""


class Spelling:
    """The states of one process as rules see them. The names in a rule must be those of `features`."""

    def __init__(self, arrays: Arrays) -> None:
        self.arrays, self.graph = arrays, arrays.graph
        self.deciding: Bools = np.diff(self.graph.first_decision) > 1
        """The states that have a choice. A rule is asked about no other."""
        labels, code = self._coded(lambda block: block.state_labels)
        named_stages = any(isinstance(stage, str) for stage in arrays.stages)
        self.features = {STAGE: Feature(arrays.stages, arrays.stage_of, named_stages), STATE: Feature(labels, code)}
        for name in () if arrays.parts is None else arrays.parts.names:
            assert arrays.parts is not None
            column = arrays.parts.column(name, labels)
            position = {value: i for i, value in enumerate(dict.fromkeys(column))}
            self.features[name] = Feature(list(position), np.array([position[value] for value in column])[code])
        self.decisions = Feature(*self._coded(lambda block: block.decision_labels))
        """The distinct labels of the decisions, and each decision's."""
        self._numbers: dict[str, Floats] = {}

    def _coded(self, labels_of: Callable[[Block], Labels]) -> tuple[list[str], Ints]:
        known: dict[str, int] = {}
        codes = {
            block: np.array([known.setdefault(label, len(known)) for label in labels_of(block).tolist()])
            for block in dict.fromkeys(self.arrays.blocks)
        }
        return list(known), np.concatenate([codes[block] for block in self.arrays.blocks])

    def spell(self, rule: Rule) -> Spelt:
        """In each state, the first line that fits and that gives a decision applies."""
        choice = np.where(self.deciding, NONE, self.graph.first_decision[:-1])
        applied = np.full(len(choice), NONE)
        for position, line in enumerate(rule.lines):
            taken = self.taken(line.take)
            fits = (choice == NONE) & (taken != NONE)
            for test in line.when:
                feature = self.features[test.name]
                fits &= feature.passes(test)[feature.code]
            choice[fits], applied[fits] = taken[fits], position
        return Spelt(choice, applied)

    def taken(self, take: Take) -> Ints:
        """The decision that this gives in each state, or `NONE`."""
        if isinstance(take, Amount):
            return self._nearest(take.constant + self.summed(take.terms))
        choice = np.full(self.graph.n_states, NONE)
        offered = np.flatnonzero(self._labelled(take)[self.decisions.code])
        choice[self.graph.state_of[offered]] = offered
        return choice

    def _labelled(self, take: Named) -> Bools:
        if take.decision in self.decisions.values:
            return np.arange(len(self.decisions.values)) == self.decisions.values.index(take.decision)
        return self.decisions.among([take.decision])

    def summed(self, terms: Iterable[tuple[str, float]]) -> Floats:
        """Each state's sum of parts times factors. It is NaN where a part is no number."""
        total = np.zeros(self.graph.n_states)
        for name, factor in terms:
            if name not in self._numbers:
                self._numbers[name] = self.features[name].numbers[self.features[name].code]
            total += factor * self._numbers[name]
        return total

    @cached_property
    def offers(self) -> Offers:
        amounts, state_of = self.decisions.numbers[self.decisions.code], self.graph.state_of
        numeric = np.flatnonzero(~np.isnan(amounts))
        decisions = numeric[np.lexsort((amounts[numeric], state_of[numeric]))]
        low, high = amounts[decisions], np.roll(amounts[decisions], -1)
        upper = (low + high) / 2 + TIE * (np.abs(low) + np.abs(high))
        if len(decisions):
            upper[run_starts(state_of[decisions]) - 1] = np.inf
        return Offers(decisions, upper)

    @cached_property
    def _offer_keys(self) -> tuple[Floats, Ints]:
        """The distinct upper ends; and for each offer its state and the rank of its end, as one rising number."""
        ends, rank = np.unique(self.offers.upper, return_inverse=True)
        return ends, self.graph.state_of[self.offers.decisions] * len(ends) + rank

    def _nearest(self, amounts: Floats) -> Ints:
        (ends, keys), states = self._offer_keys, np.arange(len(amounts))
        if not len(keys):
            return np.full(len(amounts), NONE)
        found = np.searchsorted(keys, states * len(ends) + np.searchsorted(ends, amounts))
        choice = self.offers.decisions[np.minimum(found, len(keys) - 1)]
        return np.where((self.graph.state_of[choice] == states) & ~np.isnan(amounts), choice, NONE)
