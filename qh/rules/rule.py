"""A rule: a few lines, of which the first that fits a state gives its decision. It belongs to no one process."""

from __future__ import annotations

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from qh.core.parts import Value
from qh.core.text import whole

STAGE, STATE = "stage", "state"
Sign = Literal["min", "max", "above", "below", "in", "not_in"]
SYMBOLS: dict[Sign, str] = {"min": ">=", "max": "<=", "above": ">", "below": "<", "in": "=", "not_in": "!="}
LISTS: tuple[Sign, ...] = ("in", "not_in")
KEYWORDS = frozenset({"if", "and", "or", "in", "not", "then", "take", "otherwise", "offered", "nearest"})
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]{1,2})?"
_SIGNED_NUMBER = re.compile(rf"[-+]?{NUMBER}")
_WORD = re.compile(r"\w[\w./]*")
_NAME = re.compile(r"[^\W\d]\w*")
LONGEST_NUMBER = 40


def as_number(value: Value | None) -> int | float | None:
    """The number that a value is or spells, if any."""
    if not isinstance(value, str):
        return value
    return whole(float(value)) if len(value) <= LONGEST_NUMBER and _SIGNED_NUMBER.fullmatch(value) else None


def written(value: Value, bare: re.Pattern[str] = _WORD) -> str:
    """A name, label or number as a rule's text has it: in double quotes, unless it is one plain word."""
    if not isinstance(value, str):
        return str(whole(value))
    if bare.fullmatch(value) and value.casefold() not in KEYWORDS and as_number(value) is None:
        return value
    return json.dumps(value, ensure_ascii=not value.isprintable())


class Test(NamedTuple):
    """A limit on the stage, a part or the state; or the values that it must, or must not, be among."""

    name: str
    sign: Sign
    values: tuple[Value, ...]

    def __str__(self) -> str:
        name, values = written(self.name), ", ".join(map(written, self.values))
        if len(self.values) == 1:
            return f"{name} {SYMBOLS[self.sign]} {values}"
        return f"{name} {self.sign.replace('_', ' ')} ({values})"


def _between(lower: Test, upper: Test) -> str:
    return str(lower._replace(sign="in")) if lower.values == upper.values else f"{written(lower.values[0])} <= {upper}"


@dataclass(frozen=True)
class Named:
    """The decision of this label. A state that does not offer it passes the line over."""

    decision: str

    def __str__(self) -> str:
        return self.decision if as_number(self.decision) is not None else written(self.decision)

    def to_dict(self) -> dict[str, Any]:
        return {"decision": self.decision}


@dataclass(frozen=True)
class Amount:
    """The offered number that is nearest to `constant` plus each part times its factor; the lower of two."""

    constant: float
    terms: tuple[tuple[str, float], ...] = ()
    typed: str | None = field(default=None, compare=False)
    """The text that it was read from, which may turn out to be a decision's label, such as `plan-2`."""

    def __str__(self) -> str:
        if not self.terms:
            return f"{written(self.constant)} or nearest"
        items = [
            (factor, f"{written(abs(factor))} * " * (abs(factor) != 1) + written(name, _NAME))
            for name, factor in self.terms
        ]
        if self.constant:
            items.append((self.constant, written(abs(self.constant))))
        items.sort(key=lambda item: item[0] < 0)
        text = " ".join(f"{'-' if size < 0 else '+'} {item}" for size, item in items)
        return text[2:] if text[0] == "+" else f"-{text[2:]}"

    def to_dict(self) -> dict[str, Any]:
        return {"constant": whole(self.constant), "terms": {name: whole(factor) for name, factor in self.terms}}


Take = Named | Amount


@dataclass(frozen=True)
class Line:
    """What to take in the states that pass all the tests."""

    when: tuple[Test, ...]
    take: Take
    place: str = field(default="", compare=False)
    """Where it was read, for messages."""

    @property
    def condition(self) -> str:
        """The tests in words, with both limits on a name as one."""
        upper = {test.name: test for test in self.when if test.sign == "max"}
        both = {test.name for test in self.when if test.sign == "min" and test.name in upper}
        return " and ".join(
            _between(test, upper[test.name]) if test.name in both and test.sign == "min" else str(test)
            for test in self.when
            if test.name not in both or test.sign != "max"
        )

    def to_dict(self) -> dict[str, Any]:
        when: dict[str, dict[str, Any]] = {}
        for name, sign, values in self.when:
            when.setdefault(name, {})[sign] = list(values) if sign in LISTS else values[0]
        return {"when": when, "take": self.take.to_dict()}


@dataclass(frozen=True, repr=False)
class Rule:
    """Lines in order. `str` gives the text that `qh.read_rule` and `evaluate` read."""

    lines: tuple[Line, ...]
    start: str | None = None
    """The state to begin in, where the process has several."""

    def conditions(self) -> list[str]:
        """What stands before each line's `take`."""
        last = "otherwise" if len(self.lines) > 1 else "always"
        bare = [*["if offered"] * (len(self.lines) - 1), last]
        return [f"if {line.condition}" if line.when else word for line, word in zip(self.lines, bare, strict=True)]

    def text(self, comments: Sequence[str] = ()) -> str:
        """The numbered lines in columns, each with its comment if there are any."""
        conditions, digits = self.conditions(), len(str(len(self.lines)))
        rows = [
            f"{number:>{digits}}  {condition:<{max(map(len, conditions))}}   take {line.take}"
            for number, (condition, line) in enumerate(zip(conditions, self.lines, strict=True), 1)
        ]
        if comments:
            rows = [f"{row:<{max(map(len, rows))}}   # {note}" for row, note in zip(rows, comments, strict=True)]
        return "\n".join(rows if self.start is None else [f"start {Named(self.start)}", *rows])

    def __repr__(self) -> str:
        return self.text()

    def to_dict(self) -> dict[str, Any]:
        """The rule as it stands in JSON."""
        return {"lines": [line.to_dict() for line in self.lines]} | (
            {} if self.start is None else {"start": self.start}
        )
