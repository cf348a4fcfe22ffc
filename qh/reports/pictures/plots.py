"""The pictures of a result."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from qh.answers.level import Level
from qh.answers.result import Result
from qh.answers.solution import Solution
from qh.core.errors import InputError, suggest
from qh.core.text import amount, clip, numbers, percent, plural, quote
from qh.reports.pictures.plan_plots import distributions, plan_map
from qh.reports.pictures.style import BLUE, GREY, INK, ORANGE, PALE, drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_COMPARED = 20
MOST_STATES = 70
MOST_STAGES = 10
MOST_ABREAST = 12
MOST_TRANSITIONS = 600
"""Beyond these states, stages, states of one stage and transitions, the process graph is a tangle."""
MOST_STAGES_NAMED = 14
PANELS_ABREAST = 3
UNPROVED = {"label": "not proved efficient", "edgecolors": BLUE, "facecolors": "none"}


def funnel(result: Result) -> Figure:
    """For each level, its band from the best value to the threshold, and the listed solutions in it."""
    with drawing(0.35 + 1.05 * len(result.levels)) as figure:
        counted = any(level.count is not None for level in result.levels)
        widths = (3, 1.15 if counted else 0.01)
        rows = figure.subplots(len(result.levels), 2, squeeze=False, width_ratios=widths, gridspec_kw={"hspace": 0.12})
        widest = max(math.log10(1 + (level.count or 0)) for level in result.levels) or 1.0
        for position, (level, (band, bar)) in enumerate(zip(result.levels, rows, strict=True), 1):
            _band(band, level, [solution.values[level.criterion] for solution in result.solutions])
            within = "" if level.within is None else f", within {level.within}"
            band.set_title(
                f"{position}. {level.sense} {clip(level.criterion)}{within}", loc="left", fontweight="bold", size=10
            )
            bar.set(xlim=(-1, 1), ylim=(-1, 1))
            bar.axis("off")
            if level.count is not None:
                half = max(0.02, math.log10(1 + level.count) / widest)
                bar.fill_between([-half, half], -1, 1, color=PALE, linewidth=0)
                bar.text(0, 0, f"{amount(level.count)} kept", ha="center", va="center")
        figure.legend(*rows[0][0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _band(axes: Any, level: Level, values: list[float]) -> None:
    best = level.optimum or 0.0
    edge = level.threshold if level.threshold is not None else (min if level.sense == "max" else max)([best, *values])
    axes.fill_between([best, edge], -1, 1, color=PALE, linewidth=0, label="the values kept")
    axes.plot(
        values[1:],
        [0] * len(values[1:]),
        "o",
        color=BLUE,
        alpha=0.6,
        label="other listed solutions" if values[1:] else None,
    )
    axes.plot(values[:1], [0] * len(values[:1]), "D", color=ORANGE, markersize=8, label="solution 1")
    texts = numbers([best, edge])
    ticks = {edge: f"{'limit' if level.threshold is not None else 'worst listed'} {texts[1]}", best: f"best {texts[0]}"}
    axes.set_xticks(list(ticks), list(ticks.values()))
    reach = (edge - best) or abs(best) / 100 or 1.0
    axes.set(xlim=(best - 0.12 * reach, best + 1.12 * reach), ylim=(-1, 1), yticks=[])
    axes.spines["left"].set_visible(False)


def tradeoffs(result: Result) -> Figure:
    """The listed solutions on each pair of the first four goals, and only those that are proved efficient filled."""
    goals = [(goal.criterion, f" ({'more' if goal.sense == 'max' else 'less'} is better)") for goal in result.goals]
    others = [(name, "") for name in result.process.criteria if name not in dict(goals)]
    axes_of = goals[:4] if len(goals) > 1 else [*others[:1], *goals][::-1]
    solutions = result.solutions
    series = {clip(name, 22) + hint: np.array([s.values[name] for s in solutions]) for name, hint in axes_of}
    if len(series) == 1:
        series = {"position in the list": np.arange(1, len(solutions) + 1), **series}
    pairs = list(itertools.combinations(series, 2))
    kinds: dict[bool | None, dict[str, Any]] = {
        True: {"label": "efficient", "color": BLUE},
        False: {"label": "dominated", "color": GREY, "marker": "x"},
        None: UNPROVED if len(goals) > 1 else {"label": "listed", "color": GREY},
    }
    rows = math.ceil(len(pairs) / PANELS_ABREAST)
    with drawing(0.4 + (3.0 * rows if len(pairs) > 1 else 3.8)) as figure:
        panels = figure.subplots(rows, min(PANELS_ABREAST, len(pairs)), squeeze=False).ravel()
        for axes, (across, up) in zip(panels, pairs, strict=False):
            x, y = series[across], series[up]
            for efficient, style in kinds.items():
                if (chosen := np.array([s.efficient is efficient for s in solutions])).any():
                    axes.scatter(x[chosen], y[chosen], s=42 if len(x) < 60 else 12, **style)
            axes.scatter(
                x[:1],
                y[:1],
                s=170,
                marker="D",
                facecolors="none",
                edgecolors=ORANGE,
                linewidths=1.6,
                label="solution 1",
            )
            if len(x) <= MOST_COMPARED:
                _number_points(axes, x, y)
            axes.set(xlabel=across, ylabel=up)
            axes.margins(0.14)
            axes.locator_params(nbins=4)
        figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _number_points(axes: Any, x: Any, y: Any) -> None:
    """Number the points in order, where there is room. Points that coincide share a label."""
    numbered: list[int] = []
    for i in range(len(x)):
        if all(abs(x[j] - x[i]) > 0.13 * np.ptp(x) or abs(y[j] - y[i]) > 0.08 * np.ptp(y) for j in numbered):
            twins = np.flatnonzero((x == x[i]) & (y == y[i])) + 1
            text = ",".join(map(str, twins[:2])) + "+" * (len(twins) > 2)
            axes.annotate(text, (x[i], y[i]), xytext=(7, 6), textcoords="offset points", size=8.5)
            numbered.append(i)


def plans(result: Result) -> Figure:
    """Stage by stage, where each listed solution leaves solution 1: for strategies, with what probability."""
    arrays, solutions = result.process.arrays, result.solutions[:MOST_COMPARED]
    apart = np.full((len(solutions), len(arrays.stages)), np.nan)
    words: dict[tuple[int, int], str] = {}
    listed = [solution.decisions.on_table() for solution in solutions]
    for i, decisions in enumerate(listed):
        indices = decisions.indices
        stage = arrays.stage_of[arrays.graph.state_of[indices]]
        own = ~np.isin(indices, listed[0].indices)
        apart[i, : stage[-1] + 1] = np.bincount(stage, decisions.occupancy * own)
        for t in range(stage[-1] + 1) if len(arrays.stages) <= MOST_STAGES_NAMED else ():
            words[i, t] = " ".join(arrays.decision_labels[indices[stage == t]])
    room = 96 // len(arrays.stages)
    if arrays.stochastic and any(len(text) > room for text in words.values()):
        words = {cell: percent(apart[cell]) if apart[cell] >= 1e-4 else "<0.01%" for cell in words if apart[cell]}
    from matplotlib.colors import LinearSegmentedColormap

    with drawing(1.2 + 0.3 * len(solutions)) as figure:
        axes = figure.subplots()
        colours = LinearSegmentedColormap.from_list("apart", ["#fde3cd", "#f0924a"]).with_extremes(under=PALE)
        edges = {"edgecolors": "white", "linewidth": 1.5} if len(arrays.stages) <= 60 else {"rasterized": True}
        shades = np.where(apart == 0, -1.0, apart / (np.nanmax(apart) or 1.0))
        axes.pcolormesh(shades, cmap=colours, vmin=0, vmax=1, **edges)
        for (i, t), text in words.items():
            axes.text(t + 0.5, i + 0.5, clip(text, room), ha="center", va="center", size=8.5)
        shown = range(0, len(arrays.stages), math.ceil(len(arrays.stages) / MOST_STAGES_NAMED))
        axes.set_xticks([t + 0.5 for t in shown], [clip(arrays.stages[t], 10) for t in shown])
        axes.set_yticks(np.arange(len(solutions)) + 0.5, [f"#{i + 1}" for i in range(len(solutions))])
        axes.set(xlabel="stage", ylim=(len(solutions), 0))
        axes.tick_params(length=0)
        axes.spines[:].set_visible(False)
        keys = [axes.fill([], [], color=colour)[0] for colour in (PALE, "#f0924a")]
        differs = "differs (darker, or a higher %: more likely to come up)" if arrays.stochastic else "differs"
        figure.legend(keys, ["as solution 1", differs], loc="outside lower center", ncols=2)
    return figure


def small_enough(result: Result) -> bool:
    """Whether the process graph can be read."""
    arrays = result.process.arrays
    if arrays.endless is not None:
        return False
    crowded = np.diff(arrays.first_state).max() > MOST_ABREAST or arrays.n_transitions > MOST_TRANSITIONS
    return arrays.n_states <= MOST_STATES and len(arrays.stages) <= MOST_STAGES and not crowded


def process(result: Result) -> Figure:
    """The states and transitions, with those of solution 1 drawn over them."""
    if not small_enough(result):
        raise InputError(
            f"A process of {plural(result.process.n_states, 'state')} is too large to draw. Plot `map` instead."
        )
    arrays, graph = result.process.arrays, result.process.arrays.graph
    chosen = result.solutions[0].decisions.on_table()
    sizes = np.diff(arrays.first_state)
    x = np.append(arrays.stage_of, len(sizes))
    y = np.append(
        (sizes[arrays.stage_of] - 1) / 2 - (np.arange(arrays.n_states) - arrays.first_state[arrays.stage_of]), 0
    )
    by_state = itertools.groupby(chosen.indices.tolist(), graph.state_of.__getitem__)
    taken = {int(state): " or ".join(arrays.decision_labels[list(own)]) for state, own in by_state}
    flow = np.zeros(arrays.n_decisions)
    flow[chosen.indices] = chosen.occupancy
    room = 80 // (len(sizes) + 1)
    with drawing(1.2 + 0.62 * sizes.max()) as figure:
        axes = figure.subplots()
        for decision, target, chance in zip(graph.decision_of, graph.target, graph.probability, strict=True):
            ends, weight = [graph.state_of[decision], target], flow[decision] * chance
            xs = (
                x[ends]
                if target < arrays.n_states or x[ends[0]] == len(sizes) - 1
                else x[ends[0]] + np.array([0, 0.45])
            )
            ys = y[ends] if xs[1] == x[target] else y[ends[0]] - np.array([0, 0.3])
            style = (
                {"color": ORANGE, "linewidth": 1 + 3 * weight, "zorder": 2}
                if flow[decision]
                else {"color": "#c9cfd5", "linewidth": 0.7, "zorder": 1}
            )
            axes.plot(xs, ys, marker="s" if xs[1] != x[target] else "", markevery=[1], markersize=4, **style)
        for s, name in enumerate([*arrays.state_labels, "end"]):
            if s < arrays.n_states and arrays.passing[arrays.first_decision[s]]:
                continue
            box = {"boxstyle": "round,pad=0.3", "facecolor": "white", "edgecolor": ORANGE if s in taken else GREY}
            text = clip(name, room) + (f"\n→ {clip(taken[s], room)}" if s in taken else "")
            axes.text(
                x[s], y[s], text, ha="center", va="center", bbox=box, size=8.5, color=INK if s in taken else "#5d6770"
            )
        axes.set_xticks(range(len(sizes)), [clip(stage, 10) for stage in arrays.stages])
        axes.set(xlabel="stage", yticks=[], xlim=(-0.5, len(sizes) + 0.4), ylim=(-sizes.max() / 2, sizes.max() / 2))
        axes.spines["left"].set_visible(False)
    return figure


PICTURES: dict[str, Callable[[Result], Figure]] = {
    "tradeoffs": tradeoffs,
    "funnel": funnel,
    "plans": plans,
    "process": process,
    "map": lambda result: plan_map(result.solutions[0]),
    "distribution": lambda result: distributions(result.solutions[0]),
}
Kind = Literal["tradeoffs", "funnel", "plans", "process", "map", "distribution"]


def plot(result: Result | Solution, kind: Kind | None = None) -> Figure:
    """A picture of a result, as a matplotlib figure: by default its `tradeoffs`. It needs the `plot` extra.

    `map` and `distribution` show the first solution, or any one that is given in place of the result.
    """
    if kind is not None and kind not in PICTURES:
        raise InputError(f"There is no picture {quote(kind)}. {suggest(str(kind), PICTURES)}")
    if isinstance(result, Solution):
        if kind not in (None, "map", "distribution"):
            raise InputError(f"{quote(kind)} is a picture of a whole result. A solution has `map` and `distribution`.")
        return distributions(result) if kind == "distribution" else plan_map(result)
    if not isinstance(result, Result) or not result.solutions:
        raise InputError("There is nothing to draw. Give a solution, or a result that lists one.")
    if kind in ("plans", "process") and result.process.arrays.endless is not None:
        raise InputError(f"{quote(kind)} is drawn stage by stage, and this process has no horizon. Plot `map` instead.")
    return PICTURES[kind or "tradeoffs"](result)
