"""Several solutions side by side: their values, and where they differ."""

from __future__ import annotations

from collections.abc import Sequence

from qh.answers.comparing.departures import departures
from qh.answers.routes import WIDEST_ROUTE, route_text
from qh.answers.so_far import situation
from qh.answers.solution import Solution
from qh.answers.text.digits import column
from qh.answers.text.layout import WIDTH, columns, width
from qh.core.goals import Goal
from qh.core.text import clip, percent

MOST_COMPARED = 20
MOST_INLINE = 10
WIDEST_INLINE = 56
"""Longer plans than these, in decisions and in characters, do not fit beside their values."""
NUMBER_COLUMNS = 18
"""The width of what stands before a solution's differences."""


def solutions_table(solutions: Sequence[Solution], goals: Sequence[Goal], efficiency: bool = False) -> str:
    figures, words = _figures(solutions, goals), _words(solutions, goals, efficiency)
    return columns(list(zip(*figures, *words, strict=True)), left=range(len(figures), len(figures) + len(words)))


def solution_rows(
    solutions: Sequence[Solution], goals: Sequence[Goal], efficiency: bool = False
) -> list[tuple[str, ...]]:
    """One row a solution. With `efficiency`, that column is there even if it is `unknown` throughout."""
    return list(zip(*_figures(solutions, goals), *_words(solutions, goals, efficiency), strict=True))


def _criteria(solutions: Sequence[Solution], goals: Sequence[Goal]) -> list[str]:
    """The goals' criteria, and then the others."""
    return list(dict.fromkeys([*(goal.criterion for goal in goals), *solutions[0].values]))


def _figures(solutions: Sequence[Solution], goals: Sequence[Goal]) -> list[list[str]]:
    """The columns of numbers, each under its heading."""
    table = [["#", *map(str, range(1, len(solutions) + 1))]]
    if solutions[0].rank is not None:
        table.append(["rank", *(str(solution.rank) for solution in solutions)])
    if solutions[-1].distance is not None:
        table.append(["distance", *(percent(solution.distance) for solution in solutions)])
    for name in _criteria(solutions, goals):
        table.append([clip(name, 24), *column([solution.values[name] for solution in solutions])])
    return table


def _words(solutions: Sequence[Solution], goals: Sequence[Goal], efficiency: bool) -> list[list[str]]:
    """The columns of text, each under its heading."""
    table, names = [], _criteria(solutions, goals)
    if efficiency or any(solution.efficient is not None for solution in solutions):
        table.append(["efficient", *(_efficiency(solution, solutions, names) for solution in solutions)])
    if fits_inline(solutions):
        table.append(["route" if solutions[0].route else "decisions", *map(_inline, solutions)])
    return table


def _efficiency(solution: Solution, listed: Sequence[Solution], names: Sequence[str]) -> str:
    better = solution.dominated_by
    if better is None:
        return "yes" if solution.efficient else "unknown"
    for position, other in enumerate(listed, 1):
        if other.decisions is better.decisions:
            return f"no: #{position} beats it"
    values = (column([better.values[name], solution.values[name]])[0] for name in names)
    return f"no: ({', '.join(values)}) beats it"


def _inline(solution: Solution) -> str:
    """`state:decision`, stage by stage; or a route's nodes."""
    if solution.decisions.arrays.network is not None:
        return route_text(solution.decisions.arrays, solution.decisions.indices)
    stages: dict[object, list[str]] = {}
    for step in solution.decisions:
        stages.setdefault(step.stage, []).append(f"{situation(step.state, step.so_far, 40)}:{clip(step.decision)}")
    return " > ".join(" ".join(steps) for steps in stages.values())


def fits_inline(solutions: Sequence[Solution]) -> bool:
    if solutions and solutions[0].decisions.arrays.network is not None:
        return all(width(_inline(solution)) <= WIDEST_ROUTE for solution in solutions)
    return all(
        len(solution.decisions) <= MOST_INLINE and width(_inline(solution)) <= WIDEST_INLINE for solution in solutions
    )


def differences(solutions: Sequence[Solution]) -> str:
    if len(solutions) < 2:
        return ""
    rest = len(solutions) - MOST_COMPARED
    more = f"\n  --out or --json gives the decisions of the other {rest:,}." if rest > 0 else ""
    return f"Where the others differ from solution 1\n{columns(difference_rows(solutions), left={2})}{more}"


def difference_rows(solutions: Sequence[Solution]) -> list[list[str]]:
    """For each later solution, the decisions that it takes and the first one does not."""
    rows = [["#", "changes", "decisions that solution 1 does not take"]]
    for position, solution in enumerate(solutions[1:MOST_COMPARED], 2):
        changes, words = departures(solution, solutions[0], WIDTH - NUMBER_COLUMNS)
        rows.append([str(position), f"{changes:,}", words])
    return rows
