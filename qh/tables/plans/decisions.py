"""The decisions of a process that a plan's rows name."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError, Notice
from qh.core.ragged import Ints
from qh.tables.lookup import Lookup
from qh.tables.plans.arcs import AmbiguousArcError, Exits
from qh.tables.plans.rows import ANY, Among, Arc, PlanRows


class PlanSource(NamedTuple):
    """Where a plan's decisions came from."""

    name: str
    general: bool
    """Whether it is a rule for every stage or state, which need not reach all that it decides for."""
    unmet: list[int]
    """The states for which such a rule names a decision that they do not have."""


def plan_decisions(arrays: Arrays, given: PlanRows) -> tuple[Ints, PlanSource]:
    """The decisions that a plan names, at most one a state."""
    rows, problems, lookup = given.rows, given.problems, Lookup(arrays)
    if arrays.network is not None and not _counts_as_the_stages(lookup, rows):
        rows = [(stage if state is ANY else ANY, state, decision) for stage, state, decision in rows]
    chosen: dict[int, tuple[int, int]] = {}
    unknown, clashes, unmet, doubts = [], [], [], []
    for i, (row, arc) in enumerate(zip_longest(rows, given.arcs)):
        try:
            named, doubt = row_decisions(lookup, row, arc)
        except InputError as error:
            unknown.append((i, error))
            continue
        doubts += [(i, doubt)] if doubt else []
        unmet += [s for s, a in named.items() if a is None]
        clashing = [s for s, a in named.items() if a is not None and chosen.setdefault(s, (a, i))[0] != a]
        clashes += [(np.array([chosen[s][1], i]), s) for s in clashing[:1]]
    problems.add_each(unknown, lambda fault: f"{problems.at(fault[0])}: {fault[1]}")
    problems.add_each(
        clashes, lambda clash: f"{problems.place(clash[0])} give {lookup.describe(clash[1])} two decisions. Keep one."
    )
    problems.raise_any()
    for i, doubt in doubts[:1]:
        others = f" See also {problems.place(np.array([row for row, _ in doubts[1:]]))}." if doubts[1:] else ""
        problems.notice(f"{problems.at(i)}: {doubt}{others}")
    for notice in problems.untold():
        warnings.warn(notice, Notice, stacklevel=3)
    general = any(given.spare) or any(part is ANY or isinstance(part, Among) for row in rows for part in row)
    return np.array(sorted(a for a, _ in chosen.values()), dtype=np.int64), PlanSource(problems.source, general, unmet)


def _counts_as_the_stages(lookup: Lookup, rows: Sequence[Sequence[Any]]) -> bool:
    """Whether a route's steps are numbered as qh's stages. They need not be, since no route visits a node twice."""
    try:
        states = [lookup.state(lookup.stage(stage), state) for stage, state, _ in rows]
    except InputError:
        return False
    return any(lookup.arrays.stage_of[s] == 0 for s in states)


def _states(lookup: Lookup, stage: Any, state: Any) -> list[int]:
    """The states that a row speaks of."""
    if isinstance(state, Among):
        stages = range(len(lookup.arrays.stages)) if stage is ANY else [lookup.stage(stage)]
        return [states[name] for states in map(lookup.states, stages) for name in sorted(states.keys() & state)]
    if stage is ANY:
        return lookup.at_any_stage(state)
    if state is ANY:
        return list(lookup.states(lookup.stage(stage)).values())
    return [lookup.state(lookup.stage(stage), state)]


def row_decisions(lookup: Lookup, row: Sequence[Any], arc: Arc | None) -> tuple[dict[int, int | None], str]:
    """A row's states, each with its decision if it has it; and a doubt that holds in all that do. At least one does."""
    states, decision = _states(lookup, row[0], row[1]), row[2]
    named: dict[int, int | None] = dict.fromkeys(states)
    errors, doubts = [], []
    for s in states:
        try:
            named[s], doubt = Exits(lookup, s).decision(decision, arc) if arc else (lookup.decision(s, decision), "")
            doubts.append(doubt)
        except AmbiguousArcError:
            raise
        except InputError as error:
            errors.append(error)
    if errors and len(errors) == len(states):
        raise errors[0]
    return named, min(doubts, default="")
