"""The states that `reach(S)` and `visits(S)` name."""

from __future__ import annotations

import csv

from qh.core.arrays import Arrays
from qh.core.errors import InputError, suggest
from qh.core.parts import Parts, Value
from qh.core.text import quote

WHOLE_STATE = "state"
"""What a test calls a state that has no parts, as in `state>=4`."""


def states_named(text: str, arrays: Arrays) -> frozenset[str]:
    """The labels that a state's label stands for, or several with commas between, or a test such as `wear>=4`."""
    known: set[str] = set()
    for block in set(arrays.blocks):
        known.update(block.state_labels.tolist(), block.next_labels.tolist())
    if text in known:
        return frozenset([text])
    listed = [item.strip() for item in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])]
    if listed and known.issuperset(listed):
        return frozenset(listed)
    passing = (arrays.parts or _one_part(known)).matching(text)
    if passing is None:
        stray = next((item for item in listed if item not in known and not text.startswith("(")), text)
        raise InputError(f"There is no state {quote(stray)}. {suggest(stray, sorted(known))}")
    if not passing:
        raise InputError(f"No state passes the test {quote(text)}. Check its limits.")
    return frozenset(passing)


def _one_part(labels: set[str]) -> Parts:
    """The labels as a single part. Beside numbers, a lone word such as `end` is no value of it."""
    values = {label: _number_or_text(label) for label in sorted(labels)}
    numbers = {label: value for label, value in values.items() if not isinstance(value, str)}
    kept = numbers if numbers and set(values) - set(numbers) <= {"end", "start"} else values
    return Parts((WHOLE_STATE,), {label: (value,) for label, value in kept.items()})


def _number_or_text(label: str) -> Value:
    number = label_number(label)
    return label if number is None else number


def label_number(label: str) -> float | None:
    """The finite number that a label is, if it is one."""
    try:
        number = float(label)
    except ValueError:
        return None
    return number if abs(number) < float("inf") and "_" not in label else None
