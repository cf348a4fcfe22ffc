"""A NetworkX graph as an edge list. Only its methods are used, so NetworkX is no dependency."""

from __future__ import annotations

from collections.abc import Iterable
from numbers import Real
from typing import Any

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.ragged import Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import plain
from qh.formats.problems import Problems
from qh.tables.layouts.transitions import Transitions
from qh.tables.rows.clean import Rows, column_of
from qh.tables.sources.functions import check_criteria

ARCS = "arcs"
"""The criterion of a graph whose edges have no numbers: 1 for each."""


def edge_list(graph: Any, criteria: str | Iterable[str] | None, every_node: bool) -> Transitions:
    """The graph's edges, with these attributes as criteria; by default, all that are numbers on some edge.

    With `every_node`, a node without edges gets a loop, which no route takes, so that it can still be named.
    """
    if not (hasattr(graph, "edges") and hasattr(graph, "is_directed")):
        raise InputError(f"Expected a NetworkX graph, not a {type(graph).__name__}. For an edge list use qh.read.")
    edges = list(graph.edges(data=True))
    if not edges:
        raise InputError("The graph has no edge. Add some.")
    labels = {node: plain(node) for node in graph.nodes}
    if len(set(labels.values()) - {""}) < len(labels):
        raise InputError("Two nodes of the graph print alike, or one prints as nothing. Tell them apart.")
    tails, heads = ([labels[edge[end]] for edge in edges] for end in (0, 1))
    numeric = list(dict.fromkeys(name for *_, data in edges for name, value in data.items() if _is_number(value)))
    names = numeric if criteria is None else [criteria] if isinstance(criteria, str) else list(criteria)
    for name in names:
        if name not in numeric:
            raise InputError(f"No edge has a number as {quote(name)}. {suggest(str(name), map(str, numeric))}")

    def place(rows: Ints) -> str:
        return f"the edge from {quote(tails[rows[0]])} to {quote(heads[rows[0]])}"

    problems = Problems("from_graph", place)
    values = np.ones((len(names) or 1, len(edges)))
    for i, name in enumerate(names):
        values[i] = [data[name] if _is_number(data.get(name)) else np.nan for *_, data in edges]
    faults = np.argwhere(~(np.abs(values) <= limits.LARGEST_VALUE))
    problems.add_each(
        faults,
        lambda fault: (
            f"{problems.at(fault[1])} has no finite {quote(names[fault[0]])}. Give one, or choose others as `criteria`."
        ),
    )
    problems.raise_any()
    alone = sorted(set(labels.values()) - {*tails, *heads}) if every_node else []
    tails, heads, values = tails + alone, heads + alone, np.pad(values, ((0, 0), (0, len(alone))))
    following = column_of(heads)
    rows = Rows(None, column_of(tails), following, following, None, check_criteria(names or [ARCS]), values)
    return Transitions(rows, None, problems, edge_list=True)


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
