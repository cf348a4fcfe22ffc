"""`leeway`: for each state, the decisions that one may take and still meet every threshold."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from qh.answers.leeway import Leeway
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.graph import Graph
from qh.core.measure import ABOVE_ROUNDING, BELOW_ROUNDING
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Query
from qh.core.ragged import Bools, Floats
from qh.core.rounding import tidy
from qh.levels.approximate import floors_on, relaxed_rows
from qh.levels.bands import NO_BAND, audited, bands
from qh.levels.findings import Findings, result_of
from qh.levels.options import Options
from qh.levels.run import Run
from qh.methods.leeway.acyclic_part import staged
from qh.methods.leeway.allowed_sets import allowed_sets
from qh.methods.leeway.worst_case import freedom, visits
from qh.search.heuristics.mixture_rounding import round_mixture
from qh.search.model import Model
from qh.search.passes.induction import Policy, greedy, induct, plan_of, policy_of
from qh.search.pricing.convex_hull import Hull, Ray
from qh.tables.process import Process

LEVELS_SHARE = 0.7
"""Of the time. The rest is for the sets."""
CENTRE_SHARE = 0.3
PRECISION = 0.01
NO_SLACK = 1e-9
"""A floor that can be exceeded by no more than this share of its size is met exactly."""


def leeway(process: Process, goals: Goal | Iterable[Goal], **options: Unpack[Options]) -> Leeway:
    """For each stage and state, decisions such that any way of picking among them meets every threshold.

    The side constraints hold for every pick too. A goal with no tolerance sets no band. The sets are large, but are
    not claimed to be the largest.
    """
    run = Run(process, goals, options)
    run.model.check_leeway()
    if run.settings.hook is not None:
        raise InputError(
            "leeway cannot prove that every pick obeys a hook. State the constraint with require, force or forbid, "
            "or use alternatives."
        )
    with running(run.settings.time_limit, run.settings.progress) as clock:
        findings = bands(run, clock.share(LEVELS_SHARE))
        levels = replace(findings, plans=[])
        if findings.query is None or not findings.plans:
            return Leeway.of(audited(result_of("solve", run, levels, [], clock), run, levels, [], _levels, clock))
        growing = replace(clock, step="leeway")
        growing.report("", None, None, 0)
        on, query, survivor, back = staged(run, findings.query, findings.plans[-1])
        graph = _allowed(on.model, query, survivor, growing)
        if clock.out:
            levels.notices.append("The search for the sets was cut short. They hold, but there may be larger ones.")
        if not any(goal.within is not None for goal in run.goals):
            levels.notices.append(NO_BAND)
        measures = dict.fromkeys([*on.measures, *(floor.measure for floor in query.floors)])
        picks = {measure: on.model.worst_pick(graph, measure, survivor) for measure in measures}
        plans = [back(pick.plan) for pick in picks.values()]
        result = audited(result_of("solve", run, levels, [], clock), run, levels, plans, _levels, clock)
    worst: dict[str, float] = {}
    for measure, pick in picks.items():
        worst.setdefault(measure.criterion, pick.value)
    every = np.ones(graph.n_decisions, dtype=bool)
    choices = freedom(graph, every, ~on.arrays.passing[graph.origin[graph.first_decision[:-1]]])
    return Leeway.of(result).allowing(on.arrays, graph, visits(graph, every), tidy(choices, 1.0), worst)


def _levels(run: Run, clock: Clock, _: Findings | None) -> Findings:
    return replace(bands(run, clock), plans=[])


def _allowed(model: Model, whole: Query, survivor: Plan, clock: Clock) -> Graph:
    """The graph of the allowed decisions. Floors that the model's linear query leaves out are tested by themselves."""
    query, apart = model.around(whole, survivor), [floor for floor in whole.floors if floor.measure.parts]

    def safe(allowed: Bools) -> bool:
        graph = query.graph.trim(allowed)
        return graph is not None and all(model.every_pick_meets(graph, floor) for floor in apart)

    if not (query.floors or query.overlaps or query.graph.recurs):
        allowed = np.ones(query.graph.n_decisions, dtype=bool)
    else:
        base = _centre(query.above(*apart), survivor, clock.share(CENTRE_SHARE))
        rows = _safe_rows(query, plan_of(survivor.arrays, query.graph, base))
        allowed = allowed_sets(query.graph, *rows, base, clock, safe if apart else None)
    graph = query.graph.trim(allowed)
    assert graph is not None, "the base policy is allowed"
    return graph


def _safe_rows(query: Query, base: Plan) -> tuple[Floats, Floats]:
    """Weights and the least that they must sum to, such that every solution that passes meets the query."""
    weights, least = [], []
    for measure, level, strict in query.floors:
        # Rare states would use up the allowance for rounding too, so it is given only where totals may tie the floor.
        clear = strict or (measure.total(base).beats(level) and not measure.on_grid(level))
        weights.append(measure.gain + (-ABOVE_ROUNDING if clear else BELOW_ROUNDING) * measure.magnitude)
        least.append(level.high + TINY if clear else level.low)
    for overlap in query.overlaps:
        assert overlap.least == 1 and overlap.most >= len(overlap.decisions), "it comes from `force`"
        # A solution takes one of the decisions just when it expects to take more than none.
        weights.append(np.isin(np.arange(query.objective.arrays.n_decisions), overlap.decisions).astype(float))
        least.append(TINY)
    if not weights:  # with no horizon, every pick must still end
        return np.zeros((1, query.graph.n_decisions)), np.zeros(1)
    return query.graph.own(np.array(weights)), np.array(least)


def _centre(query: Query, survivor: Plan, clock: Clock) -> Policy:
    """A survivor with slack on all floors: on each, the same share of the most that any mixture of survivors has."""
    graph, measures = query.graph, list(dict.fromkeys(floor.measure for floor in query.floors if floor.measure.linear))
    elsewhere = graph.first_decision[:-1]
    if graph.recurs:  # decisions that end, if the process must
        elsewhere = greedy(graph, induct(graph, np.zeros(graph.n_decisions)).regret).choice
    if measures:
        hull, least = Hull(graph, relaxed_rows(query, measures)), floors_on(query, measures)
        alone = [hull.deepest(Ray(least, direction), PRECISION, 0.0, clock) for direction in np.eye(len(least))]
        slack = np.array([mixture.depth if mixture else 0.0 for mixture in alone])
        ray = Ray(least, np.where(slack > NO_SLACK * np.abs(least), slack, 0.0))
        mixture = hull.deepest(ray, PRECISION, 0.0, clock) if ray.direction.any() else None
        elsewhere = (mixture.vertices if mixture else hull.vertices)[0].policy.choice
        centre = mixture and round_mixture(hull, ray, mixture, (1 - PRECISION) * mixture.depth, clock)
        if centre and query.admits(plan_of(survivor.arrays, graph, centre)):
            return centre
    policy = policy_of(graph, survivor, elsewhere)
    assert policy is not None, "the survivor lies in the graph"
    return policy
