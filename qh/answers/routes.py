"""A route as its nodes."""

from __future__ import annotations

from collections.abc import Container
from typing import Any, overload

from qh.answers.decisions import Decision, Decisions
from qh.answers.text.layout import WIDTH, width
from qh.core.arrays import Arrays
from qh.core.ragged import Ints
from qh.core.text import clip

WIDEST_ROUTE = 240
"""A route is worth a few wrapped lines of a terminal. Longer ones are shown as other plans are."""
MOST_NODES = 400
"""Of a route with more, the terminal shows the beginning and the end."""


class Arcs(Decisions):
    """The decisions of a route on a network that is held as it is. Stage t is its t-th arc."""

    @overload
    def __getitem__(self, index: int) -> Decision: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Decision, ...]: ...
    def __getitem__(self, index: int | slice) -> Decision | tuple[Decision, ...]:
        if not isinstance(index, slice):
            return super().__getitem__(index)
        steps = zip(super().__getitem__(index), range(1, len(self) + 1)[index], strict=True)
        return tuple(_at_stage(step, stage) for step, stage in steps)

    def at(self, positions: Ints) -> tuple[Decision, ...]:
        return tuple(map(_at_stage, super().at(positions), (positions + 1).tolist()))

    def records(self) -> list[dict[str, Any]]:
        return [record | {"stage": stage} for stage, record in enumerate(super().records(), 1)]


def _at_stage(step: Decision, stage: int) -> Decision:
    moved = Decision(stage, *step[1:])
    vars(moved).update(vars(step))
    return moved


def route_nodes(arrays: Arrays, decisions: Ints) -> list[str]:
    arcs = decisions[~arrays.passing[decisions]]
    return [*arrays.state_labels[arrays.graph.state_of[arcs]], _heads(arrays, arcs[-1], arcs[-1] + 1)[0]]


def _heads(arrays: Arrays, first: int, last: int) -> list[str]:
    """Where these decisions of one state lead."""
    stage = arrays.stage_of[arrays.graph.state_of[first]]
    before = arrays.first_decision[arrays.first_state[stage]]
    return list(arrays.blocks[stage].next_labels[first - before : last - before])


def heads_of(arrays: Arrays, nodes: Container[str]) -> dict[tuple[str, str], str]:
    """Where the arcs that leave these nodes lead, by node and name."""
    return {
        (node, block.decision_labels[arc]): block.next_labels[arc]
        for block in dict.fromkeys(arrays.blocks)
        for state, node in enumerate(block.state_labels.tolist())
        if node in nodes
        for arc in range(*block.first_decision[state : state + 2])
    }


def route_text(arrays: Arrays, decisions: Ints) -> str:
    """`depot > mill > quay`. Where several arcs join two nodes, the one that is taken is named."""
    return " > ".join(_words(arrays, decisions))


def route_paragraph(decisions: Decisions) -> str:
    """The same in indented lines."""
    words, lines = _words(decisions.arrays, decisions.indices), [""]
    if len(words) > MOST_NODES:
        words[MOST_NODES // 2 : -MOST_NODES // 2] = [f"({len(words) - MOST_NODES:,} more)"]
    for word in (words[0], *(f"> {word}" for word in words[1:])):
        if lines[-1] and width(f" {lines[-1]} {word}") > WIDTH:
            lines.append("")
        lines[-1] += f" {word}"
    return "\n".join(f" {line}" for line in lines)


def _words(arrays: Arrays, decisions: Ints) -> list[str]:
    graph, arcs = arrays.graph, decisions[~arrays.passing[decisions]]
    first, *nodes = route_nodes(arrays, decisions)
    words = [clip(first)]
    for arc, node in zip(arcs.tolist(), nodes, strict=True):
        name, state = arrays.decision_labels[arc], graph.state_of[arc]
        siblings = _heads(arrays, *graph.first_decision[state : state + 2].tolist())
        if siblings.count(node) == 1:
            words.append(clip(node))
        elif name == node or name.startswith(f"{node} ("):
            words.append(clip(name))
        else:
            words.append(f"{clip(node)} [{clip(name)}]")
    return words
