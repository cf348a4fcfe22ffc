"""The parts of a report that are pictures: places for the script's charts, and still ones that stand in for them."""

from __future__ import annotations

from collections.abc import Iterator

from qh.reports.page.html import picture, resource, scripted, still, text
from qh.reports.page.routes import the_route
from qh.reports.pictures import plots
from qh.reports.pictures.plan_plots import plan_map
from qh.reports.study.contents import SPREADS, Study
from qh.reports.study.histogram import varies
from qh.reports.study.plan_store import PlanStore
from qh.reports.study.what_if import SLIDERS


def _charts(name: str, kind: str = "abreast") -> str:
    return f'<div id="{name}" class="{kind}"></div><p id="{name}-legend" class=legend></p>'


def desk(study: Study, store: PlanStore) -> Iterator[str]:
    """The controls, and beside them the pictures that follow the pick."""
    yield still(text("With JavaScript, this page lets you try other tolerances and save a plan.", kind="aside"))
    yield '<div class=desk><section class="panel scripted">'
    yield text("What if?" if study.what_if else "Pick a plan", "h2")
    if study.what_if:
        yield text(
            "Each goal has narrowed the choice to the plans near its best. Move a slider to give up more or less."
        )
    elif study.has_hierarchy:
        yield text(study.budget.excuse(SLIDERS), kind="aside")
    yield resource("panel.html")
    yield "</section><div>"
    yield from _tradeoffs(study, store)
    yield from the_route(store) if study.own.route else _plan(study)
    yield from _spreads(study)
    yield "</div></div>"


def _tradeoffs(study: Study, store: PlanStore) -> Iterator[str]:
    result = study.result
    if len(store.plans) < 2 or len(study.own.values) < 2:
        return
    about = "Each point is a plan. Click one to pick it."
    if len(result.goals) > 1:
        about += " A plan is efficient if no other is as good on every goal and better on one."
    heading = text("The trade-offs", "h2")
    yield scripted(heading, text(about, kind="aside"), _charts("tradeoffs"))
    if len(result.solutions) > 1:
        yield still(heading, picture(plots.tradeoffs(result), "The listed solutions, numbered as in the table."))


def _plan(study: Study) -> Iterator[str]:
    place = "the state" if study.own.decisions.arrays.endless else "the stage and the state"
    about = (
        f"Find {place} that you are in: the colour is the decision to take."
        if varies(study.own)
        else "The line follows the state from stage to stage. Each dot's colour is the decision taken there."
    )
    yield text("The plan", "h2")
    yield scripted(text(f"{about} Point at it for details.", kind="aside"), _charts("map", "chart"))
    yield still(picture(plan_map(study.own), about))


def _spreads(study: Study) -> Iterator[str]:
    if not varies(study.own) or not study.spread_criteria:
        return
    yield text("How the totals can turn out", "h2")
    if not (own := study.spreads_of(study.own)):
        yield text(study.budget.excuse(SPREADS), kind="aside")
        return
    about = "An expected total is a mean. These bars show how likely each total is."
    yield scripted(text(about, kind="aside"), _charts("spreads"))
    yield still(*(text(f"{name}: {bars.caption}") for name, bars in own.items()))
    if missing := [name for name in study.spread_criteria if name not in own]:
        yield text(study.budget.excuse(f"distribution of {', '.join(missing)}"), kind="aside")


def process(study: Study) -> Iterator[str]:
    if plots.small_enough(study.result) and not study.own.route:
        yield text("Solution 1 in the process", "h2")
        about = "Boxes are states. Solution 1 is in orange, with its decision in each state that it reaches."
        yield picture(plots.process(study.result), about)
