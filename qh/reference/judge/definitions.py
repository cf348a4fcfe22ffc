"""Each criterion by its definition: what a row is worth, what a path is worth, and what a strategy is worth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from qh.core.arrays import Arrays
from qh.core.goals import Sense
from qh.core.network import PASS
from qh.core.rounding import Total
from qh.formulas.terms import Average, Column, Decision, Formula, Part, Reach, Stagewise
from qh.reference.judge.grades import EQUAL, given, side
from qh.reference.judge.question import Abstain, Definition, Running

AT_THE_START = {"total": 0.0, "ever": 0.0, "product": 1.0, "largest": -math.inf, "smallest": math.inf}
WIDEST_PRODUCT = 1e200
"""Beyond this, or its inverse, floats no longer hold a product."""


class Row(NamedTuple):
    """One outcome of a decision, as the table has it."""

    stage: int
    state: str
    decision: str
    next_state: str
    values: Sequence[float]
    """By column, before the discount."""

    def is_a_stage(self, table: Arrays) -> bool:
        """The draw of a start is none, and nor is a stage that a row only skips."""
        return self.decision != PASS and not (table.drawn and self.stage == 0)

    def touches(self, reach: Reach, table: Arrays) -> bool:
        return self.is_a_stage(table) and (self.state in reach.labels or self.next_state in reach.labels)


def stage_value(formula: Formula, row: Row, reached: frozenset[Reach], table: Arrays) -> Total:
    """What a row adds to a formula. `reached` is what the path has reached before it."""
    terms = [formula.constant] if row.stage == table.drawn else []
    for weight, quantity in formula.terms if row.is_a_stage(table) else ():
        if isinstance(quantity, Reach):
            terms.append(weight * (quantity not in reached and row.touches(quantity, table)))
        elif isinstance(quantity, Average):
            terms.append(weight * _undiscounted(quantity.of, row, table) / (len(table.stages) - table.drawn))
        else:
            terms.append(weight * _undiscounted(quantity, row, table) * _discount(quantity, row.stage, table))
    return Total(sum(terms), sum(map(abs, terms)))


def _undiscounted(quantity: Stagewise, row: Row, table: Arrays) -> float:
    if isinstance(quantity, Column):
        return row.values[table.criteria.index(quantity.name)]
    if isinstance(quantity, Decision):
        return float(row.decision)
    if isinstance(quantity, Part):
        return float(table.parts.of(row.state).get(quantity.name, 0)) if table.parts else 0.0
    return float(row.state in quantity.labels)


def _discount(quantity: Stagewise, stage: int, table: Arrays) -> float:
    if isinstance(quantity, Column):
        return float(table.weights[stage, table.criteria.index(quantity.name)])
    return table.discount ** (stage - table.drawn) if isinstance(quantity, Part | Decision) else 1.0


def carried(running: Running, so_far: Total, value: Total) -> Total:
    """A running value after one more stage."""
    if running.fold == "product":
        after = given(so_far.value * value.value)
        if so_far.value and value.value and not 1 / WIDEST_PRODUCT < after.magnitude < WIDEST_PRODUCT:
            raise Abstain
    elif running.fold in ("largest", "smallest"):
        after = max(so_far, value) if running.fold == "largest" else min(so_far, value)
    else:
        after = Total(so_far.value + value.value, so_far.magnitude + value.magnitude)
    if not running.step:
        return after
    below = running.step * math.floor(after.value / running.step)
    nearest = below + running.step * (side(after, given(below + running.step / 2)) >= 0)
    return Total(nearest, after.magnitude + abs(nearest))


def worth(definition: Definition, sense: Sense, outcomes: Sequence[tuple[Total, float]]) -> Total:
    """A strategy's value, from the final running value and the probability of each of its paths."""
    if definition.kind == "chance":
        return given(sum(p for final, p in outcomes if side(final, given(definition.figure)) in definition.sides))
    if definition.kind == "mean":
        return Total(sum(p * final.value for final, p in outcomes), sum(p * final.magnitude for final, p in outcomes))
    share = left = definition.figure
    value = magnitude = 0.0
    for final, probability in sorted(outcomes, reverse=sense == "min"):
        taken = min(probability, left)
        value, magnitude, left = value + taken * final.value, magnitude + taken * final.magnitude, left - taken
        if left <= EQUAL * share:
            break
    return Total(value / share, magnitude / share + final.magnitude)
