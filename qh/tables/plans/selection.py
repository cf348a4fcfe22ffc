"""Which rows of a plan speak of one process, where the plan serves several, or several starts."""

from __future__ import annotations

from contextlib import suppress
from itertools import zip_longest
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.ragged import Bools
from qh.tables.lookup import Lookup
from qh.tables.naming import starts_named
from qh.tables.plans.decisions import row_decisions
from qh.tables.plans.rows import PlanRows


def known_rows(arrays: Arrays, given: PlanRows) -> Bools:
    """Which rows name a state of this process, and a decision that it offers."""
    lookup, known = Lookup(arrays), np.zeros(len(given.rows), dtype=bool)
    for i, (row, arc) in enumerate(zip_longest(given.rows, given.arcs)):
        with suppress(InputError):
            known[i] = bool(row_decisions(lookup, row, arc)[0])
    return known


def selected(given: PlanRows, keep: Bools) -> PlanRows:
    """The plan with just these rows. A message still names a row by its place in the whole."""
    kept = np.flatnonzero(keep)

    def own(items: Any) -> list[Any]:
        return [items[i] for i in kept.tolist()] if items else []

    return PlanRows(own(given.rows), own(given.so_far), given.problems.among(kept), own(given.arcs), own(given.spare))


def marked_start(arrays: Arrays, given: PlanRows, start: Any) -> Any:
    """`start`; or where that leaves a choice, the one start whose row is not spare, if the plan has spare rows."""
    allowed = starts_named(arrays, start)
    if len(allowed) == 1 or not any(given.spare):
        return start
    lookup, marked = Lookup(arrays), set[int]()
    for (stage, state, _), spare in zip(given.rows, given.spare, strict=True):
        with suppress(InputError):
            if not spare and lookup.stage(stage) == 0:
                marked.add(lookup.state(0, state))
    marked.intersection_update(allowed)
    return arrays.starts[marked.pop()] if len(marked) == 1 else start
