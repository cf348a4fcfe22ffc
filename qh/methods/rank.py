"""`rank`: the best, second best, ... solutions on one criterion (Algorithms 1 and 4)."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, Unpack

from qh.core.clock import Clock, running
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.query import Query, worst
from qh.core.results import Result
from qh.core.table import Table
from qh.dp.engine import DPEngine
from qh.dp.values import first_values
from qh.methods.check import checked
from qh.methods.draft import Draft, result_of
from qh.methods.funnel import Funnel
from qh.methods.listing import Lister, classes_of
from qh.methods.options import Options
from qh.methods.run import Run
from qh.methods.survivors import Wanted, ranks, survivors

DEFAULT_LIMIT = 20
STATE_VALUES = 2
MOST_STATES_BY_MIP = 200


def rank(
    process: Table,
    goal: Goal,
    *,
    limit: int | Literal["auto"] | None = "auto",
    classes: int | None = None,
    differ: int | None = None,
    by_state: bool = False,
    **options: Unpack[Options],
) -> Result:
    """The solutions in order of one goal, within its tolerance if it has one.

    `limit` is the most solutions listed: 20 by default, none with `classes` or if None. `classes` keeps the first
    so many distinct values. With `differ`, each solution leaves out at least that many decisions of each earlier
    one. `by_state` adds each state's first `classes` values (2 by default) as `Result.states`.
    """
    run = Run(process, goal, options)
    if len(run.goals) > 1:
        raise InputError("`rank` takes one goal. For several in order of importance, use `solve`.")
    if by_state and run.described:
        raise InputError(
            "--by-state values each state by itself, so side constraints do not apply. Leave one or the other out."
        )
    wanted = Wanted((None if classes else DEFAULT_LIMIT) if limit == "auto" else limit, classes, differ)

    def method(run: Run, clock: Clock, first: Draft | None) -> Draft:
        if run.query is None:
            return Draft("infeasible", complete=True)
        share = clock.share(0.3) if by_state else clock
        draft = survivors(Funnel(run, run.query), (run.goals[0].within,), wanted, share, first)
        if by_state:
            _add_states(run, draft, classes or STATE_VALUES, clock if run.checking else replace(clock, step="by state"))
        return draft

    with running(run.settings.time_limit, run.settings.progress) as clock:
        draft = method(run, clock, None)
        solutions = [plan.solution(i) for plan, i in zip(draft.plans, ranks(draft.plans, run.measures[0]), strict=True)]
        return checked(result_of("rank", run, draft, solutions, clock), run, draft, method, clock)


def _add_states(run: Run, draft: Draft, classes: int, clock: Clock) -> None:
    """Each state's first values. A strategy's decisions must agree across branches, so its states are ranked singly."""
    graph, measure, engine = run.table._graph, run.measures[0], run.engine
    if (
        run.settings.engine == "mip"
        and run.settings.reduce
        and graph.n_states > MOST_STATES_BY_MIP
        and not run.checking
    ):
        engine = DPEngine()
        draft.notices.append(f"With over {MOST_STATES_BY_MIP} states, their values come from the DP engine.")
    if isinstance(engine, DPEngine) and graph.deterministic:
        draft.states = first_values(graph, measure, classes, clock)
    else:
        for state in reversed(range(graph.n_states)):
            if clock.out:
                break
            lister = Lister(engine, [], clock.silent())
            listing = lister.until(Query(graph.rooted(state), measure), [measure], classes, None)
            if listing.status != "optimal":
                draft.status = worst([draft.status, listing.status])
                draft.notices += listing.notices
                break
            draft.states[state] = [measure.total(group[0]) for group in classes_of(listing.plans, measure)]
            clock.report(measure.criterion, None, None, len(draft.states))
    if len(draft.states) < graph.n_states:
        draft.status = worst([draft.status, "stopped"])
        draft.notices.append(f"Only the last {len(draft.states):,} of {graph.n_states:,} states have their values.")
