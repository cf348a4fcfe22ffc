"""Several solutions side by side: their values, and where they differ."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qh.answers.layout import WIDTH, columns, width
from qh.answers.solution import Solution
from qh.core.goals import Goal
from qh.core.text import clip, number, numbers

MOST_DIFFERENCES = 15
MOST_COMPARED = 20
MOST_INLINE = 10
WIDEST_INLINE = 56
"""Longer plans than these, in decisions and in characters, do not fit beside their values."""
NUMBER_COLUMNS = 18
"""The width of what stands before a solution's differences."""


def solutions_table(solutions: Sequence[Solution], goals: Sequence[Goal]) -> str:
    rows = solution_rows(solutions, goals)
    return columns(rows, left=range(1 + (solutions[0].rank is not None) + len(solutions[0].values), len(rows[0])))


def solution_rows(solutions: Sequence[Solution], goals: Sequence[Goal]) -> list[tuple[str, ...]]:
    """One row a solution, with the goals' criteria first."""
    names = list(dict.fromkeys([*(goal.criterion for goal in goals), *solutions[0].values]))
    table = [["#", *map(str, range(1, len(solutions) + 1))]]
    if solutions[0].rank is not None:
        table.append(["rank", *(str(solution.rank) for solution in solutions)])
    table += [[clip(name, 24), *numbers([s.values[name] for s in solutions])] for name in names]
    if any(solution.efficient is not None for solution in solutions):
        table.append(["efficient", *(_efficiency(solution, solutions, names) for solution in solutions)])
    if fits_inline(solutions):
        table.append(["decisions", *map(_inline, solutions)])
    return list(zip(*table, strict=True))


def _efficiency(solution: Solution, listed: Sequence[Solution], names: Sequence[str]) -> str:
    better = solution.dominated_by
    if better is None:
        return "yes" if solution.efficient else "unknown"
    for position, other in enumerate(listed, 1):
        if other.decisions is better.decisions:
            return f"no: #{position} beats it"
    return f"no: ({', '.join(number(better.values[name]) for name in names)}) beats it"


def _inline(solution: Solution) -> str:
    """`state:decision`, stage by stage."""
    stages: dict[object, list[str]] = {}
    for step in solution.decisions:
        stages.setdefault(step.stage, []).append(f"{clip(step.state)}:{clip(step.decision)}")
    return " > ".join(" ".join(steps) for steps in stages.values())


def fits_inline(solutions: Sequence[Solution]) -> bool:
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
    first = solutions[0].decisions
    arrays, graph = first.arrays, first.arrays.graph
    usual = np.full(graph.n_states, -1)
    usual[graph.state_of[first.indices]] = first.indices
    rows = [["#", "changes", "decisions that solution 1 does not take"]]
    for position, solution in enumerate(solutions[1:MOST_COMPARED], 2):
        decisions = solution.decisions
        states = graph.state_of[decisions.indices]
        own = np.flatnonzero(usual[states] != decisions.indices)
        # A changed start or decision is the cause; decisions in states that solution 1 never reaches follow from it.
        follows = (states[own] >= graph.n_starts) & (usual[states[own]] < 0)
        shown = own[np.lexsort((-decisions.occupancy[own], follows))[:MOST_DIFFERENCES]]
        words: list[str] = []
        for step, instead in zip(decisions.at(shown), usual[states[shown]].tolist(), strict=True):
            word = f"stage {clip(step.stage, 20)}, state {clip(step.state, 24)}: {clip(step.decision, 24)}"
            word += "" if instead < 0 else f" (not {clip(arrays.decision_labels[instead], 24)})"
            if words and width("; ".join([*words, word])) > WIDTH - NUMBER_COLUMNS:
                break
            words.append(word)
        rows.append([str(position), f"{len(own):,}", "; ".join(words + ["..."] * (len(words) < len(own)))])
    return rows
