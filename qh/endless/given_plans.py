"""From the decisions that a user names to a stationary strategy."""

from __future__ import annotations

from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.text import quote
from qh.endless.criteria import WAY_OUT, as_policy
from qh.formats.problems import listed
from qh.search.given_plan import follow
from qh.search.passes.induction import occupancy
from qh.tables.lookup import Lookup
from qh.tables.naming import starts_named
from qh.tables.plans import ANY, PlanRows, PlanSource, plan_decisions
from qh.tables.plans.rows import Among


def stationary_plan(arrays: Arrays, given: PlanRows, start: Any) -> tuple[Plan, list[str]]:
    decisions, source, start, notices = stationary_decisions(arrays, given, start)
    plan, unused = follow(arrays, decisions, source, start)
    check_ends(plan, source.name)
    return plan, notices + unused


def stationary_decisions(arrays: Arrays, given: PlanRows, start: Any) -> tuple[Ints, PlanSource, str, list[str]]:
    """Where several starts are allowed, the plan begins in the first state that it names, as qh's own plans do."""
    stages = {row[0] for row in given.rows if row[0] is not ANY and row[0] not in (None, "") and row[0] == row[0]}
    if stages:
        raise InputError(
            f"{given.problems.source} has stages, but with no horizon a strategy decides by state alone. "
            f"Leave the stages out, or {WAY_OUT}."
        )
    given = given._replace(rows=[(ANY, *row[1:]) for row in given.rows])
    decisions, source = plan_decisions(arrays, given)
    starts, notices = [arrays.starts[position] for position in starts_named(arrays, start)], []
    if len(starts) > 1:
        first = _first_named(arrays, given, set(starts))
        starts = [first]
        notices.append(f"The plan was begun in {quote(first)}, the first state that it names. --start chooses another.")
    return decisions, source, starts[0], notices


def _first_named(arrays: Arrays, given: PlanRows, starts: set[str]) -> str:
    """The start of the first row that speaks of any. A row that gives only some parts may fit several."""
    lookup, source = Lookup(arrays), given.problems.source
    for state in (row[1] for row in given.rows if row[1] is not ANY):
        named = starts & (state if isinstance(state, Among) else {arrays.state_labels[lookup.at_any_stage(state)[0]]})
        if len(named) > 1:
            raise InputError(f"{source} fits several starts: {listed(sorted(named))}. Choose one with --start.")
        if named:
            return named.pop()
    raise InputError(f"{source} names none of the starts. Choose one with --start.")


def check_ends(plan: Plan, name: str) -> None:
    """Refuse a strategy that has to end and may not."""
    if not plan.finite:
        state = int(np.isinf(occupancy(plan.arrays.graph, as_policy(plan.arrays.graph, plan.decisions))).argmax())
        raise InputError(
            f"{name[0].upper() + name[1:] if name.startswith('the ') else name} may never end: once in "
            f"{quote(plan.arrays.state_labels[state])}, it comes back for ever. So it has no total. "
            f"Change a decision there, give a --discount, ask for an average(...), or {WAY_OUT}."
        )
