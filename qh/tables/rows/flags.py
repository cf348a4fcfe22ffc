"""A column such as Gymnasium's `done`, which marks the rows that end the process."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from qh.core.ragged import Bools
from qh.core.text import plural, quote
from qh.formats.cells import Column
from qh.formats.problems import Problems
from qh.tables.rows.roles import DONE, Naming, fold_name

FLAG_NAMES = ("terminated", "done", "isdone", "terminal", "isterminal")
"""The first can be nothing but a flag. The others could also count jobs, or name a place."""
TRUTH = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "prawda"), True),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "fałsz"), False),
}
LOOSE_TRUTH = {"1": True, "1.0": True, "yes": True, "0": False, "0.0": False, "no": False, "": False}


def done_column(columns: Mapping[int, Column], given: Mapping[str, str | None], problems: Problems) -> int | None:
    """Which of these columns is the flag. Noughts and ones count as one only among Gymnasium's own names."""
    if DONE in given:
        return next((i for i, column in columns.items() if Naming((), given).role(column.name) == DONE), None)
    position = {fold_name(column.name): i for i, column in columns.items()}
    for name in (name for name in FLAG_NAMES if name in position):
        column = columns[position[name]].labelled()
        words = [text.casefold() for text in column.cells]
        loose = all(word in LOOSE_TRUTH for word in words) and any(map(LOOSE_TRUTH.get, words))
        if any(word in TRUTH for word in words) or (loose and (name == FLAG_NAMES[0] or "reward" in position)):
            if count := int(_true(column, words).sum()):
                problems.notice(
                    f"took {plural(count, 'row')} marked {quote(column.name)} to end the process. "
                    f"If the column means something else, give --column {DONE}=."
                )
            return position[name]
        if loose:
            problems.notice(
                f"{quote(column.name)} does not end the process. If it should, give --column {DONE}={column.name}."
            )
    return None


def flagged(column: Column, problems: Problems) -> Bools:
    """The rows that a column of labels marks as true."""
    words = [text.casefold() for text in column.cells]
    unclear = np.array([word not in TRUTH and word not in LOOSE_TRUTH for word in words])
    problems.add_each(
        np.flatnonzero(unclear[column.codes]),
        lambda row: (
            f"{problems.at(row)}: {quote(column.at(row))} ({column.where()}) does not say whether the process ends. "
            "Write true or false."
        ),
    )
    problems.raise_any()
    return _true(column, words)


def _true(column: Column, words: Sequence[str]) -> Bools:
    return np.array([TRUTH.get(word) or LOOSE_TRUTH.get(word, False) for word in words], dtype=bool)[column.codes]
