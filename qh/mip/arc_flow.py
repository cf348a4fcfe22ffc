"""The routes of a network as a MIP: one unit of flow over binary arcs, with no stray cycle.

Flow conservation alone allows cycles apart from the route. They are worth taking where they cost nothing, or help to
reach a lower limit or a forced arc. So each node is left at most once, and has a place in the route's order that rises
along every arc taken (Miller, Tucker and Zemlin's constraints, as Desrochers and Laporte lifted them).
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.core import Var

from qh.core.errors import SolverError
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.ragged import Floats
from qh.core.road_graph import RoadGraph
from qh.mip.formulation import Formulation, linear, total
from qh.mip.labelled import Hook, Labelled
from qh.mip.model import CLIPPED_ON_PATHS, LEAST_BUDGET, LEAST_MARGIN, STEP_MARGIN, Model
from qh.search.passes.induction import Policy


def rule_out_cycles(form: Formulation, graph: RoadGraph) -> None:
    """Add the model's `route_order`, and the rows that make its flow a route."""
    model, size = form.model, graph.n_states - graph.n_starts
    leaving: dict[int, list[Any]] = defaultdict(list)
    joining: dict[tuple[int, int], list[Any]] = defaultdict(list)
    arcs = zip(form.select, graph.node_of.tolist(), graph.state_of.tolist(), graph.head.tolist(), strict=True)
    for select, node, tail, head in arcs:
        leaving[node].append(select)
        if tail >= graph.n_starts and head < graph.n_states:
            joining[tail, head].append(select)
    for selects in leaving.values():
        if len(selects) > 1:
            model.structure.add(total(selects) <= 1)
    order = model.route_order = Var(sorted({state for pair in joining for state in pair}), bounds=(0, size - 1))
    for (tail, head), there in joining.items():
        back = joining.get((head, tail), []) if size > 2 else []
        weights = [1.0, -1.0, *[float(size)] * len(there), *[size - 2.0] * len(back)]
        model.structure.add(linear(weights, [order[tail], order[head], *there, *back]) <= size - 1)


class FlowModel(Model):
    """A query on a part of a network. `ahead` holds the best total from each state on, from which regrets follow."""

    def __init__(self, query: Query, graph: RoadGraph, ahead: Floats, hook: Hook | None) -> None:
        self.query, self.graph, self.arrays = query, graph, query.objective.arrays
        scale = np.ones(graph.n_states)
        self.form = Formulation(graph, scale, 0.0, True) if hook is None else Labelled(self.arrays, graph, scale, 0.0)
        rule_out_cycles(self.form, graph)
        self.possible, self.hooked, self.clip = True, hook is not None, CLIPPED_ON_PATHS
        if hook is not None and isinstance(self.form, Labelled):
            self.possible = self.form.constrain(hook)
        self.best = ahead[0]
        self.regret = np.maximum(ahead[graph.state_of] - (graph.own(query.objective.gain) + ahead[graph.head]), 0.0)
        self.span = 0.0
        self._cut = set()
        for floor in query.floors:
            self._add_floor(floor)
        for overlap in query.overlaps:
            self.possible &= self.form.limit_overlap(overlap)

    def _add_floor(self, floor: Floor) -> None:
        """The floor, eased a little and scaled to about 1."""
        weights, least = floor.row()
        weights = self.graph.own(weights)
        step = floor.measure.step if floor.measure.on_grid(floor.level) else 0.0
        least -= max(STEP_MARGIN * step, LEAST_MARGIN * abs(least))
        if least <= np.minimum(weights, 0.0).sum():
            return
        self.possible &= bool(least <= np.maximum(weights, 0.0).sum())
        unit = float(np.abs(weights).max()) or 1.0
        if (weights <= 0).all():
            unit = max(-least, LEAST_BUDGET)
            weights = np.maximum(weights, -self.clip * unit)
        if (row := self.form.weighted(weights / unit)) is not None:
            self.form.model.cuts.add(row >= least / unit)

    def policy(self, plan: Plan) -> Policy | None:
        position, present = self.graph.locate(plan.decisions)
        if plan.key in self._cut or not present.all():
            return None
        choice = self.graph.first_decision[:-1].copy()
        choice[self.graph.state_of[position]] = position
        return Policy(int(self.graph.state_of[position[0]]), choice)

    def start_from(self, plan: Plan) -> bool:
        if self.policy(plan) is None:
            return False
        position = self.graph.locate(plan.decisions).position
        taken = set(position.tolist())
        for arc, variable in enumerate(self.form.select):
            variable.set_value(float(arc in taken), skip_validation=True)
        for variable in self.form.model.route_order.values():
            variable.set_value(None)
        return self.form.assignable

    def solution(self) -> Plan:
        graph = self.graph
        chosen = [arc for arc, variable in enumerate(self.form.select) if (variable.value or 0) > 0.5]
        onward = dict(zip(graph.state_of[chosen].tolist(), chosen, strict=True))
        route, state = [], min(onward, default=0)
        while state in onward:
            route.append(onward.pop(state))
            state = int(graph.target[route[-1]])
        if state != graph.n_states or len(route) != len(chosen) or route[0] >= graph.n_openings:
            raise SolverError("the solver's values do not select one route")
        plan = Plan(self.arrays, graph.origin[route], np.ones(len(route)))
        if plan.key in self._cut:
            raise SolverError("the solver returned a solution that had been cut off")
        return plan

    def obeys_hook(self) -> bool:
        return not isinstance(self.form, Labelled) or self.form.obeyed()
