"""A strategy or a leeway for a terminal, by the parts of its states if they have any."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, groupby, islice, zip_longest

from qh.answers.text.grid import (
    RARE_LEGEND,
    UNREACHED,
    WIDEST_TEXT,
    Cell,
    grid_or_rules,
    joined,
    marked,
    span,
    stage_span,
)
from qh.answers.text.layout import WIDTH, columns, width
from qh.answers.text.panels import SAMPLE, Axes, Panel, Stretch, axes_of, in_order, panels, stretches, value_text
from qh.core.arrays import Arrays
from qh.core.parts import Parts, Value
from qh.core.text import clip

MOST_LINES = 60
"""No further row of grids is begun after so many lines."""
MOST_ROWS = 40
"""Of one grid. Where there are more, the likeliest are shown."""
GAP = 2

Block = list[str]
"""Lines that are printed together."""


def decision_grids(parts: Parts | None, stages: Iterable[tuple[object, list[Cell]]], count: int) -> str:
    """The first of `count` stages, as many as fit on a screen or two."""
    if parts is None:
        return grid_or_rules(stages, count)
    if len(parts.names) == 1:
        return grid_or_rules(((stage, _by_value(parts, cells)) for stage, cells in stages), count, parts.names[0])
    rest = iter(stages)
    sample = list(islice(rest, SAMPLE))
    axes, shown, rare = axes_of(parts, sample), 0, False
    rows: list[list[Block]] = []
    for stretch in stretches(chain(sample, rest)):
        if not all(_placed(block, rows) for block in _blocks(parts, axes, stretch)):
            break
        shown, rare = shown + stretch.length, rare or any(cell.rare for cell in stretch.cells.values())
    lines = [line for row in rows for line in (*_abreast(row), "")][:-1]
    legend = [RARE_LEGEND] * rare + [f"{UNREACHED} not reached"] * any(UNREACHED in line.split() for line in lines)
    if legend:
        lines.append("  " + "; ".join(legend))
    if shown < count:
        part = f"The first {shown:,} of {count:,} stages" if shown else "The first grids"
        lines.append(f"  {part}; --out, --json or --report gives them all.")
    return "\n".join(lines)


def hides_start(arrays: Arrays) -> bool:
    """Whether there is a choice of starts that a grid does not show, since the first stage has no row of its own."""
    by_two_parts = arrays.parts is not None and len(arrays.parts.names) > 1
    return len(arrays.starts) > 1 and (by_two_parts or arrays.endless is not None)


def _by_value(parts: Parts, cells: list[Cell]) -> list[Cell]:
    return [cell._replace(state=value_text(parts.of_label.get(cell.state, [cell.state])[0])) for cell in cells]


def _placed(block: Block, rows: list[list[Block]]) -> bool:
    """Put the block beside the last one, or below it; and say whether there was room."""
    if rows and sum(max(map(width, own)) + GAP for own in (*rows[-1], block)) <= WIDTH + GAP:
        rows[-1].append(block)
    elif sum(max(map(len, row)) + 1 for row in rows) < MOST_LINES:
        rows.append([block])
    else:
        return False
    return True


def _abreast(blocks: Sequence[Block]) -> list[str]:
    widths = [max(map(width, block)) + GAP for block in blocks]
    return [
        "".join(line + " " * (own - width(line)) for line, own in zip(lines, widths, strict=True)).rstrip()
        for lines in zip_longest(*blocks, fillvalue="")
    ]


def _blocks(parts: Parts, axes: Axes, stretch: Stretch) -> Iterator[Block]:
    """A line for each state without parts, such as the draw of a start; and then the grids."""
    when = stage_span(stretch.first, stretch.last)
    for label, cell in stretch.cells.items():
        if label not in parts.of_label:
            yield [f"  {when}{', ' * bool(when)}state {clip(label)}: {clip(cell.text, WIDEST_TEXT)}"]
    for panel in panels(parts, axes, stretch):
        if len(texts := {cell.text for cell in panel.cells.values()}) > 1:
            yield from _grids(panel, f"{clip(parts.names[axes.row], 16)} \\ {clip(parts.names[axes.column], 16)}")
        else:
            yield [f"  {panel.title}"] * bool(panel.title) + [f"  always {clip(texts.pop(), WIDEST_TEXT)}"]


def _grids(panel: Panel, corner: str) -> Iterator[Block]:
    """The panel with neighbours that are alike merged; in several pieces, if it is too wide for one."""
    every_row, across = (in_order(place[axis] for place in panel.cells) for axis in (0, 1))
    texts = {place: cell.text for place, cell in panel.cells.items()}
    down = _runs(every_row, [[texts.get((row, column)) for column in across] for row in every_row])
    along = _runs(across, [[texts.get((row, column)) for row in every_row] for column in across])

    def cell(rows: list[Value], some_columns: list[Value]) -> Cell | None:
        own = [panel.cells[row, column] for row in rows for column in some_columns if (row, column) in texts]
        return joined(own) if own else None

    def chance(position: int) -> float:
        return sum(own.chance for run in along if (own := cell(down[position], run)))

    kept = [down[position] for position in sorted(sorted(range(len(down)), key=chance, reverse=True)[:MOST_ROWS])]
    left_out = [f"  and {len(down) - len(kept):,} less likely rows"] * (len(kept) < len(down))
    heads = [corner, *map(_named, kept)]
    table = [[_named(run), *(_text(cell(rows, run)) for rows in kept)] for run in along]
    for piece in _pieces(heads, table):
        lines = columns(list(zip(heads, *piece, strict=True)), left={0}).split("\n")
        yield [f"  {panel.title}"] * bool(panel.title) + lines + left_out


def _runs(values: Sequence[Value], contents: Sequence[object]) -> list[list[Value]]:
    pairs = groupby(zip(values, contents, strict=True), lambda pair: pair[1])
    return [[value for value, _ in run] for _, run in pairs]


def _named(values: Sequence[Value]) -> str:
    return span(list(map(value_text, values)))


def _text(cell: Cell | None) -> str:
    return UNREACHED if cell is None else marked(clip(cell.text, WIDEST_TEXT), cell)


def _pieces(heads: list[str], table: list[list[str]]) -> Iterator[list[list[str]]]:
    """The table's columns, as many at a time as fit beside the heads."""
    piece: list[list[str]] = []
    for column in table:
        if piece and sum(max(map(width, own)) + GAP for own in (heads, *piece, column)) > WIDTH:
            yield piece
            piece = []
        piece.append(column)
    yield piece
