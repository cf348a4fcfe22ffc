"""An answer in the engines' terms, and its way to a checked `Result`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from qh.answers.level import Level
from qh.answers.result import MethodName, Result, StateValues
from qh.answers.solution import Solution
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.query import SETTLE_GAP, Query
from qh.core.rounding import Total
from qh.core.status import PROVED, Status
from qh.core.text import number
from qh.levels.completion import completed
from qh.levels.infeasible import why_infeasible
from qh.levels.run import Run

ENDED_BY_ITSELF = "A full proof is out of reach, so the run ended with every level within 0.1%. --gap 0 insists."
LEAST_GAP_OFFERED, GREATEST_GAP_OFFERED = 1e-4, 0.5
GAP_MARGIN = 1.5
"""A gap that is offered has one digit, and must not be rounded to less than was reached."""


@dataclass
class Findings:
    """What a method found. The cross-check compares two of these."""

    status: Status
    complete: bool = False
    plans: list[Plan] = field(default_factory=list)
    order: Sequence[Measure] = ()
    """The measures on which any correct list has the same values in the same order."""
    query: Query | None = None
    """What every listed plan must meet."""
    levels: list[Level] = field(default_factory=list)
    optima: list[Total] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    states: dict[int, list[Total]] = field(default_factory=dict)
    more: bool = False
    """Whether a further solution that qualifies was seen."""
    kind: Literal["ranked", "differing", "front"] = "ranked"
    """Only a ranked list, when complete, is one particular set of plans. The others choose among ties."""


Method = Callable[[Run, Clock, Findings | None], Findings]
"""A method on a run's engine. For the cross-check it is also given the findings to be checked."""


def _ended_by_itself(findings: Findings) -> bool:
    """Whether the gap is the run's own choice. Any other cause of a gap has a notice that names an option."""
    close = all(level.gap is not None and level.gap <= SETTLE_GAP for level in findings.levels)
    chosen = findings.kind != "front" or any(level.gap for level in findings.levels)
    return bool(findings.levels) and close and chosen and not any("--engine" in text for text in findings.notices)


def endings(run: Run, findings: Findings, clock: Clock) -> tuple[str, ...]:
    """The findings' notices, and for an unfinished or infeasible run, why it is so and how to go on."""
    required = [floor.measure for constraint in run.constraints for floor in constraint.floors]
    notices = list(dict.fromkeys([*run.model.notices(required), *findings.notices]))
    if findings.status == "infeasible":
        notices.append(why_infeasible(run, replace(clock, step="explaining")))
    elif (
        findings.status == "within_gap"
        and not run.settings.insists
        and not run.model.approximates
        and _ended_by_itself(findings)
    ):
        notices.append(ENDED_BY_ITSELF)
    elif findings.status == "stopped" and clock.alarm.rung:
        notices.append("Interrupted by Ctrl-C. To finish sooner, accept a gap, as in --gap 0.001.")
    elif findings.status == "stopped" and (clock.out or not any("--" in notice for notice in notices)):
        notices.append(f"The time ran out. Allow more with --time-limit (0 lifts it), or {_sooner(run, findings)}.")
    return tuple(notices)


def _sooner(run: Run, findings: Findings) -> str:
    """A way to end sooner: a gap that the run has reached, if that is more than it was given."""
    reached = max((level.gap or 0.0 for level in findings.levels), default=0.0)
    enough = LEAST_GAP_OFFERED
    if reached > LEAST_GAP_OFFERED:
        enough = min(GREATEST_GAP_OFFERED, float(f"{GAP_MARGIN * reached:.1g}"))
    return f"accept a gap, as in --gap {number(enough)}" if enough > run.settings.gap else "list fewer with --limit"


def result_of(method: MethodName, run: Run, findings: Findings, solutions: Sequence[Solution], clock: Clock) -> Result:
    """The result before its cross-check."""
    arrays, measure = run.arrays, run.measures[0]
    stats = replace(run.engine.stats, seconds=clock.elapsed)
    states = [
        StateValues(arrays.stages[arrays.stage_of[s]], arrays.state_labels[s], tuple(map(measure.report, totals)))
        for s, totals in sorted(findings.states.items())
        if not arrays.passing[arrays.first_decision[s]]
    ]
    return Result(
        method=method,
        status=findings.status,
        complete=findings.complete and findings.status in PROVED,
        levels=tuple(findings.levels),
        solutions=completed(run, solutions),
        goals=run.goals,
        process=run.process,
        stats=stats,
        notices=endings(run, findings, clock),
        constraints=run.described,
        states=tuple(states),
        options=run.settings.keywords(),
    )
