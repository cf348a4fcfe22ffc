"""`front`: the exact Pareto front, unsupported points included.

The general method keeps the region where unknown points can lie as a union of zones. Each zone is a set of
ε-constraints: its lexicographic optimum is a new efficient point, or it is empty. The DP engine uses label setting
instead for a deterministic process.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from typing import Unpack

import numpy as np

from qh.answers.result import Result
from qh.answers.solution import solution_of
from qh.bounds.region import Region
from qh.build.process import Process
from qh.core import shares
from qh.core.clock import Clock, running
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.status import worst
from qh.methods.check import checked
from qh.methods.efficiency import dominators
from qh.methods.findings import Findings, result_of
from qh.methods.funnel import Funnel
from qh.methods.listing import Lister, Listing, arrange
from qh.methods.options import Options, check_count
from qh.methods.run import Run
from qh.methods.survivors import level_findings, ranks

SLOW_SECONDS = 3.0
PACED_AFTER = 5
"""The cross-check judges its pace by the median zone, once it has searched this many."""


def front(
    process: Process, goals: Goal | Iterable[Goal], *, limit: int | None = None, **options: Unpack[Options]
) -> Result:
    """One solution for each efficient vector of the goals' values, best on the first goal first.

    Goals with a tolerance limit the front to their bands, as in `solve`; the others set no band. With `limit`,
    the search ends after that many points.
    """
    check_count("limit", limit)
    run = Run(process, goals, options)
    proved: set[bytes] = set()

    def method(run: Run, clock: Clock, first: Findings | None) -> Findings:
        if run.query is None:
            return Findings("infeasible", complete=True)
        funnel, tolerances = Funnel(run, run.query), tuple(goal.within for goal in run.goals)
        steps = funnel.descend(tolerances, clock.share(shares.BANDS))
        findings = level_findings(funnel, steps, tolerances, clock)
        if not steps[-1].found.plans or findings.query is None:
            return findings
        known = [plan for step in steps for plan in step.found.plans if findings.query.admits(plan)]
        clock = clock if run.checking else replace(clock, step="front")
        if (whole := run.engine.front(findings.query, run.measures, clock)) is not None:
            points = Listing(whole.plans, whole.status, whole.status == "optimal", notices=whole.notices)
            proved.update(plan.key for plan in whole.plans if points.complete)
        else:
            due = len(first.plans) if first else 0
            points = _by_zones(run, findings.query, known, None if first else limit, due, clock, proved)
        plans = arrange(points.plans or known, run.measures)
        plans = [p for p, by in zip(plans, dominators(plans, run.measures, or_equal=True), strict=True) if by is None]
        if first is not None and not first.complete:  # a limited front is checked against its part of the whole
            plans = [
                p for p in plans if any(all(m.total(p).ties(m.total(q)) for m in run.measures) for q in first.plans)
            ]
        findings.status = worst([findings.status, points.status])
        findings.plans, findings.order, findings.kind = plans[:limit], run.measures, "front"
        findings.more = len(plans) > len(findings.plans)
        findings.complete = points.complete and not findings.more
        findings.notices += points.notices
        return findings

    with running(run.settings.time_limit, run.settings.progress) as clock:
        findings = method(run, clock, None)
        if findings.plans and not (findings.complete and findings.status == "optimal"):
            findings.notices.append("This front is partial: efficient points may be missing from it.")
        by_labels = run.arrays.graph.deterministic and run.settings.hook is None
        if (
            run.settings.engine == "mip"
            and by_labels
            and (clock.elapsed > SLOW_SECONDS or findings.status == "stopped")
        ):
            findings.notices.append("For the front of a deterministic process, --engine dp is usually much faster.")
        ranked = zip(findings.plans, ranks(findings.plans, run.measures[0]), strict=True)
        solutions = [solution_of(plan, rank, True if plan.key in proved else None) for plan, rank in ranked]
        return checked(result_of("front", run, findings, solutions, clock), run, findings, method, clock)


def _by_zones(
    run: Run, query: Query, known: list[Plan], limit: int | None, due: int, clock: Clock, proved: set[bytes]
) -> Listing:
    """Search until `limit` points are found, or it is plain that there is no time to find the `due` ones."""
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
        best = Lister(run.engine, known, clock.silent().share(shares.ZONE)).lexicographic(zone, measures)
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
        zones = region.holds(np.array([floor.level.high for floor in beyond])) | (region.corners == corner).all(axis=1)
        region.split(zones, np.array([floor.least for floor in beyond]))
        region.clear(np.append(beyond[0].least, corner[1:]))  # the point was the zone's best on the first goal
        clock.report(measures[0].criterion, None, None, len(plans))
    return replace(found, complete=not len(region.corners))
