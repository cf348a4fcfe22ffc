"""Decisions in states with parts, as their owners draw them: grids of one part by another.

There is a grid for each stretch of stages in which the decisions stay the same, and for each value of the further
parts. The terminal and the pictures both draw these panels.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from qh.answers.text.grid import Alike, Cell, joined, natural, stage_span
from qh.core.parts import Parts, Value
from qh.core.text import clip, number

SAMPLE = 60
"""The parts that matter most are judged on so many stages."""
Stages = Sequence[tuple[object, Sequence[Cell]]]
"""Each stage with its cells."""


class Axes(NamedTuple):
    """Positions among the parts."""

    row: int
    column: int
    further: tuple[int, ...]


class Stretch(NamedTuple):
    """Stages that agree wherever two of them reach the same state. Its cells are those that any of them reaches."""

    first: object
    last: object
    length: int
    cells: dict[str, Cell]


class Panel(NamedTuple):
    title: str
    cells: dict[tuple[Value, Value], Cell]
    """By the values of the row's part and the column's."""


def value_text(value: Value) -> str:
    return value if isinstance(value, str) else number(value)


def in_order(values: Iterable[Value]) -> list[Value]:
    """The distinct values, numbers by size."""
    return sorted(set(values), key=lambda value: natural(value_text(value)))


def part_words(parts: Iterable[tuple[str, Value]], most: int = 24) -> str:
    """`stock 3, soil rich`."""
    return ", ".join(f"{clip(name, most)} {clip(value_text(value), most)}" for name, value in parts)


def axes_of(parts: Parts, stages: Stages) -> Axes:
    """The two parts that matter most make the grid, in the table's order."""
    ranked = sorted(range(len(parts.names)), key=lambda part: _thresholds(parts, stages, part), reverse=True)
    row, column = sorted(ranked[:2])
    return Axes(row, column, tuple(sorted(ranked[2:])))


def _thresholds(parts: Parts, stages: Stages, part: int) -> tuple[int, int]:
    """At how many of a part's values the decision changes, all else being equal; and how many values it has."""
    lines: dict[object, dict[Value, str]] = defaultdict(dict)
    for stage, cells in stages:
        for cell in cells:
            if own := parts.of_label.get(cell.state):
                lines[stage, own[:part], own[part + 1 :]][own[part]] = cell.text
    values = in_order(value for line in lines.values() for value in line)
    position = {value: i for i, value in enumerate(values)}
    changes = {
        upper
        for line in lines.values()
        for lower, upper in pairwise(sorted(line, key=position.__getitem__))
        if line[lower] != line[upper]
    }
    return len(changes), len(values)


def stretches(stages: Iterable[tuple[object, Sequence[Cell]]]) -> Iterator[Stretch]:
    """The stages in runs, each as long as it can be."""
    run: Stretch | None = None
    for stage, cells in stages:
        if run is not None and any(run.cells.get(cell.state, cell).text != cell.text for cell in cells):
            yield run
            run = None
        alike = Alike.of(stage)
        first, _, length, known = run or (alike.first, None, 0, {})
        known |= {cell.state: joined([known[cell.state], cell]) if cell.state in known else cell for cell in cells}
        run = Stretch(first, alike.last, length + alike.length, known)
    if run is not None:
        yield run


def panels(parts: Parts, axes: Axes, stretch: Stretch) -> list[Panel]:
    """A stretch's states that have parts, by the values of those further parts that make a difference in it."""
    states = [(parts.of_label[label], cell) for label, cell in stretch.cells.items() if label in parts.of_label]
    further = list(axes.further)
    for part in axes.further:
        without = _grouped(states, [axes.row, axes.column, *(other for other in further if other != part)])
        if all(cell.text == alike[0].text for alike in without.values() for cell in alike):
            further.remove(part)
    grids: dict[tuple[Value, ...], dict[tuple[Value, Value], Cell]] = defaultdict(dict)
    for key, alike in _grouped(states, [axes.row, axes.column, *further]).items():
        grids[key[2:]][key[0], key[1]] = joined(alike)
    names, when = [parts.names[part] for part in further], stage_span(stretch.first, stretch.last)
    return [
        Panel(", ".join(filter(None, [when, part_words(zip(names, key, strict=True))])), grids[key])
        for key in sorted(grids, key=lambda key: [natural(value_text(value)) for value in key])
    ]


def _grouped(
    states: Iterable[tuple[tuple[Value, ...], Cell]], by: Sequence[int]
) -> dict[tuple[Value, ...], list[Cell]]:
    groups = defaultdict(list)
    for values, cell in states:
        groups[tuple(values[part] for part in by)].append(cell)
    return groups
