"""The model as users see it: variables indexed by their own labels, a total for each criterion, and their hook."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from pyomo.core import Binary, ConcreteModel, Constraint, ConstraintList, Expression, Objective, Reference, Set, Var
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.expr.relational_expr import RelationalExpression
from pyomo.repn.standard_repn import generate_standard_repn

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.graph import Graph
from qh.core.ragged import Floats
from qh.core.text import quote, safe
from qh.mip.formulation import Formulation, linear

Hook = Callable[[Any], object]
_KINDS = ("Var", "Constraint", "Expression", "Param", "Set", "SetOf", "RangeSet", "Block", "Suffix")
EXACT_ROW = 1e-12
SOLVED_ROW = 1e-7
"""How far a hook's row may be missed, as a share of its terms: by rounding alone, and where it holds a continuous
variable of the hook's own, whose value is the solver's."""
LARGEST_WEIGHT = 1e4
"""A hook's row is scaled so that its largest coefficient lies between 1 and this."""
NAME_LENGTH = 80
"""Of the words in a name in a solver file. Some readers allow 100 characters in all."""


class HookRow(NamedTuple):
    """low <= sum of weight * variable <= high."""

    weights: list[float]
    variables: list[Any]
    low: float
    high: float

    def scaled(self) -> Any:
        """The row as a Pyomo constraint of a size that suits a solver."""
        largest = max(map(abs, self.weights))
        unit = largest / float(np.clip(largest, 1.0, LARGEST_WEIGHT))
        low, high = (limit / unit if np.isfinite(limit) else None for limit in (self.low, self.high))
        return low, linear([weight / unit for weight in self.weights], self.variables), high


class Labelled(Formulation):
    """An exact formulation whose model has `select` and `occupancy` for every decision of the table, and `total`.

    The graph may be a part of the process. The variables of the other decisions are held at 0 by `close`.
    """

    def __init__(self, arrays: Arrays, graph: Graph, scale: Floats, faint: float) -> None:
        model = ConcreteModel(name="qh")
        keys = arrays.names(np.arange(arrays.n_decisions))
        model.decisions = Set(initialize=keys, dimen=3)
        model.select = Var(model.decisions, domain=Binary)
        every = list(model.select.values())
        inside = graph.origin.tolist()
        self._outside = [every[a] for a in np.setdiff1d(np.arange(len(every)), graph.origin).tolist()]
        share = []
        if arrays.graph.deterministic:
            model.occupancy = Reference(model.select)
        else:
            model.share = Var(Set(initialize=[keys[a] for a in inside], dimen=3), bounds=(0, 1))
            share = list(model.share.values())
            terms = {keys[a]: s * y for a, s, y in zip(inside, scale[graph.state_of].tolist(), share, strict=True)}
            model.occupancy = Expression(model.decisions, rule=lambda m, *key: terms.get(key, m.select[key]))
        super().__init__(graph, scale, faint, True, model, [every[a] for a in inside], share)

        def criterion_total(_: Any, name: str) -> Any:
            expression = self.weighted(arrays.expected[arrays.criterion(name), graph.origin] * self.scale, 0.0)
            return linear([0.0], self.share[:1]) if expression is None else expression

        model.total = Expression(arrays.criteria, rule=criterion_total)
        self._rows: list[HookRow] = []
        self._own = {id(variable) for variable in (*every, *share)}

    def apply(self, hook: Hook) -> list[Any]:
        """Run the hook, and return the constraints that it added."""
        model = self.model
        before = {id(row) for row in model.component_data_objects(Constraint)}
        try:
            _attach(model, hook(model))
        except KeyError as error:
            if "is not valid for indexed component" not in str(error):
                raise
            raise InputError(
                f"In the hook: {safe(error.args[0])}. A decision is indexed as in {safe(model.decisions.first())}: "
                "states and decisions are text. model.decisions lists them all."
            ) from error
        if any(True for _ in model.component_data_objects(Objective, active=True)):
            raise InputError(
                "The hook added an objective. Leave that to the goals; add constraints and variables only."
            )
        for component in model.component_objects(active=True):
            if component.ctype.__name__ not in _KINDS:
                raise InputError(
                    f"The hook added {quote(component.name)}, a {component.ctype.__name__}. "
                    "Write it as linear constraints, or apply Pyomo's transformation for it within the hook."
                )
        return [row for row in model.component_data_objects(Constraint, active=True) if id(row) not in before]

    def close(self) -> bool:
        """Hold the decisions outside the graph at 0, and say whether the hook's own bounds allow that."""
        possible = not any(v.value if v.fixed else (v.lb or 0) > 0 for v in self._outside)
        for variable in self._outside:
            variable.fix(0)
        for variable in (variable for variable in self.select if variable.fixed):
            variable.bounds = variable.value, variable.value  # or a row of qh's own could become a constant
            variable.unfix()
        return possible

    def constrain(self, hook: Hook) -> bool:
        """Add the hook's constraints, scaled for the solver. False if they plainly exclude the whole graph."""
        added = self.apply(hook)
        forms = [generate_standard_repn(row.body, quadratic=False) for row in added]
        possible = self.close()
        self.model.scaled = ConstraintList()
        for row, form in zip(added, forms, strict=True):
            if not form.is_linear():
                raise InputError(f"The hook's constraint {quote(row.name)} is not linear. Write it in linear form.")
            terms = [
                (float(c), v) for c, v in zip(form.linear_coefs, form.linear_vars, strict=True) if c and not v.fixed
            ]
            low = -np.inf if row.lb is None else row.lb - form.constant
            high = np.inf if row.ub is None else row.ub - form.constant
            row.deactivate()
            if not terms:
                possible &= low <= EXACT_ROW * abs(form.constant) and high >= -EXACT_ROW * abs(form.constant)
                continue
            self._rows.append(own := HookRow([c for c, _ in terms], [v for _, v in terms], low, high))
            self.assignable &= all(id(v) in self._own or not v.is_integer() for v in own.variables)
            if np.isfinite([low, high]).any():
                self.model.scaled.add(own.scaled())
        return possible

    def obeyed(self) -> bool:
        """Whether the variables' values meet the hook's constraints."""
        for weights, variables, low, high in self._rows:
            values = [round(v.value or 0) if v.is_integer() else v.value or 0.0 for v in variables]
            terms = np.array(weights) * values
            slack = EXACT_ROW * np.abs(terms).sum()
            if any(id(v) not in self._own and not v.is_integer() for v in variables):
                slack = SOLVED_ROW * (np.abs(terms).sum() + min(map(abs, weights)))
            if not low - slack <= terms.sum() <= high + slack:
                return False
        return True


def _attach(model: Any, returned: Any) -> None:
    """Add what the hook returned in the manner of a Pyomo rule: a constraint, or several."""
    model.returned = ConstraintList()
    for n, item in enumerate(returned if isinstance(returned, list | tuple | Iterator) else [returned]):
        if isinstance(item, RelationalExpression):
            model.returned.add(item)
        elif isinstance(item, Component) and item.parent_block() is None and item is not model:
            model.add_component(f"returned_{n}", item)
        elif item is not None and not isinstance(item, Component | ComponentData):
            raise InputError(f"The hook returned {quote(item)}. Add constraints to the model, or return them.")


def plain_names() -> Callable[[Any], str]:
    """A labeller for solver files: ASCII words that no label can break out of, numbered to stay distinct."""
    numbers: dict[int, int] = {}

    def name(component: Any) -> str:
        words = re.sub(r"[^A-Za-z0-9]+", "_", component.getname(fully_qualified=True)).strip("_")[:NAME_LENGTH]
        prefix = "" if re.match("[a-df-zA-DF-Z]", words) else "x_"  # a digit or an e would begin a number
        return f"{prefix}{words}_n{numbers.setdefault(id(component), len(numbers))}"

    return name
