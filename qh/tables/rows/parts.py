"""States with parts: from a column for each part to one label, such as `(3, rich)`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence

import numpy as np

from qh.core.parts import Parts, Value
from qh.core.ragged import Bools
from qh.core.text import quote, whole
from qh.formats.cells import Column, plain
from qh.formats.limits import watched
from qh.formats.numbers import read_cell
from qh.formats.problems import Problems, listed
from qh.tables.rows.clean import DRAW, END, filled, group_ids
from qh.tables.rows.keys import Keys
from qh.tables.rows.part_columns import OF, Names, part_names

_WHOLE = re.compile(r"[+-]?(0|[1-9]\d{0,99})", re.ASCII)
_DECIMAL = re.compile(r"[+-]?((0|[1-9]\d*)(\.\d*)?|\.\d+)([eE][+-]\d{1,2})?", re.ASCII)
"""`007` and `1e2` are more likely names."""
_GROUPED = re.compile(r"[+\-\u2212]?(?!0\d)[\d.,'\s\uff0e]*\d")
"""What may be a number with separators, or in other digits. A unit or a fraction makes it a name."""
_SHOWS = {mark: re.compile(rf"[+-]?(0[{mark}]\d+|\d+[{mark}](\d\d?|\d{{4,}}))", re.ASCII) for mark in ".,"}
SAMPLED_CELLS = 100


def label_of(values: Sequence[Value]) -> str:
    """The label of the state with these parts: as a tuple's, or with one part, its value."""
    return plain(values[0] if len(values) == 1 else tuple(values))


def value_of(text: str) -> Value:
    """A part's value: a number if it is plainly written as one, and otherwise the text."""
    if _WHOLE.fullmatch(text):
        return int(text)
    if _DECIMAL.fullmatch(text) and math.isfinite(number := float(text)):
        return whole(number) or 0
    return text


def shown_mark(columns: Iterable[Column]) -> str | None:
    """The decimal mark that the first cells of these columns show, if they show just one."""
    texts = [cell for column in columns for cell in column.cells[:SAMPLED_CELLS] if isinstance(cell, str)]
    marks = [mark for mark, pattern in _SHOWS.items() if any(map(pattern.fullmatch, texts))]
    return marks[0] if len(marks) == 1 else None


def with_plain_parts(keys: Keys, problems: Problems, decimal: str | None = None) -> Keys:
    """The keys, with each number among the parts in one spelling, and `end` in all the next parts of a row or none."""
    keys = dict(keys)
    for name in dict.fromkeys(role.partition(OF)[2] for role in keys if OF in role):
        roles = [role for role in (f"state{OF}{name}", f"next_state{OF}{name}") if role in keys]
        mark = shown_mark(keys[role] for role in roles) or decimal
        for role in roles:
            keys[role] = _in_one_spelling(keys[role], mark, problems)
    following = [role for role in keys if role.startswith(f"next_state{OF}")]
    if following and (ends := _ending(keys, following, problems)).any():
        keys |= {role: filled(keys[role], ends, END) for role in following}
    return keys


def with_joined_parts(keys: Keys, problems: Problems, decimal: str | None = None) -> tuple[Keys, Parts | None]:
    """The keys with a `state`, and a `next_state` if the parts have next values; and the parts of each label."""
    names = part_names(keys)
    if not names:
        return keys, None
    if any(role.startswith("next_state") for role in keys):
        keys = _with_unchanging_parts(keys, problems)
    keys = with_plain_parts(keys, problems, decimal)
    of_label: dict[str, tuple[Value, ...]] = {}
    for role in ("state", "next_state"):
        if f"{role}{OF}{names[0]}" in keys:
            keys[role] = _joined([keys[f"{role}{OF}{name}"] for name in names], of_label, role == "next_state")
    return _with_plain_draw(keys, of_label, len(names)), Parts(names, of_label)


def _with_plain_draw(keys: Keys, of_label: dict[str, tuple[Value, ...]], count: int) -> Keys:
    """qh writes the state that draws the start with its label in every part. It has none."""
    state, decision = DRAW
    written = label_of([state] * count)
    if written not in of_label or "decision" not in keys:
        return keys
    if list(keys["decision"].take(keys["state"].rows_where(written.__eq__)).cells) != [decision]:
        return keys
    del of_label[written]
    return keys | {
        "state": keys["state"].relabelled(state if text == written else text for text in keys["state"].cells)
    }


def spelt_out_parts(keys: Keys, columns: list[Column]) -> tuple[Parts | None, list[Column]]:
    """The parts of labels such as `(north=0, south=1)`, if pairs of these columns repeat them; and the other columns.

    That is how qh writes the states of named tuples and dataclasses.
    """
    header = Names([column.name for column in columns])
    names = tuple(header.paired())
    if not names or "next_state" not in keys:
        return None, columns
    roles = header.roles(names)
    of_label: dict[str, tuple[Value, ...]] = {}
    for role in ("next_state", "state"):
        example = np.unique(keys[role].codes, return_index=True)[1]
        for row in example.tolist():
            texts = [columns[roles[f"{role}{OF}{name}"]].at(row) for name in names]
            if any(texts) and not all(f"{name}=" in keys[role].at(row) for name in names):
                return None, columns
            if any(texts):
                of_label[keys[role].at(row)] = tuple(map(value_of, texts))
    others = [column for i, column in enumerate(columns) if i not in roles.values()]
    return (Parts(names, of_label), others) if of_label else (None, columns)


def _with_unchanging_parts(keys: Keys, problems: Problems) -> Keys:
    """A part with no column of next values keeps its own, wherever the row has a next state."""
    given = [column for role, column in keys.items() if role.startswith(f"next_state{OF}")]
    kept = [name for name in part_names(keys) if f"next_state{OF}{name}" not in keys]
    if not given or not kept:
        return keys
    problems.notice(f"there is no column {quote('next_' + kept[0])}, so {listed(kept)} never changes.")
    nowhere = np.all([column.blank() for column in given], axis=0)
    return keys | {f"next_state{OF}{name}": filled(keys[f"state{OF}{name}"], nowhere, "") for name in kept}


def _in_one_spelling(column: Column, mark: str | None, problems: Problems) -> Column:
    def spelling(text: str) -> str:
        value = value_of(text)
        if _GROUPED.fullmatch(text) and (isinstance(value, str) or (mark == "," and "." in text)):
            point, comma, _ = read_cell(text)
            readings = {".": [point], ",": [comma], None: [point, comma]}[mark]
            if len(numbers := {number for number in readings if math.isfinite(number)}) == 1:
                value = numbers.pop()
        return plain(value)

    spellings = list(map(spelling, watched(column.cells)))
    first: dict[str, str] = {}
    for text, spelt in zip(column.cells, spellings, strict=True):
        if (twin := first.setdefault(spelt, text)).removesuffix(".0") != text.removesuffix(".0"):
            problems.notice(f"took {quote(twin)} and {quote(text)} as one number ({column.where()}).")
            break
    return column.relabelled(spellings)


def _ending(keys: Keys, following: list[str], problems: Problems) -> Bools:
    """The rows with `end` in a next part. Where some state has `end` as that part, it is a value like any other."""
    ends = np.zeros(len(keys[following[0]].codes), dtype=bool)
    for role in following:
        if END not in keys.get(role.removeprefix("next_"), keys[role]._replace(cells=[])).cells:
            ends |= keys[role].rows_where(lambda text: text == END)
    blank = np.array([keys[role].blank() for role in following])
    problems.add_each(
        np.flatnonzero(blank.any(axis=0) & ~blank.all(axis=0) & ~ends),
        lambda row: (
            f"{problems.at(row)}: {keys[following[int(blank[:, row].argmax())]].where()} is empty, though other parts "
            "of the next state are given. Fill it in, or write `end`."
        ),
    )
    return ends


def _joined(columns: list[Column], of_label: dict[str, tuple[Value, ...]], following: bool) -> Column:
    """The labels of the parts in these columns. `of_label` gains those that are states."""
    ids = group_ids(*columns)
    example = np.zeros(int(ids.max()) + 1, dtype=np.int64)
    example[ids] = np.arange(len(ids))
    values = [np.array(list(map(value_of, c.cells)), dtype=object)[c.codes[example]] for c in columns]
    labels = []
    for state in watched(zip(*values, strict=True)):
        label = label_of(state)
        if following and label not in of_label and ("" in state or set(state) == {END}):
            label = "" if "" in state else END
        else:
            of_label[label] = state
        labels.append(label)
    return Column(columns[0].name, columns[0].number * (len(columns) == 1), labels, ids).relabelled(labels)
