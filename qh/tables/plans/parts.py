"""The states of a plan that has a column for each part."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.parts import Parts
from qh.core.text import quote
from qh.formats.cells import Column, Sheet, plain
from qh.formats.problems import Problems, listed
from qh.tables.lookup import Labelled
from qh.tables.plans.rows import Among
from qh.tables.rows.clean import DRAW, column_of
from qh.tables.rows.part_columns import OF, part_names

EVERY = "*"
"""In a part's column, any value."""


class States(NamedTuple):
    column: Column
    """Each row's state, as a label."""
    several: dict[str, Among]
    """The states that a label such as `(3, *)` stands for."""


def states_by_parts(sheet: Sheet, roles: Mapping[str, int], table: Arrays, problems: Problems) -> States | None:
    """None if the sheet has no column of a part. Where a row also names its state, the two must agree."""
    names = part_names(roles)
    if not names or table.parts is None:
        return None
    whole = sheet.columns[roles["state"]] if "state" in roles else None
    if whole is None and (absent := [name for name in table.parts.names if name not in names]):
        problems.notice(f"there is no column {listed(absent)}, so each row holds whatever that is.")
    columns = [sheet.columns[roles[f"state{OF}{name}"]] for name in names]
    index = _Index(table.parts, names)
    fitting = cache(index.fitting)
    labels, several, faults = [], {}, []
    for row in range(len(sheet.lines)):
        cells, named = tuple(column.at(row) for column in columns), whole.at(row) if whole else ""
        if not any(cells) and (whole is not None or _is_draw(sheet, roles, row, table)):
            labels.append(named if whole else DRAW[0])
            continue
        try:
            found = fitting(tuple(cell or EVERY for cell in cells) if named else cells)
            if named and (named := index.states.find_label(named, "there is no state")) not in found:
                raise InputError(f"the state {quote(named)} has other parts than the row gives. Make them agree.")
        except InputError as error:
            faults.append((row, error))
            continue
        labels.append(named or (min(found) if len(found) == 1 else f"({', '.join(cells)}, {EVERY})"))
        if not named and len(found) > 1:
            several[labels[-1]] = found
    problems.add_each(faults, lambda fault: f"{problems.at(fault[0])}: {fault[1]}")
    problems.raise_any()
    place = whole or columns[0]
    return States(column_of(labels)._replace(name=place.name, number=place.number), several)


def _is_draw(sheet: Sheet, roles: Mapping[str, int], row: int, table: Arrays) -> bool:
    return table.drawn and "decision" in roles and sheet.columns[roles["decision"]].at(row) == DRAW[1]


class _Index:
    """Finds states by the values of some parts, however those are spelt."""

    def __init__(self, parts: Parts, names: tuple[str, ...]) -> None:
        self.names, self.labels = names, np.array(list(parts.of_label), dtype=object)
        self.states = Labelled.of(parts.of_label)
        columns = [column_of(list(map(plain, parts.column(name, parts.of_label)))) for name in names]
        self.values = [Labelled.of(column.cells) for column in columns]
        self.codes = np.array([column.codes for column in columns])
        self.exactly: dict[tuple[int, ...], list[str]] = {}
        for label, codes in zip(parts.of_label, self.codes.T.tolist(), strict=True):
            self.exactly.setdefault(tuple(codes), []).append(label)

    def fitting(self, cells: tuple[str, ...]) -> Among:
        codes = {}
        for i, (name, cell) in enumerate(zip(self.names, cells, strict=True)):
            if not cell:
                raise InputError(f"{quote(name)} is empty. Fill it in, or write {EVERY} for any value.")
            if cell != EVERY or EVERY in self.values[i]:
                codes[i] = self.values[i].find(cell, f"no state has {quote(name)}")
        if len(codes) == len(cells):
            found = self.exactly.get(tuple(codes.values()), [])
        else:
            found = self.labels[np.equal(self.codes[list(codes)].T, list(codes.values())).all(axis=1)].tolist()
        if not found:
            tests = ",".join(f"{name}={cell}" for name, cell in zip(self.names, cells, strict=True))
            raise InputError(f"no state has {quote(tests)}. Correct the row, or delete it.")
        return Among(found)
