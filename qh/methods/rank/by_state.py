"""Each state's first values, for `rank --by-state`."""

from __future__ import annotations

from qh.core.clock import Clock
from qh.core.query import Engine, Found, Query
from qh.core.status import worst
from qh.dp import DPEngine
from qh.levels.findings import Findings
from qh.levels.listing import MOST_DECISIONS, MOST_SOLUTIONS, classes_of
from qh.levels.run import Run
from qh.methods.rank.state_values import first_expected_values, first_values
from qh.methods.rank.stationary_values import best_values

GROWTH = 4
TOO_MANY_TIES = "Too many strategies tie for their next value to be found. --classes 1 gives each state's best."


def add_states(run: Run, findings: Findings, classes: int, clock: Clock) -> None:
    """One backward pass gives the values where it is exact. The other states are ranked one by one.

    The reference ranks them all, so that it checks the pass.
    """
    graph, measure, engine = run.arrays.graph, run.measures[0], run.engine
    if graph.recurs:
        findings.states = best_values(graph, measure, 0 if run.settings.engine == "reference" else classes)
    elif run.settings.engine != "reference":
        backward_pass = first_values if graph.deterministic else first_expected_values
        findings.states, engine = backward_pass(graph, measure, classes, clock), DPEngine()
    for state in reversed(range(graph.n_states)):
        if state in findings.states:
            continue
        if clock.out:
            break
        found = _first_classes(engine, Query(graph.rooted(state), measure), classes, clock.silent())
        if found.status != "optimal":
            findings.notices += found.notices
            break
        findings.states[state] = [measure.total(group[0]) for group in classes_of(found.plans, measure)[:classes]]
        clock.report(measure.criterion, None, None, len(findings.states))
    if len(findings.states) < graph.n_states:
        findings.status = worst([findings.status, "stopped"])
        findings.notices.append(f"Only {len(findings.states):,} of {graph.n_states:,} states have their values.")


def _first_classes(engine: Engine, query: Query, classes: int, clock: Clock) -> Found:
    """The best solutions, as far as the first one of the last class."""
    size = classes
    while True:
        found = engine.top(query, size, [], clock)
        if found.status != "optimal" or len(found.plans) < size:
            return found
        if len(classes_of(found.plans, query.objective)) >= classes:
            return found
        size *= GROWTH
        if size > MOST_SOLUTIONS or size * len(found.plans[0].decisions) > MOST_DECISIONS:
            return found._replace(status="stopped", notices=(TOO_MANY_TIES,))
