"""What the lines of a rule can say, in the form that the search works on.

The states with a choice, of all scenarios, stand in one row, and so do all decisions. A line is then a box of states
and a `take`, and a rule is a vector of decisions over that row.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from qh.core.arrays import Arrays
from qh.core.ragged import Bools, Floats, Ints, Labels, offsets
from qh.methods.rule.drafts import Axis, Box, Clause, Draft, bits_of, ends, span, tests_of, with_bits
from qh.rules.rule import STAGE, STATE, Amount, Line, Named, Rule, Take, as_number
from qh.rules.spelling import NONE, Feature, Spelling

Terms = tuple[tuple[str, float], ...]
DIGITS = 9
"""Constants that agree to so many digits of the largest are one."""
MOST_TAKES = 600
MOST_CELLS = 2e7
"""Limits on the table of the takes that are proposed. The constants between them are reached step by step."""
KEPT = 1024
"""So many boxes and takes stay spelt out."""


class Vocabulary:
    """The tests and takes of some variants of a process."""

    def __init__(self, variants: Sequence[Arrays]) -> None:
        self.spellings = [Spelling(arrays) for arrays in variants]
        self.states = [np.flatnonzero(spelling.deciding) for spelling in self.spellings]
        """For each variant, its states with a choice."""
        self.first_state = offsets(np.array([len(states) for states in self.states]))
        self.first_decision = offsets(np.array([arrays.n_decisions for arrays in variants]))
        self.n_states = int(self.first_state[-1])
        names = (STAGE, STATE) if variants[0].parts is None else (STAGE, *variants[0].parts.names)
        self.axes = [axis for axis in map(self._axis, dict.fromkeys(names)) if axis.size > 1]
        self.everywhere: Box = tuple(span(0, axis.size - 1) for axis in self.axes)
        self.numeric = [a.name for a in self.axes if a.name != STAGE and not np.isnan(a.feature.numbers).all()]
        """The parts from which an amount can follow."""
        self.takes: list[Take] = []
        self._positions: dict[Take, int] = {}
        self._constants: dict[Terms, Floats] = {}
        self.taken = lru_cache(KEPT)(self._taken)
        self.inside = lru_cache(KEPT)(self._inside)

    def _axis(self, name: str) -> Axis:
        features = [spelling.features[name] for spelling in self.spellings]
        codes = [feature.code[states] for feature, states in zip(features, self.states, strict=True)]
        values = list(
            dict.fromkeys(f.values[c] for f, own in zip(features, codes, strict=True) for c in np.unique(own))
        )
        ranked, numbers = features[0].ranked, list(map(as_number, values))
        numeric = not ranked and None not in numbers and len(set(numbers)) == len(values)
        if ranked or numeric:
            values.sort(key=features[0].values.index if ranked else as_number)  # type: ignore[arg-type]
        position = {value: i for i, value in enumerate(values)}
        code = [np.array([position.get(v, 0) for v in f.values])[own] for f, own in zip(features, codes, strict=True)]
        shown = list(map(as_number, values)) if numeric else values
        return Axis(name, Feature(shown, np.concatenate(code), ranked), ranked or numeric)

    @cached_property
    def labels(self) -> Labels:
        """Each decision's label."""
        return np.concatenate([own.arrays.decision_labels for own in self.spellings])

    @cached_property
    def amounts(self) -> Floats:
        """Each decision's number, or NaN."""
        return np.concatenate([own.decisions.numbers[own.decisions.code] for own in self.spellings])

    def summed(self, terms: Terms) -> Floats:
        return np.concatenate([own.summed(terms)[own.deciding] for own in self.spellings])

    def position(self, take: Take) -> int:
        if take not in self._positions:
            self._positions[take] = len(self.takes)
            self.takes.append(take)
        return self._positions[take]

    def _taken(self, take: int) -> Ints:
        """The decision that a take gives in each state, or `NONE`."""
        choices = [own.taken(self.takes[take])[states] for own, states in zip(self.spellings, self.states, strict=True)]
        return np.concatenate([np.where(c == NONE, NONE, c + self.first_decision[i]) for i, c in enumerate(choices)])

    def _inside(self, box: Box) -> Bools:
        inside = np.ones(self.n_states, dtype=bool)
        for axis, bits, every in zip(self.axes, box, self.everywhere, strict=True):
            if bits != every:
                inside &= axis.members(bits)[axis.feature.code]
        return inside

    def fitting(self, clause: Clause) -> Bools:
        """The states in which a clause gives a decision."""
        return self.inside(clause.box) & (self.taken(clause.take) != NONE)

    def spell(self, clauses: Sequence[Clause]) -> Ints:
        choice = np.full(self.n_states, NONE)
        for clause in reversed(clauses):
            np.copyto(choice, self.taken(clause.take), where=self.fitting(clause))
        return choice

    def closed(self, draft: Draft) -> Draft:
        """The draft with its last box opened to every state. That changes no decision that it gives."""
        return draft.edited(len(draft.clauses) - 1, Clause(self.everywhere, draft.clauses[-1].take))

    @cached_property
    def named(self) -> list[Take]:
        """A take for each label that a state with a choice offers, the most widely offered first."""
        counts: dict[str, int] = {}
        for own in self.spellings:
            codes, sizes = np.unique(own.decisions.code[own.deciding[own.graph.state_of]], return_counts=True)
            for code, size in zip(codes.tolist(), sizes.tolist(), strict=True):
                label = str(own.decisions.values[code])
                counts[label] = counts.get(label, 0) + size
        labels = sorted(counts, key=lambda label: -counts[label]) or [str(self.spellings[0].decisions.values[-1])]
        return [Named(label) for label in labels]

    def sums(self, most_parts: int) -> Iterator[Terms]:
        """The ways to add or subtract up to so many parts, the shortest first."""
        for count in range(min(most_parts, len(self.numeric)) + 1):
            for names in itertools.combinations(self.numeric, count):
                for signs in itertools.product((-1, 1), repeat=count):
                    yield tuple(zip(names, signs, strict=True))

    def constants(self, terms: Terms, between: bool = False) -> Floats:
        """The constants with which these terms hit some state's offer; or with which they fall `between` two."""
        if between or terms not in self._constants:
            found = []
            for own in self.spellings:
                decisions, upper = own.offers
                states = own.graph.state_of[decisions]
                amounts = upper if between else own.decisions.numbers[own.decisions.code[decisions]]
                found.append((amounts - own.summed(terms)[states])[own.deciding[states]])
            distinct = _distinct(np.concatenate(found))
            if between:
                return distinct
            self._constants[terms] = distinct
        return self._constants[terms]

    def shifted(self, take: int, steps: int) -> int | None:
        """The take whose amount is so many steps higher, if there is one."""
        own = self.takes[take]
        amount = as_number(own.decision) if isinstance(own, Named) else own.constant
        terms = () if isinstance(own, Named) else own.terms
        constants = self.constants(terms)
        if amount is None or not 0 <= (at := int(np.searchsorted(constants, amount)) + steps) < len(constants):
            return None
        return self.position(Amount(constants[at].item(), terms))

    def unnatural(self, take: int) -> bool:
        """Whether an amount goes against the offers, as `stock + 6` does where orders fill up to a capacity.

        With other signs, fewer constants would then hit all the offers.
        """
        if isinstance(own := self.takes[take], Named) or not own.terms:
            return False
        mirrored = tuple((name, -factor) for name, factor in own.terms)
        return len(self.constants(mirrored)) < len(self.constants(own.terms))

    def wordiness(self, draft: Draft) -> int:
        """The limits and listed values of the tests, and the takes that are unnatural."""
        count = sum(self.unnatural(clause.take) for clause in draft.clauses)
        for box, _ in draft.clauses:
            for axis, bits in zip(self.axes, box, strict=True):
                first, last = ends(bits)
                ranged = (axis.ordered and bits == span(first, last)) or bits.bit_count() == axis.size
                count += min((first > 0) + (last < axis.size - 1), bits.bit_count()) if ranged else bits.bit_count()
        return count

    @cached_property
    def proposed(self) -> Ints:
        """The takes among which the search looks first. No two are alike."""
        most = int(min(MOST_TAKES, MOST_CELLS / (self.n_states + 1)))
        families = [terms for terms in self.sums(2) if len(self.constants(terms))]
        named = self.named[: max(most // (len(families) + 1), 1)]
        takes = list(named)
        for done, terms in enumerate(families):
            constants = self.constants(terms)
            room = max((most - len(takes)) // (len(families) - done), 2)
            takes += [Amount(constant, terms) for constant in constants[:: -(-len(constants) // room)].tolist()]
        return self.unlike(takes)

    @cached_property
    def table(self) -> NDArray[np.int32]:
        """States by the `proposed` takes: the decision that each gives."""
        return np.array([self.taken(take) for take in self.proposed.tolist()], dtype=np.int32).T.copy()

    def unlike(self, takes: Sequence[Take]) -> Ints:
        """The positions of these takes, without those that give the same decisions as an earlier one."""
        first: dict[int, int] = {}
        for position in map(self.position, takes):
            first.setdefault(hash(self.taken(position).tobytes()), position)
        return np.array(list(first.values()))

    def rule(self, draft: Draft) -> Rule:
        """The draft in the process's own names."""
        lines = []
        for box, take in draft.clauses:
            narrowed = [
                (a, bits) for a, bits, every in zip(self.axes, box, self.everywhere, strict=True) if bits != every
            ]
            lines.append(
                Line(tuple(test for axis, bits in narrowed for test in tests_of(axis, bits)), self.takes[take])
            )
        several = any(len(spelling.arrays.starts) > 1 for spelling in self.spellings)
        return Rule(tuple(lines), draft.start if several else None)

    def draft(self, rule: Rule, start: str) -> Draft:
        """A rule that was found for some of these variants, as a draft for all."""
        clauses = []
        for line in rule.lines:
            box = self.everywhere
            for (i, axis), test in itertools.product(enumerate(self.axes), line.when):
                if test.name == axis.name:
                    box = with_bits(box, i, box[i] & bits_of(axis.feature.passes(test)))
            clauses.append(Clause(box, self.position(line.take)))
        return Draft(tuple(clauses), start)


def _distinct(values: Floats) -> Floats:
    values = np.unique(values[np.isfinite(values)])
    if not values.any():
        return values + 0.0
    return np.unique(values.round(max(0, DIGITS - int(np.log10(np.abs(values).max()))))) + 0.0
