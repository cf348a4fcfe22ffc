"""Stationary strategies as rows of a MIP.

A binary selects a decision in each state that is reached. The visits y obey flow conservation, where a discount is a
chance of ending, and only a selected decision has any:

    visits of s = the sum of discount * p(s | a) * y(a).

In the long run a second flow x holds the shares. It circulates, and is fed by the first (Hordijk and Kallenberg):

    share of s = the sum of p(s | a) * x(a),        share of s + visits of s = the sum of p(s | a) * y(a).

A flow could also circulate in states that are never reached. So a state selects a decision only if one unit of a third
flow gets there from the start, along selected decisions.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, ConstraintList, Var

from qh.core.endless_graph import EndlessGraph
from qh.core.measure import Measure
from qh.core.ragged import Floats, Ints, offsets, run_starts, sums_by
from qh.mip.formulation import Formulation, linear, total
from qh.search.passes.endless.visit_bounds import MOST_VISITS, SPARE, most_visits


def add_flows(form: Formulation, graph: EndlessGraph, faint: float, relaxed: bool) -> list[Any]:
    """Give a formulation its rows, and return the `waiting` variables of its flows."""
    _select_where_reached(form.model, graph, form.select)
    return Flows(form.model, graph, form.select, form.share, faint, relaxed).waiting


def add_views(form: Formulation, measure: Measure) -> Any:
    """The total of a criterion that is a sum over views, each with flows of its own under the same selection."""
    terms = []
    for part in measure.parts:
        graph, block = part.arrays.graph, Block(concrete=True)
        assert isinstance(graph, EndlessGraph), "a view has no horizon"
        form.model.add_component(unique_component_name(form.model, "view"), block)
        block.occupancy = Var(range(graph.n_decisions), bounds=(0, 1))
        occupancy = list(block.occupancy.values())
        Flows(block, graph, form.select, occupancy, 0.0, relaxed=False)
        used = np.flatnonzero(part.gain).tolist() or [0]
        terms.append(linear((measure.sign * part.gain[used]).tolist(), [occupancy[a] for a in used]))
    return sum(terms)


class Flows:
    """The flows of a graph, added to a Pyomo block. `occupancy` are given variables, one for each decision.

    `waiting` are the visits of the lasting decisions, whose occupancy is their share. Where those have no useful
    limit, a `relaxed` model does not link them to the selection, and so leaves out no strategy for their sake.
    """

    def __init__(
        self,
        block: Any,
        graph: EndlessGraph,
        select: Sequence[Any],
        occupancy: Sequence[Any],
        faint: float,
        relaxed: bool,
    ) -> None:
        self.graph, self.faint = graph, faint
        block.flows = self._rows = ConstraintList()
        lasting, most = np.flatnonzero(graph.lasting), most_visits(graph)
        unlinked = graph.lasting & (most > SPARE * MOST_VISITS) & relaxed
        most = np.where(unlinked, np.inf, np.minimum(most, SPARE * MOST_VISITS))
        block.waiting = Var(lasting.tolist(), bounds=(0, None))
        self.waiting = list(block.waiting.values())
        visits = [block.waiting[a] if lasts else occupancy[a] for a, lasts in enumerate(graph.lasting.tolist())]
        for a, (flow, limit) in enumerate(zip(visits, most.tolist(), strict=True)):
            flow.setub(limit if limit < np.inf else None)
            if a < graph.n_openings:
                self._rows.add(linear([1.0, -1.0], [flow, select[a]]) == 0)
            elif limit < np.inf:
                self._rows.add(linear([1.0, -limit], [flow, select[a]]) <= 0)
        for a in lasting.tolist():
            self._rows.add(linear([1.0, -1.0], [occupancy[a], select[a]]) <= 0)
        state, decision, weight = self._balance()
        variables, limits = [*visits, *occupancy], np.append(most, np.ones(graph.n_decisions))
        fed = np.append(state, graph.state_of[lasting]), np.append(decision, lasting + graph.n_decisions)
        self._conserve(*fed, np.append(weight, np.ones(len(lasting))), variables, limits)
        own = graph.lasting[decision]
        self._conserve(state[own], decision[own] + graph.n_decisions, weight[own], variables, limits)

    def _balance(self) -> tuple[Ints, Ints, Floats]:
        """What a unit of each decision's flow takes out of each state after the starts, as a sparse matrix."""
        graph, arcs = self.graph, self.graph.arcs
        moving = arcs.target != graph.state_of[arcs.decision]
        leaving = arcs.leak + sums_by(arcs.decision[moving], arcs.chance[moving], graph.n_decisions)
        later = np.arange(graph.n_openings, graph.n_decisions)
        state = np.append(graph.state_of[later], arcs.target[moving])
        return state, np.append(later, arcs.decision[moving]), np.append(leaving[later], -arcs.chance[moving])

    def _conserve(self, state: Ints, column: Ints, weight: Floats, variables: Sequence[Any], limits: Floats) -> None:
        """A row for each state. Terms too faint for a solver become slack, so that no solution is cut off by them."""
        order, first = np.argsort(state, kind="stable"), offsets(np.bincount(state))
        for begin, end in pairwise(first.tolist()):
            own = order[begin:end][weight[order[begin:end]] != 0]
            clear = np.abs(weight[own]) >= self.faint
            if not clear.any():
                continue
            row = linear(weight[own[clear]].tolist(), [variables[a] for a in column[own[clear]].tolist()])
            left_out = -weight[own[~clear]] * limits[column[own[~clear]]]
            low, high = (float(side.sum()) for side in (left_out[left_out < 0], left_out[left_out > 0]))
            low, high = low and min(low, -self.faint), high and max(high, self.faint)
            if np.isfinite([low, high]).any():
                self._rows.add((low if low > -np.inf else None, row, high if high < np.inf else None))


def _select_where_reached(model: Any, graph: EndlessGraph, select: Sequence[Any]) -> None:
    """A state selects one decision if the selected ones lead there from the start, and otherwise none."""
    arcs, add, first = graph.arcs, model.structure.add, graph.first_decision.tolist()
    source = graph.state_of[arcs.decision]
    order = np.flatnonzero(source != arcs.target)
    order = order[np.lexsort((arcs.target[order], source[order]))]
    heads = run_starts(source[order], arcs.target[order]).tolist()
    model.link = Var(range(len(heads)), bounds=(0, None))
    size = graph.n_states - graph.n_starts
    terms = [[(-1.0, own) for own in select[first[s] : first[s + 1]]] for s in range(graph.n_states)]
    for link, (begin, end) in zip(model.link.values(), pairwise([*heads, len(order)]), strict=True):
        leading, tail, head = arcs.decision[order[begin:end]], source[order[begin]], arcs.target[order[begin]]
        there, here = select[first[head] : first[head + 1]], [select[a] for a in leading.tolist()]
        add(linear([1.0] * len(there) + [-1.0] * len(here), [*there, *here]) >= 0)
        add(linear([1.0] + [-float(size)] * len(here), [link, *here]) <= 0)
        terms[head].append((1.0, link))
        terms[tail].append((-1.0, link))
    for s in range(graph.n_starts, graph.n_states):
        add(total(select[first[s] : first[s + 1]]) <= 1)
        add(linear(*zip(*terms[s], strict=True)) == 0)
