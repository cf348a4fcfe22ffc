"""One plan, followed in the main table and in each scenario, and completed where it has no decision."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.parts import Parts
from qh.core.plan import Plan
from qh.core.ragged import Ints
from qh.core.text import quote
from qh.endless.given_plans import check_ends
from qh.levels.completion import Completion
from qh.levels.given import Given, given_plan, given_policy, is_route
from qh.levels.run import Run
from qh.levels.scenarios import BASE
from qh.risk.first_passage import chance_of_reaching
from qh.rules.rule import Rule
from qh.rules.spelling import NONE, Spelling
from qh.search.given_plan import any_elsewhere
from qh.search.passes.induction import Policy, plan_of
from qh.tables.lookup import Lookup
from qh.tables.plans.selection import known_rows, selected

NOT_PROVED = "A goal is no plain sum, so the decisions that were filled in are good ones, but not proved the best."


class Followed(NamedTuple):
    """The solution that a plan makes of one table."""

    plan: Plan
    completion: Callable[[Ints], Ints] | None
    """As in `Solution`. It keeps all that the plan itself decides."""
    notices: Sequence[str] = ()
    uncovered: float = 0.0
    """The probability of ever reaching a state whose decision was filled in."""


@dataclass(frozen=True, eq=False)
class _Filled:
    """A plan's own decisions, reached or not; and where it has `NONE`, the best on the goals."""

    choice: Ints
    best: Completion | None

    def __call__(self, _: Ints | None = None) -> Ints:
        return self.choice if self.best is None else self.best(self.choice[self.choice != NONE])


def with_all_parts(tables: Sequence[Arrays]) -> Arrays:
    """The first table, knowing the parts of all the tables' states. So a plan may name any of them by its parts."""
    main = tables[0]
    if main.parts is None or len(tables) == 1:
        return main
    of_label = {label: own for table in tables if table.parts for label, own in table.parts.of_label.items()}
    return replace(main, parts=Parts(main.parts.names, of_label))


def follow_in_all(runs: Mapping[str, Run], given: Given, has_goals: bool) -> dict[str, Followed]:
    """By scenario. Decisions are filled in only if there are several, and only if there are goals to choose by."""
    followed: dict[str, Followed] = {}
    if len(runs) == 1 or is_route(runs[BASE].arrays):
        for name, run in runs.items():
            with _inside(name):
                followed[name] = _as_given(run, given, has_goals)
        return followed
    spellings = [Spelling(run.arrays) for run in runs.values()] if isinstance(given, Rule) else []
    start = runs[BASE].settings.start
    for (name, run), own in zip(runs.items(), _as_known_in(list(runs.values()), given), strict=True):
        with _inside(name):
            policy = given_policy(run.model, own, start, spellings)
            followed[name] = _completed(run, policy, has_goals)
        start = run.arrays.starts[policy.start]  # a plan begins alike in all
    return followed


@contextmanager
def _inside(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise error if name == BASE else InputError(f"In the scenario {quote(name)}: {error}") from None


def _as_known_in(runs: Sequence[Run], given: Given) -> list[Given]:
    """For each table, the rows that speak of it. One that fits none stays with the main table, which refuses it."""
    if isinstance(given, Rule) or runs[0].arrays.network is not None:
        return [given] * len(runs)
    known = np.array([known_rows(run.process.arrays, given) for run in runs])
    known[0] |= ~known.any(axis=0)
    return [selected(given, own) for own in known]


def _as_given(run: Run, given: Given, has_goals: bool) -> Followed:
    plan, notices = given_plan(run.model, given, run.settings.start)
    if is_route(run.arrays):
        return Followed(plan, None, notices)
    if run.arrays.network is None:
        choice = given_policy(run.model, given, run.settings.start).choice
    else:
        choice = np.full(run.arrays.n_states, NONE)
        choice[run.arrays.graph.state_of[plan.decisions]] = plan.decisions
    return Followed(plan, _filling(run, choice, plan, has_goals), notices)


def _filling(run: Run, choice: Ints, near: Plan, has_goals: bool) -> _Filled | None:
    """A goal that is no sum is taken as it behaves `near` a plan."""
    if (choice != NONE).all():
        return _Filled(choice, None)
    if not has_goals:
        return None
    allowed = [constraint.allowed for constraint in run.constraints if constraint.allowed is not None]
    return _Filled(choice, Completion(run.arrays.graph, [goal.near(near) for goal in run.measures], allowed))


def _completed(run: Run, policy: Policy, has_goals: bool) -> Followed:
    arrays, graph, undecided = run.arrays, run.arrays.graph, policy.choice == NONE
    plan = plan_of(arrays, graph, any_elsewhere(graph, policy))
    reached = graph.state_of[plan.decisions]
    missing, filling = reached[undecided[reached]], _filling(run, policy.choice, plan, has_goals)
    if len(missing):
        if filling is None:
            raise InputError(
                f"The plan reaches {Lookup(arrays).describe(int(missing[0]))} but has no decision there. "
                "Give goals, so that the best one can be filled in; or write the plan with --all-states."
            )
        plan, filling = _best_filling(run, policy, filling)
    check_ends(plan, "the plan")
    if not len(missing):
        return Followed(plan, filling)
    notices = [] if all(goal.linear for goal in run.measures) else [NOT_PROVED]
    return Followed(plan, filling, notices, chance_of_reaching(plan, undecided))


def _best_filling(run: Run, policy: Policy, filling: _Filled) -> tuple[Plan, _Filled]:
    """Where a goal is no sum, the gaps are filled again near the last plan, for as long as that gains."""

    def filled(own: _Filled) -> Plan:
        return plan_of(run.arrays, run.arrays.graph, Policy(policy.start, own()))

    def totals(own: Plan) -> list[float]:
        return [goal.total(own).value for goal in run.measures]

    plan = filled(filling)
    while not all(goal.linear for goal in run.measures) and (again := _filling(run, policy.choice, plan, True)):
        if not totals(better := filled(again)) > totals(plan):
            break
        plan, filling = better, again
    return plan, filling
