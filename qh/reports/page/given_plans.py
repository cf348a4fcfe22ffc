"""The reports of `evaluate` and `simulate`. They need no script."""

from __future__ import annotations

from collections.abc import Iterator

from qh.answers.comparing.lists import solution_rows
from qh.answers.evaluation import Evaluation
from qh.answers.simulation import Simulation
from qh.answers.solution import Solution
from qh.answers.verdict import check_verdict
from qh.core.text import number
from qh.reports.page import fans, scenarios
from qh.reports.page.html import picture, table, text
from qh.reports.page.prose import DIGITS
from qh.reports.pictures.plan_plots import plan_map


def title(answer: Evaluation | Simulation) -> str:
    return "Runs of a plan" if isinstance(answer, Simulation) else "Evaluation of a plan"


def page(answer: Evaluation | Simulation) -> Iterator[str]:
    return _simulation(answer) if isinstance(answer, Simulation) else _evaluation(answer)


def _simulation(answer: Simulation) -> Iterator[str]:
    yield text(f"{answer.heading}.", kind="lead")
    yield table(answer.rows(), left={0})
    yield from map(text, (*answer.remarks, *answer.process.notices))
    yield from fans.of_runs(answer.paths, "the plan")
    yield from _plan(answer.solution)


def _evaluation(answer: Evaluation) -> Iterator[str]:
    values = ", ".join(f"{name} {number(value, DIGITS)}" for name, value in answer.values.items())
    yield text(f"The plan has {'expected ' * answer.solution.decisions.arrays.stochastic}{values}.", kind="lead")
    if answer.goals:
        yield text(f"The goals, in order: {'; then '.join(map(str, answer.goals))}.", kind="aside")
    if answer.status in ("infeasible", "stopped", "failed"):
        yield text(f"Status: {answer.status}. See the notes at the end.", kind="warning")
    if answer.scenarios:
        yield from scenarios.section(answer.scenarios, "plan", "h2")
    if answer.better:
        yield text("What beats it", "h2") + text("Solution 1 is the plan, in the main table.", kind="aside")
        yield table(solution_rows([answer.solution, *answer.better], answer.goals))
    if answer.process is not None:
        yield from fans.of_solution(answer.solution, answer.process, "the plan in the main table")
    yield from _plan(answer.solution)
    yield text("What was proved and checked", "h2")
    notes = answer.verdict, check_verdict(answer.check, answer.check_reason), *answer.notices
    yield from map(text, filter(None, [*notes, *(answer.process.notices if answer.process else ())]))


def _plan(solution: Solution) -> Iterator[str]:
    if solution.route:
        yield text("The route", "h2") + text(" → ".join(solution.route))
    else:
        yield text("The plan", "h2") + picture(plan_map(solution), "The colour is the decision to take.")
