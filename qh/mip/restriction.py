"""A hook that only restricts decisions, as a test of plans, so that the reference enumerator can apply it."""

from __future__ import annotations

from typing import Any

import numpy as np
from pyomo.repn.standard_repn import generate_standard_repn

from qh.core.arrays import Arrays
from qh.core.plan import Plan
from qh.mip.labelled import EXACT_ROW, Hook, Labelled


class Restriction:
    """The hook's rows and bounds over the selections and occupancies of the whole process, unscaled.

    It `applies` unless a row has a variable of the hook's own, whose value only a solver could find.
    """

    def __init__(self, arrays: Arrays, hook: Hook) -> None:
        form = Labelled(arrays, arrays.graph, np.ones(arrays.n_states), faint=0.0)
        added = form.apply(hook)
        variables = [*form.select, *form.share]
        column_of = {id(variable): column for column, variable in enumerate(variables)}
        bodies = [generate_standard_repn(row.body, quadratic=False) for row in added]
        self.applies = all(id(variable) in column_of for body in bodies for variable in body.linear_vars)
        self._row = np.repeat(np.arange(len(bodies)), [len(body.linear_vars) for body in bodies])
        self._column = np.array([column_of.get(id(v), 0) for body in bodies for v in body.linear_vars], dtype=np.int64)
        self._weight = np.array([weight for body in bodies for weight in body.linear_coefs], dtype=float)
        self._constant = np.array([body.constant for body in bodies], dtype=float)
        self._low, self._high = _limits([(row.lb, row.ub) for row in added])
        self._least, self._most = _limits([(v.value, v.value) if v.fixed else v.bounds for v in form.select])

    def allows(self, plan: Plan) -> bool:
        selected, occupancy = np.zeros((2, len(self._least)))
        selected[plan.decisions], occupancy[plan.decisions] = 1.0, plan.occupancy
        if (selected < self._least).any() or (selected > self._most).any():
            return False
        terms = self._weight * np.append(selected, occupancy)[self._column]
        body = self._constant + np.bincount(self._row, terms, len(self._constant))
        rounding = EXACT_ROW * (np.abs(self._constant) + np.bincount(self._row, np.abs(terms), len(self._constant)))
        return bool((body >= self._low - rounding).all() and (body <= self._high + rounding).all())


def _limits(pairs: list[tuple[Any, Any]]) -> Any:
    """The lower and the upper limits as two arrays. Pyomo writes None for no limit."""
    lower = [-np.inf if low is None else low for low, _ in pairs]
    upper = [np.inf if high is None else high for _, high in pairs]
    return np.array([lower, upper], dtype=float)
