"""The check that each decision has one row, or outcomes whose probabilities sum to 1."""

import numpy as np

from qh.core.ragged import Floats, Ints
from qh.core.text import number, plural, quote
from qh.formats.problems import Problems
from qh.tables.rows.clean import Rows

FLOAT_SUM_ERROR = 1e-14
SILENT_SUM_ERROR = 1e-9
RESCALED_SUM_ERROR = 0.011
"""How far from 1 a sum may be: to be left as it is, to be rescaled silently, and with a notice (3 × 0.33)."""


def checked_probabilities(rows: Rows, order: Ints, first_row: Ints, problems: Problems) -> Floats:
    """The probability of each row in `order`, scaled so that a decision's sum to 1."""

    def place(decision: int) -> str:
        return problems.place(order[first_row[decision] : first_row[decision + 1]])

    def name(decision: int) -> str:
        row = order[first_row[decision]]
        return f"{quote(rows.decision.at(row))} in state {quote(rows.state.at(row))}"

    if rows.probability is None:
        problems.add_each(
            np.flatnonzero(np.diff(first_row) > 1),
            lambda decision: (
                f"{place(decision)} give one decision twice: {name(decision)}. Remove or rename one; or, if they are "
                "its outcomes, give their chances in a column named `probability`."
            ),
        )
        return np.ones(len(order))
    probability = rows.probability[order]
    outside = ~((probability >= 0) & (probability <= 1 + SILENT_SUM_ERROR))
    if outside.any():
        verb = "is" if outside.sum() == 1 else "are"
        problems.add(
            f"the probabilities on {problems.place(order[outside])} {verb} outside 0..1 "
            f"(such as {number(float(probability[outside][0]))}). Write a chance as 0.4, 40% or 2/5."
        )
    sums = np.add.reduceat(probability, first_row[:-1])
    error = np.where(np.logical_or.reduceat(outside, first_row[:-1]), 0, np.abs(sums - 1))
    problems.add_each(
        np.flatnonzero(error > RESCALED_SUM_ERROR + SILENT_SUM_ERROR),
        lambda decision: (
            f"the probabilities on {place(decision)} sum to {number(float(sums[decision]))}, not 1: "
            f"decision {name(decision)}. Correct them, or look for a missing or repeated row."
        ),
    )
    problems.raise_any()
    if len(rescaled := np.flatnonzero(error > SILENT_SUM_ERROR)):
        problems.notice(
            f"rescaled the probabilities of {plural(len(rescaled), 'decision')} to sum to 1: "
            f"those on {place(rescaled[0])} sum to {number(float(sums[rescaled[0]]))}."
        )
    if (error > FLOAT_SUM_ERROR).any():
        probability /= np.where(error > FLOAT_SUM_ERROR, sums, 1.0).repeat(np.diff(first_row))
    return probability
