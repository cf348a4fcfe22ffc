"""The one line that tells how much a strategy's total varies."""

from collections.abc import Sequence
from contextlib import suppress

from qh.answers.solution import Solution
from qh.answers.text.layout import paragraph
from qh.core.errors import InputError


def spread(solution: Solution, criteria: Sequence[str]) -> str:
    """A line for each criterion. A path has no spread, and gets none."""
    arrays = solution.decisions.arrays
    if arrays.endless or arrays.n_transitions == arrays.n_decisions:
        return ""
    lines = []
    for criterion in criteria:
        with suppress(InputError):  # a product may have too many outcomes to list
            lines.append(paragraph(f"Spread: {solution.distribution(criterion)}."))
    return "\n".join(lines)
