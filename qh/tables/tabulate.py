"""A process as a staged table that reads back as the same process."""

from __future__ import annotations

from typing import Any

import numpy as np

from qh.core.arrays import Arrays, Unrolled
from qh.core.errors import InputError
from qh.core.ragged import Ints, owners
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import label
from qh.formats.problems import Problems
from qh.tables.rows.clean import END, column_of
from qh.tables.rows.roles import SYNONYMS, TABLE, Naming, fold_name
from qh.tables.rows.stages import order_stages


def table_columns(arrays: Arrays) -> dict[str, Any]:
    """One array for each column, with one row a transition."""
    _check_writable(arrays)
    rows = arrays.unrolled()
    decision = owners(rows.first_row)
    state = owners(arrays.first_decision)[decision]
    stage, stages = arrays.stage_of[state], np.array(arrays.stages, dtype=object)
    columns = {
        "stage": stages[stage],
        "state": arrays.state_labels[state],
        "decision": arrays.decision_labels[decision],
        "next_state": rows.next_labels,
    }
    passing = arrays.passing
    # A row that ends early under a name of its own says so, as one that leads several stages on says where.
    ends_early = (rows.target == arrays.n_states) & (stage < len(stages) - 1)
    ends_early[ends_early] = rows.next_labels[ends_early] != END
    if passing.any() or ends_early.any():
        arrival = np.append(arrays.stage_of, len(stages))[_beyond_passing(arrays, rows, passing)]
        columns["next_stage"] = np.append(stages, END)[arrival]
    # Without this column, a criterion named `p` or `chance` would be read back as the probability.
    if arrays.stochastic or "probability" in Naming(TABLE).known(arrays.criteria):
        columns["probability"] = rows.probability
    columns |= zip(arrays.criteria, rows.values, strict=True)
    return {name: cells[~passing[decision]] for name, cells in columns.items()} if passing.any() else columns


def _check_writable(arrays: Arrays) -> None:
    limits.check_size("The table", arrays.n_transitions, limits.MOST_ROWS, "rows")
    if arrays.network is not None and arrays.network.looped:
        raise InputError(
            "A network with cycles cannot be written as a table of stages, which has no way to say that no node may "
            "be visited twice. Keep its edge list, and read that with `start` and `to`."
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
    read_back = order_stages(column_of(list(map(label, arrays.stages))), Problems("", lambda _: ""))
    return bool((np.diff(read_back.of_row) != 1).any())
