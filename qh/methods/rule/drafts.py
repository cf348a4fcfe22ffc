"""A rule as the search holds it: each line a box of values, and a take."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from qh.core.parts import Value
from qh.core.ragged import Bools
from qh.core.text import whole
from qh.rules.rule import Test
from qh.rules.spelling import Feature

Box = tuple[int, ...]
"""For each axis, the values that pass, as the bits of a number."""
MOST_DECIMALS = 9


class Clause(NamedTuple):
    """A line, with its take as a position in `Vocabulary.takes`."""

    box: Box
    take: int


class Draft(NamedTuple):
    """A rule. Its last box holds every state."""

    clauses: tuple[Clause, ...]
    start: str

    def edited(self, position: int, *clauses: Clause, dropping: int = 1) -> Draft:
        """The draft with these clauses in place of some, from that position on."""
        return Draft((*self.clauses[:position], *clauses, *self.clauses[position + dropping :]), self.start)


class Axis(NamedTuple):
    """Something that a line can test. If it is `ordered`, its values rise."""

    name: str
    feature: Feature
    ordered: bool

    @property
    def size(self) -> int:
        return len(self.feature.values)

    def members(self, bits: int) -> Bools:
        packed = np.frombuffer(bits.to_bytes(self.size // 8 + 1, "little"), dtype=np.uint8)
        return np.unpackbits(packed, count=self.size, bitorder="little").view(bool)


def bits_of(members: Bools) -> int:
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")


def span(first: int, last: int) -> int:
    """The bits from `first` to `last`."""
    return (2 << last) - (1 << first)


def ends(bits: int) -> tuple[int, int]:
    return (bits & -bits).bit_length() - 1, bits.bit_length() - 1


def with_bits(box: Box, axis: int, bits: int) -> Box:
    return (*box[:axis], bits, *box[axis + 1 :])


def tests_of(axis: Axis, bits: int) -> Iterator[Test]:
    """The tests that just these values pass: limits if they make a range, and otherwise a list."""
    values, (first, last) = axis.feature.values, ends(bits)
    if axis.ordered and bits == span(first, last) and not (axis.feature.ranked and first == last):
        if first > 0:
            yield Test(axis.name, "min", (_limit(values[first], values[first - 1] if first < last else None),))
        if last < axis.size - 1:
            yield Test(axis.name, "max", (_limit(values[last], values[last + 1] if first < last else None),))
        return
    members = axis.members(bits).tolist()
    listing = all(value is not None for value in itertools.compress(values, members))
    listed = tuple(
        value for value, member in zip(values, members, strict=True) if value is not None and member == listing
    )
    yield Test(axis.name, "in" if listing else "not_in", listed)


def _limit(inside: Value | None, outside: Value | None) -> Value:
    """The last value inside a range; or, for a fraction, the roundest number from there to the first one outside."""
    assert inside is not None, "an ordered axis has no gaps"
    if isinstance(inside, float) and isinstance(outside, int | float):
        for digits in range(MOST_DECIMALS):
            for near in (round(inside, digits), round((inside + outside) / 2, digits)):
                if near != outside and min(inside, outside) <= near <= max(inside, outside):
                    return whole(near) or 0
    return inside
