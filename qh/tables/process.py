"""`Process` and `read`: the ways into and out of a table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.core.arrays import owners
from qh.core.errors import InputError, Notice
from qh.core.files import PathLike
from qh.core.printable import json_number
from qh.core.table import Table
from qh.core.text import quote
from qh.tables import headers, matrices, reshape
from qh.tables.assemble import assemble
from qh.tables.delimited import write_delimited
from qh.tables.explore import Explorer, Terminal, Transition
from qh.tables.sheet import Sheet
from qh.tables.sheets import file_sheet, frame_sheet
from qh.tables.source import Source
from qh.tables.tidy import tidy_rows

if TYPE_CHECKING:
    import pandas as pd

DECIMAL_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}


class Process(Table):
    """A multi-stage decision process: immutable and validated.

    Make one with `qh.read`, `from_frame`, `from_function` or `from_arrays`.
    """

    @classmethod
    def _of(cls, table: Table, warn: bool = True) -> Process:
        for notice in table.notices if warn else ():
            warnings.warn(notice, Notice, stacklevel=3)
        return cls(**{field.name: getattr(table, field.name) for field in fields(table)})

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        horizon: int | None = None,
        discount: float = 1.0,
        decimal: str | None = None,
        ignore: Collection[str] = (),
    ) -> Process:
        """The process of a DataFrame with the table's columns. The options are those of `qh.read`."""
        return cls._of(_table(frame_sheet(frame), horizon, discount, decimal, ignore))

    @classmethod
    def from_function(
        cls,
        starts: Iterable[Hashable] | Mapping[Any, float],
        decisions: Callable[[Any, Any], Iterable[Hashable]],
        transition: Transition,
        *,
        stages: int | Iterable[Any],
        terminal: Terminal | None = None,
        discount: float = 1.0,
        max_transitions: int = 1_000_000,
    ) -> Process:
        """The process that these functions reach from the starts.

        `starts` lists the states to choose from, or maps states to their chances. `stages` is a count (1, 2, ...)
        or the stage labels. `decisions(stage, state)` gives the feasible decisions. `transition(stage, state,
        decision)` gives one `qh.Outcome`, or several with probabilities; the next state `qh.END` finishes early.
        `terminal(state)` gives values for the state after the last stage. States and decisions may be any
        hashable values, and are labelled as they print.
        """
        if isinstance(starts, str) or not isinstance(starts, Iterable):
            raise InputError(f"starts is {quote(repr(starts))}. Give a list of states, even if there is only one.")
        if not (callable(decisions) and callable(transition) and (terminal is None or callable(terminal))):
            raise InputError(
                "Give functions: decisions(stage, state), transition(stage, state, decision), terminal(state)."
            )
        explorer = Explorer(decisions, transition, max_transitions)
        table = explorer.table(starts, stages, terminal, discount)
        return cls._of(reshape.draw_start(table, starts) if isinstance(starts, Mapping) else table)

    @classmethod
    def from_arrays(
        cls,
        P: Any,
        R: Any,
        *,
        horizon: int,
        layout: matrices.Layout | None = None,
        pairs: tuple[Any, Any] | None = None,
        available: Any = None,
        terminal: Any = None,
        discount: float = 1.0,
        states: Sequence[Any] | None = None,
        actions: Sequence[Any] | None = None,
    ) -> Process:
        """The stationary process of transition probabilities `P` and rewards `R`, over `horizon` stages.

        `P` is `[action, state, next]` (pymdptoolbox; also a list of sparse matrices), `[state, action, next]`
        (QuantEcon), or `[pair, next]` with `pairs=(s_indices, a_indices)`. `layout` is needed only where the shape
        fits both. `R` is `[state, action]`, `[state]`, `[pair]` or shaped as `P`; a dict of such arrays names
        several criteria, and a bare array is named `reward`. An action is unavailable where a reward is infinite,
        its probabilities are all 0, or `available[state, action]` is false. `terminal` is `[state]`, or a dict.
        """
        entries = matrices.entries(P, layout, pairs)
        names = matrices.labels(states, entries.n_states, "states")
        table = matrices.stationary_table(
            entries, R, available, names, matrices.labels(actions, entries.n_actions, "actions")
        )
        final = None if terminal is None else matrices.terminal_values(terminal, table.criteria, names)
        return cls._of(reshape.weigh(reshape.unroll(table, horizon), discount, final))

    def with_start_distribution(self, distribution: Mapping[Any, float | str]) -> Process:
        """The process whose start is drawn by these chances, in a new first stage, instead of being chosen."""
        return self._of(reshape.draw_start(self, distribution), warn=False)

    def _columns(self) -> dict[str, Any]:
        decision = owners(self._first_row)
        state = self._graph.state_of[decision]
        # Without this column, a criterion named `p` or `chance` would be read back as the probability.
        with_chances = self.stochastic or "probability" in headers.known(self.criteria)
        return {
            "stage": np.array(self.stages, dtype=object)[self._stage_of[state]],
            "state": self._state_labels[state],
            "decision": self._decision_labels[decision],
            "next_state": self._next_labels,
            **({"probability": self._probability} if with_chances else {}),
            **dict(zip(self.criteria, self._values, strict=True)),
        }

    def to_frame(self) -> pd.DataFrame:
        """The table, one row a transition. `from_frame` gives the same process back."""
        import pandas as pd

        return pd.DataFrame(self._columns()).infer_objects()

    def to_csv(self, path: PathLike) -> None:
        """Write the table as .csv or .csv.gz. `qh.read` gives the same process back."""
        columns = self._columns()
        cells = [map(json_number, c.tolist()) if c.dtype == float else c for c in columns.values()]
        write_delimited(path, [list(columns), *zip(*cells, strict=True)])


def read(
    source: Source,
    *,
    horizon: int | None = None,
    discount: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    ignore: Collection[str] = (),
) -> Process:
    """Read a process from .csv, .csv.gz or .xlsx: a path, an open file, or `-` for standard input.

    A table with no stage column needs `horizon`. `discount` weighs stage t by discount^(t-1). `encoding` and
    `decimal` (`point` or `comma`) settle what the file leaves open. `sheet` picks a worksheet, and `ignore` names
    columns to leave out. What was guessed or ignored is in `Process.notices`, and is warned of as `qh.Notice`.
    """
    return Process._of(_table(file_sheet(source, headers.TABLE, encoding, sheet), horizon, discount, decimal, ignore))


def _table(sheet: Sheet, horizon: int | None, discount: float, decimal: str | None, ignore: Collection[str]) -> Table:
    if decimal not in DECIMAL_MARKS:
        raise InputError(f"The decimal mark is {quote(decimal)}. Give `point` or `comma`.")
    rows, problems = tidy_rows(sheet, DECIMAL_MARKS[decimal], [ignore] if isinstance(ignore, str) else ignore or ())
    if rows.stage is None and horizon is None:
        raise InputError(
            f"{sheet.source} has no `stage` column. Add one; or, if its rows hold at every stage, "
            "give the number of stages with --horizon."
        )
    if rows.stage is not None and horizon is not None:
        raise InputError(
            f"{sheet.source} has its own stages ({rows.stage.where()}), so --horizon does not apply. Leave it out."
        )
    table = assemble(rows, problems)
    return reshape.weigh(table if horizon is None else reshape.unroll(table, horizon), discount)
