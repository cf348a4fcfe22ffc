"""Which stage each row of a staged table leads to, where that is not always the next."""

from __future__ import annotations

import numpy as np

from qh.core.ragged import Ints
from qh.core.text import clip, plural, quote
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.rows.clean import END, Rows, Stages
from qh.tables.rows.stages import numeric_stage

UNKNOWN = -1


def arrivals(rows: Rows, next_stage: Column | None, problems: Problems) -> Ints | None:
    """The position of the stage that each row leads to, or None if every row leads to the next."""
    if rows.stages is None:
        return None
    usual = rows.stages.of_row + 1
    arrival = (
        _by_state(rows, rows.stages, problems) if next_stage is None else _stated(next_stage, rows.stages, problems)
    )
    return None if arrival is None or (arrival == usual).all() else arrival


def _stated(column: Column, stages: Stages, problems: Problems) -> Ints:
    """A blank is the next stage. `end`, or a number past the last stage, is the time after the last."""
    position = {label: t for t, label in enumerate(stages.labels)}
    last = stages.labels[-1]

    def find(text: str) -> int:
        number = numeric_stage(text)
        after = text == END or (number is not None and not isinstance(last, str) and number > last)
        return position.get(text, position.get(number, len(position) if after else UNKNOWN))  # type: ignore[arg-type]

    arrival = np.where(column.blank(), stages.of_row + 1, np.array(list(map(find, column.cells)))[column.codes])
    problems.add_each(
        np.flatnonzero(arrival <= stages.of_row),
        lambda row: (
            f"{problems.at(row)}: {quote(column.at(row))} ({column.where()}) is not a stage after "
            f"{clip(stages.labels[stages.of_row[row]])}. Give one, or leave it blank for the next."
        ),
    )
    problems.raise_any()
    return arrival


def _by_state(rows: Rows, stages: Stages, problems: Problems) -> Ints | None:
    """Where no state's label is used at two stages, a next state says its own stage.

    Where labels recur, a state that is missing at the next stage is more likely a slip, and stays an error.
    """
    stage_of = np.full(len(rows.state.cells), UNKNOWN)
    stage_of[rows.state.codes] = stages.of_row
    if (stage_of[rows.state.codes] != stages.of_row).any():
        return None
    own_stage = dict(zip(rows.state.cells, stage_of.tolist(), strict=True)) | {END: UNKNOWN}
    found = np.array([own_stage.get(name, UNKNOWN) for name in rows.next_state.cells])[rows.next_state.codes]
    skipping = np.flatnonzero(found > stages.of_row + 1)
    if len(skipping):
        row = skipping[0]
        problems.notice(
            f"took {plural(len(skipping), 'row')} to lead several stages on, such as {problems.at(row)} to "
            f"{quote(rows.next_state.at(row))} at stage {clip(stages.labels[found[row]])}."
        )
    return np.maximum(found, stages.of_row + 1)
