"""The pictures of one solution: its map, and the distributions of its totals."""

from __future__ import annotations

import math
import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.answers.decisions import Decision, cells_by_stage
from qh.answers.solution import Solution
from qh.answers.stationary import as_shares
from qh.answers.text.panels import SAMPLE, axes_of, in_order, panels, stretches, value_text
from qh.core.moves import TINY
from qh.core.text import clip, percent
from qh.reports.pictures.labels import Ordered, ordered
from qh.reports.pictures.style import BLUE, FADES, GREY, ORANGE, PALETTE, SCALE, drawing
from qh.reports.study.histogram import histogram, varies

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_ROWS = 150
"""More states than this would get less than a line of pixels each."""
MOST_WRITTEN_ROWS = 24
LETTERS_ACROSS = 90
"""About how many small letters fit across a picture."""
MOST_TICKS = 14
PANELS_ABREAST = 3
MOST_PANELS = 12
PANEL_HEIGHT = 2.0
PANEL_ROWS = 12
"""A panel of so many rows has room for words in its cells."""
CAPTION_LETTERS = 44


def has_grid(own: Solution) -> bool:
    """Whether the plan is drawn as a grid of one part by another. A path is a line, whatever its states are."""
    parts = own.decisions.arrays.parts
    return parts is not None and len(parts.names) > 1 and varies(own)


def plan_map(solution: Solution, besides: Sequence[str] = ()) -> Figure:
    """Coloured by decision and faded where rarely reached. The colours allow for the decisions of a map `besides`."""
    by_parts = has_grid(solution) and not solution.decisions[0].so_far
    return _part_grids(solution, besides) if by_parts else _stages_by_states(solution, besides)


def _part_grids(solution: Solution, besides: Sequence[str]) -> Figure:
    """The first panels of one part by another."""
    parts, stages = solution.decisions.arrays.parts, list(cells_by_stage(solution.decisions.shown))
    assert parts is not None
    order = axes_of(parts, stages[:SAMPLE])
    every = [panel for stretch in stretches(stages) for panel in panels(parts, order, stretch)]
    shown = every[:MOST_PANELS]
    placed = [(panel, *item) for panel in shown for item in panel.cells.items()]
    down, across = (in_order(place[axis] for _, place, _ in placed) for axis in (0, 1))
    rows = math.ceil(len(shown) / PANELS_ABREAST)
    with drawing(0.5 + PANEL_HEIGHT * rows) as figure:
        grid = figure.subplots(rows, min(len(shown), PANELS_ABREAST), squeeze=False, sharex=True, sharey=True).ravel()
        colours = iter(_colours(figure, grid, [cell.text for *_, cell in placed], besides))
        for axes, panel in zip(grid, shown, strict=False):
            image = np.zeros((len(down), len(across), 4))
            for (row, column), cell in panel.cells.items():
                y, x = down.index(row), across.index(column)
                image[y, x] = next(colours) * [1, 1, 1, 1 - FADES[-1][1] * cell.rare]
                if len(cell.text) * len(across) * PANELS_ABREAST <= LETTERS_ACROSS and len(down) <= PANEL_ROWS:
                    axes.text(x, y, clip(cell.text), ha="center", va="center", size=7)
            axes.imshow(image, origin="lower", aspect="auto", interpolation="none")
            axes.set_title(panel.title, size=9)
        for axes in grid[len(shown) :]:
            axes.set_visible(False)
        _name_ticks(grid[0].xaxis, list(map(value_text, across)))
        _name_ticks(grid[0].yaxis, list(map(value_text, down)))
        figure.supxlabel(clip(parts.names[order.column]), size=10)
        figure.supylabel(clip(parts.names[order.row]), size=10)
        more = f" The first {len(shown)} of {len(every):,} grids." * (len(shown) < len(every))
        figure.suptitle(f"Faded: rarely reached. Blank: never reached.{more}", size=9)
    return figure


def _stages_by_states(solution: Solution, besides: Sequence[str]) -> Figure:
    """A path is drawn as a timeline."""
    visits: Counter[str] = Counter()
    every = solution.decisions[:]
    if solution.decisions.arrays.endless is not None:
        shares = as_shares(solution.decisions.shown.occupancy).tolist()
        every = tuple(Decision("any", *step[1:3], max(share, TINY)) for step, share in zip(every, shares, strict=True))
    for step in every:
        visits[step.state] += step.probability or 1.0  # type: ignore[assignment]
    path = not varies(solution)
    states = ordered(state for state, _ in visits.most_common(None if path else MOST_ROWS))
    if path and (states.amounts is None or len(visits) == len(every)):
        states = Ordered(list(visits), None)  # as they are visited: numbers that never recur are only names
    row = states.positions
    arrays = solution.decisions.arrays
    column = {stage: t for t, stage in enumerate([every[0].stage] if arrays.endless else arrays.stages)}
    steps = [step for step in every if step.state in row]
    x, y = np.array([(column[step.stage], row[step.state]) for step in steps]).T
    stages = list(column)[: x.max() + 1]
    with drawing(1.6 + min(4.4, 0.3 * len(row))) as figure:
        axes = figure.subplots()
        colours = _colours(figure, axes, [step.decision for step in steps], besides)
        if path and states.amounts is not None:
            y = np.array(states.amounts)[y]
        else:
            _name_ticks(axes.yaxis, states.labels)
            axes.set(ylim=(-0.5, len(row) - 0.5))
        if path:
            axes.plot(x, y, color=GREY, linewidth=min(1.2, LETTERS_ACROSS / len(x)), zorder=1)
            axes.scatter(x, y, c=colours, s=max(4, min(220, 4_000 / len(x))), clip_on=False, zorder=2)
            shown = list(range(len(steps)))
        else:
            shown = _fill_cells(axes, steps, x, y, colours)
            left_out = f"; the {len(visits) - len(row):,} least visited states are left out" * (len(visits) > len(row))
            note = f"Faded: reached less than {percent(FADES[-1][0])} of the time. Blank: never reached{left_out}."
            axes.set_title(note, loc="left", size=9)
        if len(row) <= MOST_WRITTEN_ROWS and max(len(s.decision) for s in steps) * len(stages) <= LETTERS_ACROSS:
            for i in shown:
                axes.text(x[i], y[i], clip(steps[i].decision), ha="center", va="center", size=8.5)
        _name_ticks(axes.xaxis, stages)
        axes.set(xlabel="stage", ylabel="state", xlim=(-0.5, len(stages) - 0.5))
    return figure


def _colours(figure: Figure, axes: Any, taken: Sequence[str], besides: Sequence[str]) -> Any:
    """Each decision's colour as red, green, blue and opacity. The figure gets the key to them."""
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import LinearSegmentedColormap, Normalize, to_rgba_array

    decisions = ordered([*besides, *taken])
    position = decisions.positions
    codes = np.array([position[label] for label in taken])
    if (amounts := decisions.scale) is not None:
        scale = ScalarMappable(Normalize(amounts[0], amounts[-1]), LinearSegmentedColormap.from_list("scale", SCALE))
        figure.colorbar(scale, ax=axes, label="decision")
        return scale.to_rgba(np.array(amounts)[codes])
    if len(position) <= len(PALETTE):
        keys = [figure.axes[0].fill([], [], color=colour)[0] for colour in PALETTE[: len(position)]]
        figure.legend(keys, [clip(label, 24) for label in position], title="decision", loc="outside right upper")
    return to_rgba_array(list(PALETTE))[codes % len(PALETTE)]


def _fill_cells(axes: Any, steps: Sequence[Decision], x: Any, y: Any, colours: Any) -> list[int]:
    """Colour each cell by its likeliest step, and give those steps. A strategy with memory has several in a cell."""
    chances = np.array([step.probability for step in steps], dtype=float)
    likeliest = {(x[i], y[i]): i for i in chances.argsort(kind="stable").tolist()}
    shown = list(likeliest.values())
    reached = np.zeros((y.max() + 1, x.max() + 1))
    np.add.at(reached, (y, x), chances)
    image = np.zeros((*reached.shape, 4))
    image[y[shown], x[shown]] = colours[shown]
    image[..., 3] *= 1 - np.select([reached < below for below, _ in FADES], [fade for _, fade in FADES])
    axes.imshow(image, origin="lower", aspect="auto", interpolation="none")
    return shown


def _name_ticks(axis: Any, labels: Sequence[object]) -> None:
    shown = range(0, len(labels), math.ceil(len(labels) / MOST_TICKS))
    axis.set_ticks(shown, [clip(labels[position], 12) for position in shown])


def distributions(solution: Solution) -> Figure:
    """For each criterion, how likely each total is."""
    names = solution.decisions.arrays.criteria
    rows, abreast = math.ceil(len(names) / PANELS_ABREAST), min(PANELS_ABREAST, len(names))
    found = [solution.distribution(name) for name in names]
    bars = [histogram(distribution) for distribution in found]
    with drawing(0.4 + 3.0 * rows) as figure:
        for position, (distribution, own) in enumerate(zip(found, bars, strict=True), 1):
            axes = figure.add_subplot(rows, abreast, position)
            axes.bar(own.totals, [100 * chance for chance in own.chances], 0.9 * own.width, color=BLUE)
            mean = axes.axvline(distribution.mean, color=ORANGE, linestyle=":", linewidth=2)
            axes.set(xlabel=clip(distribution.criterion), ylabel="chance (%)")
            axes.set_title(textwrap.fill(own.caption, CAPTION_LETTERS * PANELS_ABREAST // abreast), loc="left", size=8)
            axes.locator_params(nbins=5)
        figure.legend([mean], ["the mean"], loc="outside lower center")
    return figure
