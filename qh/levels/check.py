"""The cross-check: every listed solution is audited, and the judge holds the claims against the table alone.

Where the solutions are too many for the judge to list, a second run recomputes the answer on a small budget. The
reference goes first, since it shares no pruning with the engines. Where it cannot finish, the other engine tries. Only
the reference can check against a hook, and only against one that has no variables of its own.

A second run can always refute. It can `agree` only if it takes over nothing that could make both wrong alike.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from qh.answers.result import Result
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.rounding import Total
from qh.core.status import PROVED, Check
from qh.core.text import number, quote
from qh.levels.efficiency import dominators
from qh.levels.findings import Findings, Method
from qh.levels.judging import Further, judged, shared_with_a_second_run
from qh.levels.options import EngineName
from qh.levels.run import Run
from qh.mip import hook_test, is_tiny
from qh.reference import ReferenceEngine, totals_of
from qh.reference.stationary import balanced_totals

WORK = 1.5e7
"""The budget: about a quarter of a second, and again so much for each second that the run took."""
LEAST_SECONDS = 4.0
"""Work is only an estimate of time, so a check also stops after this long, or half the run's time if that is more."""
MIP_SECONDS = 0.75
"""A solver's work cannot be counted, so for the MIP that time is shorter."""
TINY_SECONDS = 10.0
"""The MIP's only limit on a tiny table, which it solves whole."""
REFERENCE_SHARE = 1.0
LONG_SHOT_SHARE = 0.08
"""The reference's budget, as a share of `WORK`: where it is likely to finish or is the only checker; and elsewhere."""
LISTABLE = 2_000
"""A band of so many solutions is quick to list."""
MOST_HOOKED_ROWS = 20_000
"""To test plans against a hook, the whole model is built. This many rows take about a second."""
CHECKERS: dict[EngineName, tuple[EngineName, ...]] = {
    "mip": ("reference", "dp"),
    "dp": ("reference", "mip"),
    "reference": ("dp",),
}
NAMES = {"reference": "the reference enumerator", "dp": "the DP engine", "mip": "the MIP engine"}
UNFINISHED = {"stopped": "did not finish within its budget", "failed": "failed"}
SAME = "gives the same answer"
TWO_SOLVES = "the proof rests on two solves that agree"
DIGITS = 15
AUDITED = "the list was re-evaluated from the table"


def cross_check(
    run: Run, findings: Findings, method: Method, clock: Clock, further: Further | None = None
) -> tuple[Check, str]:
    """The outcome and its reason."""
    further = further or Further([len(findings.plans) == 1] * _tests_efficiency(findings))
    if fault := next(_audit(run, findings, further), None):
        return "disagree", fault
    if not run.settings.check:
        return "skipped", f"turned off; {AUDITED}"
    claims = findings.status in PROVED or (bool(findings.levels) and findings.status != "failed")
    lists = claims and run.settings.hook is None and not clock.out
    if (judgement := judged(run, findings, further, lists)).fault:
        return "disagree", judgement.fault
    if findings.status not in PROVED:
        held = "its bounds hold for every solution of the table" if judgement.whole and findings.levels else AUDITED
        return "skipped", f"no proved answer to compare; {held}"
    if judgement.whole and findings.kind != "differing" and not findings.states:
        return "agree", f"{NAMES['reference']} {SAME}"
    if run.settings.hook is None:
        engines = CHECKERS[run.settings.engine]
        twins = map(run.checker, engines if run.model.engines_differ else engines[:1])
        check, reason = _compare(run, findings, method, twins, clock)
    else:
        check, reason = _compare_under_hook(run, findings, method, clock)
    return check, f"{reason}; {AUDITED}" if check == "skipped" else reason


def _tests_efficiency(findings: Findings) -> bool:
    """Whether the list is a given plan, and then those that are proved to be its betters."""
    return bool(findings.plans) and not findings.levels and findings.status == "optimal"


def _compare(run: Run, findings: Findings, method: Method, twins: Iterable[Run], clock: Clock) -> tuple[Check, str]:
    """The outcome of the first of the twins that comes to one."""
    why = ""
    for twin in twins:
        engine = twin.settings.engine
        name = NAMES[engine]
        second = method(twin, _allowance(engine, run, findings, clock), findings)
        faults = _differences if second.status in PROVED else _refutations
        if fault := next(faults(run, findings, second), None):
            return "disagree", f"{fault} by {name}"
        if second.status in PROVED:
            prunes_alike = "reference" not in (engine, run.settings.engine) and run.settings.reduce
            if shared := "bounds and pruning" if prunes_alike else shared_with_a_second_run(run):
                return "skipped", f"{name} {SAME}, but it shares {shared} with this run"
            return "agree", f"{name} {SAME}"
        why = f"{name} {UNFINISHED.get(second.status, 'is not precise enough')}"
    return "skipped", why


def _compare_under_hook(run: Run, findings: Findings, method: Method, clock: Clock) -> tuple[Check, str]:
    assert run.settings.hook is not None
    if run.arrays.n_transitions > MOST_HOOKED_ROWS or clock.out:
        return "skipped", f"the table is too large to list against a hook in time, so {TWO_SOLVES}"
    allows = hook_test(run.arrays, run.settings.hook)
    if allows is None:
        return "skipped", f"only a solver can apply a hook that has variables of its own, so {TWO_SOLVES}"
    for position, plan in enumerate(findings.plans, 1):
        if not allows(plan):
            return "disagree", f"solution {position} breaks the hook's constraints"
    check, reason = _compare(run, findings, method, [_reference_that(allows, run)], clock)
    return check, f"{reason}, so {TWO_SOLVES}" if check == "skipped" else reason


def _reference_that(allows: Callable[[Plan], bool], run: Run) -> Run:
    """The run on the reference, with a test in place of its hook."""
    unhooked = copy.copy(run)
    unhooked.settings = replace(run.settings, hook=None)
    twin = unhooked.checker("reference")
    twin.engine = twin.model.adapted(ReferenceEngine(allows), twin.settings.solving(checking=True))
    return twin


def _allowance(engine: EngineName, run: Run, findings: Findings, clock: Clock) -> Clock:
    """The clock of one checker."""
    seconds, work = max(LEAST_SECONDS, clock.elapsed / 2), WORK * (1 + clock.elapsed)
    if engine == "reference":
        long_shot = LONG_SHOT_SHARE * (findings.kind != "front")  # a front lies all over a band that is too long
        work *= REFERENCE_SHARE if _listable(findings) or run.settings.hook is not None else long_shot
    elif engine == "mip" and is_tiny(run.arrays):
        seconds, work = TINY_SECONDS, math.inf
    elif engine == "mip":
        seconds = max(MIP_SECONDS, clock.elapsed / 2)
    return clock.capped(seconds, work, "cross-check")


def _listable(findings: Findings) -> bool:
    """Whether the reference can be expected to finish: the first band is short, or only its start is wanted."""
    count = findings.levels[0].count if findings.levels else None
    if count is not None and count <= LISTABLE:
        return True
    query = findings.query
    return findings.kind == "ranked" and query is not None and not (query.without_cutoff().floors or query.overlaps)


def checked(
    result: Result, run: Run, findings: Findings, method: Method, clock: Clock, survivors: Sequence[Plan] = ()
) -> Result:
    """The result with its cross-check. If the engines disagree, nothing in it counts as proved.

    Of `survivors`, which are not among the findings, it claims only that they survive.
    """
    efficient = [] if survivors else [solution.efficient for solution in result.solutions]
    check, reason = cross_check(run, findings, method, clock, Further(efficient, result.resolution, survivors))
    result = replace(result, check=check, check_reason=reason)
    if check != "disagree":
        return result
    return replace(
        result,
        status="failed",
        complete=False,
        resolution=None,
        levels=tuple(replace(level, status="failed", bound=None) for level in result.levels),
        solutions=tuple(replace(s, efficient=None) if s.efficient else s for s in result.solutions),
        notices=(*result.notices, "This is a fault in qh or in the solver. Please report it, with the table."),
    )


def _audit(run: Run, findings: Findings, further: Further) -> Iterator[str]:
    for position, plan in enumerate([*findings.plans, *further.survivors], 1):
        values = balanced_totals(plan) if run.arrays.endless else totals_of(run.arrays, plan.decisions)
        if values is None:
            yield f"solution {position} is not a solution of the table"
        elif not all(
            Total(a, m).ties(Total(b, m)) for a, b, m in zip(values.tolist(), plan.values, plan.magnitudes, strict=True)
        ):
            yield f"solution {position} has other values in the table"
        elif not (findings.query and findings.query.admits(plan) and all(c.admits(plan) for c in run.constraints)):
            yield f"solution {position} misses a threshold or a side constraint"


def _refutations(run: Run, first: Findings, second: Findings) -> Iterator[str]:
    """An unfinished check proves nothing, but the solutions that it found exist, and the answer must allow for them."""
    if first.status == "infeasible" and second.optima:
        yield "the status is infeasible, but a solution is found"
    for measure, one, other in zip(run.measures, first.optima, second.optima, strict=False):
        if other.beats(one):
            yield from _unequal(f"the best {quote(measure.criterion)}", measure, [one], [other])
        if not one.agrees(other):
            break  # the later levels have other thresholds
    listed = _keys(first.plans)
    unlisted = [plan for plan in second.plans if plan.key not in listed and first.query and first.query.admits(plan)]
    if unlisted and _tests_efficiency(first) and len(first.plans) == 1:
        yield "the plan is efficient, but a better one is found"
    if unlisted and first.levels and first.plans and first.kind == "ranked":
        totals = first.order[0].total
        best, last = max(map(totals, unlisted)), totals(first.plans[-1])
        if first.levels[-1].count == len(listed) or (best.beats(last) and not best.agrees(last)):
            yield "a solution that belongs in the list is missing, but is found"
    if unlisted and first.kind == "front" and first.complete:
        covered_by = list(dominators([*first.plans, *unlisted], run.measures, or_equal=True))
        if None in covered_by[len(first.plans) :]:
            yield "the front is complete, but a further point is found"


def _differences(run: Run, first: Findings, second: Findings) -> Iterator[str]:
    if first.status != second.status:
        yield f"the status is {first.status}, but {second.status}"
    for measure, one, other in zip(run.measures, first.optima, second.optima, strict=False):
        yield from _unequal(f"the best {quote(measure.criterion)}", measure, [one], [other])
    if len(first.plans) != len(second.plans):
        yield f"the list has {len(first.plans):,} solutions, but {len(second.plans):,}"
    for measure in first.order:
        totals = (list(map(measure.total, findings.plans)) for findings in (first, second))
        yield from _unequal(f"a listed {quote(measure.criterion)}", measure, *totals)
    if first.complete and second.more:
        yield "the list is complete, but a further solution is found"
    if first.complete and second.complete and first.kind == "ranked" and _keys(first.plans) != _keys(second.plans):
        yield "the list holds other solutions than those found"
    for state, values in first.states.items():
        name = f"a value of state {quote(run.arrays.state_labels[state])}"
        if len(values) != len(second.states[state]):
            yield f"{name} is missing, or is not found"
        yield from _unequal(name, run.measures[0], values, second.states[state])


def _keys(plans: Sequence[Plan]) -> set[bytes]:
    return {plan.key for plan in plans}


def _unequal(what: str, measure: Measure, ones: Sequence[Total], others: Sequence[Total]) -> Iterator[str]:
    for one, other in zip(ones, others, strict=False):
        if not one.agrees(other):
            yield f"{what} is {number(measure.report(one), DIGITS)}, but {number(measure.report(other), DIGITS)}"
