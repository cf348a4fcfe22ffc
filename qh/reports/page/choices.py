"""The parts of a report that offer a choice: plans side by side, and the leeway."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from qh.answers.distance import NEAR_COPY, distance_in
from qh.answers.leeway import Leeway
from qh.answers.so_far import situation
from qh.answers.solution import Solution
from qh.answers.text.panels import part_words
from qh.core.text import clip, number, percent
from qh.core.visits import flat_roads
from qh.reports.page import prose
from qh.reports.page.html import picture, scripted, still, table, text
from qh.reports.page.routes import is_by_node, turns
from qh.reports.pictures import plots
from qh.reports.study.contents import ALTERNATIVES, LEEWAY, Study
from qh.reports.study.plan_store import PlanStore

LIKELY = 0.05
"""A departure is worth naming if its state is reached at least this often."""


def _distance(solution: Solution, other: Solution) -> float:
    steps = solution.decisions
    return distance_in(steps.arrays, steps.indices, steps.occupancy, other.decisions.indices)


def others(study: Study) -> list[Solution]:
    """The alternatives that really differ from the page's own plan."""
    if study.alternatives is None or study.alternatives.status == "failed":
        return []
    return [solution for solution in study.alternatives.solutions if _distance(solution, study.own) >= NEAR_COPY]


def side_by_side(study: Study, store: PlanStore) -> Iterator[str]:
    if not (store.compared or study.has_room):
        return
    yield text("Where the plans agree and differ", "h2")
    if study.has_room:
        yield text(_about_alternatives(study))
    if not store.compared:
        return
    plans = [store.plans[position] for position in (0, *store.compared)]
    own = "recommended" if study.recommends else "Solution 1"
    rows = _rows(plans, [own, *(store.names[position] for position in store.compared)], study)
    yield table(rows, left={0, len(rows[0]) - 1})
    about = "Orange: where it decides otherwise than the first plan. Grey: where they agree."
    yield scripted(text(about, kind="aside"), '<div id="others" class=abreast></div>')
    if flat_roads(arrays := study.own.decisions.arrays) is not None or arrays.endless:  # it has no stages to draw
        return
    drawn = plots.plans(replace(study.result, solutions=tuple(plans)))
    yield still(picture(drawn, "Each row is a plan of the table above, and each column a stage."))


def _about_alternatives(study: Study) -> str:
    if others(study):
        free = [goal.criterion for goal in study.result.goals[-1:] if goal.within is None]
        unlimited = "".join(f" {name} has no tolerance, so it sets them no limit." for name in free)
        return f"These plans keep within the run's tolerances too, and differ as much as could be found.{unlimited}"
    if study.alternatives is None or study.alternatives.status in ("stopped", "failed"):
        return study.budget.excuse(ALTERNATIVES)
    return "No really different plan was found within the tolerances. Wider ones may bring some."


def _rows(plans: Sequence[Solution], names: Sequence[str], study: Study) -> list[list[str]]:
    criteria = list(dict.fromkeys([*(goal.criterion for goal in study.result.goals), *study.own.values]))
    rows = [
        [
            "",
            *(clip(name, 24) for name in criteria),
            "decisions that differ",
            "route" if study.own.route else "first clear departure",
        ]
    ]
    for name, plan in zip(names, plans, strict=True):
        values = [number(plan.values[criterion], prose.DIGITS) for criterion in criteria]
        departs = ["", ""] if plan is study.own else [percent(_distance(plan, study.own)), _first(plan, study.own)]
        rows.append([name, *values, *departs])
    return rows


def _first(plan: Solution, own: Solution) -> str:
    """The earliest departure in a state that is not rare, or else the likeliest; of a route, its nodes."""
    if plan.route:
        return prose.route_words(plan.route)
    steps, arrays = plan.decisions.shown, plan.decisions.arrays
    apart = ~np.isin(steps.indices, arrays.alike(own.decisions.indices))
    likely = apart & (steps.occupancy >= LIKELY)
    position = int(likely.argmax() if likely.any() else (apart * steps.occupancy).argmax())
    step, state_of = steps[position], arrays.graph.state_of
    usual = own.decisions.indices[state_of[own.decisions.indices] == state_of[steps.indices[position]]]
    instead = "".join(f", not {clip(label)}" for label in arrays.decision_labels[usual])
    return f"{step.place}: take {clip(step.decision)}{instead}"


def leeway_first(leeway: Leeway) -> Iterator[str]:
    """The opening of a page whose subject is the leeway."""
    yield text(_promise(leeway), kind="lead")
    yield from prose.terms(leeway)
    yield from _allowed(leeway)


def leeway_beside(study: Study) -> Iterator[str]:
    if not study.has_room:
        return
    yield text("The leeway", "h2")
    if study.leeway is None:
        yield text(study.budget.excuse(LEEWAY), kind="aside")
        return
    yield text(_promise(study.leeway))
    yield from _allowed(study.leeway)


def _promise(leeway: Leeway) -> str:
    worst = ", ".join(f"{name} {number(value, prose.DIGITS)}" for name, value in leeway.worst.items())
    return (
        "Whoever runs the process may take any of the allowed decisions, and the run's tolerances still hold. "
        f"That leaves {number(leeway.freedom, 3)} decisions to pick from at a stage, on average. "
        f"The worst {'expected ' * leeway.process.stochastic}totals that any picks can give: {worst}. "
        "The best plan may use up a tolerance, so its decisions need not be among these."
    )


def _allowed(leeway: Leeway) -> Iterator[str]:
    if is_by_node(leeway):
        yield from turns(leeway)
        return
    about = "Greener: more choice. Grey: one decision only. Faded: rarely reached. Point at a cell for details."
    if any(place.so_far for place in leeway.allowed):
        about += " A * means that it depends on what has happened so far."
    yield scripted('<div id="leeway" class=chart role=img aria-label="The leeway"></div>', text(about, kind="aside"))
    rows = [
        [clip(own.stage), situation(part_words(own.parts.items()) or own.state, own.so_far, 80), clip(own.words, 120)]
        for own in leeway.allowed
    ]
    first = int(leeway.process.arrays.endless is not None)
    yield table([row[first:] for row in (["stage", "state", "allowed decisions"], *rows)], left={1 - first, 2 - first})
