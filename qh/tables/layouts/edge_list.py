"""The arcs of an edge list: each with a name of its own, and if so wished, usable both ways."""

from __future__ import annotations

from collections import Counter

import numpy as np

from qh.core.ragged import Ints
from qh.core.text import plural
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.rows.clean import Rows, column_of


def _labels(column: Column) -> list[str]:
    return np.array(column.cells, dtype=object)[column.codes].tolist()


def both_ways(rows: Rows, edge_list: bool, problems: Problems) -> tuple[Rows, Ints]:
    """The arcs and their reverses, and the row that each comes from. A reverse that is listed already is not added."""
    tails, heads, names = _labels(rows.state), _labels(rows.next_state), _labels(rows.decision)
    values = list(map(tuple, rows.values.T.tolist()))
    listed = set(zip(tails, heads, values, strict=True))
    back = [i for i in range(rows.size) if (heads[i], tails[i], values[i]) not in listed]
    pairs = {(tail, head) for tail, head, _ in listed}
    if unlike := [i for i in back if (heads[i], tails[i]) in pairs]:
        problems.notice(
            f"{plural(len(unlike), 'arc is', 'arcs are')} listed the other way too, with other values, such as "
            f"{problems.at(unlike[0])}. Under --undirected each may be taken either way."
        )
    origin = np.array([*range(rows.size), *back], dtype=np.int64)
    doubled = rows.take(origin)._replace(
        state=column_of(tails + [heads[i] for i in back]),
        decision=column_of(names + [tails[i] if edge_list else f"{names[i]} (back)" for i in back]),
        next_state=column_of(heads + [tails[i] for i in back]),
    )
    return doubled, origin


def with_distinct_names(rows: Rows) -> Rows:
    """Arcs that leave one node under one name become `road to mill`, and parallel ones `mill` and `mill (2)`."""
    tails, heads, names = _labels(rows.state), _labels(rows.next_state), _labels(rows.decision)
    if len(set(zip(tails, names, strict=True))) == rows.size:
        return rows
    fans = Counter((tail, name) for tail, name, _ in set(zip(tails, names, heads, strict=True)))
    names = [f"{n} to {head}" if fans[tail, n] > 1 else n for tail, n, head in zip(tails, names, heads, strict=True)]
    taken, copies = set(zip(tails, names, strict=True)), Counter[tuple[str, str]]()
    for i, key in enumerate(list(zip(tails, names, strict=True))):
        copies[key] += 1
        if copies[key] > 1:
            while (key[0], f"{key[1]} ({copies[key]})") in taken:
                copies[key] += 1
            names[i] = f"{key[1]} ({copies[key]})"
    return rows._replace(decision=column_of(names))
