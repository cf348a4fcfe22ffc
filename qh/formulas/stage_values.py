"""What a quantity is worth on each row of a block, before any discount."""

from __future__ import annotations

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError
from qh.core.network import PASS
from qh.core.ragged import Bools, Floats, Labels
from qh.core.text import quote
from qh.formulas.states import label_number
from qh.formulas.terms import Column, Decision, Part, Stagewise

Scalar = TypeVar("Scalar", bound=np.generic)


def stage_values(quantity: Stagewise, arrays: Arrays, block: Block) -> Floats:
    """By row. The block must be one of the user's stages, and not the draw of a start."""
    if isinstance(quantity, Column):
        return block.values[arrays.criteria.index(quantity.name)]
    if isinstance(quantity, Decision):
        return np.repeat(_decision_numbers(arrays, block), np.diff(block.first_row))
    if isinstance(quantity, Part):
        by_state = _part_numbers(quantity.name, arrays, block)
    else:
        by_state = among(block.state_labels, quantity.labels).astype(float)
    passing = block.decision_labels[block.first_decision[:-1]] == PASS
    return by_row(np.where(passing, 0.0, by_state), block)


def among(labels: Labels, chosen: frozenset[str]) -> Bools:
    return np.fromiter(map(chosen.__contains__, labels.tolist()), dtype=bool, count=len(labels))


def by_row(by_state: NDArray[Scalar], block: Block) -> NDArray[Scalar]:
    return np.repeat(by_state, np.diff(block.first_row[block.first_decision]))


def _decision_numbers(arrays: Arrays, block: Block) -> Floats:
    labels = block.decision_labels.tolist()
    numbers = {label: 0.0 if label == PASS else label_number(label) for label in dict.fromkeys(labels)}
    for label, number in numbers.items():
        if number is None:
            raise InputError(
                f"{quote(arrays.decision_name)} is no criterion, since the decision {quote(label)} is not a number. "
                "Give the amounts in a column of their own."
            )
    return np.array([numbers[label] for label in labels], dtype=float)


def _part_numbers(name: str, arrays: Arrays, block: Block) -> Floats:
    """A state with no parts counts as 0."""
    assert arrays.parts is not None, "the parser found the part"
    values = arrays.parts.column(name, block.state_labels)
    for value in values:
        if isinstance(value, str):
            raise InputError(
                f"The part {quote(name)} is no criterion, since {quote(value)} is not a number. "
                f"To count the stages with that value, write {quote(f'visits({name}={value})')}."
            )
    return np.array([value or 0 for value in values], dtype=float)
