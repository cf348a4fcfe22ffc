"""From the decisions that a user names to the solution that they make."""

from __future__ import annotations

from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.graph import Graph
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.text import clip, plural, quote
from qh.rules.spelling import NONE
from qh.search.passes.induction import Policy, occupancy, plan_of
from qh.tables.lookup import Lookup
from qh.tables.naming import starts_named
from qh.tables.plans import PlanSource


def named_policy(arrays: Arrays, decisions: Ints, source: PlanSource, start: Any) -> Policy:
    """The start, and each state's decision or `NONE`. A state's only decision need not be named."""
    graph = arrays.graph
    states = graph.state_of[decisions]
    allowed = starts_named(arrays, start)
    starts = allowed if start is not None and len(allowed) == 1 else states[np.isin(states, allowed)].tolist()
    if not starts and graph.n_openings == 1:
        starts = [0]
    if len(starts) != 1:
        names = ", ".join(quote(arrays.starts[s]) for s in (starts or allowed)[:8])
        if starts:
            raise InputError(f"{source.name} has decisions for several starts: {names}. Choose one with --start.")
        raise InputError(
            f"{source.name} has no decision at stage {clip(arrays.stages[0])}. Add one for a start: {names}."
        )
    choice = np.where(np.diff(graph.first_decision) > 1, NONE, graph.first_decision[:-1])
    choice[source.unmet] = NONE
    choice[states] = decisions
    return Policy(starts[0], choice)


def any_elsewhere(graph: Graph, policy: Policy) -> Policy:
    """The policy, with a state's first decision wherever it has `NONE`."""
    return Policy(policy.start, np.where(policy.choice == NONE, graph.first_decision[:-1], policy.choice))


def follow(arrays: Arrays, decisions: Ints, source: PlanSource, start: Any) -> tuple[Plan, list[str]]:
    """The solution that the decisions make. Those for states that it does not reach are left out."""
    graph, lookup, named = arrays.graph, Lookup(arrays), named_policy(arrays, decisions, source, start)
    states, undecided, policy = graph.state_of[decisions], named.choice == NONE, any_elsewhere(graph, named)
    reached = occupancy(graph, policy) > 0
    unused = states[~reached[states]]
    if len(missing := np.flatnonzero(reached & undecided)):
        s = int(missing[0])
        instead = unused[arrays.stage_of[unused] == arrays.stage_of[s]]
        note = (
            f" It decides for {lookup.describe(int(instead[0]))}, which it does not reach."
            if len(instead) and not source.general
            else ""
        )
        options = ", ".join(
            map(quote, arrays.decision_labels[graph.first_decision[s] : graph.first_decision[s + 1]][:8])
        )
        raise InputError(
            f"{source.name} reaches {lookup.describe(s)} but has no decision there.{note} Add one of {options}."
        )
    notices = []
    if len(unused) and not source.general:
        notices.append(
            f"The plan never reaches {plural(len(unused), 'state')} that it has a decision for, "
            f"such as {lookup.describe(int(unused[0]))}."
        )
    return plan_of(arrays, graph, policy), notices
