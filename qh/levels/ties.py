"""Among solutions that tie, the first is the best from each state on.

A state that is rarely reached, or heavily discounted, may take a poor decision at a cost that is lost in the rounding
of the total. The tie is real, but whoever comes to that state wants the better decision. With V and Q those of the
best policy, and for any solution,

    total = V(start) - sum over its decisions of occupancy * (V - Q),

so the decisions whose terms fit into the rounding allowance together can be replaced by the best ones.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.rounding import ROUNDING
from qh.levels.completion import Completion
from qh.levels.listing import Listing
from qh.levels.run import Run
from qh.search.passes.induction import Policy, evaluate, plan_of

FAINT = 1e-3
"""A solution has nothing to hide unless some state's probability times its discount is below this."""
TIE = 2 * ROUNDING
"""Two totals tie if they differ by at most this share of their magnitude."""


def soundest_first(run: Run, query: Query, listing: Listing) -> list[Plan]:
    """The list, led by a solution that ties with its first and hides no poor decision."""
    plans = listing.plans
    if run.settings.hook is not None or run.checking:  # a cross-check compares totals, and these tie
        return plans
    if not plans or plans[0].occupancy.min() * run.arrays.weights.min(initial=1.0) >= FAINT:
        return plans
    if not listing.tie_cut and not _tie(run, plans[:2]):
        return plans
    mended = _mended(run, plans[0])
    if not (query.graph.holds(mended.decisions) and query.admits(mended) and _tie(run, [mended, plans[0]])):
        return plans
    others = [plan for plan in plans if plan.key != mended.key]
    return [mended, *others[len(others) + 1 - len(plans) :]]


def _tie(run: Run, pair: Sequence[Plan]) -> bool:
    return len(pair) == 2 and all(goal.total(pair[0]).ties(goal.total(pair[1])) for goal in run.measures)


def _mended(run: Run, plan: Plan) -> Plan:
    graph, goals = run.arrays.graph, [goal.near(plan) for goal in run.measures]
    allowed = [constraint.allowed for constraint in run.constraints if constraint.allowed is not None]
    choice = Completion(graph, goals, allowed)(plan.decisions[:0])
    own, state = plan.decisions, graph.states_of(plan.decisions)
    if np.array_equal(choice[state], own):
        return plan
    pairs = np.array([choice[state], own])
    quality = np.array([evaluate(graph, goal.gain, choice).quality[pairs] for goal in goals])
    magnitude = np.array([evaluate(graph, goal.magnitude, choice).quality[pairs] for goal in goals])
    regret = np.abs(quality[:, 0] - quality[:, 1])
    poor = (regret > ROUNDING * magnitude.sum(axis=1)).any(axis=0)
    allowance = TIE * np.array([[goal.total(plan).magnitude] for goal in goals])
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        used = np.where(regret > 0, plan.occupancy * regret / allowance, 0.0).max(axis=0)
    cheapest = np.flatnonzero(poor)[np.argsort(used[poor], kind="stable")]
    kept = np.delete(np.arange(len(own)), cheapest[used[cheapest].cumsum() <= 1])
    choice[state[kept]] = own[kept]
    return plan_of(run.arrays, graph, Policy(int(state[0]), choice))
