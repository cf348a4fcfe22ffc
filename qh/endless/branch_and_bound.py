"""The k best stationary strategies under floors, by branching on decisions.

A part of the solutions is a graph, and its bound is that of the priced floors. Where the best mixture of strategies
takes two decisions in one state, the part is split there. Otherwise one strategy is best at the prices, and the part is
split around it, by Lawler's partition: those that depart from it in a first state, those that agree there and depart
in a second, and so on. Each is bounded before it is solved, by `departures.py`, so most are never solved.

A criterion that is no sum over the run's occupancies bounds a part by its own best value there.
"""

from __future__ import annotations

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.measure import Measure, Weighted
from qh.core.plan import Plan
from qh.core.query import Overlap, Query
from qh.core.ragged import Bools, Floats, Ints
from qh.core.rounding import ROUNDING
from qh.endless.criteria import graph_of
from qh.endless.departures import departure_losses
from qh.search.passes.endless.policy_iteration import best_policy
from qh.search.passes.induction import Policy, evaluate, greedy, induct, plan_of, policy_of
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation
from qh.search.pricing.rows import SLACK, pass_work

LEAST_SHARE = 1e-9
"""A strategy with a smaller share of a mixture is no part of it."""


@dataclass(eq=False)
class Part:
    """The solutions of its `parent`'s graph that take the decisions `fixed`, wherever they reach their states.

    With `departures`, they also depart from one of those, each at no less than its loss from `ceiling`. Without, they
    never take `barred`. Decisions are positions in that graph. A solved part has its own `relaxation`.
    """

    bound: float
    parent: Relaxation
    fixed: Ints
    barred: int | None = None
    departures: Ints | None = None
    ceilings: Floats | None = None
    relaxation: Relaxation | None = None
    rivals: Sequence[Plan] = ()
    """For each viewed criterion, the strategies that attain its bound."""


def no_objective(arrays: Arrays) -> Measure:
    nothing = np.zeros(arrays.n_decisions)
    return Weighted(arrays, "", "max", nothing, nothing)


def linear_query(query: Query) -> Query:
    """The query without what is no sum over its occupancies: a relaxation, if the objective is a sum."""
    objective = query.objective if query.objective.linear else no_objective(query.objective.arrays)
    floors = tuple(floor for floor in query.without_cutoff().floors if floor.measure.linear)
    return replace(query, objective=objective, floors=floors, overlaps=())


def viewed_best(measure: Measure, graph: Graph) -> tuple[float, list[Plan]]:
    """A bound on a viewed criterion over a graph's solutions, and on each view a plan that attains its share."""
    bound, plans = 0.0, []
    for part in measure.parts:
        keep = np.zeros(part.arrays.n_decisions, dtype=bool)
        keep[graph.origin] = True
        view = graph_of(part.arrays).trim(keep)
        assert view is not None, "a solution of the graph is one of the view"
        best, _, regret = induct(view, view.own(part.relaxed))
        bound += float(best + SLACK * abs(best))
        plans.append(plan_of(part.arrays, view, greedy(view, regret)))
    return bound, plans


class BranchAndBound:
    """The parts in `open` together hold every solution that could still change the pool."""

    def __init__(self, pool: Pool, clock: Clock) -> None:
        self.pool, self.query = pool, pool.query
        self.arrays = pool.query.objective.arrays
        self.open: list[tuple[float, int, Part]] = []
        self._arrival = itertools.count(0, -1)  # among equal bounds the latest comes first, which dives
        self.root = Relaxation(linear_query(self.query), pool.plans, clock)
        self.solved = 0
        self._keep(Part(math.inf, self.root, np.zeros(0, dtype=np.int64)), self.root, clock)
        self._report()

    def step(self, clock: Clock) -> Relaxation | None:
        """Take the part with the highest bound one step further. Return its relaxation, if this step solved it."""
        _, _, part = heapq.heappop(self.open)
        if part.relaxation is not None:
            self._split(part, part.relaxation, clock)
        else:
            part = self._first_of(part)
            graph = _graph(part.parent).trim(kept(_graph(part.parent), part.fixed, part.barred))
            clock.spend(pass_work(_graph(part.parent)))
            if graph is not None and all(_may_meet(overlap, graph) for overlap in self.query.overlaps):
                incumbent = self.pool.least if self.query.objective.linear else -math.inf
                self._keep(part, part.parent.part(graph, incumbent, clock), clock)
        self._report()
        return part.relaxation

    def _report(self) -> None:
        self.pool.tighten(-self.open[0][0] if self.open else -math.inf)

    def _push(self, part: Part) -> None:
        if part.bound >= self.pool.needed and part.bound > -math.inf:
            heapq.heappush(self.open, (-part.bound, next(self._arrival), part))

    def _first_of(self, part: Part) -> Part:
        """The solutions that make the part's first departure. The others go back among the open parts."""
        if part.departures is None or part.ceilings is None:
            return part
        first, later = part.departures[0], part.departures[1:]
        if len(later):
            bound = min(part.bound, float(part.ceilings[1]))
            self._push(Part(bound, part.parent, np.append(part.fixed, first), None, later, part.ceilings[1:]))
        return Part(part.bound, part.parent, part.fixed, int(first))

    def _keep(self, part: Part, relaxation: Relaxation, clock: Clock) -> None:
        """Bound a part by its relaxation and its viewed criteria, and offer the strategies met on the way."""
        self.solved += 1
        self.pool.add(relaxation.plans)
        if relaxation.graph is None:
            return
        graph, objective, rivals = _graph(relaxation), self.query.objective, []
        if objective.linear:
            part.bound = min(part.bound, relaxation.bound)
        for measure in dict.fromkeys([objective, *(floor.measure for floor in self.query.floors)]):
            if not measure.linear:
                bound, plans = viewed_best(measure, graph)
                clock.spend(2 * len(plans) * pass_work(graph))
                if any(bound < floor.least for floor in self.query.floors if floor.measure is measure):
                    return
                part.bound = min(part.bound, bound) if measure is objective else part.bound
                if measure is objective or not self.query.admits(_lead(relaxation)):
                    rivals += plans
        if rivals:
            self.pool.add(_completed(rivals, _lead(relaxation), graph))
        part.relaxation, part.rivals = relaxation, rivals
        self._push(part)

    def _split(self, part: Part, relaxation: Relaxation, clock: Clock) -> None:
        graph, nothing = _graph(relaxation), np.zeros(0, dtype=np.int64)
        clock.spend(2 * pass_work(graph, len(relaxation.prices)))
        decision = most_disputed(relaxation, graph) or _most_opposed(_lead(relaxation), part.rivals, graph)
        if decision:
            self._push(Part(part.bound, relaxation, nothing, int(decision[0])))
            self._push(Part(part.bound, relaxation, np.array(decision)))
            return
        optimum = best_policy(graph, relaxation.prices @ relaxation.rows.weights(graph))
        policy = Policy(int(optimum.value[: graph.n_starts].argmax()), optimum.choice)
        self.pool.add([plan_of(self.arrays, graph, policy)])
        departures, losses = departure_losses(graph, optimum, policy.start, ROUNDING * abs(relaxation.bound) / 10)
        ceilings = relaxation.bound - losses if self.query.objective.linear else np.full(len(losses), math.inf)
        if len(departures):
            self._push(Part(min(part.bound, float(ceilings[0])), relaxation, nothing, None, departures, ceilings))


def _graph(relaxation: Relaxation) -> EndlessGraph:
    assert isinstance(relaxation.graph, EndlessGraph), "the part has solutions"
    return relaxation.graph


def _lead(relaxation: Relaxation) -> Plan:
    """The strategy with the largest share of the best mixture."""
    return relaxation.mixture[0][1] if relaxation.mixture else relaxation.plans[0]


def _choices(graph: EndlessGraph) -> Ints:
    """For each decision, a number that it shares with its alternatives. The starts count as one state."""
    return np.maximum(graph.state_of, graph.n_starts - 1)


def kept(graph: EndlessGraph, fixed: Ints, barred: int | None) -> Bools:
    choices = _choices(graph)
    keep = ~np.isin(choices, choices[fixed])
    keep[fixed] = True
    if barred is not None:
        keep[barred] = False
    return keep


def _may_meet(overlap: Overlap, graph: EndlessGraph) -> bool:
    """Whether the graph offers enough of the overlap's decisions, and does not force too many."""
    position, present = graph.locate(overlap.decisions)
    choices = _choices(graph)
    if len(np.unique(choices[position[present]])) < overlap.least:
        return False
    alone = np.bincount(choices)[choices] == 1
    forced = alone & graph.reached(alone)[graph.state_of]
    return int(forced[position[present]].sum()) <= overlap.most


def _completed(rivals: Sequence[Plan], lead: Plan, graph: EndlessGraph) -> Iterator[Plan]:
    """Each rival as a solution of the run. It decides as the lead does in the states that it has no use for."""
    policy = policy_of(graph, lead, graph.first_decision[:-1])
    for rival in rivals if policy else ():
        assert policy is not None
        own = policy_of(graph, rival, policy.choice)
        assert own is not None, "a view has the graph's decisions"
        yield plan_of(lead.arrays, graph, own)


def most_disputed(relaxation: Relaxation, graph: EndlessGraph) -> list[int]:
    """The main decision of the state where the mixture's lesser decisions move the floors most; if there is one."""
    mixture = [(share, plan) for share, plan in relaxation.mixture if share > LEAST_SHARE]
    if len(mixture) < 2:
        return []
    choices, (flow, votes) = _choices(graph), np.zeros((2, graph.n_decisions))
    for share, plan in mixture:
        position, present = graph.locate(plan.decisions)
        flow[position[present]] += share * plan.occupancy[present]
        votes[position[present]] += share
    disputed = np.bincount(choices, votes > 0) > 1
    merit = flow + LEAST_SHARE * votes
    main = greedy(graph, np.maximum.reduceat(merit, graph.first_decision[:-1])[graph.state_of] - merit)
    value, quality = evaluate(graph, relaxation.rows.weights(graph)[1:], main.choice)
    value[:, : graph.n_starts] = value[:, [int(merit[: graph.n_openings].argmax())]]
    moved = np.nan_to_num(relaxation.prices[1:] @ np.abs(quality - value.take(graph.state_of, axis=1)))
    effect = np.where(disputed, np.bincount(choices, flow * moved), -1.0)
    return [int(np.where(choices == effect.argmax(), merit, -1.0).argmax())] if disputed.any() else []


def _most_opposed(lead: Plan, rivals: Sequence[Plan], graph: EndlessGraph) -> list[int]:
    """A rival's decision in the state that it visits most, among those where the lead takes another; if any."""
    choices = _choices(graph)
    taken = np.full(graph.n_states, -1)
    position, present = graph.locate(lead.decisions)
    taken[choices[position[present]]] = position[present]
    for rival in rivals:
        position = graph.locate(rival.decisions).position
        opposed = (taken[choices[position]] >= 0) & (taken[choices[position]] != position)
        if opposed.any():
            return [int(position[np.where(opposed, rival.occupancy, -1.0).argmax()])]
    return []
