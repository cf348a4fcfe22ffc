"""Decisions by stage and state, as planners know them: a grid, or rules where the grid is too wide."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from itertools import chain, groupby
from typing import NamedTuple

import numpy as np

from qh.answers.text.layout import WIDTH, columns, width
from qh.core.ragged import Bools, Floats, Ints, run_starts
from qh.core.text import clip, number, percent

RARE = 0.01
"""The least likely states of a stage are rare while together they hold less than this share of it."""
MOST_LINES = 30
MOST_RULES = 12
"""For one stage. Where there are more, the likeliest are shown."""
MOST_NAMED = 4
"""A run of more states than this, that are not numbers, is named by its ends."""
WIDEST_TEXT = 60
UNREACHED = "."
RARE_LEGEND = f"( ) rarely reached: under {percent(RARE)} of a stage in all"


class Cell(NamedTuple):
    """What to do in one state of a stage."""

    state: str
    text: str
    chance: float
    rare: bool


class Alike(NamedTuple):
    """In place of a stage: several in a row with the same decisions in the same states, whose cells are joined."""

    first: object
    last: object
    length: int

    @classmethod
    def of(cls, stage: object) -> Alike:
        return stage if isinstance(stage, Alike) else cls(stage, stage, 1)


class Row(NamedTuple):
    """A stage, or a run of stages that are alike, with its cells in the states' natural order."""

    first: str
    last: str
    cells: list[Cell]

    @property
    def name(self) -> str:
        return clip(self.first, 20) if self.first == self.last else f"{clip(self.first, 20)} to {clip(self.last, 20)}"


def as_number(label: str) -> float | None:
    try:
        value = float(label)
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def natural(label: str) -> tuple[int, float, list[str | int]]:
    """A key that puts numbers in their order, and `bin 2` before `bin 10`."""
    value = as_number(label)
    parts = re.split(r"([0-9]{1,30})", label.casefold())
    return value is None, value or 0.0, [int(part) if i % 2 else part for i, part in enumerate(parts)]


def rarely_reached(stages: Ints, chances: Floats) -> Bools:
    """Which states are rare, given their stages in rising order. Equally likely states are rare together or not."""
    rare = np.zeros(len(stages), dtype=bool)
    first = run_starts(stages)
    sizes = np.diff(first, append=len(stages))
    for size in set(sizes.tolist()):
        own = first[sizes == size, None] + np.arange(size)
        rising = np.sort(chances[own])
        few = rising.cumsum(axis=1) < RARE * rising.sum(axis=1, keepdims=True)
        rare[own] = chances[own] < np.take_along_axis(rising, few.argmin(axis=1, keepdims=True), axis=1)
    return rare


def span(labels: Sequence[str]) -> str:
    """Neighbouring labels in a few words."""
    numeric = all(as_number(label) is not None for label in labels)
    if len(labels) > (1 if numeric else MOST_NAMED):
        return f"{clip(labels[0], 24)} to {clip(labels[-1], 24)}"
    return ", ".join(clip(label, 24) for label in labels)


def stage_span(first: object, last: object) -> str:
    """Some stages in a few words; nothing, where a process has none."""
    if first is None:
        return ""
    return f"stage {clip(first, 20)}" if first == last else f"stages {clip(first, 20)} to {clip(last, 20)}"


def grid_or_rules(stages: Iterable[tuple[object, list[Cell]]], count: int, noun: str = "state") -> str:
    """The first of `count` stages, as many as fit on a screen. `noun` is what the states are called."""
    stages = iter(stages)
    if (first := next(stages))[0] is None:
        return _by_state_alone(first[1], clip(noun, 20))
    rows, shown = _merged(chain([first], stages))
    lines = _grid(rows, clip(noun, 20))
    legend = [f"{UNREACHED} not reached"] * any(UNREACHED in line.split() for line in lines)
    states = [cell.state for row in rows for cell in row.cells]
    diagonal = len(rows) == sum(shown) > 1 and len(set(states)) == len(states)  # as in a tree, where no state recurs
    if diagonal or max(map(width, lines)) > WIDTH:
        lines, legend = [], []
        for position, row in enumerate(rows):
            if len(lines) >= MOST_LINES:
                rows, shown = rows[:position], shown[:position]
                break
            lines += _rules(row, clip(noun, 20))
    if any("(" in line for line in lines) and any(cell.rare for row in rows for cell in row.cells):
        legend.insert(0, RARE_LEGEND)
    if legend:
        lines.append("  " + "; ".join(legend))
    if sum(shown) < count:
        lines.append(f"  The first {sum(shown):,} of {count:,} stages; --out or --json gives them all.")
    return "\n".join(lines)


def _by_state_alone(cells: list[Cell], noun: str) -> str:
    """With no horizon: a line for each run of states with one rule. Where there are too many, the likeliest."""
    runs = _runs(sorted(cells, key=lambda cell: natural(cell.state)), noun)
    shown = [runs[i] for i in sorted(sorted(range(len(runs)), key=lambda i: -joined(runs[i][1]).chance)[:MOST_LINES])]
    rows = [[span([cell.state for cell in run]), marked(clip(text, WIDEST_TEXT), joined(run))] for text, run in shown]
    lines = [columns([[noun, "decision"], *rows], left={0, 1})]
    lines += [f"  {RARE_LEGEND}"] * any(joined(run).rare for _, run in shown)
    more = f"  The {len(shown)} most visited of {len(runs):,} lines; --out or --json gives them all."
    return "\n".join(lines + [more] * (len(shown) < len(runs)))


def _merged(stages: Iterable[tuple[object, list[Cell]]]) -> tuple[list[Row], list[int]]:
    """Runs of stages with the same decisions in the same states, and the length of each run."""
    rows: list[Row] = []
    lengths: list[int] = []
    for stage, unordered in stages:
        first, last, length = Alike.of(stage)
        cells = sorted(unordered, key=lambda cell: natural(cell.state))
        if rows and [cell[:2] for cell in cells] == [cell[:2] for cell in rows[-1].cells]:
            rows[-1] = Row(rows[-1].first, str(last), list(map(joined, zip(rows[-1].cells, cells, strict=True))))
            lengths[-1] += length
        elif len(rows) < MOST_LINES:
            rows.append(Row(str(first), str(last), cells))
            lengths.append(length)
        else:
            break
    return rows, lengths


def joined(cells: Sequence[Cell]) -> Cell:
    return cells[0]._replace(chance=sum(cell.chance for cell in cells), rare=all(cell.rare for cell in cells))


def marked(text: str, cell: Cell) -> str:
    return f"({text})" if cell.rare else text


def _grid(rows: Sequence[Row], noun: str) -> list[str]:
    by_state = [{cell.state: cell for cell in row.cells} for row in rows]
    states = sorted({state for cells in by_state for state in cells}, key=natural)
    table = [[f"stage \\ {noun}", *(row.name for row in rows)]]
    for _, alike in groupby(
        states, lambda state: [cells[state].text if state in cells else None for cells in by_state]
    ):
        run = list(alike)
        merged = [joined([cells[state] for state in run]) if run[0] in cells else None for cells in by_state]
        table.append(
            [span(run), *(marked(clip(cell.text, WIDEST_TEXT), cell) if cell else UNREACHED for cell in merged)]
        )
    return columns(list(zip(*table, strict=True)), left={0}).split("\n")


def _rules(row: Row, noun: str) -> list[str]:
    rules = [(span([cell.state for cell in run]), text, joined(run)) for text, run in _runs(row.cells, noun)]
    likeliest = sorted(sorted(range(len(rules)), key=lambda i: -rules[i][2].chance)[:MOST_RULES])
    words = [
        marked(f"{states}: {clip(text, WIDEST_TEXT)}", cell) for states, text, cell in (rules[i] for i in likeliest)
    ]
    if len(rules) > MOST_RULES:
        words.append(f"and {len(rules) - MOST_RULES:,} less likely")
    lines = [f"  stage {row.name}, {noun} {words[0]}"]
    for word in words[1:]:
        lines[-1] += ";"
        if width(lines[-1]) + width(word) + 2 > WIDTH:
            lines.append(" " * 5)
        lines[-1] += f" {word}"
    return lines


def _runs(cells: Sequence[Cell], noun: str) -> list[tuple[str, list[Cell]]]:
    """Neighbours with one rule: the same decision, or a number that tops the state up to the same level."""
    equal = [list(run) for _, run in groupby(cells, lambda cell: cell.text)]
    runs = []
    for level, group in groupby(equal, _level):
        parts = list(group)
        if level is not None and len(parts) > 2:
            runs.append((f"{number(level)} - {noun}", [part[0] for part in parts]))
        else:
            runs += [(part[0].text, part) for part in parts]
    return runs


def _level(run: Sequence[Cell]) -> float | None:
    state, decision = as_number(run[0].state), as_number(run[0].text)
    return None if len(run) > 1 or state is None or decision is None else state + decision
