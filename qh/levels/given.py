"""A user's plan in any of its forms, a rule among them, and the solution that it makes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.solution import Solution
from qh.core.arrays import Arrays
from qh.core.errors import InputError, suggest
from qh.core.plan import Plan
from qh.core.text import quote
from qh.endless.given_plans import check_ends
from qh.formats.inputs import load
from qh.rules.names import resolved
from qh.rules.rule import Rule
from qh.rules.spelling import NONE, Spelling
from qh.rules.stored import is_rule_text, picked_rule, rule_in, rule_of
from qh.rules.typed import parse_rule
from qh.search.given_plan import any_elsewhere
from qh.search.model import Model
from qh.search.passes.induction import Policy, plan_of
from qh.tables.lookup import Lookup
from qh.tables.naming import starts_named
from qh.tables.plans import PlanRows, picked, plan_rows
from qh.tables.plans.selection import marked_start

MOST_NAMED = 8
Given = Rule | PlanRows


def read_plan(given: Any, table: Arrays, pick: int | None, encoding: str | None, sheet: str | None) -> Given:
    """A rule, if that is what was given, as an object, as text or in a file. Otherwise the plan's rows."""
    if isinstance(given, str) and is_rule_text(given):
        given = parse_rule(given)
    if isinstance(given, Rules):
        given = picked_rule(list(given.rules), pick, "The answer")
    if isinstance(given, Rule):
        return given
    if isinstance(given, Result):
        given = given.solutions[picked(len(given.solutions), pick, "The result")]
    if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
        file = load(given)
        if sheet is None and (rule := rule_in(file, pick, encoding)):
            return rule
        given = file  # a stream cannot be read twice
    elif rule := rule_of(given, pick, "The dict"):
        return rule
    return plan_rows(given.decisions if isinstance(given, Solution) else given, table, pick, encoding, sheet)


def check_ruled(arrays: Arrays) -> None:
    if arrays.network is not None:
        raise InputError("A rule decides by stage and state, and a network's solution is one route. Use the route.")


def is_route(arrays: Arrays) -> bool:
    """Whether a solution is more than a decision for each state, so that no decision can be filled in."""
    return arrays.network is not None and not arrays.network.decides_by_state


def given_plan(model: Model, given: Given, start: Any) -> tuple[Plan, list[str]]:
    """The solution that a plan makes, and what is worth saying of it. Every state that it reaches needs a decision."""
    if isinstance(given, Rule):
        return _rule_plan(model.arrays, given, start)
    return model.given_plan(given, marked_start(model.arrays, given, start))


def given_policy(model: Model, given: Given, start: Any, spellings: Sequence[Spelling] = ()) -> Policy:
    """What a plan decides in every state, or `NONE`. A rule's names may also be those of other `spellings`."""
    arrays = model.arrays
    if not isinstance(given, Rule):
        return model.given_policy(given, marked_start(arrays, given, start))
    check_ruled(arrays)
    own = next((spelling for spelling in spellings if spelling.arrays is arrays), None) or Spelling(arrays)
    return Policy(_rule_start(arrays, given, start), own.spell(resolved(given, spellings or [own])).choice)


def _rule_start(arrays: Arrays, rule: Rule, start: Any) -> int:
    """The state in which a rule begins: the only one that `start` leaves, or else the rule's own."""
    labels = arrays.starts
    starts = {labels[state]: state for state in starts_named(arrays, start)}
    if len(starts) == 1:
        return int(*starts.values())
    if rule.start is None:
        names = ", ".join(map(quote, list(starts)[:MOST_NAMED]))
        raise InputError(f"The process has several starts: {names}. Choose one with --start.")
    if rule.start not in starts:
        raise InputError(f"The rule begins in {quote(rule.start)}, which is not a start. {suggest(rule.start, starts)}")
    return int(starts[rule.start])


def _rule_plan(arrays: Arrays, rule: Rule, start: Any) -> tuple[Plan, list[str]]:
    graph = arrays.graph
    check_ruled(arrays)
    spelling = Spelling(arrays)
    choice, line = spelling.spell(resolved(rule, [spelling]))
    plan = plan_of(arrays, graph, any_elsewhere(graph, Policy(_rule_start(arrays, rule, start), choice)))
    reached = graph.state_of[plan.decisions]
    for state in reached[choice[reached] == NONE][:1].tolist():
        offered = arrays.decision_labels[graph.first_decision[state] : graph.first_decision[state + 1]]
        raise InputError(
            f"The rule reaches {Lookup(arrays).describe(state)}, but no line gives a decision there. "
            f"Add a line that takes one of {', '.join(map(quote, offered[:MOST_NAMED]))}."
        )
    check_ends(plan, "the rule")
    idle = sorted(set(range(len(rule.lines))) - set(line[reached].tolist()))
    return plan, [f"Line {position + 1} of the rule never applies in a state that it reaches." for position in idle]
