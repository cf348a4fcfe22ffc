"""End values: rows with a state but no decision and no next state, which say what it is worth to end there."""

from __future__ import annotations

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from qh.core.errors import suggest
from qh.core.ragged import Floats, Ints
from qh.core.text import clip, quote
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.rates import Discount
from qh.tables.rows.clean import Rows, Stages
from qh.tables.rows.stages import numeric_stage

ANY_STAGE = -1
NO_STAGE = -2
NONE = -1


class EndValues(NamedTuple):
    """Some criteria's values by row, with the labels of those rows."""

    stage: Column | None
    state: Column
    values: dict[str, Floats]
    problems: Problems
    guessed: bool
    """Whether it is only their blanks that mark these rows as end values."""


class Ended(NamedTuple):
    """The rows, with end values added to those that end; and the end values of states that have decisions."""

    rows: Rows
    at_horizon: dict[str, Floats]


def with_end_values(rows: Rows, ends: EndValues, discount: Discount, goals: Collection[str] = ()) -> Ended:
    """An end value counts as a stage of its own would. The `goals` of a network end a route, decisions or not."""
    problems = ends.problems
    deciding = set(rows.state.cells) - set(goals)
    known = {*rows.state.cells, *rows.next_state.cells}
    stages = rows.stages or Stages((1,), np.zeros(rows.size, dtype=np.int64))
    arrival = stages.of_row + 1 if rows.arrival is None else rows.arrival
    last = len(stages.labels)
    values = np.array([ends.values.get(name, np.zeros(len(ends.state.codes))) for name in rows.criteria])
    values = values.reshape(len(rows.criteria), len(ends.state.codes))
    stage_of = [ANY_STAGE] * len(ends.state.codes)
    if rows.stages and ends.stage:
        stage_of = _stages_of(ends.stage, stages, problems)
    row_of: dict[tuple[int, str], int] = {}
    for row in range(len(ends.state.codes)):
        name = ends.state.at(row)
        key = stage_of[row], name
        key = (last, name) if rows.stages and key[0] == ANY_STAGE and name in deciding else key
        if name not in known:
            problems.add(
                f"{problems.at(row)} gives an end value for {quote(name)}, not a state. {suggest(name, known)}"
            )
            break
        if row_of.setdefault(key, row) != row:
            problems.add(f"{problems.place(np.array([row_of[key], row]))} give {quote(name)} two end values. Keep one.")
    at_horizon = {}
    if rows.stages is None:
        at_horizon = {name: values[:, row] for (_, name), row in row_of.items() if name in deciding}
        row_of = {key: row for key, row in row_of.items() if key[1] not in deciding}
    ending = _matches(row_of, arrival, rows.next_state)
    early = {key: row for key, row in row_of.items() if 0 <= key[0] < last}
    misplaced = {*_matches(early, stages.of_row, rows.state).tolist(), *set(early.values()) - set(ending.tolist())}
    problems.add_each(
        sorted(misplaced - {NONE}),
        lambda row: (
            f"{problems.at(row)} has no decision and no next state, like an end value, but the process does not end "
            f"in {quote(ends.state.at(row))} at that stage. Fill it in; or for a value after the last stage, "
            "leave its stage blank."
        ),
    )
    problems.raise_any()
    _notice(rows, ends, arrival == last if rows.stages else np.ones(rows.size, dtype=bool))
    ends_here = ending != NONE
    weights = discount.factors(rows.criteria)[:, None] ** (arrival - stages.of_row)
    added = np.where(ends_here, values[:, ending] * weights, 0.0)
    return Ended(rows._replace(values=rows.values + added).with_final(ends_here), at_horizon)


def _stages_of(column: Column, stages: Stages, problems: Problems) -> list[int]:
    """The position of each end value's stage. One that has no decisions stands for the time after the last."""
    position: dict[object, int] = {label: t for t, label in enumerate(stages.labels)}
    numbers = [label for label in stages.labels if not isinstance(label, str)]
    lowest, highest = min(numbers, default=0), max(numbers, default=0)

    def find(text: str) -> int:
        number = numeric_stage(text)
        after = len(position) if number is None or not lowest < number < highest else NO_STAGE
        return position.get(text, position.get(number, after if text else ANY_STAGE))

    found = np.array(list(map(find, column.cells)))[column.codes]
    problems.add_each(
        np.flatnonzero(found == NO_STAGE),
        lambda row: f"{problems.at(row)}: there is no stage {clip(column.at(row))}. Correct it, or leave it blank.",
    )
    return list(found.tolist())


def _matches(row_of: dict[tuple[int, str], int], stage: Ints, state: Column) -> Ints:
    """For each pair of a stage and a state, its end value's row, or `NONE`."""
    pairs, pair_of = np.unique(stage * len(state.cells) + state.codes, return_inverse=True)
    keys = ((t, state.cells[code]) for t, code in (divmod(pair, len(state.cells)) for pair in pairs.tolist()))
    return np.array([row_of.get(key, row_of.get((ANY_STAGE, key[1]), NONE)) for key in keys])[pair_of]


def _notice(rows: Rows, ends: EndValues, may_be_last: np.ndarray) -> None:
    place = ends.problems.place(np.arange(len(ends.state.codes)))
    unvalued = sorted(set(rows.next_state.take(may_be_last).cells) - {*ends.state.cells, "end", ""})
    rest = f" Ending in any other state, such as {quote(unvalued[0])}, is worth 0." if unvalued else ""
    if ends.guessed:
        ends.problems.notice(f"took {place}, with no decision and no next state, as end values.{rest}")
    elif rest:
        ends.problems.notice(rest.replace(" Ending", "ending"))
