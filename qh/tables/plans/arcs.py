"""The decision of a plan's row that gives its next state."""

from __future__ import annotations

import math
import re
from typing import Any

from qh.core.errors import InputError
from qh.core.ragged import Floats
from qh.core.text import quote
from qh.formats.numbers import read_cell
from qh.formats.problems import listed
from qh.tables.lookup import Labelled, Lookup, UnknownLabelError
from qh.tables.plans.rows import Arc

SAME_VALUE = 1e-9
"""The share by which a value may differ from the table's, having been through a spreadsheet."""


class AmbiguousArcError(InputError):
    """Several arcs fit a row, and they differ in value."""


class Exits:
    """The decisions of one state, with where each leads and the values of its first row."""

    def __init__(self, lookup: Lookup, s: int) -> None:
        self.lookup, self.state, arrays = lookup, s, lookup.arrays
        t = arrays.stage_of[s]
        block, own = arrays.blocks[t], s - arrays.first_state[t]
        self.names: dict[int, str] = {}
        self.heads: dict[int, set[str]] = {}
        self.values: dict[int, Floats] = {}
        for a, within in enumerate(range(*block.first_decision[own : own + 2]), int(arrays.first_decision[s])):
            first, last = block.first_row[within : within + 2]
            self.names[a], self.heads[a] = block.decision_labels[within], set(block.next_labels[first:last])
            self.values[a] = block.values[:, first]
        self.reached = Labelled.of(sorted(set().union(*self.heads.values())))

    def decision(self, name: str, arc: Arc) -> tuple[int, str]:
        """The decision that leads to the arc's head, by its name and values if need be; and any doubt about it."""
        try:
            head = self.reached.find_label(arc.head, "it has no next state")
        except UnknownLabelError:
            head = arc.head
        fitting = self._fitting(name, head, arc.named)
        if not fitting:
            return self._by_name(name, head, arc.named)
        valued = [a for a in fitting if all(_is_value(cell, self.values[a][i]) for i, cell in arc.values.items())]
        fitting = valued or fitting
        if len({self.values[a].tobytes() for a in fitting}) == 1:
            return fitting[0], ""
        tail = self.lookup.arrays.state_labels[self.state]
        names = listed([self.names[a] for a in fitting])
        doubt = f"{len(fitting)} arcs fit from {quote(tail)} to {quote(head)}: {names}."
        if arc.named and self.names[fitting[0]] == name:
            return fitting[0], f"{doubt} The first was taken, by its name."
        raise AmbiguousArcError(f"{doubt} Name one in a `decision` column, or give its values as the table does.")

    def _fitting(self, name: str, head: str, named: bool) -> list[int]:
        if not named:
            return [a for a, heads in self.heads.items() if heads == {head}]
        # In a network, arcs that shared a name were given others: `road to mill`, and `road (2)`.
        endings = rf"( to {re.escape(head)})?( \(\d+\))?" if self.lookup.arrays.network else ""
        pattern = re.compile(re.escape(name) + endings)
        return [a for a, heads in self.heads.items() if head in heads and pattern.fullmatch(self.names[a])]

    def _by_name(self, name: str, head: str, named: bool) -> tuple[int, str]:
        """No decision fits outright. The cell may still name one, as `mill (2)` does."""
        try:
            a = self.lookup.decision(self.state, name)
        except UnknownLabelError:
            if named:
                raise
            fault = f"{self.lookup.describe(self.state)} has no decision that is sure to lead to"
            raise UnknownLabelError(fault, head, self.reached) from None
        if not named or head in self.heads[a]:
            return a, ""
        return a, f"{quote(name)} leads to {listed(sorted(self.heads[a]))}, not {quote(head)}. The decision counts."


def _is_value(cell: Any, value: float) -> bool:
    return any(math.isclose(reading, value, rel_tol=SAME_VALUE) for reading in read_cell(cell)[:2])
