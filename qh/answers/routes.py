"""A route as its nodes."""

from __future__ import annotations

from qh.core.arrays import Arrays
from qh.core.ragged import Ints
from qh.core.text import clip

WIDEST_ROUTE = 240
"""A route is worth a few wrapped lines of a terminal. Longer ones are shown as other plans are."""


def route_nodes(arrays: Arrays, decisions: Ints) -> list[str]:
    arcs = decisions[~arrays.passing[decisions]]
    return [arrays.state_labels[arrays.graph.state_of[arcs[0]]], *arrays.path_rows.next_labels[arcs]]


def route_text(arrays: Arrays, decisions: Ints) -> str:
    """`depot > mill > quay`. Where several arcs join two nodes, the one that is taken is named."""
    graph, arcs = arrays.graph, decisions[~arrays.passing[decisions]]
    first, *nodes = route_nodes(arrays, decisions)
    words = [clip(first)]
    for arc, node in zip(arcs.tolist(), nodes, strict=True):
        name, state = arrays.decision_labels[arc], graph.state_of[arc]
        siblings = list(arrays.path_rows.next_labels[graph.first_decision[state] : graph.first_decision[state + 1]])
        if siblings.count(node) == 1:
            words.append(clip(node))
        elif name == node or name.startswith(f"{node} ("):
            words.append(clip(name))
        else:
            words.append(f"{clip(node)} [{clip(name)}]")
    return " > ".join(words)
