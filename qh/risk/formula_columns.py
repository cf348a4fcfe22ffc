"""The columns of a run's formulas. Most are added to the table, before any lifting.

Where a path can enter S twice, `reach(S)` counts only the first entry. So the table gets a column of all entries, the
states remember whether there has been one, and the formulas that hold it get their columns on the lifted process.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import cache

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError
from qh.core.text import quote
from qh.formulas.columns import with_formulas
from qh.formulas.parser import is_column, parse_formula
from qh.formulas.reach import entered_twice
from qh.formulas.stage_values import by_row
from qh.formulas.terms import Column, Formula, Reach, Term
from qh.risk.criteria import parse
from qh.risk.extended import Extended
from qh.risk.memory import Memory


class FormulaColumns:
    """The formulas that these criteria are or hold. `table` has the columns of those that need no memory."""

    def __init__(self, table: Arrays, criteria: Iterable[str]) -> None:
        twice = cache(lambda reach: entered_twice(reach, table))
        now: dict[str, Formula] = {}
        self._later: dict[str, Formula] = {}
        self._entries: dict[Reach, str] = {}
        """The column of entries of each `reach` that needs memory."""
        for name in dict.fromkeys(criteria):
            derived = parse(name, table)
            text = name if derived is None else derived.column
            if is_column(text, table):
                continue
            formula = parse_formula(text, table)
            repeated = [own for _, own in formula.terms if isinstance(own, Reach) and twice(own)]
            if repeated and derived is not None:
                raise InputError(
                    f"{quote(name)} holds {quote(f'reach({repeated[0].text})')}, whose states can be entered twice, so "
                    "it is no sum over stages. Give it a goal or a requirement of its own, or count `visits`."
                )
            self._entries |= {reach: f"reach({reach.text})" for reach in repeated}
            (self._later if repeated else now)[text] = formula
        self.table = with_formulas(table, now | {name: Formula((Term(1, r),)) for r, name in self._entries.items()})

    @property
    def memories(self) -> list[Memory]:
        """What the states must remember."""
        return [Memory(name, "ever") for name in self._entries.values()]

    def completed(self, arrays: Arrays) -> Arrays:
        """The lifted `table`, with the columns of the other formulas."""
        if not self._entries:
            return arrays
        assert isinstance(arrays, Extended), "the table was lifted by the memories"
        later = {name: self._in_columns(own) for name, own in self._later.items() if name not in arrays.criteria}
        return with_formulas(replace(arrays, blocks=_first_entries_only(arrays, self.memories)), later)

    def _in_columns(self, formula: Formula) -> Formula:
        terms = (
            Term(weight, Column(self._entries[own]) if isinstance(own, Reach) and own in self._entries else own)
            for weight, own in formula.terms
        )
        return replace(formula, terms=tuple(terms))


def with_column_of(criterion: str, arrays: Arrays) -> Arrays:
    """A finished run's arrays, with a column for a formula that the run did not name."""
    formulas = FormulaColumns(arrays, [criterion])
    if formulas.memories:
        raise InputError(
            f"{quote(criterion)} depends on where a path has been. Name it in a goal or a requirement of the run."
        )
    return formulas.table


def _first_entries_only(arrays: Extended, memories: list[Memory]) -> tuple[Block, ...]:
    """Stages that share a lifted block also share what its states remember."""
    assert arrays.lifting is not None, "the table was lifted by the memories"
    made: dict[Block, Block] = {}
    for block, first in zip(arrays.blocks, arrays.first_state.tolist(), strict=False):
        if block not in made:
            values = np.array(block.values)
            for memory in memories:
                reached = arrays.lifting.so_far[memory].value[first : first + block.n_states]
                values[arrays.criteria.index(memory.column)] *= by_row(1 - reached, block)
            made[block] = block.with_values(values)
    return tuple(made[block] for block in arrays.blocks)
