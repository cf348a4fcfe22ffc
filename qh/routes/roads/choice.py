"""Whether a run on a network solves on the network itself, or on its stages."""

from __future__ import annotations

from collections.abc import Sequence

from qh.core.arrays import Arrays
from qh.core.measure import Measure
from qh.formulas.parser import is_column, parse_formula
from qh.formulas.terms import Average, Reach
from qh.risk.criteria import TailMean, parse
from qh.risk.extended import Wish
from qh.risk.formula_columns import FormulaColumns
from qh.routes.roads.model import is_cost


def needs_no_stages(flat: Arrays, goals: Sequence[Wish], requirements: Sequence[Wish], shortcuts: bool) -> bool:
    """Whether each goal is a cost, a product of shares, a bottleneck or an event, and nothing needs memory.

    A requirement may go either way. Without `shortcuts`, only sums will do.
    """
    for position, (name, sense) in enumerate([*goals, *requirements]):
        derived = parse(name, flat)
        column = name if derived is None else derived.column
        terms = () if is_column(column, flat) else parse_formula(column, flat).terms
        if any(isinstance(own, Reach | Average) for _, own in terms):
            return False
        measure, is_goal = Measure(FormulaColumns(flat, [column]).table, column, sense), position < len(goals)
        if derived is None or isinstance(derived, TailMean):
            suits = not is_goal or is_cost(measure)
        elif derived.fold == "product":  # a sum of logarithms
            factors = measure.sign * measure.gain
            suits = shortcuts and factors.min() >= 0 and not (is_goal and (measure.gain > measure.sign).any())
        else:
            suits = shortcuts
        if not suits:
            return False
    return True
