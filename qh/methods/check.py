"""The cross-check: every listed solution is audited, and the other engine recomputes the answer on a small budget."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qh.core.clock import Clock
from qh.core.plan import Measure, Plan
from qh.core.results import PROVED, Check, Result
from qh.core.rounding import Total
from qh.core.text import number, quote
from qh.dp.values import audit
from qh.methods.draft import Draft, Method
from qh.methods.efficiency import dominators
from qh.methods.run import Run
from qh.mip.engine import TINY

WORK = 1.5e7
"""The budget: about a quarter of a second, and again so much for each second that the run took."""
MIP_SECONDS = 0.75
"""A solver's work cannot be counted, so the MIP also stops after this long, or half the run's time if that is more."""
TINY_SECONDS = 10.0
"""The MIP's only limit on a tiny table, which it solves whole."""
AUDITED = "the listed solutions were re-evaluated from the table"


def cross_check(run: Run, draft: Draft, method: Method, clock: Clock) -> tuple[Check, str]:
    """The outcome and its reason."""
    if fault := next(_audit(run, draft), None):
        return "disagree", fault
    if not run.settings.check:
        return "skipped", f"turned off; {AUDITED}"
    if run.settings.hook is not None:
        return "skipped", f"the DP engine cannot apply a hook; {AUDITED}"
    if draft.status not in PROVED:
        return "skipped", f"there is no proved answer to compare; {AUDITED}"
    other = run.other()
    name = f"the {other.settings.engine.upper()} engine"
    seconds, work = math.inf, WORK * (1 + clock.elapsed)
    if other.settings.engine == "mip":
        tiny = run.table.n_transitions <= TINY
        seconds, work = (TINY_SECONDS, math.inf) if tiny else (max(MIP_SECONDS, clock.elapsed / 2), work)
    second = method(other, clock.capped(seconds, work, "cross-check"), draft)
    if second.status not in PROVED:
        if fault := next(_refutations(run, draft, second), None):
            return "disagree", f"{fault} by {name}"
        why = {"stopped": "did not finish within its budget", "failed": "failed"}.get(
            second.status, "is not precise enough"
        )
        return "skipped", f"{name} {why}; {AUDITED}"
    if fault := next(_differences(run, draft, second), None):
        return "disagree", f"{fault} by {name}"
    return "agree", f"{name} gives the same answer"


def checked(result: Result, run: Run, draft: Draft, method: Method, clock: Clock) -> Result:
    """The result with its cross-check. If the engines disagree, nothing in it counts as proved."""
    check, reason = cross_check(run, draft, method, clock)
    result = replace(result, check=check, check_reason=reason)
    if check != "disagree":
        return result
    return replace(
        result,
        status="failed",
        complete=False,
        levels=tuple(replace(level, status="failed", bound=None) for level in result.levels),
        solutions=tuple(replace(s, efficient=None) if s.efficient else s for s in result.solutions),
        notices=(*result.notices, "This is a fault in qh or in the solver. Please report it, with the table."),
    )


def _audit(run: Run, draft: Draft) -> Iterator[str]:
    for position, plan in enumerate(draft.plans, 1):
        values = audit(run.table, plan.decisions)
        if values is None:
            yield f"solution {position} is not a solution of the table"
        elif not all(
            Total(a, m).ties(Total(b, m)) for a, b, m in zip(values.tolist(), plan.values, plan.magnitudes, strict=True)
        ):
            yield f"solution {position} has other values in the table"
        elif not (draft.query and draft.query.admits(plan) and all(c.admits(plan) for c in run.constraints)):
            yield f"solution {position} misses a threshold or a side constraint"


def _refutations(run: Run, first: Draft, second: Draft) -> Iterator[str]:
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
    if unlisted and first.kind == "ranked":
        totals = first.order[0].total
        best, last = max(map(totals, unlisted)), totals(first.plans[-1])
        if first.levels[-1].count == len(listed) or (best.beats(last) and not best.agrees(last)):
            yield "a solution that belongs in the list is missing, but is found"
    if unlisted and first.kind == "front" and first.complete:
        covered_by = list(dominators([*first.plans, *unlisted], run.measures, or_equal=True))
        if None in covered_by[len(first.plans) :]:
            yield "the front is complete, but a further point is found"


def _differences(run: Run, first: Draft, second: Draft) -> Iterator[str]:
    if first.status != second.status:
        yield f"the status is {first.status}, but {second.status}"
    for measure, one, other in zip(run.measures, first.optima, second.optima, strict=False):
        yield from _unequal(f"the best {quote(measure.criterion)}", measure, [one], [other])
    if len(first.plans) != len(second.plans):
        yield f"the list has {len(first.plans):,} solutions, but {len(second.plans):,}"
    for measure in first.order:
        totals = (list(map(measure.total, draft.plans)) for draft in (first, second))
        yield from _unequal(f"a listed {quote(measure.criterion)}", measure, *totals)
    if first.complete and second.more:
        yield "the list is complete, but a further solution is found"
    if first.complete and second.complete and first.kind == "ranked" and _keys(first.plans) != _keys(second.plans):
        yield "the list holds other solutions than those found"
    for state, values in first.states.items():
        name = f"a value of state {quote(run.table._state_labels[state])}"
        if len(values) != len(second.states[state]):
            yield f"{name} is missing, or is not found"
        yield from _unequal(name, run.measures[0], values, second.states[state])


def _keys(plans: Sequence[Plan]) -> set[bytes]:
    return {plan.key for plan in plans}


def _unequal(what: str, measure: Measure, ones: Sequence[Total], others: Sequence[Total]) -> Iterator[str]:
    for one, other in zip(ones, others, strict=False):
        if not one.agrees(other):
            yield f"{what} is {number(measure.report(one), 15)}, but {number(measure.report(other), 15)}"
