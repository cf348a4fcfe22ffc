"""States that are several named quantities, and tests of them such as `stock=0` or `wear>=4`."""

from __future__ import annotations

import csv
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qh.core.errors import InputError, suggest
from qh.core.text import fold, quote

Value = int | float | str
_TEST = re.compile(r"(?P<name>.+?)\s*(?P<sign><=|>=|==|!=|=|<|>|≤|≥)\s*(?P<value>.+)", re.DOTALL)
_EQUALITIES: dict[str, Callable[[Any, Any], bool]] = {"=": operator.eq, "==": operator.eq, "!=": operator.ne}
_ORDERS: dict[str, Callable[[Any, Any], bool]] = {
    **dict.fromkeys(("<=", "≤"), operator.le),
    **dict.fromkeys((">=", "≥"), operator.ge),
    "<": operator.lt,
    ">": operator.gt,
}


@dataclass(frozen=True, eq=False)
class Parts:
    """The parts of each state, by its label. So they hold for every process that is made from this one.

    Labels that are no combination of parts, such as the end or the draw of a start, have no entry.
    """

    names: tuple[str, ...]
    of_label: Mapping[str, tuple[Value, ...]]
    """Numbers are numbers here, and all else is text."""

    def of(self, label: str) -> dict[str, Value]:
        """A state's parts by name, or nothing if it has none."""
        return dict(zip(self.names, self.of_label.get(label, ()), strict=False))

    def column(self, name: str, labels: Iterable[str]) -> list[Value | None]:
        """One part of each of these states."""
        position = self.names.index(name)
        return [self.of_label[label][position] if label in self.of_label else None for label in labels]

    @cached_property
    def numeric(self) -> tuple[str, ...]:
        """The parts whose every value is a number."""
        columns = zip(*self.of_label.values(), strict=True)
        return tuple(n for n, own in zip(self.names, columns, strict=False) if str not in set(map(type, own)))

    def named(self, name: str) -> str | None:
        """The part of this name. Case and spacing do not matter where they leave no doubt."""
        alike = [name] if name in self.names else [own for own in self.names if fold(own) == fold(name)]
        return alike[0] if len(alike) == 1 else None

    def matching(self, text: str) -> list[str] | None:
        """The labels of the states that pass all of some comma-separated tests; None if the text is no such tests."""
        tests = [_TEST.fullmatch(item.strip()) for item in items_of(text)]
        if not tests or None in tests:
            return None
        labels = list(self.of_label)
        for test in filter(None, tests):
            labels = self._passing(labels, test["name"], test["sign"], test["value"])
        return labels

    def _passing(self, labels: list[str], given_name: str, sign: str, text: str) -> list[str]:
        name = self.named(given_name)
        if name is None:
            raise InputError(f"The states have no part {quote(given_name)}. {suggest(given_name, self.names)}")
        known = self.column(name, self.of_label)
        value = text if sign in _EQUALITIES and text in known else _value(text)
        if sign in _ORDERS and (name not in self.numeric or isinstance(value, str)):
            raise InputError(f"{quote(name + sign + text)} does not compare numbers. Test text with = or !=.")
        if sign in _EQUALITIES and value not in known:
            raise InputError(f"No state has {quote(f'{name}={text}')}. {suggest(text, map(str, known))}")
        passes = (_EQUALITIES | _ORDERS)[sign]
        return [label for label, own in zip(labels, self.column(name, labels), strict=True) if passes(own, value)]


def items_of(text: str) -> list[str]:
    """The items of a comma-separated list. One that holds a comma is in double quotes."""
    return next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])


def as_items(items: Iterable[str]) -> str:
    """The text that `items_of` splits into these."""
    return ",".join('"{}"'.format(item.replace('"', '""')) if set(item) & set(',"') else item for item in items)


def _value(text: str) -> Value:
    try:
        number = int(text) if text.lstrip("+-").isdecimal() else float(text)
        return number if math.isfinite(number) else text
    except (ValueError, OverflowError):
        return text
