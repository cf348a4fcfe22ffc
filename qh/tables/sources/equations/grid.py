"""Named quantities with their possible values, and every combination of them, numbered."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Set
from itertools import islice
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qh.core.errors import InputError, suggest
from qh.core.parts import Value
from qh.core.ragged import Bools, Floats, Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import label, plain
from qh.tables.rows.clean import natural
from qh.tables.rows.parts import label_of, value_of

Inputs = dict[str, NDArray[Any]]
"""Arrays of one length, by name."""
MOST_POINTS = 10**12
GRID_DIGITS = 14
"""Values are cut to this many digits, so that 3 * 0.1 is labelled 0.3."""
NEARNESS = 1e-9
"""A next value within this share of the smallest step from a value of the grid is that value."""
FLOAT_ERROR = 1e-13


class Placed(NamedTuple):
    """Where next values lie on an axis: at `lower`, or between that and `upper`, with `share` of the way gone."""

    lower: Ints
    upper: Ints
    share: Floats
    beyond: Bools
    """Whether the value is outside the axis's range, and was placed at its end."""

    @property
    def off(self) -> Bools:
        return self.beyond | (self.share > 0)


class Axis:
    """One quantity's values. Numbers are held in rising order."""

    def __init__(self, name: str, given: Any, role: str) -> None:
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            raise InputError(f"In {role}, {quote(name)} is {quote(given)}. Give a list or a range of its values.")
        items = list(islice(given, limits.MOST_ROWS + 1))
        limits.check_size(f"The values of {quote(name)}", len(items), limits.MOST_ROWS, "values")
        items = [_simple(item, name) for item in (sorted(items, key=plain) if isinstance(given, Set) else items)]
        self.name = name
        self.numeric = not any(isinstance(item, str) for item in items)
        self.values = np.sort(items) if self.numeric else np.array(items, dtype=object)
        self.labels = list(map(plain, self.values.tolist()))
        counts = Counter(map(value_of, self.labels))
        if not items or len(counts) < len(items):
            fault = f"has {quote(counts.most_common(1)[0][0])} twice" if items else "has no value"
            raise InputError(f"In {role}, {quote(name)} {fault}. Give each of its values once.")
        self._position = {text: i for i, text in enumerate(self.labels)}

    def position(self, value: Any) -> int:
        text = plain(_simple(value, self.name))
        if text not in self._position:
            raise InputError(f"{quote(text)} is no value of {quote(self.name)}. {suggest(text, self.labels)}")
        return self._position[text]

    def place(self, following: NDArray[Any]) -> Placed:
        """Text is one of the values or beyond them. Numbers must be finite."""
        if not self.numeric:
            found = {item: self._position.get(plain(item), -1) for item in set(following.tolist())}
            position = np.fromiter(map(found.__getitem__, following.tolist()), np.int64, len(following))
            return Placed(position, position, np.zeros(len(position)), position < 0)
        points = self.values.astype(float)
        near = NEARNESS * (np.diff(points).min() if len(points) > 1 else 1.0) + FLOAT_ERROR * np.abs(points).max()
        lower = np.maximum(np.searchsorted(points, following + near, side="right") - 1, 0)
        upper = np.minimum(lower + 1, len(points) - 1)
        past = following - points[lower]
        between = (past > near) & (upper > lower)
        share = np.divide(past, points[upper] - points[lower], out=np.zeros(len(past)), where=between)
        return Placed(lower, upper, share, ~between & (np.abs(past) > near))


def _simple(item: Any, name: str) -> Any:
    """A number or a text, as Python's own."""
    item = item.item() if isinstance(item, np.generic) else item
    if isinstance(item, str) and label(item):
        return item
    if not isinstance(item, Real) or not abs(float(item)) < 2**53:
        raise InputError(f"{quote(name)} has the value {quote(repr(item))}. Give numbers below 10^15, or text.")
    return item if isinstance(item, int) else float(f"{float(item):.{GRID_DIGITS}g}")


class Grid:
    """Every combination of some quantities. A point is the number of one, with the last quantity changing fastest."""

    def __init__(self, given: Any, role: str) -> None:
        if not isinstance(given, Mapping) or not given or not all(isinstance(name, str) and name for name in given):
            raise InputError(f"Give {role} as a dict of names and their values, as in {{'stock': range(10)}}.")
        self.axes = [Axis(name, values, role) for name, values in given.items()]
        self.names = tuple(given)
        self.shape = tuple(len(axis.values) for axis in self.axes)
        self.size = math.prod(self.shape)
        limits.check_size(role, self.size, MOST_POINTS, "combinations")

    def inputs(self, points: Ints) -> Inputs:
        positions = np.unravel_index(points, self.shape)
        return {axis.name: axis.values[own] for axis, own in zip(self.axes, positions, strict=True)}

    def parts(self, points: Ints) -> list[tuple[Value, ...]]:
        """As a table's would be read: numbers as numbers, and all else as text."""
        columns = ([value_of(plain(value)) for value in own.tolist()] for own in self.inputs(points).values())
        return list(zip(*columns, strict=True))

    def labels(self, points: Ints) -> list[str]:
        return list(map(label_of, self.parts(points)))

    def in_order(self, points: Ints) -> Ints:
        """The points as a table would order them: by their labels."""
        keys = list(map(natural, self.labels(points)))
        return points[sorted(range(len(keys)), key=keys.__getitem__)]

    def matching(self, given: Any) -> Ints:
        """The points with these values, given as a dict or a list of dicts. A name left out stands for any value."""
        found = []
        for own in given if isinstance(given, list) and given else [given]:
            if not isinstance(own, Mapping):
                raise InputError(
                    f"start is {quote(repr(given))}. Give a dict of parts and their values, such as "
                    f"{{{self.names[0]!r}: {self.axes[0].labels[0]}}}, or a list of such dicts."
                )
            for name in own.keys() - set(self.names):
                raise InputError(f"start names {quote(name)}, which is no part. {suggest(str(name), self.names)}")
            chosen = [[a.position(own[a.name])] if a.name in own else range(len(a.values)) for a in self.axes]
            limits.check_size("start", math.prod(map(len, chosen)), limits.MOST_DECISIONS, "states")
            found.append(np.ravel_multi_index(np.ix_(*chosen), self.shape).ravel())
        return np.unique(np.concatenate(found))
