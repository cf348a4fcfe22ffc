"""The trade between a rule's length and its worth."""

from __future__ import annotations

from typing import TYPE_CHECKING

from qh.answers.rules import Rules
from qh.core.text import clip
from qh.reports.pictures.style import BLUE, GREY, ORANGE, PALE, drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_GOALS = 3


def lines_against_values(answer: Rules) -> Figure:
    """For each of the first goals, the rules' values by their number of lines, with the band and the best strategy."""
    from matplotlib.ticker import MaxNLocator

    assert answer.strategy is not None, "there are rules"
    levels, sizes = answer.levels[:MOST_GOALS], [len(rule.lines) for rule in answer.rules]
    with drawing(3.0) as figure:
        for axes, level in zip(figure.subplots(1, len(levels), squeeze=False)[0], levels, strict=True):
            values = [rule.values[level.criterion] for rule in answer.rules]
            if level.threshold is not None:
                axes.axhspan(level.threshold, level.optimum, color=PALE, label="within the tolerance")
            axes.axhline(answer.strategy.values[level.criterion], color=GREY, linestyle="--", label="with no rule")
            axes.plot(sizes, values, "o" if answer.lines else "o-", color=BLUE, label="rules")
            axes.plot(sizes[-1], values[-1], "o", color=ORANGE, markersize=9, label="recommended")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
            axes.set(xlabel="lines", xlim=(min(sizes) - 0.5, max(sizes) + 0.5))
            axes.set_title(f"{level.sense} {clip(level.criterion, 30)}", size=10)
        figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
