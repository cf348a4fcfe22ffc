"""A NetworkX graph as an edge list. Only its methods are used, so NetworkX is no dependency."""

from __future__ import annotations

import math
from collections.abc import Iterable
from decimal import Decimal
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.ragged import Floats, Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import plain
from qh.formats.numbers import read_cell
from qh.formats.problems import Problems, listed
from qh.tables.layouts.transitions import Transitions
from qh.tables.rows.clean import Rows, column_of
from qh.tables.sources.functions import check_criteria

ARCS = "arcs"
"""The criterion of a graph whose edges have no numbers: 1 for each."""


class Edge(NamedTuple):
    tail: str
    head: str
    key: str | None
    """The name that the user gave a multigraph's edge. NetworkX's own keys are whole numbers."""
    data: dict[Any, Any]


def nodes_named(graph: Any, given: Any) -> list[Any] | None:
    """One node, or several: any iterable that is neither a node nor text. So is a tuple of nodes."""
    if given is None:
        return None
    if given in graph or isinstance(given, str) or not isinstance(given, Iterable):
        return [given]
    if isinstance(given, tuple) and not all(node in graph for node in given):
        return [given]
    if not (nodes := sorted(given, key=plain) if isinstance(given, set | frozenset) else list(given)):
        raise InputError("`start` or `to` names no node. Give at least one.")
    return nodes


def edge_list(graph: Any, criteria: str | Iterable[str] | None, every_node: bool) -> Transitions:
    """The graph's edges, with these attributes as criteria; by default, all that are numbers.

    With `every_node`, a node without edges gets a loop, which no route takes, so that it can still be named.
    """
    if not (hasattr(graph, "edges") and hasattr(graph, "is_directed")):
        raise InputError(f"Expected a NetworkX graph, not a {type(graph).__name__}. For an edge list use qh.read.")
    labels = {node: plain(node) for node in graph.nodes}
    if len(set(labels.values()) - {""}) < len(labels):
        raise InputError("Two nodes of the graph print alike, or one prints as nothing. Tell them apart.")
    edges = _edges(graph, labels)

    def place(rows: Ints) -> str:
        return f"the edge from {quote(edges[rows[0]].tail)} to {quote(edges[rows[0]].head)}"

    problems = Problems("from_graph", place)
    values = _values(edges, criteria, problems) or {ARCS: np.ones(len(edges))}
    joined = {node for edge in edges for node in edge[:2]}
    loops = [Edge(node, node, None, {}) for node in sorted(set(labels.values()) - joined) if every_node]
    edges += loops
    tails, heads = column_of([edge.tail for edge in edges]), column_of([edge.head for edge in edges])
    names = column_of([edge.key or edge.head for edge in edges])
    table = np.pad(np.array(list(values.values())), ((0, 0), (0, len(loops))))
    return Transitions(Rows(None, tails, names, heads, None, check_criteria(values), table), None, problems, True)


def _edges(graph: Any, labels: dict[Any, str]) -> list[Edge]:
    if getattr(graph, "is_multigraph", bool)():
        keyed = list(graph.edges(keys=True, data=True))
    else:
        keyed = [(tail, head, 0, data) for tail, head, data in graph.edges(data=True)]
    if not keyed:
        raise InputError("The graph has no edge. Add some.")
    edges = [Edge(labels[u], labels[v], None if isinstance(k, Integral) else plain(k), data) for u, v, k, data in keyed]
    if not graph.is_directed():  # an edge has its key both ways
        edges += [e._replace(tail=e.head, head=e.tail) for e in edges if e.tail != e.head and e.key]
    return edges


def _values(edges: list[Edge], criteria: str | Iterable[str] | None, problems: Problems) -> dict[Any, Floats]:
    """Each criterion's values. Unasked, numbers that are stored as text count only if every edge has one."""
    attributes = dict.fromkeys(name for edge in edges for name in edge.data)
    numeric = [name for name in attributes if any(_looks_numeric(edge.data.get(name)) for edge in edges)]
    names = numeric if criteria is None else [criteria] if isinstance(criteria, str) else list(criteria)
    for name in names:
        if name not in numeric:
            raise InputError(f"No edge has a number as {quote(name)}. {suggest(str(name), map(str, numeric))}")
    values = {name: np.array([_number(edge.data.get(name)) for edge in edges]) for name in names}
    if criteria is None:
        texts = [name for name in names if not any(_is_number(edge.data.get(name)) for edge in edges)]
        notes = [name for name in texts if not np.isfinite(values[name]).all()]
        if notes:
            problems.notice(f"ignored {listed(notes)}: text, which is not a plain number on every edge.")
        values = {name: values[name] for name in sorted(names, key=texts.__contains__) if name not in notes}
    problems.add_each(
        [(name, row) for name, own in values.items() for row in np.flatnonzero(~(abs(own) <= limits.LARGEST_VALUE))],
        lambda fault: (
            f"{problems.at(fault[1])} has no finite {quote(fault[0])}. Give a number up to "
            f"{limits.LARGEST_VALUE:g}, or choose others as `criteria`."
        ),
    )
    problems.raise_any()
    return values


def _is_number(value: Any) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def _looks_numeric(value: Any) -> bool:
    return _is_number(value) or (isinstance(value, str) and not np.isnan(read_cell(value)[:2]).all())


def _number(value: Any) -> float:
    """NaN for anything but a number, or text that has one reading with a decimal point."""
    if isinstance(value, str):
        return math.nan if "," in value else read_cell(value).point
    return read_cell(value).point if _is_number(value) else math.nan
