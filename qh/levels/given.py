"""A user's plan in any of its forms, a rule among them, and the solution that it makes."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.solution import Solution
from qh.core.arrays import Arrays
from qh.core.errors import InputError, suggest
from qh.core.plan import Plan
from qh.core.text import quote
from qh.endless.given_plans import check_ends
from qh.formats.inputs import load
from qh.levels.run import Run
from qh.rules.names import resolved
from qh.rules.rule import Rule
from qh.rules.spelling import NONE, Spelling
from qh.rules.stored import is_rule_text, picked_rule, rule_in, rule_of
from qh.rules.typed import parse_rule
from qh.search.passes.induction import Policy, plan_of
from qh.tables.lookup import Lookup
from qh.tables.plans import PlanRows, picked, plan_rows

MOST_NAMED = 8


def read_plan(given: Any, table: Arrays, pick: int | None, encoding: str | None, sheet: str | None) -> Rule | PlanRows:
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


def rule_start(run: Run, rule: Rule) -> int:
    """The state in which a rule begins: the only one that the run's `start` leaves, or else the rule's own."""
    graph = run.arrays.graph
    allowed = None if run.settings.start is None else run.constraints[0].allowed  # the start's comes first
    openings = np.arange(graph.n_openings) if allowed is None else np.flatnonzero(allowed[: graph.n_openings])
    starts = {run.arrays.starts[state]: state for state in graph.state_of[openings].tolist()}
    if len(starts) == 1:
        return int(*starts.values())
    if rule.start is None:
        names = ", ".join(map(quote, list(starts)[:MOST_NAMED]))
        raise InputError(f"The process has several starts: {names}. Choose one with --start.")
    if rule.start not in starts:
        raise InputError(f"The rule begins in {quote(rule.start)}, which is not a start. {suggest(rule.start, starts)}")
    return int(starts[rule.start])


def rule_plan(run: Run, rule: Rule) -> tuple[Plan, list[str]]:
    """The solution that a rule makes, and what is worth saying of it. Every state that it reaches needs a decision."""
    arrays, graph = run.arrays, run.arrays.graph
    check_ruled(arrays)
    spelling = Spelling(arrays)
    choice, line = spelling.spell(resolved(rule, [spelling]))
    policy = Policy(rule_start(run, rule), np.where(choice == NONE, graph.first_decision[:-1], choice))
    plan = plan_of(arrays, graph, policy)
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
