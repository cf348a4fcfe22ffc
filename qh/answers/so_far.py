"""Decisions that depend on what has happened so far: their running values, and the rules that they make."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from qh.answers.grid import natural
from qh.answers.layout import WIDTH, columns, width
from qh.core.arrays import Arrays
from qh.core.ragged import Floats, Ints, run_starts
from qh.core.so_far import SoFar, so_far_column
from qh.core.text import clip, number, percent, plural, whole
from qh.risk.extended import Extended

MOST_STATES = 24
MOST_RUNS = 12
"""For one state, and only as many as fit on its line."""
LEADING_COLUMNS = 26
"""About the width of what stands before a state's rule."""


class Taken(NamedTuple):
    """Decisions of some arrays, each with the probability that it is taken."""

    arrays: Arrays
    decisions: Ints
    occupancy: Floats


def so_far_of(arrays: Arrays, states: Ints) -> list[SoFar]:
    """Each state's running values. The list is empty where there are none."""
    named = arrays.so_far(states)
    values = ([None if math.isnan(value) else whole(value) for value in own.tolist()] for own in named.values())
    return [dict(zip(named, row, strict=True)) for row in zip(*values, strict=True)]


def flattened(records: Iterable[dict[str, Any]]) -> list[dict[str, Any]]:
    """Records for a table: each running value of `so_far` has a column of its own, just after the state."""
    flat = []
    for record in records:
        own = {so_far_column(name): value for name, value in record.pop("so_far", {}).items()}
        flat.append({"stage": record["stage"], "state": record["state"], **own, **record})
    return flat


def situation(state: str, so_far: SoFar, most: int = 24) -> str:
    """A state with its running values, in a few words."""
    values = ", ".join(f"{clip(name, most)} {number(value, 6)}" for name, value in so_far.items() if value is not None)
    return f"{clip(state, most)} at {values}" if values else clip(state, most)


def memoryless(arrays: Arrays, decisions: Ints, occupancy: Floats) -> Taken | None:
    """The same solution in the table's own states, or None if it decides differently in two copies of a state."""
    if not isinstance(arrays, Extended) or arrays.lifting is None:
        return Taken(arrays, decisions, occupancy)
    own, position = np.unique(arrays.lifting.table_decision[decisions], return_inverse=True)
    if len(run_starts(arrays.table.graph.state_of[own])) < len(own):
        return None
    return Taken(arrays.table, own, np.bincount(position, occupancy).astype(float))


def rules(arrays: Arrays, states: Ints, texts: Sequence[str], chances: Floats) -> str:
    """What to do in the likeliest states of the table, by their running values. `texts` and `chances` are by state."""
    assert isinstance(arrays, Extended) and arrays.lifting is not None, "the states have running values"
    order = np.argsort(states)
    heads = run_starts(arrays.lifting.table_state[states[order]])
    copies, reached = np.split(order, heads[1:]), np.add.reduceat(chances[order], heads)
    varies = np.array([len({texts[i] for i in own.tolist()}) > 1 for own in copies])
    shown = np.lexsort((-reached, ~varies & (heads > 0)))[:MOST_STATES].tolist()
    first = states[order[heads]]
    shown.sort(key=lambda i: (arrays.stage_of[first[i]], natural(str(arrays.state_labels[first[i]]))))
    names = ", ".join(map(clip, arrays.so_far(states[:1])))
    rows = [["stage", "state", "reached", f"decision, by {names} so far"]]
    for i in shown:
        own, state = copies[i], first[i]
        rule = _rule(so_far_of(arrays, states[own]), [texts[j] for j in own.tolist()], chances[own])
        stage = arrays.stages[arrays.stage_of[state]]
        rows.append([clip(stage, 20), clip(arrays.state_labels[state], 24), percent(reached[i], 3), rule])
    table = columns(rows, left={1, 3})
    if len(shown) == len(copies):
        return table
    depend = f"{int(varies.sum()):,} of {plural(len(copies), 'state')}"
    return f"{table}\n  The past matters in {depend}, and these are the likeliest; --out or --json gives them all."


def _rule(so_far: Sequence[SoFar], texts: Sequence[str], chances: Floats) -> str:
    """The runs of one decision in a state, as the last running value rises. The likeliest are kept."""
    if len(set(texts)) == 1:
        return clip(texts[0])
    values = [[number(value, 6) for value in own.values()] for own in so_far]
    runs = [list(run) for _, run in groupby(range(len(texts)), lambda i: (texts[i], values[i][:-1]))]
    words: dict[int, str] = {}
    for position in sorted(range(len(runs)), key=lambda i: -chances[runs[i]].sum())[:MOST_RUNS]:
        first, last = runs[position][0], runs[position][-1]
        reach = ", ".join(values[first]) + f" to {values[last][-1]}" * (first != last)
        word = f"{reach}: {clip(texts[first], 24)}"
        if words and width("; ".join([*words.values(), word, "..."])) > WIDTH - LEADING_COLUMNS:
            break
        words[position] = word
    return "; ".join([words[position] for position in sorted(words)] + ["..."] * (len(words) < len(runs)))
