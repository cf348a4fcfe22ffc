"""From clean rows in any order to a validated table. Every way of making a process ends here."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from qh.build.stages import natural, notice_twins, order_stages
from qh.core.arrays import Arrays, Stage
from qh.core.block import Block
from qh.core.errors import suggest
from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints, offsets, owners, run_starts
from qh.core.text import clip, number, plural, quote
from qh.formats import limits
from qh.formats.cells import Column
from qh.formats.problems import Problems

END = "end"
SILENT_SUM_ERROR = 1e-9
RESCALED_SUM_ERROR = 0.011


class Rows(NamedTuple):
    """Transitions with label columns. Without a stage column they are stationary."""

    stage: Column | None
    state: Column
    decision: Column
    next_state: Column
    probability: Floats | None
    criteria: tuple[str, ...]
    values: Floats


def assemble(rows: Rows, problems: Problems) -> Arrays:
    """The table of these rows. Stationary rows give one stage whose targets are its own states; see `unroll`."""
    stages, stage = (
        order_stages(rows.stage, problems) if rows.stage else ((1,), np.zeros(len(rows.state.codes), dtype=np.int64))
    )
    limits.check_size(problems.source, len(stages), limits.MOST_STAGES, "stages")
    names, (state, following) = _ranked(rows.state, rows.next_state)
    actions, (action,) = _ranked(rows.decision)
    state_keys, state = np.unique(stage * len(names) + state, return_inverse=True)
    decision_key = state * len(actions) + action
    if rows.probability is None:
        order = np.argsort(decision_key, kind="stable")
    else:
        order = np.lexsort((following, decision_key))
        if len(run_starts(decision_key[order], following[order])) < len(order):
            order = np.lexsort((*rows.values, rows.probability, following, decision_key))
    heads = run_starts(decision_key[order])
    first_row = np.append(heads, len(order))

    wanted = (stage + (rows.stage is not None)) * len(names) + following
    target = np.minimum(np.searchsorted(state_keys, wanted), len(state_keys) - 1)
    ends = state_keys[target] != wanted
    target[ends] = len(state_keys)
    may_end = (names == END)[following] | ((stage == len(stages) - 1) & (rows.stage is not None))
    if rows.stage is not None and (names != "")[following[stage == len(stages) - 1]].any():
        may_end &= (names != "")[following]  # among rows that name a next state, one that does not may be a total
    _report_dead_ends(np.flatnonzero(ends & ~may_end), wanted, state_keys, names, stages, rows, problems)
    probability = _probabilities(rows, order, first_row, problems)
    problems.raise_any()

    first_state = offsets(np.bincount(state_keys // len(names)))
    notice_twins(names[state_keys[: first_state[1]] % len(names)], "starts", problems)
    if rows.stage is not None:
        _notice_orphans(state, target, int(first_state[1]), rows, problems)
    following_stage = stage + (rows.stage is not None)
    whole = Block(
        state_labels=names[state_keys % len(names)],
        first_decision=offsets(np.bincount(state[order[heads]])),
        decision_labels=actions[action[order[heads]]],
        first_row=first_row,
        next_labels=names[following[order]],
        target=np.where(ends, ENDS, target - first_state[following_stage])[order],
        probability=probability,
        values=rows.values.take(order, axis=1),
    )
    blocks = tuple(_stage_of(whole, first, last) for first, last in pairwise(first_state.tolist()))
    stochastic = rows.probability is not None
    return Arrays(stages, rows.criteria, stochastic, tuple(problems.notices), blocks, np.ones(len(stages)))


def _stage_of(whole: Block, first: int, last: int) -> Block:
    """The states from `first` to before `last` as a block of their own."""
    first_decision = whole.first_decision[first : last + 1]
    first_row = whole.first_row[first_decision[0] : first_decision[-1] + 1]
    rows = slice(first_row[0], first_row[-1])
    return Block(
        state_labels=whole.state_labels[first:last],
        first_decision=first_decision - first_decision[0],
        decision_labels=whole.decision_labels[first_decision[0] : first_decision[-1]],
        first_row=first_row - first_row[0],
        next_labels=whole.next_labels[rows],
        target=whole.target[rows],
        probability=whole.probability[rows],
        values=whole.values[:, rows],
    )


def _ranked(*columns: Column) -> tuple[Any, list[Ints]]:
    """The columns' labels in natural order (s2 before s10), and each row's position among them."""
    names = sorted({cell for column in columns for cell in column.cells}, key=natural)
    position = {name: i for i, name in enumerate(names)}
    codes = [np.array([position[cell] for cell in column.cells])[column.codes] for column in columns]
    return np.array(names, dtype=object), codes


def _report_dead_ends(
    faulty: Ints, wanted: Ints, state_keys: Ints, names: Any, stages: Sequence[Stage], rows: Rows, problems: Problems
) -> None:
    def describe(row: int) -> str:
        place = problems.place(faulty[wanted[faulty] == wanted[row]])
        t, name = divmod(int(wanted[row]), len(names))
        if not names[name]:
            return f"{place}: the next state is empty{_column(rows.next_state)}. Give one or `end`, or delete the row."
        at = f" at stage {clip(stages[t])}" if rows.stage else ""
        hint = suggest(names[name], [*names[state_keys[state_keys // len(names) == t] % len(names)], END])
        return (
            f"{place}: {quote(names[name])} has no decisions{at}{_column(rows.next_state)}. {hint} "
            "Otherwise add its decisions, or write `end` to finish there."
        )

    problems.add_each(faulty[np.sort(np.unique(wanted[faulty], return_index=True)[1])], describe)


def _column(column: Column) -> str:
    return f" (column {column.number})" if column.number else ""


def _probabilities(rows: Rows, order: Ints, first_row: Ints, problems: Problems) -> Floats:
    """Each sorted row's probability, scaled so that a decision's sum to 1."""

    def name(decision: int) -> tuple[str, str]:
        own = order[first_row[decision] : first_row[decision + 1]]
        return problems.place(own), f"{quote(rows.decision.at(own[0]))} in state {quote(rows.state.at(own[0]))}"

    if rows.probability is None:
        problems.add_each(
            np.flatnonzero(np.diff(first_row) > 1),
            lambda decision: (
                "{} give one decision twice: {}. Remove or rename one; or, if they are "
                "its outcomes, give their chances in a column named `probability`.".format(*name(decision))
            ),
        )
        return np.ones(len(order))
    probability = rows.probability[order]
    outside = ~((probability >= 0) & (probability <= 1 + SILENT_SUM_ERROR))
    if outside.any():
        verb = "is" if outside.sum() == 1 else "are"
        problems.add(
            f"the probabilities on {problems.place(order[outside])} {verb} outside 0..1 "
            f"(such as {number(float(probability[outside][0]))}). Write a chance as 0.4, 40% or 2/5."
        )
    sums = np.add.reduceat(probability, first_row[:-1])
    error = np.where(np.logical_or.reduceat(outside, first_row[:-1]), 0, np.abs(sums - 1))
    problems.add_each(
        np.flatnonzero(error > RESCALED_SUM_ERROR + SILENT_SUM_ERROR),
        lambda decision: (
            "the probabilities on {0} sum to {2}, not 1: decision {1}. "
            "Correct them, or look for a missing or repeated row.".format(
                *name(decision), number(float(sums[decision]))
            )
        ),
    )
    problems.raise_any()
    if len(rescaled := np.flatnonzero(error > SILENT_SUM_ERROR)):
        problems.notice(
            f"rescaled the probabilities of {plural(len(rescaled), 'decision')} to sum to 1: "
            f"those on {name(rescaled[0])[0]} sum to {number(float(sums[rescaled[0]]))}."
        )
    return probability / np.where(error > 1e-14, sums, 1.0)[owners(first_row)]


def _notice_orphans(state: Ints, target: Ints, n_starts: int, rows: Rows, problems: Problems) -> None:
    """A state that no row leads to is allowed, but it may be a slip that takes decisions from another state."""
    entered = np.zeros(state.max() + 2, dtype=bool)
    entered[target] = entered[:n_starts] = entered[-1] = True
    if not entered.all():
        row = int(np.argmin(entered[state]))
        problems.notice(
            f"no row leads to {plural(int((~entered).sum()), 'state')}, such as {quote(rows.state.at(row))} "
            f"({problems.place(np.array([row]))}); no solution passes there."
        )
