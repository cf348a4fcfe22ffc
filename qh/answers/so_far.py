"""Decisions that depend on what has happened so far: their running values, and the rules that they make."""

from __future__ import annotations

import math
from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qh.answers.text.grid import Cell, natural, rarely_reached, stage_span
from qh.answers.text.layout import WIDTH, columns, width
from qh.answers.text.panels import part_words
from qh.answers.text.part_grid import decision_grids
from qh.core.arrays import Arrays
from qh.core.parts import Value
from qh.core.ragged import Floats, Ints, run_starts, sums_by
from qh.core.so_far import SoFar, so_far_column
from qh.core.text import clip, fold, number, percent, whole
from qh.risk.extended import Extended
from qh.tables.rows.part_columns import PART_MARK

if TYPE_CHECKING:
    import pandas as pd

STEP_COLUMNS = ("stage", "state", "decision", "probability", "visits")
VARIES = "*"
MOST_STATES = 12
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
    """Records for a table: each part and each running value has a column of its own, just after the state."""
    flat = []
    for record in records:
        own = {part_column(name, record): value for name, value in record.pop("parts", {}).items()}
        own |= {so_far_column(name): value for name, value in record.pop("so_far", {}).items()}
        flat.append({"stage": record["stage"], "state": record["state"], **own, **record})
    return flat


def part_column(name: str, taken: Container[str]) -> str:
    """A part's column in a table that has those columns already."""
    return name + PART_MARK * (name in taken or name == "solution")


def with_decisions(solutions: pd.DataFrame, decisions: pd.DataFrame) -> pd.DataFrame:
    """One table of both, by the first column. A criterion that is named as a column of plans gives way to it."""
    clashing = (name for name in solutions.columns if fold(name) in STEP_COLUMNS and fold(name) in decisions.columns)
    totals = solutions.rename(columns={name: f"total[{name}]" for name in clashing})
    return totals.merge(decisions, on=solutions.columns[0], suffixes=("", PART_MARK))


def place(stage: object, state: str, parts: Mapping[str, Value], so_far: SoFar) -> str:
    """`stage 2, state 3` or `stage 2, stock 3, soil rich`, with any running values."""
    named = part_words(parts.items()) if parts else f"state {clip(state, 24)}"
    return ", ".join(filter(None, [stage_span(stage, stage), named + _at(so_far, 24)]))


def situation(state: str, so_far: SoFar, most: int = 24) -> str:
    """A state with its running values, in a few words."""
    return clip(state, most) + _at(so_far, most)


def _at(so_far: SoFar, most: int) -> str:
    values = ", ".join(f"{clip(name, most)} {number(value, 6)}" for name, value in so_far.items() if value is not None)
    return f" at {values}" if values else ""


def on_table(arrays: Arrays, decisions: Ints, occupancy: Floats) -> Taken:
    """The table's own decisions that a solution takes. Where the past matters, a state has several."""
    if not isinstance(arrays, Extended) or arrays.lifting is None:
        return Taken(arrays, decisions, occupancy)
    own, position = np.unique(arrays.lifting.table_decision[decisions], return_inverse=True)
    return Taken(arrays.table, own, sums_by(position, occupancy))


def memoryless(arrays: Arrays, decisions: Ints, occupancy: Floats) -> Taken | None:
    """The same solution in the table's own states, or None if it decides differently in two copies of a state."""
    taken = on_table(arrays, decisions, occupancy)
    states = taken.arrays.graph.state_of[taken.decisions]
    return taken if len(run_starts(states)) == len(states) else None


def rules(arrays: Arrays, states: Ints, texts: Sequence[str], chances: Floats) -> str:
    """What to do in these states, as a grid of the table's own states and a rule for each where the past matters."""
    assert isinstance(arrays, Extended) and arrays.lifting is not None, "the states have running values"
    order = np.argsort(states)
    heads = run_starts(arrays.lifting.table_state[states[order]])
    copies, reached = np.split(order, heads[1:]), np.add.reduceat(chances[order], heads)
    stages, labels = arrays.stage_of[states[order[heads]]], arrays.state_labels[states[order[heads]]].tolist()
    varies = np.array([len({texts[i] for i in own.tolist()}) > 1 for own in copies])
    rare = rarely_reached(stages, reached)
    cells = [
        Cell(labels[i], VARIES if varies[i] else texts[own[0]], reached[i], rare[i]) for i, own in enumerate(copies)
    ]
    by_stage = np.split(np.arange(len(cells)), run_starts(stages)[1:])
    staged = ((arrays.stages[stages[own[0]]], [cells[i] for i in own]) for own in by_stage)
    grid = decision_grids(arrays.parts, staged, len(by_stage))
    varying = np.flatnonzero(varies)
    if not len(varying):
        return grid
    likeliest = varying[np.argsort(-reached[varying], kind="stable")[:MOST_STATES]].tolist()
    rows = [["stage", "state", "reached", "decision"]]
    for i in sorted(likeliest, key=lambda i: (stages[i], natural(labels[i]))):
        own = copies[i]
        rule = _rule(so_far_of(arrays, states[own]), [texts[j] for j in own.tolist()], chances[own])
        rows.append([clip(arrays.stages[stages[i]], 20), clip(labels[i], 24), percent(reached[i], 3), rule])
    names = ", ".join(map(clip, arrays.so_far(states[:1])))
    lines = [grid, f"  {VARIES} depends on {names} so far:", columns(rows, left={1, 3})]
    if len(likeliest) < len(varying):
        lines.append(
            f"  The likeliest {len(likeliest)} of {len(varying):,} such states; --out or --json gives them all."
        )
    return "\n".join(lines)


def _rule(so_far: Sequence[SoFar], texts: Sequence[str], chances: Floats) -> str:
    """The runs of one decision in a state, as the last running value rises. The likeliest are kept."""
    values = [[number(value, 6) for value in own.values()] for own in so_far]
    runs = [list(run) for _, run in groupby(range(len(texts)), lambda i: (texts[i], values[i][:-1]))]
    words: dict[int, str] = {}
    for position in sorted(range(len(runs)), key=lambda i: -chances[runs[i]].sum())[:MOST_RUNS]:
        first, last = runs[position][0], runs[position][-1]
        reach = ", ".join(values[first]) + f" to {values[last][-1]}" * (first != last)
        word = f"{reach}: {clip(texts[first], 24)}"
        if words and width(_listed(words | {position: word}, len(runs))) > WIDTH - LEADING_COLUMNS:
            break
        words[position] = word
    return _listed(words, len(runs))


def _listed(words: dict[int, str], count: int) -> str:
    """The words for some of `count` runs, in order, with a mark wherever runs are left out."""
    return "; ".join(word for word, _ in groupby(words.get(position, "..") for position in range(count)))
