"""The one line that tells how much a strategy's total varies."""

from collections.abc import Sequence

from qh.answers.layout import paragraph
from qh.answers.solution import Solution


def spread(solution: Solution, criteria: Sequence[str]) -> str:
    """A line for each criterion. A path has no spread, and gets none."""
    arrays = solution.decisions.arrays
    if arrays.n_transitions == arrays.n_decisions:
        return ""
    lines = dict.fromkeys(f"Spread: {solution.distribution(criterion)}." for criterion in criteria)
    return "\n".join(map(paragraph, lines))
