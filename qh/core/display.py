"""Results as text for a planner: the funnel, the solutions, where they differ, and what is proved."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from qh.core.goals import Goal
from qh.core.text import amount, clip, columns, number, numbers, percent, plural, width

if TYPE_CHECKING:
    from qh.core.results import Level, Result
    from qh.core.solutions import Decision, Solution

WIDTH = 100
MOST_DECISIONS = 24
MOST_DIFFERENCES = 15
MOST_COMPARED = 20


def result_text(result: Result) -> str:
    """Everything that `rank`, `solve` and `front` print."""
    parts = []
    if result.constraints:
        parts.append(paragraph("Subject to " + "; ".join(clip(text, 80) for text in result.constraints) + "."))
    if result.levels:
        parts.append(funnel(result.levels))
    if result.solutions:
        noun = "point" if result.method == "front" else "solution"
        order = result.goals[-1 if result.method == "solve" else 0].criterion
        heading = f"{plural(len(result.solutions), noun)}, best {clip(order)} first"
        parts.append(f"{heading}\n{solutions_table(result.solutions, result.goals)}")
        if not _fits_inline(result.solutions):
            parts += [f"Solution 1\n{decisions_table(result.solutions[0])}", differences(result.solutions)]
    if result.states:
        rows = [[clip(state.stage), clip(state.state), ", ".join(numbers(state.values))] for state in result.states]
        parts.append("The first values of each state\n" + columns([["stage", "state", "values"], *rows], left={1, 2}))
    parts.append(closing(*result.notices, verdict(result), check_verdict(result.check, result.check_reason)))
    return "\n\n".join(filter(None, parts))


def paragraph(text: str) -> str:
    return textwrap.fill(text, WIDTH, break_on_hyphens=False, break_long_words=False)


def closing(*sentences: str) -> str:
    return "\n".join(map(paragraph, sentences))


def verdict(result: Result) -> str:
    """What is proved, in a sentence."""
    if result.status == "optimal":
        rest = ", and no other solution qualifies" if result.complete else "; the list is cut at its limit"
        if result.method == "front" and result.complete:
            rest = ", and the front is complete"
        return f"Status: optimal. All of this is proved{rest}."
    return {
        "within_gap": "Status: within_gap. The values are proved only up to the bounds shown.",
        "stopped": "Status: stopped. This is a partial answer: what was found, with its proved bounds.",
        "infeasible": "Status: infeasible. No solution meets the side constraints.",
        "failed": "Status: failed. Do not rely on this answer being the best or complete.",
    }[result.status]


def check_verdict(check: str, reason: str) -> str:
    """The outcome of the cross-check, in a sentence."""
    word = "THE ENGINES DISAGREE" if check == "disagree" else check
    return f"Cross-check: {word} ({reason})."


def funnel(levels: Sequence[Level]) -> str:
    return columns(funnel_rows(levels), left={1})


def funnel_rows(levels: Sequence[Level]) -> list[list[str]]:
    """One row a level. Bounds are shown only if some optimum is not proved."""
    rows = [["level", "goal", "best", "bound", "gap", "tolerance", "keeps", "solutions"]]
    for position, level in enumerate(levels, 1):
        best, bound, threshold = numbers([level.optimum, level.bound, level.threshold])
        keeps = "all" if level.threshold is None else f"{'>=' if level.sense == 'max' else '<='} {threshold}"
        count = "not counted" if level.count is None else amount(level.count)
        goal = f"{level.sense} {clip(level.criterion)}"
        rows.append([str(position), goal, best, bound, percent(level.gap), str(level.within or "-"), keeps, count])
    if all(level.bound == level.optimum for level in levels):
        rows = [row[:3] + row[5:] for row in rows]
    return rows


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
    if _fits_inline(solutions):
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


def _fits_inline(solutions: Sequence[Solution]) -> bool:
    return all(len(solution.decisions) <= 10 and width(_inline(solution)) <= 56 for solution in solutions)


def _chance(step: Decision) -> list[str]:
    return [] if step.probability is None else [percent(step.probability, 3)]


def _likeliest(steps: Sequence[Decision], most: int) -> list[int]:
    """The positions of the steps most worth showing, in stage order."""
    return sorted(sorted(range(len(steps)), key=lambda i: -(steps[i].probability or 1))[:most])


def _left_out(steps: Sequence[Decision], shown: int, noun: str) -> str:
    if shown == len(steps):
        return ""
    which = "first" if steps[0].probability is None else "likeliest"
    return f"\n  The {which} {shown} of {plural(len(steps), noun)}; --out or --json gives them all."


def decisions_table(solution: Solution) -> str:
    """The solution's decisions, or the most important of them."""
    steps = solution.decisions[:]
    shown = [steps[i] for i in _likeliest(steps, MOST_DECISIONS)]
    return columns(decision_rows(shown), left={1, 2}) + _left_out(steps, len(shown), "decision")


def decision_rows(steps: Sequence[Decision]) -> list[list[str]]:
    header = ["stage", "state", "decision", *["reached"] * len(_chance(steps[0]))]
    return [header, *([clip(step.stage), clip(step.state), clip(step.decision), *_chance(step)] for step in steps)]


def differences(solutions: Sequence[Solution]) -> str:
    if len(solutions) < 2:
        return ""
    rest = len(solutions) - MOST_COMPARED
    more = f"\n  --out or --json gives the decisions of the other {rest:,}." if rest > 0 else ""
    return f"Where the others differ from solution 1\n{columns(difference_rows(solutions), left={2})}{more}"


def difference_rows(solutions: Sequence[Solution]) -> list[list[str]]:
    """For each later solution, the decisions that it takes and the first one does not."""
    first = solutions[0].decisions
    opening = first[0].stage
    usual = {(step.stage, step.state): step.decision for step in first}
    rows = [["#", "changes", "decisions that solution 1 does not take"]]
    for position, solution in enumerate(solutions[1:MOST_COMPARED], 2):
        own = np.flatnonzero(~np.isin(solution.decisions._indices, first._indices)).tolist()
        steps = [solution.decisions[i] for i in own]
        # A changed start or decision is the cause; decisions in states that solution 1 never reaches follow from it.
        steps.sort(key=lambda step: (step.stage != opening and step[:2] not in usual, -(step.probability or 1)))
        words: list[str] = []
        for step in steps[:MOST_DIFFERENCES]:
            instead = usual.get((step.stage, step.state))
            word = f"stage {clip(step.stage, 20)}, state {clip(step.state, 24)}: {clip(step.decision, 24)}"
            word += "" if instead is None else f" (not {clip(instead, 24)})"
            if words and width("; ".join([*words, word])) > WIDTH - 18:
                break
            words.append(word)
        rows.append([str(position), f"{len(steps):,}", "; ".join(words + ["..."] * (len(words) < len(steps)))])
    return rows


def solution_text(solution: Solution) -> str:
    """One solution: its values, then its decisions."""
    values = ", ".join(f"{clip(name)} {number(value)}" for name, value in solution.values.items())
    return f"{paragraph(values)}\n{decisions_table(solution)}"
