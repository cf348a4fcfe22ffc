"""What a solution is worth, on the table's columns and on the criteria that are derived from them."""

from __future__ import annotations

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.moves import ENDS
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.rounding import Total, tidy
from qh.core.text import quote
from qh.core.visits import flat_roads
from qh.risk.chain import Chain, Link
from qh.risk.criteria import check_outcomes, parse
from qh.risk.distribution import CELLS_A_PATH, WORK, Distribution
from qh.risk.formula_columns import with_column_of
from qh.risk.lifting import LARGEST_PRODUCT, too_large
from qh.risk.memory import Memory, chain_values
from qh.risk.outcomes import listed
from qh.risk.paths import Product
from qh.tables.layouts.roads import route_in_stages


def values_of(plan: Plan) -> dict[str, float]:
    """The plan's value on each column, and then on each derived criterion of its run."""
    values = dict(zip(plan.arrays.criteria, map(tidy, plan.values, plan.magnitudes), strict=True))
    for measure in plan.arrays.reported:
        if isinstance(measure, Product):
            measure.check_range(plan)
        elif (own := parse(measure.criterion, plan.arrays)) and own.fold == "product":
            _check_not_faint(measure.total(plan), own.column)
        values[measure.criterion] = measure.report(measure.total(plan))
    return values


def _check_not_faint(product: Total, column: str) -> None:
    if 0 < product.magnitude < 1 / LARGEST_PRODUCT:
        raise too_large(column)


def distribution_of(arrays: Arrays, decisions: Ints, name: str) -> Distribution:
    """The distribution of a total, a product, a largest or a smallest value. `chance` and `cvar` give their total's."""
    if arrays.endless is not None:
        raise InputError("The distribution of a total needs a last stage. Give a number of stages as the horizon.")
    criterion = parse(name, arrays)
    arrays = with_column_of(name, arrays)
    if flat_roads(arrays) is not None:
        arrays, decisions = route_in_stages(arrays, decisions)
    chain = Chain(arrays, decisions)
    if criterion is None or criterion.fold == "total":
        index = arrays.criterion(criterion.column if criterion else name)
        check_outcomes("The distribution", arrays.criteria[index], arrays)
        return Distribution(arrays.criteria[index], chain.links, chain.values(index))
    values = chain_values(chain, Memory(criterion.column, criterion.fold))
    found = listed(chain.links, values, criterion.fold, WORK / CELLS_A_PATH)
    if found is None:
        raise InputError(f"{quote(name)} has too many outcomes to list. The solution's values hold its mean.")
    rows = np.arange(len(found.values))
    one_draw = Link(rows, np.array([0, len(rows)]), np.zeros_like(rows), np.full_like(rows, ENDS), found.probabilities)
    return Distribution(name, [one_draw], [found.values])
