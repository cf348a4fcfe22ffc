"""The arcs of an edge list: each with a name of its own, and if so wished, usable both ways."""

from __future__ import annotations

from collections import Counter

import numpy as np

from qh.core.ragged import Floats, Ints
from qh.core.text import plural
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.rows.clean import Rows, ranked


def _labels(column: Column) -> list[str]:
    return np.array(column.cells, dtype=object)[column.codes].tolist()


def both_ways(rows: Rows, edge_list: bool, problems: Problems) -> tuple[Rows, Ints]:
    """The arcs and their reverses, and the row that each comes from. A reverse that is listed already is not added."""
    names, (tail, head) = ranked(rows.state, rows.next_state)
    pair, reverse = _numbered(np.append(tail * len(names) + head, head * len(names) + tail)).reshape(2, -1)
    alike = np.zeros(rows.size, dtype=np.int64)
    for values in rows.values:
        alike = _numbered(alike * rows.size + _numbered(values))
    back = np.flatnonzero(~np.isin(reverse * rows.size + alike, pair * rows.size + alike))
    if len(unlike := back[np.isin(reverse[back], pair)]):
        problems.notice(
            f"{plural(len(unlike), 'arc is', 'arcs are')} listed the other way too, with other values, such as "
            f"{problems.at(unlike[0])}. Under --undirected each may be taken either way."
        )
    backward = rows.state if edge_list else rows.decision.relabelled(f"{name} (back)" for name in rows.decision.cells)
    origin = np.append(np.arange(rows.size), back)
    doubled = rows.take(origin)._replace(
        state=_followed_by(rows.state, rows.next_state.take(back)),
        decision=_followed_by(rows.decision, backward.take(back)),
        next_state=_followed_by(rows.next_state, rows.state.take(back)),
    )
    return doubled, origin


def _numbered(keys: Ints | Floats) -> Ints:
    """A number from 0 for each distinct key."""
    return np.unique(keys, return_inverse=True)[1]


def _followed_by(column: Column, more: Column) -> Column:
    cells = [*column.cells, *more.cells]
    return Column("", 0, cells, np.append(column.codes, more.codes + len(column.cells))).relabelled(cells)


def with_distinct_names(rows: Rows) -> Rows:
    """Arcs that leave one node under one name become `road to mill`, and parallel ones `mill` and `mill (2)`."""
    key = rows.state.codes.astype(np.int64) * len(rows.decision.cells) + rows.decision.codes
    ordered = np.sort(key)
    clashing = ordered[1:][ordered[1:] == ordered[:-1]] // len(rows.decision.cells)
    if not len(clashing):
        return rows
    own = np.flatnonzero(np.isin(rows.state.codes, clashing))
    names = _distinct(*(_labels(column.take(own)) for column in (rows.state, rows.next_state, rows.decision)))
    cells, codes = [*rows.decision.cells, *names], rows.decision.codes.astype(np.int64)
    codes[own] = np.arange(len(rows.decision.cells), len(cells))
    return rows._replace(decision=Column("", 0, cells, codes).relabelled(cells).take(np.arange(rows.size)))


def _distinct(tails: list[str], heads: list[str], names: list[str]) -> list[str]:
    fans = Counter((tail, name) for tail, name, _ in set(zip(tails, names, heads, strict=True)))
    names = [f"{n} to {head}" if fans[tail, n] > 1 else n for tail, n, head in zip(tails, names, heads, strict=True)]
    taken, copies = set(zip(tails, names, strict=True)), Counter[tuple[str, str]]()
    for i, key in enumerate(list(zip(tails, names, strict=True))):
        copies[key] += 1
        if copies[key] > 1:
            while (key[0], f"{key[1]} ({copies[key]})") in taken:
                copies[key] += 1
            names[i] = f"{key[1]} ({copies[key]})"
    return names
