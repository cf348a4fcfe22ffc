"""An answer in the engines' terms, and its way to a checked `Result`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from qh.core.clock import Clock
from qh.core.plan import Measure, Plan
from qh.core.query import Query
from qh.core.results import PROVED, Level, Result, StateValues, Status
from qh.core.rounding import Total
from qh.core.solutions import Solution
from qh.core.text import number
from qh.methods.run import Run


@dataclass
class Draft:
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


Method = Callable[[Run, Clock, Draft | None], Draft]
"""A method on a run's engine. For the cross-check it is also given the draft to be checked."""


def endings(run: Run, draft: Draft, clock: Clock) -> tuple[str, ...]:
    """The draft's notices, and for an unfinished or infeasible run, why it is so and how to go on."""
    notices = list(dict.fromkeys(draft.notices))
    if draft.status == "infeasible":
        notices.append(run.why_infeasible(replace(clock, step="explaining")))
    elif draft.status == "stopped" and clock.alarm.rung:
        notices.append("Interrupted by Ctrl-C. To finish sooner, accept a gap, as in --gap 0.001.")
    elif draft.status == "stopped" and (clock.out or not any("--" in notice for notice in notices)):
        gap = max((level.gap or 0.0 for level in draft.levels), default=0.0)
        enough = min(0.5, float(f"{1.5 * gap:.1g}")) if gap > 1e-4 else 1e-4
        looser = (
            f"accept a gap, as in --gap {number(enough)}" if enough > run.settings.gap else "list fewer with --limit"
        )
        notices.append(f"The time ran out. Allow more with --time-limit (0 lifts it), or {looser}.")
    return tuple(notices)


def result_of(
    method: Literal["rank", "solve", "front"], run: Run, draft: Draft, solutions: Sequence[Solution], clock: Clock
) -> Result:
    """The result before its cross-check."""
    table, measure = run.table, run.measures[0]
    stats = replace(run.engine.stats, seconds=clock.elapsed)
    states = [
        StateValues(table.stages[table._stage_of[s]], table._state_labels[s], tuple(map(measure.report, totals)))
        for s, totals in sorted(draft.states.items())
    ]
    return Result(
        method=method,
        status=draft.status,
        complete=draft.complete and draft.status in PROVED,
        levels=tuple(draft.levels),
        solutions=tuple(solutions),
        goals=run.goals,
        process=table,
        stats=stats,
        notices=endings(run, draft, clock),
        constraints=run.described,
        states=tuple(states),
        _options={**vars(run.settings), "progress": None},
    )
