"""From clean rows in any order to validated arrays. Every way of making a process ends here."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import suggest
from qh.core.moves import ENDS
from qh.core.ragged import Bools, Ints, offsets, run_starts
from qh.core.text import clip, fold, plural, quote
from qh.formats import limits
from qh.formats.problems import Problems
from qh.tables.chances import checked_probabilities
from qh.tables.passing import with_passing_states
from qh.tables.reshape import is_saved_draw
from qh.tables.rows.clean import END, Rows, Stages, ranked

SPARSEST_LOOKUP = 4
"""States are looked up in an array of stages by labels while that has at most this many cells for each row."""
MISSING = -1


class States:
    """The states of the rows, numbered by stage and then by label. A state's key is stage * len(names) + name."""

    def __init__(self, rows: Rows, stages: Stages) -> None:
        self.names, (name, self.next_name) = ranked(rows.state, rows.next_state)
        self.arrival = rows.arrival if rows.arrival is not None else stages.of_row + (rows.stages is not None)
        own = stages.of_row * len(self.names) + name
        wanted = self.arrival * len(self.names) + self.next_name
        cells = (len(stages.labels) + 1) * len(self.names)
        if cells <= SPARSEST_LOOKUP * rows.size:
            present = np.zeros(cells, dtype=bool)
            present[own] = True
            number = np.where(present, present.cumsum() - 1, MISSING)
            self.keys, self.of_row, self.target = np.flatnonzero(present), number[own], number[wanted]
        else:
            self.keys, self.of_row = np.unique(own, return_inverse=True)
            self.target = np.minimum(np.searchsorted(self.keys, wanted), len(self.keys) - 1)
            self.target[self.keys[self.target] != wanted] = MISSING
        if rows.stops is not None:
            self.target[rows.stops] = MISSING
        self.stage, self.name = np.divmod(self.keys, len(self.names))
        self.first = offsets(np.bincount(self.stage))


def assemble(rows: Rows, problems: Problems) -> Arrays:
    """The arrays of these rows. Stationary rows give one stage whose targets are its own states; see `unroll`."""
    stages = _stages(rows)
    states = States(rows, stages)
    actions, (action,) = ranked(rows.decision)
    decision = states.of_row * len(actions) + action
    order = _row_order(rows, decision, states.next_name)
    heads = run_starts(decision[order])
    first_row = np.append(heads, rows.size)
    del decision

    _report_dead_ends(rows, stages, states, problems)
    probability = checked_probabilities(rows, order, first_row, problems)
    problems.raise_any()
    _notice_twins(states, problems)
    if rows.stages is not None:
        _notice_orphans(rows, states, problems)

    whole = Block(
        state_labels=states.names[states.name],
        first_decision=offsets(np.bincount(states.of_row[order[heads]])),
        decision_labels=actions[action[order[heads]]],
        first_row=first_row,
        next_labels=states.names[states.next_name[order]],
        target=states.target[order],
        probability=probability,
        values=rows.values.take(order, axis=1),
    )
    blocks = []
    for first, last in pairwise(states.first.tolist()):
        blocks.append(_stage_of(whole, first, last, 0 if rows.stages is None else last))
        limits.check_time(problems.source)
    if rows.arrival is not None:
        blocks = with_passing_states(blocks, stages.labels, problems.source)
    stochastic, weights = rows.probability is not None, np.ones((len(blocks), len(rows.criteria)))
    drawn = len(blocks) > 1 and is_saved_draw(blocks[0], stochastic)
    notices = tuple(problems.notices)
    return Arrays(stages.labels, rows.criteria, stochastic, notices, tuple(blocks), weights, drawn=drawn)


def _row_order(rows: Rows, decision: Ints, next_name: Ints) -> Ints:
    """The rows by decision, and a decision's outcomes by next state, probability and values."""
    order = np.argsort(decision, kind="stable")
    if rows.probability is None:
        return order
    same = np.diff(decision[order]) == 0
    for key in (next_name, rows.probability, *rows.values[::-1]):
        step = np.diff(key[order])
        if (step[same] < 0).any():
            tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
            run = np.append(0, np.cumsum(~same))[tied]
            order[tied] = order[tied[np.lexsort((key[order[tied]], run))]]
            step = np.diff(key[order])
        same &= step == 0
        if not same.any():
            break
    return order


def _stage_of(whole: Block, first: int, last: int, first_target: int) -> Block:
    """The states from `first` to before `last` as a block of their own, with targets counted from `first_target`."""
    first_decision = whole.first_decision[first : last + 1]
    first_row = whole.first_row[first_decision[0] : first_decision[-1] + 1]
    rows = slice(first_row[0], first_row[-1])
    return Block(
        state_labels=whole.state_labels[first:last],
        first_decision=first_decision - first_decision[0],
        decision_labels=whole.decision_labels[first_decision[0] : first_decision[-1]],
        first_row=first_row - first_row[0],
        next_labels=whole.next_labels[rows],
        target=np.where(whole.target[rows] == MISSING, ENDS, whole.target[rows] - first_target),
        probability=whole.probability[rows],
        values=whole.values[:, rows],
    )


def dead_ends(rows: Rows) -> Bools:
    """The rows that lead to a state with no decisions, at which the process may not end."""
    stages = _stages(rows)
    states = States(rows, stages)
    return (states.target == MISSING) & ~_may_end(rows, stages, states)


def _stages(rows: Rows) -> Stages:
    return rows.stages or Stages((1,), np.zeros(rows.size, dtype=np.int64))


def _may_end(rows: Rows, stages: Stages, states: States) -> Bools:
    may_end = (states.names == END)[states.next_name] | (rows.stops is not None and rows.stops)
    if rows.stages is not None:
        last, named = states.arrival == len(stages.labels), (states.names != "")[states.next_name]
        # Among rows that name a next state, one that does not may be a total.
        written = last if rows.final is None else last & ~rows.final
        may_end |= last & named if named[written].any() else last
    return may_end if rows.final is None else may_end | rows.final


def _report_dead_ends(rows: Rows, stages: Stages, states: States, problems: Problems) -> None:
    faulty = np.flatnonzero((states.target == MISSING) & ~_may_end(rows, stages, states))
    wanted = states.arrival[faulty] * len(states.names) + states.next_name[faulty]
    column = f" (column {rows.next_state.number})" if rows.next_state.number else ""

    def describe(i: int) -> str:
        place, t, name = problems.place(faulty[wanted == wanted[i]]), *divmod(int(wanted[i]), len(states.names))
        if not states.names[name]:
            return f"{place}: the next state is empty{column}. Give one or `end`, or delete the row."
        at = f" at stage {clip(stages.labels[t])}" if rows.stages else ""
        hint = suggest(states.names[name], [*states.names[states.name[states.stage == t]], END])
        return (
            f"{place}: {quote(states.names[name])} has no decisions{at}{column}. {hint} Otherwise add its decisions. "
            "If it is a dead end to avoid, say where to arrive with --finish; write `end` only if all is done there."
        )

    problems.add_each(np.sort(np.unique(wanted, return_index=True)[1]), describe)


def _notice_twins(states: States, problems: Problems) -> None:
    """Say so if two states of a stage differ only in case or spacing."""
    first: dict[str, int] = {}
    likeness = np.array([first.setdefault(fold(name), len(first)) for name in states.names])
    if len(first) == len(states.names):
        return
    key = states.stage * len(first) + likeness[states.name]
    order = np.argsort(key, kind="stable")
    for i in np.flatnonzero(np.diff(key[order]) == 0)[:1]:
        one, other = map(quote, states.names[states.name[order[i : i + 2]]])
        kind = "states" if states.stage[order[i]] else "starts"
        problems.notice(f"{one} and {other} were taken as two {kind}. Write them alike if they are one.")


def _notice_orphans(rows: Rows, states: States, problems: Problems) -> None:
    """A state that no row leads to is allowed, but it may be a slip that takes decisions from another state."""
    entered = np.zeros(len(states.keys) + 1, dtype=bool)
    entered[states.target] = entered[: states.first[1]] = entered[MISSING] = True
    if not entered.all():
        row = int(np.argmin(entered[states.of_row]))
        problems.notice(
            f"no row leads to {plural(int((~entered).sum()), 'state')}, such as {quote(rows.state.at(row))} "
            f"({problems.at(row)}); no solution passes there."
        )
