"""Fans: how far the runs of a plan spread, stage by stage."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qh.answers.runs import Runs
from qh.core.ragged import Floats
from qh.core.text import clip
from qh.reports.pictures.style import BLUE, ORANGE, PALE, drawing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SHARES = (0.05, 0.25, 0.5, 0.75, 0.95)
PATHS = 3
MOST_POINTS = 120
MOST_FANS = 12
ABREAST = 3
INNER = "#a9c9e8"


class Fan(NamedTuple):
    """One quantity at some of the stages. Where no run has it, there is NaN."""

    title: str
    positions: list[int]
    """Among the stages."""
    quantiles: Floats
    """`SHARES` by positions."""
    paths: Floats
    """The first runs by positions."""


def quantities(runs: Runs) -> Iterator[tuple[str, Iterator[Floats]]]:
    """The numeric parts, and the running totals whose outcomes are known: each with its values by stage and run."""
    table = runs.table
    yield from ((name, runs.part(name)) for name in (table.parts.numeric if table.parts else ()))
    yield from ((f"total {name}", runs.running_totals(name)) for name in table.criteria if name not in table.averaged)


def fan_of(title: str, by_stage: Iterable[Floats], stages: int) -> Fan:
    positions = np.unique(np.linspace(0, stages - 1, min(stages, MOST_POINTS)).round().astype(int)).tolist()
    quantiles, paths, wanted = [], [], set(positions)
    for values in (values for position, values in enumerate(by_stage) if position in wanted):
        known = values[~np.isnan(values)]
        quantiles.append(np.quantile(known, SHARES, method="inverted_cdf") if len(known) else [np.nan] * len(SHARES))
        paths.append(values[:PATHS].copy())
    return Fan(title, positions, np.array(quantiles).T, np.array(paths).T)


def fan_chart(fans: list[Fan], stages: list[str]) -> Figure:
    """The fans side by side. `stages` are the labels of all the stages."""
    abreast = 2 if len(fans) == 4 else min(len(fans), ABREAST)
    down = math.ceil(len(fans) / abreast)
    with drawing(0.5 + 2.3 * down) as figure:
        for number, fan in enumerate(fans, 1):
            _draw(figure.add_subplot(down, abreast, number), fan, stages)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _draw(axes: Axes, fan: Fan, stages: list[str]) -> None:
    lowest, low, median, high, highest = fan.quantiles
    at, marker = np.array(fan.positions, dtype=float), ""
    if len(stages) == 1:  # a band needs a width
        at, marker = np.array([-0.3, 0.3]), "."
        lowest, low, median, high, highest = fan.quantiles.repeat(2, axis=1)
    axes.fill_between(at, lowest, highest, color=PALE, linewidth=0, label="9 runs in 10")
    axes.fill_between(at, low, high, color=INNER, linewidth=0, label="half of the runs")
    axes.plot(at, median, color=BLUE, linewidth=2, label="the median")
    for number, path in enumerate(fan.paths):
        label = "single runs" if number == 0 else None
        axes.plot(fan.positions, path, color=ORANGE, linewidth=0.8, alpha=0.7, marker=marker, label=label)
    labels = [clip(stage, 10) for stage in stages]
    ticks = range(0, len(labels), math.ceil(len(labels) / (7 if max(map(len, labels)) <= 3 else 3)))
    axes.set_xticks(ticks, [labels[position] for position in ticks])
    axes.set_xlabel("stage")
    axes.set_title(clip(fan.title, 30), size=10)
