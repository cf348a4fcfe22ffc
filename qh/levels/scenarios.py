"""Scenarios: variants of one process, each with its own levels and thresholds, and how far a plan misses those.

A plan misses a band by (threshold - value) / tolerance, in the goal's sense. Its overrun in a scenario is its worst
miss there, or 0 if it is within every band.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from qh.answers.level import Level
from qh.core.arrays import Arrays
from qh.core.clock import Clock, running
from qh.core.errors import InputError, SolverError
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.query import Floor, band_edge
from qh.core.rounding import Total
from qh.core.status import Check, Status
from qh.core.text import clip, plural, quote
from qh.levels.bands import audited, bands
from qh.levels.findings import Findings, result_of
from qh.levels.options import Settings
from qh.levels.run import Run
from qh.tables.plans import PlanRows
from qh.tables.process import Process

BASE = "base"
"""The name of the main table."""
PER_CENT = 0.01
MOST_NAMED = 4
Record = dict[str, Any]
Scenarios = Mapping[str, Process]


class Workers(Protocol):
    """What this module needs of a `qh.Runner`."""

    def each(
        self, task: Callable[..., Record], inputs: Sequence[tuple[Any, ...]], settings: Settings, clock: Clock
    ) -> tuple[list[Record], Sequence[str]]:
        """The record of `task(*input, options, seconds)` for each input, and notices."""


class Band(NamedTuple):
    """A level's threshold. `unit` is its tolerance; where that is 0, 1% of the optimum; where that is 0 too, 1."""

    floor: Floor
    unit: float

    def miss(self, plan: Plan) -> float:
        """In units. It is at most 0 just when the plan is within the band."""
        short = (self.floor.level.value - self.floor.measure.total(plan).value) / self.unit
        return min(short, 0.0) if self.floor.admits(plan) else short


@dataclass(frozen=True, eq=False)
class Scenario:
    """One variant with its levels, in which a goal with no tolerance sets no band."""

    name: str
    run: Run
    status: Status
    """Of the levels."""
    check: Check = "skipped"
    check_reason: str = ""
    notices: Sequence[str] = ()
    levels: Sequence[Level] = ()
    optima: Sequence[Total] = ()
    decisions: Sequence[int] = ()
    occupancy: Sequence[float] = ()
    """Those of `best`."""

    @cached_property
    def best(self) -> Plan | None:
        """The levels' best solution on the goals with no band, or else on the last; or None if a level has none.

        A worker knows of no given plan, so this is not for a run that has to remember what such a plan does.
        """
        return Plan(self.run.arrays, np.array(self.decisions), np.array(self.occupancy)) if self.decisions else None

    @cached_property
    def bands(self) -> list[Band]:
        return [
            Band(band_edge(measure, best, within), within.allowance(best.value) or PER_CENT * abs(best.value) or 1.0)
            for goal, measure, best in zip(self.run.goals, self.run.measures, self.optima, strict=False)
            if (within := goal.within) is not None
        ]

    def overrun(self, plan: Plan) -> float:
        """How far a plan on `run.arrays` misses its worst band."""
        return max([0.0, *(band.miss(plan) for band in self.bands)])


def variants(process: Process, scenarios: Scenarios | None) -> dict[str, Process]:
    """The main table and then the scenarios, by name. One that is no variant of the table is refused."""
    if scenarios is not None and not isinstance(scenarios, Mapping):
        raise InputError("Give the scenarios by name, as in scenarios={'low': process}.")
    named = {BASE: process}
    for name, other in (scenarios or {}).items():
        if str(name) in named:
            raise InputError(f"Give the scenario {quote(name)} another name. The main table is `{BASE}`.")
        if not isinstance(other, Process):
            raise InputError(f"The scenario {quote(name)} is a {type(other).__name__}. Give a qh.Process.")
        if difference := next(_differences(process.arrays, other.arrays), None):
            raise InputError(
                f"The scenario {quote(name)} is no variant of the table: {difference}. "
                "A scenario may differ only in its probabilities and values, and in the states that it reaches."
            )
        named[str(name)] = other
    return named


def _differences(table: Arrays, other: Arrays) -> Iterator[str]:
    def parts(arrays: Arrays) -> tuple[str, ...]:
        return () if arrays.parts is None else arrays.parts.names

    for noun, ours, theirs in (
        ("stage", table.stages, other.stages),
        ("criterion", table.criteria, other.criteria),
        ("part", parts(table), parts(other)),
    ):
        if noun == "stage" and (None in ours) != (None in theirs):
            yield "only one of them has a horizon"
        for verb, own, rest in (("lacks", ours, set(theirs)), ("adds", theirs, set(ours))):
            if odd := [name for name in own if name not in rest]:
                nouns = plural(len(odd), noun, "criteria" if noun == "criterion" else "")
                yield f"it {verb} {nouns}: {', '.join(map(quote, odd[:MOST_NAMED]))}{', ...' * (len(odd) > MOST_NAMED)}"
        if noun != "criterion" and ours != theirs:
            yield f"its {noun}s are in another order"
    if set(table.starts).isdisjoint(other.starts):
        yield f"it starts in {quote(other.starts[0])}, and the table in {quote(table.starts[0])}"
    decisions = [{label for block in set(own.blocks) for label in block.decision_labels} for own in (table, other)]
    if decisions[0].isdisjoint(decisions[1]):
        yield f"it has none of the table's decisions, such as {quote(min(decisions[0]))}"


def scenario_runs(
    process: Process,
    goals: Goal | Iterable[Goal],
    scenarios: Scenarios | None,
    options: Mapping[str, Any],
    given: PlanRows | None = None,
) -> dict[str, Run]:
    """A run for the main table and for each scenario, by name. Each can follow the `given` plan."""
    runs: dict[str, Run] = {}
    for name, variant in variants(process, scenarios).items():
        try:
            runs[name] = Run(variant, runs[BASE].goals if runs else goals, options, given)
        except InputError as error:
            raise InputError(f"In the scenario {quote(name)}: {error}") if runs else error from None
    return runs


def with_levels(runs: Mapping[str, Run], clock: Clock, runner: Workers | None = None) -> list[Scenario]:
    """Each run's levels, cross-checked: on the runner's workers, or else here, each with its share of the time."""
    told: Sequence[str] = ()
    if runner is None:
        several = len(runs) > 1
        shares = ((name, run, clock.share(1 / (len(runs) - done))) for done, (name, run) in enumerate(runs.items()))
        records = [_record(run, _naming(name, share) if several else share) for name, run, share in shares]
    elif not hasattr(runner, "each"):
        raise InputError(f"`runner` is a {type(runner).__name__}. Give a qh.Runner.")
    else:
        inputs = [(run.process, run.goals) for run in runs.values()]
        records, told = runner.each(_task, inputs, runs[BASE].settings, clock)
    solved = [_scenario(name, run, record) for (name, run), record in zip(runs.items(), records, strict=True)]
    return [replace(solved[0], notices=[*told, *solved[0].notices]), *solved[1:]]


def _naming(name: str, clock: Clock) -> Clock:
    """The clock, with the scenario's name in its progress reports."""
    if (callback := clock.callback) is None:
        return clock
    return replace(clock, callback=lambda progress: callback(replace(progress, step=f"{clip(name)}, {progress.step}")))


def _task(process: Process, goals: Sequence[Goal], options: Mapping[str, Any], seconds: float) -> Record:
    with running(seconds, None) as clock:
        return _record(Run(process, goals, options), clock)


def _levels(run: Run, clock: Clock, _: Findings | None) -> Findings:
    return replace(bands(run, clock), plans=[])


def _record(run: Run, clock: Clock) -> Record:
    """The levels, in a form that JSON can carry."""
    findings = bands(run, clock, rough=True)
    levels = replace(findings, plans=[])
    result = audited(result_of("solve", run, levels, [], clock), run, levels, findings.plans, _levels, clock)
    order = [measure for goal, measure in zip(run.goals, run.measures, strict=True) if goal.within is None]
    order.append(run.measures[-1])
    best = max(findings.plans, key=lambda plan: [measure.total(plan).value for measure in order], default=None)
    return {
        **{name: getattr(result, name) for name in ("status", "check", "check_reason", "notices")},
        "levels": [vars(level) | {"within": None} for level in result.levels],
        "optima": findings.optima,
        "decisions": [] if best is None else best.decisions.tolist(),
        "occupancy": [] if best is None else best.occupancy.tolist(),
    }


def _scenario(name: str, run: Run, record: Record) -> Scenario:
    if "levels" not in record:
        if record["status"] != "stopped":
            raise SolverError(f"The levels of the scenario {quote(name)} were not found: {record['message']}")
        return Scenario(name, run, "stopped", check_reason="there are no levels to check")
    levels = [Level(**own | {"within": goal.within}) for own, goal in zip(record["levels"], run.goals, strict=False)]
    record = record | {"levels": levels, "optima": [Total(*own) for own in record["optima"]]}
    return Scenario(name, run, **record)
