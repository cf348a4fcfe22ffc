"""Given plans on a lifted process: those whose decisions carry `so_far`, and those that ignore the past."""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.core.text import clip, number, quote
from qh.formats.cells import plain
from qh.formats.numbers import read_cell
from qh.risk.extended import Extended
from qh.risk.memory import Memory
from qh.risk.running import NEUTRAL, Running, classes, joined
from qh.rules.spelling import NONE
from qh.search.given_plan import any_elsewhere
from qh.search.passes.induction import Policy, plan_of
from qh.tables.lookup import Lookup
from qh.tables.naming import starts_named
from qh.tables.plans import PlanRows


def memories_of(given: PlanRows, table: Arrays) -> dict[str, Memory]:
    """The running values that a plan's decisions depend on, by their names there."""
    try:
        return {name: Memory.named(name, table) for name in dict.fromkeys(n for own in given.so_far for n in own)}
    except InputError as error:
        raise InputError(f"{given.problems.source} depends on a running value that is not known. {error}") from None


def lifted_plan(plan: Plan, arrays: Arrays) -> Plan:
    """A solution of the table as one of the run's arrays: it decides alike in all copies of a state."""
    if not isinstance(arrays, Extended) or arrays.lifting is None:
        return Plan(arrays, plan.decisions, plan.occupancy)
    taken = np.flatnonzero(np.isin(arrays.lifting.table_decision, plan.decisions))
    graph, choice = arrays.graph, arrays.graph.first_decision[:-1].copy()
    choice[graph.state_of[taken]] = taken
    return plan_of(arrays, graph, Policy(int(graph.state_of[taken[0]]), choice))


def lifted_policy(policy: Policy, arrays: Extended) -> Policy:
    """A policy of the table, which may have `NONE`, as one of the run's arrays."""
    if arrays.lifting is None:
        return policy
    return Policy(policy.start, _in_copies(policy.choice[arrays.lifting.table_state], arrays))


def _in_copies(taken: Ints, arrays: Extended) -> Ints:
    """From a decision of the table for each copy of a state, or `NONE`, to that copy's own."""
    assert arrays.lifting is not None, "the states have copies"
    shift = arrays.first_decision[:-1] - arrays.table.first_decision[arrays.lifting.table_state]
    return np.where(taken == NONE, NONE, taken + shift)


def remembering_policy(given: PlanRows, arrays: Arrays, start: Any) -> Policy:
    """What decisions with `so_far` decide, or `NONE`. One with no running value holds wherever no other does."""
    assert isinstance(arrays, Extended) and arrays.lifting is not None, "the run holds the plan's memories"
    table, graph, copy_of = arrays.table, arrays.graph, arrays.lifting.table_state
    decisions, memories = _table_decisions(given, table), memories_of(given, table)
    states = table.graph.state_of[decisions]
    values = {memory: _values(given, name) for name, memory in memories.items()}
    given.problems.raise_any()
    situation = np.append(copy_of, states)
    for memory, own in values.items():
        own = np.where(np.isnan(own), NEUTRAL[memory.fold], own)
        sizes = np.where(np.isfinite(own), np.abs(own), 0.0)
        situation = classes(situation, joined([arrays.lifting.so_far[memory], Running(own, sizes)])).of
    blank = np.isnan(list(values.values())).all(axis=0)
    of_copies, of_rows = situation[: len(copy_of)], situation[len(copy_of) :]
    everywhere = _by_group(given, table, decisions, states, np.flatnonzero(blank), table.n_states)
    exactly = _by_group(given, table, decisions, of_rows, np.flatnonzero(~blank), len(situation))
    taken = np.where(exactly[of_copies] == NONE, everywhere[copy_of], exactly[of_copies])
    choice = np.where(np.diff(graph.first_decision) > 1, _in_copies(taken, arrays), graph.first_decision[:-1])
    return Policy(_start(given, table, states, start), choice)


def remembering_plan(given: PlanRows, arrays: Arrays, start: Any) -> Plan:
    """The solution that decisions with `so_far` make."""
    assert isinstance(arrays, Extended) and arrays.lifting is not None, "the run holds the plan's memories"
    graph, policy = arrays.graph, remembering_policy(given, arrays, start)
    plan = plan_of(arrays, graph, any_elsewhere(graph, policy))
    reached = graph.state_of[plan.decisions]
    if len(missing := reached[policy.choice[reached] == NONE]):
        values = memories_of(given, arrays.table).values()
        so_far = " and ".join(f"{clip(m.name)} {number(arrays.lifting.so_far[m].value[missing[0]])}" for m in values)
        raise InputError(
            f"{given.problems.source} reaches {Lookup(arrays).describe(int(missing[0]))} with {so_far} so far, "
            "but has no decision there. Add one, or one with no running value to hold for all the others."
        )
    return plan


def _table_decisions(given: PlanRows, table: Arrays) -> Ints:
    lookup = Lookup(table)
    find = cache(lambda stage, state, decision: lookup.decision(lookup.state(lookup.stage(stage), state), decision))
    decisions = np.zeros(len(given.rows), dtype=np.int64)
    for i, row in enumerate(given.rows):
        try:
            decisions[i] = find(*map(plain, row))
        except InputError as error:
            given.problems.add(f"{given.problems.place(np.array([i]))}: {error}")
    return decisions


def _values(given: PlanRows, name: str) -> Floats:
    """One running value by row, with NaN where it is left blank."""
    values = np.full(len(given.rows), np.nan)
    read = cache(read_cell)
    for i, so_far in enumerate(given.so_far):
        if (cell := so_far.get(name)) is None or cell == "":
            continue
        reading = read(plain(cell))
        values[i] = reading.comma if math.isnan(reading.point) else reading.point
        if not math.isfinite(values[i]):
            place = given.problems.place(np.array([i]))
            given.problems.add(f"{place}: {quote(name)} so far is {quote(cell)}. Give a number, or leave it blank.")
    return values


def _by_group(given: PlanRows, table: Arrays, decisions: Ints, group: Ints, rows: Ints, groups: int) -> Ints:
    """The decision that these rows give to each group, or `NONE`."""
    row_of = np.full(groups, NONE)
    row_of[group[rows]] = rows
    for row in rows[decisions[row_of[group[rows]]] != decisions[rows]][:1].tolist():
        place = given.problems.place(np.array([row, row_of[group[row]]]))
        state = Lookup(table).describe(int(table.graph.state_of[decisions[row]]))
        given.problems.add(f"{place} give {state} two decisions for the same running values. Keep one.")
    given.problems.raise_any()
    return np.where(row_of == NONE, NONE, decisions[row_of])


def _start(given: PlanRows, table: Arrays, states: Ints, start: Any) -> int:
    allowed = starts_named(table, start)
    starts = np.intersect1d(states, allowed) if len(allowed) > 1 else allowed
    if len(starts) != 1:
        raise InputError(f"{given.problems.source} does not have one start. Choose one with --start.")
    return int(starts[0])
