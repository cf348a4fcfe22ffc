"""`front`: the exact Pareto front, unsupported points included.

The general method keeps the region where unknown points can lie as a union of zones. Each zone is a set of
ε-constraints: its lexicographic optimum is a new efficient point, or it is empty. The DP engine uses label setting
instead for a deterministic process.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Unpack

import numpy as np

from qh.answers.result import Result
from qh.answers.solution import solution_of
from qh.core import shares
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.status import Status, worst
from qh.core.text import plural, quote
from qh.levels.bands import bands
from qh.levels.check import checked
from qh.levels.efficiency import dominators
from qh.levels.findings import Findings, result_of
from qh.levels.listing import Lister, Listing, arrange
from qh.levels.options import Options, check_count
from qh.levels.run import Run
from qh.levels.survivors import ranks
from qh.methods.front.approximation import FrontApproximation, spread_out
from qh.search.search_region import Region
from qh.tables.process import Process

EXACT_SHARE = 0.9
"""Of the time, for the exact front. If that is not finished, the rest spreads points over the whole range."""
SEEDS_SHARE = 0.2
"""Of that, for finding where the points of a limited front should lie."""
AFTER_INTERRUPT = 1.0
"""The seconds for spreading points after Ctrl-C."""
FINEST = 0.002
"""The resolution at which spreading ends."""
SLOW_SECONDS = 3.0
PACED_AFTER = 3
"""The cross-check judges its pace by the median zone, once it has searched this many."""


def front(
    process: Process,
    goals: Goal | Iterable[Goal],
    *,
    limit: int | None = None,
    resolution: float | str | None = None,
    **options: Unpack[Options],
) -> Result:
    """One solution for each efficient vector of the goals' values, best on the first goal first.

    Goals with a tolerance limit the front to their bands, as in `solve`; the others set no band. With a `resolution`
    such as 0.01 or "1%", the search ends once every efficient solution is proved to be within that share of each
    goal's range of some point. With `limit`, it ends after that many points. A front that is not complete is spread
    over the whole range, and `Result.resolution` is the share that was proved.
    """
    check_count("limit", limit)
    wanted = _share(resolution)
    run = Run(process, goals, options)
    with running(run.settings.time_limit, run.settings.progress) as clock:
        findings = bands(run, clock.share(shares.BANDS), rough=wanted > 0)
        points = _Points(findings.plans, findings.status)
        if findings.query is not None and findings.plans:
            points = _search(run, findings.query, findings.plans, limit, wanted, replace(clock, step="front"))
            _enter(findings, points, run)
            findings.notices += _advice(run, findings, points, wanted, clock)
        ranked = zip(findings.plans, ranks(findings.plans, run.measures[0]), strict=True)
        solutions = [solution_of(plan, rank, True if plan.key in points.efficient else None) for plan, rank in ranked]
        proved = None if findings.status == "failed" else points.resolution
        result = replace(result_of("front", run, findings, solutions, clock), resolution=proved)
        return checked(result, run, findings, _recompute, clock)


@dataclass
class _Points:
    """Solutions that do not dominate one another, and what is proved of them. A resolution of 0 is a complete front."""

    plans: list[Plan]
    status: Status
    efficient: set[bytes] = field(default_factory=set)
    resolution: float | None = None
    notices: tuple[str, ...] = ()


def _share(resolution: float | str | None) -> float:
    """The resolution as a share. 0 asks for the exact front."""
    try:
        text = str(resolution or 0).strip()
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = math.nan
    if not 0 <= share < 1:
        raise InputError(f"The resolution is {quote(resolution)}. Give a share from 0 to below 1, such as 0.01 or 1%.")
    return share


def _search(run: Run, query: Query, known: list[Plan], limit: int | None, wanted: float, clock: Clock) -> _Points:
    """The front to the resolution that is wanted, or else the exact one."""
    if wanted:
        cover = FrontApproximation(run, query, known)
        cover.refine(wanted, limit, clock)
        return _covered(cover, _Points([], "within_gap"), limit, wanted, clock)
    searching = clock.share(EXACT_SHARE)
    seeds = None if limit is None else partial(_seeds, run, query, known, limit, searching)
    exact = _exact(run, query, known, searching, limit, seeds)
    if exact.status == "failed" or (exact.resolution == 0 and len(exact.plans) <= (limit or math.inf)):
        return exact
    if exact.status != "stopped":
        cover = FrontApproximation(run, query, [])
        cover.keep_only(spread_out(exact.plans, run, limit or len(exact.plans)), clock)
        return _covered(cover, exact, None, 0.0, clock)
    if clock.alarm.rung:
        clock = Clock().capped(AFTER_INTERRUPT, math.inf, clock.step)
    cover = FrontApproximation(run, query, [*exact.plans, *known])
    cover.refine(FINEST, limit, clock)
    return _covered(cover, exact, limit, 0.0, clock)


def _seeds(run: Run, query: Query, known: list[Plan], limit: int, clock: Clock) -> list[Plan]:
    """Solutions all over the front, from which a limited search starts."""
    cover = FrontApproximation(run, query, known)
    cover.refine(FINEST, limit, clock.share(SEEDS_SHARE))
    return spread_out(cover.points, run, limit)


def _covered(cover: FrontApproximation, before: _Points, limit: int | None, wanted: float, clock: Clock) -> _Points:
    """The cover's points, with what was proved `before` it."""
    full = limit is not None and len(cover.points) >= limit
    if limit is not None and full:
        cover.keep_only(spread_out(cover.points, cover.run, limit), clock)
    reached, status, efficient = cover.resolution, before.status, before.efficient | cover.efficient
    if cover.failed:
        status = "failed"
    elif reached == 0:
        status, efficient = "optimal", {plan.key for plan in cover.points}
    elif wanted and reached > wanted and not full:
        status = "stopped"
    resolution = reached if reached < math.inf else None
    return _Points(cover.points, status, efficient, resolution, before.notices + cover.notices)


def _exact(
    run: Run,
    query: Query,
    known: list[Plan],
    clock: Clock,
    limit: int | None = None,
    seeds: Callable[[], list[Plan]] | None = None,
    due: int = 0,
) -> _Points:
    """Efficient points, by the engine's own method if it has one."""
    proved: set[bytes] = set()
    if (whole := run.engine.front(query, run.measures, clock)) is not None:
        points = Listing(whole.plans, whole.status, whole.status == "optimal", notices=whole.notices)
        proved.update(plan.key for plan in whole.plans if points.complete)
    else:
        points = _by_zones(run, query, known, seeds() if seeds else [], limit, due, clock, proved)
    plans = arrange(points.plans or known, run.measures)
    plans = [p for p, by in zip(plans, dominators(plans, run.measures, or_equal=True), strict=True) if by is None]
    complete = points.complete and points.status == "optimal"
    return _Points(plans, points.status, proved, 0.0 if complete else None, points.notices)


def _enter(findings: Findings, points: _Points, run: Run) -> None:
    findings.status = worst([findings.status, points.status])
    findings.plans, findings.order, findings.kind = arrange(points.plans, run.measures), run.measures, "front"
    findings.complete = points.resolution == 0
    findings.notices += points.notices


def _recompute(run: Run, clock: Clock, first: Findings | None) -> Findings:
    """The exact front, for the cross-check. A limited front is checked against its part of the whole."""
    assert first is not None
    findings = bands(run, clock.share(shares.BANDS))
    if findings.query is not None and findings.plans:
        _enter(findings, _exact(run, findings.query, findings.plans, clock, due=len(first.plans)), run)
        if not first.complete:
            findings.plans = [plan for plan in findings.plans if any(_same(run, plan, own) for own in first.plans)]
    return findings


def _same(run: Run, one: Plan, other: Plan) -> bool:
    return all(measure.total(one).ties(measure.total(other)) for measure in run.measures)


def _advice(run: Run, findings: Findings, points: _Points, wanted: float, clock: Clock) -> Iterator[str]:
    as_asked = wanted and points.resolution is not None and points.resolution <= wanted
    if not (findings.complete and findings.status == "optimal") and not as_asked:
        yield "This front is partial: efficient points may be missing from it."
    if unproved := sum(plan.key not in points.efficient for plan in points.plans):
        yield f"Not proved efficient, and marked `unknown`: {unproved:,} of {plural(len(points.plans), 'point')}."
    if wanted:
        return
    if points.status == "stopped" and not clock.alarm.rung:
        yield "The exact front needs more time than --time-limit allows. --resolution 1% asks for less."
    by_labels = run.arrays.graph.deterministic and run.settings.hook is None and run.model.engines_differ
    if run.settings.engine == "mip" and by_labels and (clock.elapsed > SLOW_SECONDS or findings.status == "stopped"):
        yield "For the front of a deterministic process, --engine dp is usually much faster."


def _by_zones(
    run: Run,
    query: Query,
    known: list[Plan],
    seeds: list[Plan],
    limit: int | None,
    due: int,
    clock: Clock,
    proved: set[bytes],
) -> Listing:
    """Search until `limit` points are found, or it is plain that there is no time to find the `due` ones.

    The first points are those that are at least as good as the `seeds`.
    """
    measures = run.measures
    region = Region(np.full(len(measures), -math.inf))
    floors: list[dict[float, Floor]] = [{} for _ in measures]
    plans: list[Plan] = []
    found = Listing(plans, "optimal", False)
    moments: list[float] = []
    while len(region.corners) and len(plans) != limit:
        moments.append(time.monotonic())
        pace = float(np.median(np.diff(moments))) if due and len(moments) > PACED_AFTER else 0.0
        if clock.out or pace * (due - len(plans)) > clock.remaining:
            return replace(found, status="stopped")
        corner = region.corners[region.corners[:, 0].argmin()].copy()
        zone = query.above(*(floors[j][least] for j, least in enumerate(corner.tolist()) if least > -math.inf))
        seed = seeds.pop() if seeds else None
        if seed is not None:
            if not region.holds(np.array([measure.total(seed).value for measure in measures])).any():
                continue
            zone = query.above(*(Floor(measure, measure.total(seed)) for measure in measures))
        lister = Lister(run.engine, [seed] if seed else known, clock.silent().share(shares.ZONE))
        best = lister.lexicographic(zone, measures)
        found = replace(found, status=worst([found.status, best.status]), notices=found.notices + best.notices)
        if best.status == "failed":
            return found
        if not best.plans:
            region.clear(corner)
            continue
        plans.append(plan := best.plans[0])
        if best.status == "optimal":
            proved.add(plan.key)
        beyond = [Floor(measure, measure.total(plan), strict=True) for measure in measures]
        for by_least, floor in zip(floors, beyond, strict=True):
            by_least[floor.least] = floor
        zones = region.holds(np.array([floor.level.high for floor in beyond]))
        if seed is None:
            zones |= (region.corners == corner).all(axis=1)
        region.split(zones, np.array([floor.least for floor in beyond]))
        if seed is None:
            region.clear(np.append(beyond[0].least, corner[1:]))  # the point was the zone's best on the first goal
        clock.report(measures[0].criterion, None, None, len(plans))
    return replace(found, complete=not len(region.corners))
