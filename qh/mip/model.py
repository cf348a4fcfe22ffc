"""One query on one graph as a MIP, written in regrets so that offsets and units never reach the solver.

A floor becomes "sum of occupancy * regret <= budget", scaled so that the budget is 1. The objective is the loss
against the graph's unconstrained optimum, scaled so that a chosen `span` of loss is `RESOLVED` units. All
coefficients are non-negative, so clipping a large one or dropping a small one can only relax the model. The
caller verifies each solution against the table.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from pyomo.core import Objective

from qh.core.endless_graph import EndlessGraph
from qh.core.errors import SolverError
from qh.core.graph import Graph
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Floats
from qh.core.rounding import ROUNDING
from qh.mip.formulation import NEGLIGIBLE, Formulation, linear
from qh.mip.labelled import Hook, Labelled
from qh.mip.stationary import add_flows
from qh.search.passes.endless.policy_iteration import best_policy
from qh.search.passes.induction import Policy, greedy, induct, plan_of, policy_of
from qh.search.passes.reach import most_reach
from qh.search.passes.switches import evaluate_switches
from qh.search.pricing.rows import Rows

RESOLVED = 1e4
"""Well above the solvers' absolute tolerances, and well below the sizes that trouble them."""
CLIPPED = 1e3
"""No coefficient of a strategy's share exceeds this many budgets or spans."""
CLIPPED_ON_PATHS = 2.0
"""A path takes a decision wholly or not at all, so any coefficient above one budget rules it out."""
FAINT = 100
"""An inflow of less than this many times the solver's resolution is more than it can keep track of."""
STEP_MARGIN = 0.25
LEAST_MARGIN = 1e-8
"""A floor is eased by this share of the step between totals, and at least by this share of its budget, so that
solutions that lie exactly on it are well inside the solver's view of it."""
LEAST_BUDGET = 1e-290
"""Stands for a budget of 0, which cannot be divided by."""
FLOAT_NOISE = 1e-15
"""The error of a regret, as a share of the optimum that it was subtracted from."""


class Model:
    """`possible` is false if the model is infeasible on its face, and must then not be solved."""

    _waiting: Sequence[Any] = ()
    """In the long run, the visits of the lasting decisions. They have regrets of their own."""

    def __init__(self, query: Query, graph: Graph, hook: Hook | None, resolution: float) -> None:
        self.query, self.graph, self.arrays = query, graph, query.objective.arrays
        rows, scale, faint = Rows(query), most_reach(graph), FAINT * resolution
        self.possible, self.hooked = True, hook is not None
        self.form: Formulation
        if hook is None:
            self.form = Formulation(graph, scale, faint, exact=bool(rows.counted))
        else:
            self.form = Labelled(self.arrays, graph, scale, faint)
        if isinstance(graph, EndlessGraph):
            self._waiting = add_flows(self.form, graph, faint, relaxed=True)
        if hook is not None and isinstance(self.form, Labelled):
            self.possible = self.form.constrain(hook)
        self.clip = CLIPPED_ON_PATHS if graph.deterministic else CLIPPED
        self.best, _, self.regret = induct(graph, graph.own(query.objective.gain))
        self.greedy = greedy(graph, self.regret)
        self.span = 0.0
        self._cut: set[bytes] = set()
        self._add_floors(rows)
        for overlap in rows.counted:
            self.possible &= self.form.limit_overlap(overlap)

    def _add_floors(self, rows: Rows) -> None:
        if not (binding := rows.binding(self.graph)):
            return
        bounds = rows.bounds(self.graph, np.eye(len(rows.rows))[binding])
        for i, regret, budget in zip(binding, bounds.regret, bounds.dual.tolist(), strict=True):
            self.possible &= budget >= 0
            margin = max(min(STEP_MARGIN * rows.rows[i].step, budget), LEAST_MARGIN * budget)
            room = max(budget + margin, LEAST_BUDGET)
            if (loss := self._loss(rows.rows[i].weights, regret, room, 1.0)) is not None:
                self.form.model.cuts.add(loss <= 1)

    def _loss(self, weights: Floats, regret: Floats, span: float, units: float) -> Any:
        """The loss on these weights, of which `span` is so many `units`; or None if no coefficient counts."""
        loss = self.form.weighted(np.minimum(regret * self.form.scale, self.clip * span) / span * units)
        if not self._waiting or not isinstance(self.graph, EndlessGraph):
            return loss
        on_gain = best_policy(self.graph, self.graph.own(weights)).regret[self.graph.lasting]
        on_gain = np.minimum(on_gain, self.clip * span) / span * units
        used = np.flatnonzero(on_gain > NEGLIGIBLE).tolist()
        if not used:
            return loss
        return linear(on_gain[used].tolist(), [self._waiting[a] for a in used]) + (0 if loss is None else loss)

    def aim(self, span: float | None) -> None:
        """Scale the objective to tell apart losses of about `span`; by default, any loss."""
        coefficients = self.regret * self.form.scale
        span = span or float(coefficients.max(where=coefficients > TINY, initial=0.0)) or 1.0
        if span == self.span:
            return
        self.span, model = span, self.form.model
        loss = self._loss(self.query.objective.gain, self.regret, span, RESOLVED)
        model.del_component("objective")
        model.objective = Objective(expr=linear([0.0], self.form.share[:1]) if loss is None else loss)

    def gain_at(self, objective: float) -> float:
        """The total that an objective value of the solver stands for."""
        return float(self.best - objective * self.span / RESOLVED)

    def policy(self, plan: Plan) -> Policy | None:
        """The plan as a solution of this model, or None if it lies outside the graph or has been cut off."""
        return None if plan.key in self._cut else policy_of(self.graph, plan, self.greedy.choice)

    def exclude(self, plan: Plan) -> None:
        """Add the plan's no-good cut, if it is a solution of the model."""
        if plan.key not in self._cut:
            position, present = self.graph.locate(plan.decisions)
            if present.all():
                self.form.exclude(position)
            self._cut.add(plan.key)

    def start_from(self, plan: Plan) -> bool:
        """Give the variables the plan's values, and say whether they make a warm start."""
        policy = self.policy(plan)
        if policy is not None:
            self.form.assign(policy)
        return policy is not None and self.form.assignable

    def solution(self) -> Plan:
        """The solver's solution, valued from the table."""
        plan = plan_of(self.arrays, self.graph, self.form.policy())
        if plan.key in self._cut:
            raise SolverError("the solver returned a solution that had been cut off")
        return plan

    def obeys_hook(self) -> bool:
        """Whether the solver's solution meets the hook, with its exact occupancies in place of the solver's."""
        if not isinstance(self.form, Labelled):
            return True
        self.form.assign(self.form.policy())
        return self.form.obeyed()

    def finest_change(self, plan: Plan) -> float:
        """The least real difference that changing one of the plan's decisions makes to the objective."""
        position, present = self.graph.locate(plan.decisions)
        state = self.graph.state_of[position[present]]
        mass, taken = np.zeros(self.graph.n_states), np.zeros(self.graph.n_states)
        mass[state], taken[state] = plan.occupancy[present], self.regret[position[present]]
        if present[0]:
            mass[: self.graph.n_starts], taken[: self.graph.n_starts] = 1.0, self.regret[position[0]]
        change = mass[self.graph.state_of] * np.abs(self.regret - taken[self.graph.state_of])
        if self.graph.recurs and (policy := policy_of(self.graph, plan, self.greedy.choice)) is not None:
            weights = self.graph.own(self.query.objective.gain)
            change = np.abs(evaluate_switches(self.graph, weights[None], policy).change[0])
        noise = max(2 * ROUNDING * self.query.objective.total(plan).magnitude, FLOAT_NOISE * abs(self.best))
        return float(change[change > noise].min(initial=math.inf))
