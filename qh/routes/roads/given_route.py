"""From the arcs that a user names to the route that they make."""

from __future__ import annotations

from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.text import plural, quote
from qh.formats.problems import listed
from qh.tables.naming import starts_named
from qh.tables.plans import PlanRows, plan_decisions


def follow_arcs(arrays: Arrays, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
    """The route that takes the named arc from each node. Stages are not needed, nor is a node's only arc."""
    graph, (decisions, source) = arrays.graph, plan_decisions(arrays, given)
    named = dict(zip(graph.state_of[decisions].tolist(), decisions.tolist(), strict=True))
    state, route = _start(arrays, decisions, start, source.name), dict[str, int]()
    while state < graph.n_states:
        node, (first, last) = arrays.state_labels[state], graph.first_decision[state : state + 2].tolist()
        if node in route:
            raise InputError(f"{source.name} comes back to {quote(node)}. A route visits no node twice.")
        if state not in named and last - first > 1:
            options = listed(arrays.decision_labels[first:last])
            raise InputError(f"{source.name} reaches {quote(node)} but takes no arc from there. Add one of {options}.")
        route[node] = named.get(state, first)
        state = int(graph.target[route[node]])
    unused = sorted({arrays.state_labels[state] for state in named} - route.keys())
    notices = [f"The route never reaches {plural(len(unused), 'node')} of the plan: {listed(unused)}."] * bool(unused)
    return Plan(arrays, np.array(list(route.values())), np.ones(len(route))), notices


def _start(arrays: Arrays, decisions: Ints, start: Any, source: str) -> int:
    """Of several starts, the one that the plan leaves and does not enter."""
    graph, starts = arrays.graph, list(starts_named(arrays, start))
    heads = graph.target[decisions]
    left, entered = set(graph.state_of[decisions].tolist()), set(arrays.state_labels[heads[heads < graph.n_states]])
    starts = [own for own in starts if own in left and arrays.state_labels[own] not in entered] or starts
    if len(starts) != 1:
        names = listed(arrays.state_labels[starts])
        raise InputError(f"{source} does not say where the route begins: {names}. Choose one with --start.")
    return int(starts[0])
