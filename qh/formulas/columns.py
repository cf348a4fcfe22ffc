"""A formula as one more column, so that every engine, bound and check takes it as it takes any other.

    value of a row at stage t = sum over the terms of weight * scale(t) * the term's value on that row

The scale is a discount, or 1 / stages for an average. Where all terms have one scale, that becomes the column's
weight, and stages that were one block stay so.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TypeVar

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError
from qh.core.ragged import Floats
from qh.core.rounding import without_noise
from qh.core.text import quote
from qh.formulas.reach import entries
from qh.formulas.stage_values import stage_values
from qh.formulas.terms import Average, Column, Decision, Formula, Part, Quantity, Reach

MOST_VALUES = 200_000_000
"""Stored values, over all blocks and columns."""
AnyArrays = TypeVar("AnyArrays", bound=Arrays)


def with_formulas(arrays: AnyArrays, formulas: Mapping[str, Formula]) -> AnyArrays:
    """The arrays with a column for each formula, by name. A `reach` counts each entry: see `reach.entered_twice`."""
    if not formulas:
        return arrays
    columns = [_Scaled(formula, arrays) for formula in formulas.values()]
    first = int(arrays.drawn)
    opens = any(column.has_opening for column in columns)
    factors = np.hstack([column.factors for column in columns])
    keys = [(block, opens and t == first, factors[t].tobytes()) for t, block in enumerate(arrays.blocks)]
    stage_of = {key: t for t, key in enumerate(keys)}
    _check_size(sum(key[0].n_rows for key in stage_of) * (len(arrays.criteria) + len(columns)), formulas)
    made = {
        (block, opening, own): block.with_values(np.vstack([block.values, *(c.values(t, opening) for c in columns)]))
        for (block, opening, own), t in stage_of.items()
    }
    return replace(
        arrays,
        criteria=(*arrays.criteria, *formulas),
        blocks=tuple(made[key] for key in keys),
        weights=np.column_stack([arrays.weights, *(column.weights for column in columns)]),
        averaged=(*arrays.averaged, *(name for name, own in formulas.items() if averaged_in(own, arrays))),
    )


def averaged_in(formula: Formula, arrays: Arrays) -> list[str]:
    """The formula's columns whose rows hold only the mean of several outcomes."""
    plain = (own.of if isinstance(own, Average) else own for _, own in formula.terms)
    return [own.name for own in plain if isinstance(own, Column) and own.name in arrays.averaged]


class _Scaled:
    """A formula's scales, split into a weight for each stage and `factors`, stages by terms."""

    def __init__(self, formula: Formula, arrays: Arrays) -> None:
        self.formula, self.arrays = formula, arrays
        scales = np.column_stack([_scale(term.quantity, arrays) for term in formula.terms])
        alike = (scales == scales[:, :1]).all()
        self.weights = scales[:, 0] if alike else np.ones(len(scales))
        self.factors = (np.ones_like(scales) if alike else scales) * [term.weight for term in formula.terms]
        self.has_opening = formula.constant != 0 or any(isinstance(own, Reach) for _, own in formula.terms)
        """Whether the first stage differs from the later ones."""

    def values(self, t: int, opening: bool) -> Floats:
        block = self.arrays.blocks[t]
        if t == 0 and self.arrays.drawn:
            return np.zeros(block.n_rows)
        total = np.full(block.n_rows, self.formula.constant / self.weights[t] if opening else 0.0)
        magnitude = np.abs(total)
        for factor, (_, quantity) in zip(self.factors[t].tolist(), self.formula.terms, strict=True):
            term = factor * self._unscaled(quantity, block, opening)
            total += term
            magnitude += np.abs(term)
        return without_noise(total, magnitude)

    def _unscaled(self, quantity: Quantity, block: Block, opening: bool) -> Floats:
        if isinstance(quantity, Reach):
            return entries(quantity, block, opening).astype(float)
        return stage_values(quantity.of if isinstance(quantity, Average) else quantity, self.arrays, block)


def _scale(quantity: Quantity, arrays: Arrays) -> Floats:
    """By stage."""
    count = len(arrays.stages)
    if isinstance(quantity, Column):
        return arrays.weights[:, arrays.criteria.index(quantity.name)]
    if isinstance(quantity, Part | Decision):
        return np.power(arrays.discount, np.maximum(np.arange(count) - arrays.drawn, 0))
    if isinstance(quantity, Average) and arrays.network is not None:
        raise InputError(
            "Routes differ in their number of arcs, so an average along one is a ratio, which is not linear. "
            "Use the total."
        )
    return np.full(count, 1 / (count - arrays.drawn) if isinstance(quantity, Average) else 1.0)


def _check_size(size: int, formulas: Mapping[str, Formula]) -> None:
    if size > MOST_VALUES:
        raise InputError(
            f"{' and '.join(map(quote, formulas))} would take more than {MOST_VALUES:,} values, since terms at "
            "different discounts need their own for each stage. Make the terms goals or requirements of their own."
        )
