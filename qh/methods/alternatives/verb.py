"""`alternatives`: a few survivors that are as far apart as can be found."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Unpack

from qh.answers.distance import NEAR_COPY
from qh.answers.result import Result
from qh.answers.solution import Solution, solution_of
from qh.core import shares
from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal, Tolerance
from qh.core.plan import Plan
from qh.core.rounding import dominates
from qh.core.status import worst
from qh.core.text import percent, plural
from qh.levels.bands import NO_BAND, audited
from qh.levels.findings import Findings, result_of
from qh.levels.lexicographic import LevelSolver, Tolerances
from qh.levels.listing import Lister
from qh.levels.options import Options, check_count
from qh.levels.run import Run
from qh.levels.survivors import Wanted, survivors
from qh.methods.alternatives.least_overlap import RouteExplorer
from qh.methods.alternatives.max_min_distance import Explorer, least_distance
from qh.tables.process import Process

DEFAULT_ALTERNATIVES = 5
FEW = 30
"""So few survivors are all listed, and the alternatives are picked among them."""
FIRST_SHARE = 0.6
"""Of the time, for the levels and the first solution."""
APART_SHARE = 0.8
"""Of the time after that. The rest is for the ranges."""
LISTING_SHARE = 0.3


def alternatives(
    process: Process, goals: Goal | Iterable[Goal], *, limit: int = DEFAULT_ALTERNATIVES, **options: Unpack[Options]
) -> Result:
    """Up to `limit` survivors: the first of `solve`, and then each as far from those before it as can be found.

    A goal with no tolerance sets no band. Each later solution has its `distance`, and the result has `ranges`.
    """
    run = Run(process, goals, options)
    with running(run.settings.time_limit, run.settings.progress) as clock:
        return far_apart(run, None if run.query is None else LevelSolver(run, run.query), run.goals, limit, clock)


def far_apart(run: Run, level_solver: LevelSolver | None, goals: tuple[Goal, ...], limit: int, clock: Clock) -> Result:
    """The checked alternatives under the goals' tolerances. Side constraints that leave no graph give no solver."""
    if limit is None:
        raise InputError("alternatives lists a few solutions, so give --limit a number. `solve` can list all.")
    check_count("limit", limit)
    tolerances = tuple(goal.within for goal in goals)

    def method(on: Run, clock: Clock, first: Findings | None) -> Findings:
        if level_solver is None:
            return Findings("infeasible", complete=True)
        return _first(level_solver if on is run else LevelSolver(on, level_solver.query), tolerances, clock, first)

    findings = method(run, clock.share(FIRST_SHARE), None)
    if not findings.plans or findings.query is None:
        result = result_of("alternatives", run, findings, [], clock)
        return audited(replace(result, goals=goals), run, findings, [], method, clock)
    explorer = (Explorer if run.model.has_passes else RouteExplorer)(run, findings.query, findings.plans)
    searching = replace(clock, step="alternatives")
    every = _list_few(explorer, findings, searching.share(LISTING_SHARE))
    picking = searching.share(APART_SHARE)
    plans = _pick(explorer, findings.plans[0], limit, every, picking)
    listed = replace(findings, complete=every and len(plans) == len(explorer.found), notices=list(findings.notices))
    _explain(listed, explorer, plans, limit, every, picking)
    if all(within is None for within in tolerances):
        listed.notices.append(NO_BAND)
    ranges = _ranges(explorer, every, searching)
    solutions = _solutions(explorer, plans, every, findings.status == "optimal")
    result = replace(result_of("alternatives", run, listed, solutions, clock), goals=goals, ranges=ranges)
    return audited(result, run, findings, plans, method, clock)


def _first(level_solver: LevelSolver, tolerances: Tolerances, clock: Clock, checked: Findings | None) -> Findings:
    """The levels, and the first solution of `solve`; or, should that miss a band, the best on the last goal."""
    strict = (*(within or Tolerance(0) for within in tolerances[:-1]), tolerances[-1])
    findings = survivors(
        level_solver, tolerances, Wanted(1), clock.share(1.0 if strict == tolerances else shares.BANDS), checked
    )
    if strict != tolerances and findings.plans and findings.query is not None:
        solved = survivors(level_solver, strict, Wanted(1), clock, checked)
        if solved.plans and findings.query.admits(solved.plans[0]):
            findings.plans, findings.status = solved.plans, worst([findings.status, solved.status])
            findings.kind = "differing"
    findings.notices = [notice for notice in findings.notices if "Raise --limit" not in notice]
    return findings


def _list_few(explorer: Explorer, findings: Findings, clock: Clock) -> bool:
    """List the survivors if they may be few, and say whether all are found."""
    count, run = findings.levels[-1].count, explorer.run
    if findings.complete or count is None or count > FEW:
        return findings.complete
    listing = Lister(run.engine, findings.plans, clock).first(explorer.query, run.measures[-1:], FEW)
    explorer.found.update((plan.key, plan) for plan in listing.plans)
    return listing.complete


def _pick(explorer: Explorer, first: Plan, limit: int, every: bool, clock: Clock) -> list[Plan]:
    """Each time the farthest survivor found. Near copies are taken only where the survivors are few."""
    plans = [first]
    while len(plans) < limit:
        if not every and not clock.out:
            explorer.look_away_from(plans, clock.share(min(1.0, 2 / (limit - len(plans)))))
        listed = {plan.key for plan in plans}
        others = [plan for key, plan in explorer.found.items() if key not in listed]
        farthest = max(others, key=lambda plan: least_distance(plan, plans), default=None)
        if farthest is None or (not every and least_distance(farthest, plans) < NEAR_COPY):
            break
        plans.append(farthest)
        clock.report("distance", None, None, len(plans))
    return plans


def _explain(findings: Findings, explorer: Explorer, plans: list[Plan], limit: int, every: bool, clock: Clock) -> None:
    """Say why there are fewer real alternatives than were asked for."""
    real = 1 + sum(least_distance(plan, plans[:i]) >= NEAR_COPY for i, plan in enumerate(plans) if i)
    if real == limit:
        return
    those = "solution 1" if real == 1 else f"one of the first {real}"
    wider = "Widen a tolerance for more choice."
    if findings.complete and real == len(plans):
        findings.notices.append(f"There {'is' if real == 1 else 'are'} only {plural(real, 'survivor')}. {wider}")
    elif every or explorer.exhausted:
        findings.notices.append(
            f"The survivors hold nothing {'else that is ' * (real > 1)}really different: "
            f"each is within {percent(NEAR_COPY)} of {those}. {wider}"
        )
    elif clock.out:
        findings.status = worst([findings.status, "stopped"])
    else:
        findings.notices.append(
            f"Nothing {'else that is ' * (real > 1)}really different was found: "
            f"each survivor met is within {percent(NEAR_COPY)} of {those}. {wider}"
        )


def _ranges(explorer: Explorer, every: bool, clock: Clock) -> dict[str, tuple[float, float]]:
    """Each criterion's lowest and highest total among the survivors found, after a search in each direction."""
    run = explorer.run
    for criterion in () if every else run.arrays.criteria:
        for sense in ("min", "max"):
            if not clock.out:
                explorer.stretch(run.measure(criterion, sense), clock)
    values = [solution_of(plan, None).values for plan in explorer.found.values()]
    return {name: (min(own[name] for own in values), max(own[name] for own in values)) for name in values[0]}


def _solutions(explorer: Explorer, plans: Sequence[Plan], every: bool, proved: bool) -> list[Solution]:
    """The plans with their distances. One is efficient if it is the proved first, or no survivor at all beats it."""
    known = {plan.key: plan for plan in (*plans, *explorer.found.values())}
    totals = {key: [measure.total(plan) for measure in explorer.run.measures] for key, plan in known.items()}
    beaten = {key for key in known if any(dominates(other, totals[key]) for other in totals.values())}
    sure = set(known if every else [plans[0].key] * proved)
    leaders = {
        key: solution_of(plan, None, True if key in sure else None) for key, plan in known.items() if key not in beaten
    }
    solutions = []
    for position, plan in enumerate(plans):
        better = next((leaders[key] for key in leaders if dominates(totals[key], totals[plan.key])), None)
        solution = leaders.get(plan.key) or solution_of(plan, None, False, better)
        solutions.append(replace(solution, distance=least_distance(plan, plans[:position]) if position else None))
    return solutions
