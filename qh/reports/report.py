"""The report of an answer: one page on which someone who does not run qh can decide."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

from qh.answers.evaluation import Evaluation
from qh.answers.leeway import Leeway
from qh.answers.result import Result
from qh.answers.rules import Rules
from qh.answers.simulation import Simulation
from qh.core.clock import Progress
from qh.core.errors import InputError
from qh.core.text import clip
from qh.core.visits import flat_roads
from qh.formats.files import PathLike, check_writable
from qh.reports.page import choices, fans, figures, given_plans, prose, rules
from qh.reports.page.html import text, write_page
from qh.reports.page.packing import packed
from qh.reports.page.payload import payload
from qh.reports.page.scripts import require_libraries, scripts
from qh.reports.study.budget import Budget
from qh.reports.study.contents import PLAN, Study, plan_behind, study_of
from qh.reports.study.plan_store import PlanStore, room_for
from qh.tables.layouts.roads import bound_to_stages

TITLES = {
    "solve": "Recommended plan",
    "alternatives": "Recommended plan and alternatives",
    "leeway": "Leeway",
    "rank": "Ranked plans",
    "front": "Efficient plans",
}
MOST_COMPARED = 6


def report(
    result: Result | Leeway | Rules | Evaluation | Simulation,
    path: PathLike,
    *,
    pick: int = 1,
    title: str | None = None,
    command: str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> None:
    """Write an answer as one HTML page that works offline, with a slider for each tolerance. It needs the `plot` extra.

    `pick` is the listed solution to recommend; the page shows it first, as solution 1. `command` is the `qh solve`
    command without its goals, which the page completes; without it, the page shows the Python call. What the page
    shows beyond the answer is computed now, in at most 20 seconds; `progress` hears which part is being made.
    """
    if isinstance(result, Rules):
        check_writable(path)
        write_page(path, title or "Recommended rule", rules.page(result))
        return
    if isinstance(result, Evaluation | Simulation):
        check_writable(path)
        write_page(path, title or given_plans.title(result), given_plans.page(result))
        return
    if not isinstance(result, Result | Leeway):
        raise InputError(
            "A report is of an answer of solve, alternatives, leeway, rule, rank, front, evaluate or simulate. "
            "A sweep or comparison has report()."
        )
    answer = _picked(result, pick)
    require_libraries()
    check_writable(path)
    budget = Budget(answer.options.get("time_limit"), progress)
    given = answer if isinstance(answer, Leeway) else None
    title = title or TITLES[answer.method if isinstance(answer, Result) else "leeway"]
    shown = answer if isinstance(answer, Result) else plan_behind(answer, budget) if answer.allowed else None
    if shown is None or not shown.solutions:
        write_page(path, title, _without_a_plan(answer, budget))
        return
    if flat_roads(shown.solutions[0].decisions.arrays) is None:  # or runs on fewer goals might number plans otherwise
        shown = replace(shown, process=replace(shown.process, arrays=bound_to_stages(shown.process.arrays)))
    study = study_of(shown, given, budget)
    store = _plans_of(study)
    budget.announce("distributions")
    study.add_spreads(store.plans, 1.0)
    budget.announce("drawing the page")
    data = f'<div id="data" hidden>{packed(payload(study, store, command))}</div>'
    write_page(path, title, [*_sections(study, store, answer), data], scripts())


def _picked(answer: Result | Leeway, pick: int) -> Result | Leeway:
    if pick == 1:
        return answer
    if isinstance(answer, Leeway):
        raise InputError("A leeway lists no solutions, so `pick` does not apply. Leave it out.")
    listed = answer.solutions
    if pick not in range(1, len(listed) + 1):
        raise InputError(f"There is no solution {clip(pick)}. Pick one from 1 to {len(listed)}.")
    return replace(answer, solutions=(listed[pick - 1], *listed[: pick - 1], *listed[pick:]))


def _plans_of(study: Study) -> PlanStore:
    store = PlanStore(room_for(study.own))
    store.add([study.own])
    listed = study.result.solutions
    others = choices.others(study)
    if study.alternatives is study.result or not others:
        store.compared = store.add(listed[: MOST_COMPARED + 1], "Solution")[1:]
    else:
        store.compared = store.add(others, "Alternative")
    store.add(run.solutions[0] for run in filter(None, [study.strict, *study.nearby.runs]))
    store.add([*(study.what_if.plans if study.what_if else ()), *study.nearby.optima, *study.curve])
    store.add(listed, "Solution")
    return store


def _sections(study: Study, store: PlanStore, answer: Result | Leeway) -> Iterator[str]:
    if isinstance(answer, Leeway):
        yield from choices.leeway_first(answer)
        yield text("The best plan within the tolerances", "h2")
    yield from prose.opening(study)
    yield from prose.bought(study)
    yield from figures.desk(study, store)
    yield from fans.of_solution(study.own, study.result.process, "solution 1")
    yield from rules.beside_the_plan(study)
    yield from choices.side_by_side(study, store)
    if isinstance(answer, Result):
        yield from choices.leeway_beside(study)
    yield from figures.process(study)
    yield from prose.tables(study.result)
    yield from prose.proof(answer)


def _without_a_plan(answer: Result | Leeway, budget: Budget) -> Iterator[str]:
    if isinstance(answer, Leeway) and answer.allowed:
        yield from choices.leeway_first(answer)
        yield text(budget.excuse(PLAN), kind="aside")
    else:
        yield from (text(notice, kind="lead") for notice in answer.notices)
        yield from prose.terms(answer)
    yield from prose.proof(answer)
