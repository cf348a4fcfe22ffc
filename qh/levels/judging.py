"""A run and its findings, put to the judge: the question in the user's terms, and the claims as they are shown."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from qh.core.arrays import Arrays
from qh.core.clock import Budget
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.rounding import ROUNDING
from qh.core.text import quote
from qh.endless.model import EndlessModel
from qh.formulas.parser import parse_formula
from qh.formulas.terms import Column
from qh.levels.constraints import Constraint
from qh.levels.findings import Findings
from qh.levels.run import Run
from qh.reference.judge.claims import Claims, LevelClaim, faults, listed_faults
from qh.reference.judge.conditions import Finish, Forbid, Require, Start
from qh.reference.judge.endless import StationaryStrategies
from qh.reference.judge.histories import Histories
from qh.reference.judge.question import (
    Abstain,
    Definition,
    NoSolutionError,
    Question,
    Running,
    Solutions,
    Valued,
    spend,
)
from qh.risk.criteria import Chance, TailMean, parse
from qh.risk.extended import Extended
from qh.risk.model import RiskModel
from qh.risk.rounded import Rounded
from qh.routes.model import UnrolledNetwork
from qh.routes.roads.model import RoadModel
from qh.search.model import Model

JUDGES: dict[type[Model], type[Solutions]] = {
    Model: Histories,
    UnrolledNetwork: Histories,
    RoadModel: Histories,
    EndlessModel: StationaryStrategies,
}
"""Who lists the solutions of each kind of model. A kind that is not here is not judged."""
LISTING_WORK = 60_000
"""For listing every solution: a few hundredths of a second, and about a thousand solutions."""
FOLLOWING_WORK = 30_000
ROWS_A_UNIT = 8
"""For following the listed solutions; and so many of the rows that the run worked on add a unit to that."""


@dataclass(frozen=True)
class Further:
    """What a result claims beyond its findings."""

    efficient: Sequence[bool | None] = ()
    """For each of the findings' plans."""
    resolution: float | None = None
    survivors: Sequence[Plan] = ()
    """Other plans, of which it says only that they meet every threshold and side constraint."""


@dataclass
class Judgement:
    fault: str | None = None
    whole: bool = False
    """Whether the claims were held against every solution."""


def judged(run: Run, findings: Findings, further: Further, listing: bool) -> Judgement:
    """The judge's word on the listed solutions; and with `listing`, on all the claims, if the solutions are few."""
    kind = JUDGES.get(type(run.model.sums if isinstance(run.model, RiskModel) else run.model))
    if kind is None or any(isinstance(own, Rounded) and own.grid_error for own in _measures(run)):
        return Judgement()
    question, claims = _question(run), _claims(run, findings, further)
    budget = Budget(LISTING_WORK)
    try:
        solutions = kind(question, budget)
    except Abstain:
        return Judgement()
    try:
        feasible = list(_feasible(run, solutions, budget)) if listing else None
    except Abstain:
        feasible = None
    if feasible is None and _audit_suffices(run):
        return Judgement()
    budget.left = FOLLOWING_WORK + run.arrays.n_transitions / ROWS_A_UNIT + LISTING_WORK * (feasible is not None)
    listed: list[Valued] = []
    try:
        for position, plan in enumerate([*findings.plans, *further.survivors], 1):
            try:
                listed.append(solutions.follow(plan))
            except NoSolutionError as error:
                return Judgement(f"solution {position} {error}")
            if fault := next(_listed_faults(run, plan, listed[-1], claims), None):
                return Judgement(f"solution {position} {fault}")
        if feasible is None:
            return Judgement()
        fault = next(faults(claims, listed[: len(findings.plans)], feasible), None)
    except Abstain:
        return Judgement()
    return Judgement(fault and f"{fault} by the reference enumerator", whole=True)


def _audit_suffices(run: Run) -> bool:
    """Whether there are only plain sums, which the audit has valued, and masks that are just what they mean."""
    table = run.process.arrays
    return run.arrays is table and all(own.allowed is not None and _as_meant(own, table) for own in run.constraints)


def _measures(run: Run) -> list[Measure]:
    """Those of the goals and the requirements."""
    return list(dict.fromkeys([*run.measures, *(floor.measure for own in run.constraints for floor in own.floors)]))


def _feasible(run: Run, solutions: Solutions, budget: Budget) -> Iterator[Valued]:
    for solution in solutions.every():
        spend(budget, len(run.constraints))
        if next(_broken(run, solution), None) is None:
            yield solution


def _broken(run: Run, solution: Valued) -> Iterator[Constraint]:
    """A model's own constraints have no meaning here, since they are part of what its judge takes for a solution."""
    table = run.process.arrays
    return (own for own in run.constraints if own.meaning is not None and not own.meaning.met(solution, table))


def _listed_faults(run: Run, plan: Plan, solution: Valued, claims: Claims) -> Iterator[str]:
    shown = {(own.criterion, own.sense): own.report(own.total(plan)) for own in _measures(run)}
    yield from listed_faults(solution, shown, claims.levels)
    yield from (f"breaks {quote(constraint.text)}" for constraint in _broken(run, solution))


def _question(run: Run) -> Question:
    table, arrays = run.process.arrays, run.arrays
    memories = arrays.lifting.so_far if isinstance(arrays, Extended) and arrays.lifting else {}
    return Question(
        table,
        {(own.criterion, own.sense): _definition(own.criterion, table) for own in _measures(run)},
        {own.name: Running(parse_formula(own.column, table), own.fold, own.step) for own in memories},
    )


def _definition(name: str, table: Arrays) -> Definition:
    """Only the reading of the name is the run's."""
    read = parse(name, table)
    if read is None:
        return Definition("mean", Running(parse_formula(name, table)))
    running = Running(parse_formula(read.column, table), read.fold)
    if isinstance(read, Chance):
        beyond = 1 if read.side == "max" else -1
        return Definition("chance", running, read.limit, (beyond,) if read.strict else (beyond, 0))
    return Definition("cvar", running, read.share) if isinstance(read, TailMean) else Definition("mean", running)


def _claims(run: Run, findings: Findings, further: Further) -> Claims:
    levels = [
        LevelClaim(
            (own.criterion, own.sense),
            own.status,
            own.optimum,
            (own.bound, own.certified),
            own.within,
            own.threshold,
            own.count,
            own.count_at_least,
        )
        for own in findings.levels
    ]
    ranked = findings.kind == "ranked" and findings.status == "optimal" and bool(levels)
    return Claims(
        findings.status,
        [(own.criterion, own.sense) for own in run.measures],
        levels,
        further.efficient,
        [(own.criterion, own.sense) for own in findings.order if ranked],
        findings.complete,
        further.resolution,
    )


def shared_with_a_second_run(run: Run) -> str | None:
    """What any second run takes over from this one unverified, in words."""
    table = run.process.arrays
    if isinstance(run.arrays, Extended) or not all(_as_defined(own, table) for own in _measures(run)):
        return "the criteria that are no columns"
    binding = (own for own in run.constraints if own.allowed is not None or own.floors or own.overlaps)
    unverified = (own.text for own in binding if not _as_meant(own, run.arrays))
    return next(map(quote, unverified), None)


def _as_defined(measure: Measure, table: Arrays) -> bool:
    """Whether a measure is a column's, or is verified to be a weighted sum of columns."""
    if measure.criterion in table.criteria:
        return True
    formula = parse_formula(measure.criterion, table)
    columns = [(weight, table.criterion(own.name)) for weight, own in formula.terms if isinstance(own, Column)]
    if formula.constant or len(columns) < len(formula.terms) or measure.arrays.n_decisions != table.n_decisions:
        return False
    value = sum(weight * table.expected[column] for weight, column in columns)
    magnitude = sum(abs(weight) * table.magnitude[column] for weight, column in columns)
    return bool((np.abs(measure.sign * measure.gain - value) <= 2 * ROUNDING * magnitude).all())


def _as_meant(constraint: Constraint, table: Arrays) -> bool:
    """Whether a constraint's mask or floors are just what it means."""
    meaning = constraint.meaning
    if isinstance(meaning, Require):
        stated = [(m.criterion, m.sense, m.sign * level.value, strict) for m, level, strict in constraint.floors]
        return stated == [(meaning.criterion, sense, meaning.limit, meaning.strict) for sense in meaning.senses]
    if not isinstance(meaning, Start | Finish | Forbid) or constraint.allowed is None:
        return False
    return np.array_equal(constraint.allowed, ~meaning.rules_out(table))
