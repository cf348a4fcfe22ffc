"""A process as a staged table that reads back as the same process."""

from __future__ import annotations

from typing import Any

import numpy as np

from qh.core.arrays import Arrays, Unrolled
from qh.core.errors import InputError
from qh.core.parts import Parts
from qh.core.ragged import Ints, Labels, owners
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import label, plain
from qh.formats.problems import Problems
from qh.tables.rows.clean import END, column_of
from qh.tables.rows.part_columns import part_names
from qh.tables.rows.parts import label_of, value_of
from qh.tables.rows.roles import SYNONYMS, TABLE, Naming, fold_name
from qh.tables.rows.stages import order_stages


def table_columns(arrays: Arrays) -> dict[str, Any]:
    """One array for each column, with one row a transition."""
    _check_writable(arrays)
    rows = arrays.unrolled()
    decision = owners(rows.first_row)
    state = owners(arrays.first_decision)[decision]
    stage, stages = arrays.stage_of[state], np.array(arrays.stages, dtype=object)
    own, following = _state_columns(arrays, arrays.state_labels[state], rows.next_labels)
    columns = {"stage": stages[stage], **own, "decision": arrays.decision_labels[decision], **following}
    passing = arrays.passing
    # A row that ends early under a name of its own says so, as one that leads several stages on says where.
    ends_early = (rows.target == arrays.n_states) & (stage < len(stages) - 1)
    ends_early[ends_early] = rows.next_labels[ends_early] != END
    if arrays.endless is not None:
        del columns["stage"]
    elif passing.any() or ends_early.any():
        arrival = np.append(arrays.stage_of, len(stages))[_beyond_passing(arrays, rows, passing)]
        columns["next_stage"] = np.append(stages, END)[arrival]
    # Without this column, a criterion named `p` or `chance` would be read back as the probability.
    if arrays.stochastic or "probability" in Naming(TABLE).known(arrays.criteria):
        columns["probability"] = rows.probability
    columns |= zip(arrays.criteria, rows.values, strict=True)
    return {name: cells[~passing[decision]] for name, cells in columns.items()} if passing.any() else columns


def _state_columns(arrays: Arrays, states: Labels, following: Labels) -> tuple[dict[str, Labels], dict[str, Labels]]:
    """The columns of the state and of the next state: parts, where they would be read back as such.

    Labels that name their parts, as a named tuple's do, stand beside them, since the parts alone would give others.
    """
    labelled = {"state": states}, {"next_state": following}
    parts = arrays.parts
    if parts is None:
        return labelled
    header = [*parts.names, *(f"next_{name}" for name in parts.names), *arrays.criteria]
    if len(set(header)) < len(header) or part_names(Naming(TABLE).part_roles(header)) != parts.names:
        return labelled
    if any(value_of(plain(value)) != value or value == "" for own in parts.of_label.values() for value in own):
        return labelled
    others = set(following) - parts.of_label.keys()
    if all(label == label_of(own) for label, own in parts.of_label.items()) and others <= {END, ""}:
        return _by_part(parts, states, "", None), _by_part(parts, following, "next_", None)
    spelt_out = all(f"{name}=" in label for label in parts.of_label for name in parts.names)
    if spelt_out and not Naming(TABLE).known(parts.names):
        return labelled[0] | _by_part(parts, states, "", ""), labelled[1] | _by_part(parts, following, "next_", "")
    return labelled


def _by_part(parts: Parts, labels: Labels, prefix: str, filler: str | None) -> dict[str, Labels]:
    """A column for each part. A label that has none, such as `end`, stands in all of them, unless a `filler` does."""
    number: dict[str, int] = {}
    codes = np.fromiter((number.setdefault(label, len(number)) for label in labels.tolist()), np.int64, len(labels))
    cells = [parts.of_label.get(label) or [label if filler is None else filler] * len(parts.names) for label in number]
    return {prefix + name: column[codes] for name, column in zip(parts.names, np.array(cells, object).T, strict=True)}


def _check_writable(arrays: Arrays) -> None:
    limits.check_size("The table", arrays.n_transitions, limits.MOST_ROWS, "rows")
    if arrays.network is not None and not arrays.network.decides_by_state:
        raise InputError(
            "A network with cycles cannot be written as a table of stages, which has no way to say that no node may "
            "be visited twice; nor can one that is too large for stages. "
            "Keep its edge list, and read that with `start` and `to`."
        )
    for name in arrays.criteria:
        if fold_name(name) in map(fold_name, SYNONYMS):
            raise InputError(f"The criterion {quote(name)} would be read back as a column of labels. Rename it.")


def _beyond_passing(arrays: Arrays, rows: Unrolled, passing: Any) -> Ints:
    """Each row's next state that is not a passing one."""
    onward = np.arange(arrays.n_states + 1)
    for decision in np.flatnonzero(passing)[::-1].tolist():
        onward[arrays.graph.state_of[decision]] = onward[rows.target[rows.first_row[decision]]]
    return onward[rows.target]


def order_is_lost(arrays: Arrays) -> bool:
    """Whether the stages' labels alone would put them in another order."""
    if arrays.endless is not None:
        return False
    read_back = order_stages(column_of(list(map(label, arrays.stages))), Problems("", lambda _: ""))
    return bool((np.diff(read_back.of_row) != 1).any())
