"""What a solution is worth, from the table's own rows."""

from __future__ import annotations

from qh.core.arrays import Arrays
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.rounding import tidy
from qh.risk.chain import Chain
from qh.risk.distribution import Distribution


def values_of(plan: Plan) -> dict[str, float]:
    """The plan's value on each criterion."""
    return dict(zip(plan.arrays.criteria, map(tidy, plan.values, plan.magnitudes), strict=True))


def distribution_of(arrays: Arrays, decisions: Ints, criterion: str) -> Distribution:
    """The distribution of a criterion's total under the solution that takes these decisions."""
    chain, index = Chain(arrays, decisions), arrays.criterion(criterion)
    return Distribution(arrays.criteria[index], chain, chain.values(index))
