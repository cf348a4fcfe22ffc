"""The answer of `sweep`: its table and its plot."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qh.answers.printable import free_name
from qh.answers.solution import Solution
from qh.core.text import amount, clip, numbers
from qh.experiments.rows import Experiment
from qh.reports.pictures.style import BLUE, GREY, drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

NAME_LENGTH = 20
PANELS_IN_A_ROW = 3
PANEL_INCHES = 2.9
LEGEND_INCHES = 0.6
MOST_TICKS = 7
MOST_NAMED_LINES = 10
"""More lines than there are colours are all grey, and have no legend."""


@dataclass(frozen=True, repr=False)
class Sweep(Experiment):
    """One row a grid point, with the values of the first solution that `solve` would list there."""

    solutions: tuple[Solution | None, ...]
    """Each row's recommended solution."""
    _criteria: tuple[str, ...]
    _method = "sweep"
    _title = "Tolerance sweep"
    _caption = "The recommended solution's value on each goal, as the tolerances change."

    def _column(self, name: str) -> list[Any]:
        return [row[free_name(name, self._criteria)] for row in self.rows]

    def _tables(self) -> dict[str, list[list[str]]]:
        names = [goal.criterion for goal in self.goals]
        table = [[f"{clip(name, NAME_LENGTH)} within", *self._column(f"within_{name}")] for name in names]
        table += [[clip(name, NAME_LENGTH), *numbers([row[name] for row in self.rows])] for name in names]
        table.append(["plan", *(str(plan or "-") for plan in self._column("plan"))])
        table.append(["solutions", *("-" if count is None else amount(count) for count in self._column("count"))])
        table += [[name, *(cell or "-" for cell in self._column(name))] for name in ("status", "check")]
        return {
            "The recommendation at each point; rows with one plan number share it": [
                list(row) for row in zip(*table, strict=True)
            ]
        }

    def plot(self) -> Figure:
        """Each goal's value against the first tolerance that varies, with a line for each setting of the others."""
        names = [goal.criterion for goal in self.goals]
        grid = [self._column(f"within_{name}") for name in names]
        varying = [i for i, column in enumerate(grid) if len(set(column)) > 1] or [0]
        across = list(dict.fromkeys(grid[varying[0]]))
        lines: dict[str, list[int]] = {}
        for n in range(len(self.rows)):
            lines.setdefault(
                ", ".join(f"{clip(names[i], NAME_LENGTH)} within {grid[i][n]}" for i in varying[1:]), []
            ).append(n)
        rows = math.ceil(len(names) / PANELS_IN_A_ROW)
        with drawing(LEGEND_INCHES + PANEL_INCHES * rows) as figure:
            panels = [figure.add_subplot(rows, min(PANELS_IN_A_ROW, len(names)), i + 1) for i in range(len(names))]
            for axes, goal in zip(panels, self.goals, strict=True):
                style: dict[str, Any] = (
                    {"color": BLUE} if len(lines) == 1 else {"color": GREY} if len(lines) > MOST_NAMED_LINES else {}
                )
                drawn = [
                    axes.plot(
                        [self.rows[n][goal.criterion] if self.solutions[n] else math.nan for n in members],
                        marker=marker,
                        **style,
                    )[0]
                    for members, marker in zip(lines.values(), itertools.cycle("osD^v"), strict=False)
                ]
                shown = range(0, len(across), math.ceil(len(across) / MOST_TICKS))
                axes.set_xticks(shown, [across[i] for i in shown])
                axes.set(
                    xlabel=f"tolerance on {clip(names[varying[0]], NAME_LENGTH)}",
                    title=f"{goal.sense} {clip(goal.criterion, NAME_LENGTH)}",
                )
            if 1 < len(lines) <= MOST_NAMED_LINES:
                figure.legend(drawn, list(lines), loc="outside lower center", ncols=3 if len(varying) == 2 else 2)
        return figure
