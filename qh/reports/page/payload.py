"""The data of the page's script: the plans, their labels, the runs and the sliders."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from qh.answers.level import Level
from qh.answers.result import Result
from qh.answers.routes import Arcs
from qh.answers.solution import Solution
from qh.core.goals import Goal, Tolerance
from qh.core.rounding import ROUNDING
from qh.core.text import clip, safe
from qh.reports.page.packing import CHANCE_SCALE, Steps, condition
from qh.reports.page.parts import parts_data
from qh.reports.page.recipe import recipe
from qh.reports.page.routes import is_by_node, map_of
from qh.reports.pictures.labels import ordered
from qh.reports.pictures.style import FADES, PALETTE, SCALE
from qh.reports.study.contents import Study
from qh.reports.study.histogram import varies
from qh.reports.study.plan_store import PlanStore, total
from qh.reports.study.proved import at_most, widest_gap
from qh.reports.study.sliders import own_tolerances, reach, rungs, stops
from qh.reports.study.what_if import WhatIf

MOST_AXES = 4
MOST_ALLOWED = 100_000
"""States of a leeway. More would not fit in the page, nor in its picture."""


def payload(study: Study, store: PlanStore, command: str | None) -> dict[str, Any]:
    result, steps = study.result, Steps()
    criteria = list(dict.fromkeys([*(goal.criterion for goal in result.goals), *study.own.values]))
    plans = [_plan(study, store, at, criteria) | steps.pack(plan.decisions) for at, plan in enumerate(store.plans)]
    if (frame := map_of(store)) is not None:
        for record, plan in zip(plans, store.plans, strict=True):
            record["line"] = frame.line(plan.route or ())
    for position in _beaten(plans):
        plans[position]["efficient"] = False
    by_labels = sorted(range(len(plans)), key=lambda at: store.plans[at].decisions.indices.astype(">i8").tobytes())
    for order, position in enumerate(by_labels):
        plans[position]["order"] = order
    return {
        "rounding": ROUNDING,
        "stochastic": result.process.stochastic,
        "paths": not varies(study.own),
        "criteria": list(map(safe, criteria)),
        "goals": [{"name": safe(goal.criterion), "sign": goal.sign} for goal in result.goals],
        "axes": _axes(result.goals, criteria),
        "plans": plans,
        "compared": store.compared,
        "own": _own(study),
        "sliders": study.what_if and _sliders(study, study.what_if, store, command),
        **_labels(study, steps),
        "chanceScale": CHANCE_SCALE,
        "palette": PALETTE,
        "scale": SCALE,
        "fades": [{"below": below, "fade": fade} for below, fade in FADES],
    }


def _plan(study: Study, store: PlanStore, position: int, criteria: Sequence[str]) -> dict[str, Any]:
    solution = store.plans[position]
    spreads = study.spreads_of(solution)
    return {
        "position": position,
        "name": store.names.get(position),
        "route": solution.route and list(map(safe, solution.route)),
        "values": [solution.values[name] for name in criteria],
        "totals": [total(solution, goal)._asdict() for goal in study.result.goals],
        "efficient": store.efficient[position],
        "spreads": [spreads[name]._asdict() if name in spreads else None for name in criteria],
    }


def _beaten(plans: Sequence[dict[str, Any]]) -> Iterator[int]:
    """Of the plans whose efficiency is not known, those that another on the page dominates."""
    totals = np.array([[(own["value"], own["magnitude"]) for own in plan["totals"]] for plan in plans])
    low, high = (totals[..., 0] + side * ROUNDING * totals[..., 1] for side in (-1, 1))
    for position, plan in enumerate(plans if totals.shape[1] > 1 else ()):
        nowhere_worse, somewhere_better = (high >= low[position]).all(axis=1), (low > high[position]).any(axis=1)
        if plan["efficient"] is None and (nowhere_worse & somewhere_better).any():
            yield position


def _axes(goals: Sequence[Goal], criteria: Sequence[str]) -> list[dict[str, Any]]:
    """The first goals; or the only goal and another criterion, which has no sense."""
    signs = [goal.sign for goal in goals[:MOST_AXES]] if len(goals) > 1 else [goals[0].sign, 0]
    axes = enumerate(zip(criteria, signs, strict=False))
    return [{"criterion": position, "name": safe(name), "sign": sign} for position, (name, sign) in axes]


def _run(run: Result, plan: int, trust: str) -> dict[str, Any]:
    """A run, which the page shows as it is, in place of the replay."""
    proved = [widest_gap([level]) == 0 and run.status != "failed" for level in run.levels]
    return {
        "tolerances": list(map(asdict, own_tolerances(run))),
        "levels": [
            {"optimum": level.optimum, "threshold": level.threshold, "exact": all(proved[: position + 1])}
            for position, level in enumerate(run.levels)
        ],
        "plan": plan,
        "trust": trust,
        "exact": all(proved),
    }


def _own(study: Study) -> dict[str, Any]:
    result = study.result
    own = _run(result, 0, _proved(result) if study.recommends else "")
    if not study.recommends and study.has_hierarchy and not study.own.efficient:
        own |= {"trust": "≈ This point is not proved efficient.", "exact": False}
    as_solved = result.method != "front" and all(level.threshold is not None for level in result.levels[:-1])
    if study.what_if and not as_solved:
        own["levels"] = None  # they are not those of the tolerances on the sliders
    return own | {"name": "the recommendation" if study.recommends else "solution 1"}


def _proved(run: Result) -> str:
    gap = widest_gap(run.levels)
    if run.status == "failed":
        return run.verdict
    if gap == 0:
        return "Exact: solved at these tolerances, and proved best."
    if gap == math.inf:
        return "≈ Solved at these tolerances, but not proved best."
    return f"≈ Solved at these tolerances, with each goal's best proved to within {at_most(gap)}."


def _sliders(study: Study, what_if: WhatIf, store: PlanStore, command: str | None) -> dict[str, Any]:
    result = study.result
    whole = all(store.position_of(plan) is not None for plan in what_if.plans)
    resolution = what_if.resolution if whole and result.status != "failed" else None
    further = [] if resolution == 0 else filter(None, [study.strict, *study.nearby.runs])
    placed = [(run, store.position_of(run.solutions[0])) for run in further]
    first = result.levels[0]
    return {
        "stops": [list(map(asdict, own)) for own in _stops(study, what_if, store)],
        "runs": [_run(run, plan, _proved(run)) for run, plan in placed if plan is not None],
        "band": what_if.band and asdict(what_if.band),
        "exact": resolution == 0,
        "firstExact": widest_gap([first]) == 0 and first.optimum in _values(store.plans, first),
        "trust": _trust(resolution, len(store.plans))
        + " Ticks mark the settings that were solved." * bool(study.nearby.runs),
        "beyond": f"≈ This page covers tolerances of up to {what_if.band} on {clip(first.criterion)}. "
        "Beyond that there may be much better plans: run the command.",
        "recipe": recipe(result, command),
    }


def _stops(study: Study, what_if: WhatIf, store: PlanStore) -> list[list[Tolerance]]:
    """Each slider's stops: the settings of the further runs if there are any, and otherwise many."""
    levels = study.result.levels
    if study.nearby.runs:
        return [rungs(reach(level)) for level in levels]
    ends = [reach(level, _span(store.plans, level)) for level in levels]
    if what_if.band is not None and what_if.band.size:
        ends[0] = what_if.band
    return [stops(end, own) for end, own in zip(ends, own_tolerances(study.result), strict=True)]


def _values(plans: Sequence[Solution], level: Level) -> list[float]:
    return [plan.values[level.criterion] for plan in plans]


def _span(plans: Sequence[Solution], level: Level) -> float:
    values = _values(plans, level)
    return max(values) - min(values)


def _trust(resolution: float | None, count: int) -> str:
    if resolution == 0:
        return "Exact: this page holds all the efficient outcomes that these tolerances can lead to."
    proved = (
        "It is not proved how near they come to the best"
        if resolution is None
        else f"They come within {at_most(resolution)} of each goal's range of every efficient plan"
    )
    return f"≈ The best of the {count:,} plans in this page, with its true totals. {proved}, so a run may differ."


def _labels(study: Study, steps: Steps) -> dict[str, Any]:
    """The lists of labels; and the steps and the leeway as positions in them."""
    allowed = study.leeway.allowed if study.leeway and len(study.leeway.allowed) <= MOST_ALLOWED else ()
    allowed = () if study.leeway and is_by_node(study.leeway) else allowed
    most_arcs = max(int(step.stage) for step in steps.numbers) if isinstance(study.own.decisions, Arcs) else 0
    labels = range(1, most_arcs + 1) or dict.fromkeys(study.result.process.arrays.stages)
    stages = {stage: t for t, stage in enumerate(labels)}
    states = ordered([*(step.state for step in steps.numbers), *(place.state for place in allowed)])
    parts = study.own.decisions.arrays.parts
    decisions = ordered(step.decision for step in steps.numbers)
    state_at, decision_at = states.positions, decisions.positions
    return {
        "stages": ["any" if stage is None else safe(stage) for stage in stages],
        "states": list(map(safe, states.labels)),
        "stateName": "state" if parts is None else safe(", ".join(parts.names)),
        "parts": parts_data(study.own, states.labels),
        "stateAmounts": states.amounts,
        "decisions": list(map(safe, decisions.labels)),
        "amounts": decisions.scale,
        "steps": {
            "stage": [stages[step.stage] for step in steps.numbers],
            "state": [state_at[step.state] for step in steps.numbers],
            "decision": [decision_at[step.decision] for step in steps.numbers],
            "note": [step.note for step in steps.numbers],
            "line": [step.line for step in steps.numbers],
        },
        "leeway": [
            {
                "stage": stages[place.stage],
                "state": state_at[place.state],
                "count": len(place.decisions),
                "text": safe(place.words),
                "note": condition(place.so_far),
                "chance": int(place.probability * CHANCE_SCALE) / CHANCE_SCALE,
            }
            for place in allowed
        ],
    }
