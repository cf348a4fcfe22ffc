"""`Process` and `read`: the ways into and out of a table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.build import matrices, reshape, roles
from qh.build.assemble import assemble
from qh.build.functions import Explorer, Terminal, Transition
from qh.build.transitions import tidy_rows
from qh.core.arrays import Arrays, Stage
from qh.core.errors import InputError, Notice
from qh.core.ragged import owners
from qh.core.text import clip, plural, quote
from qh.formats import limits
from qh.formats.cells import Sheet
from qh.formats.containers import file_sheet
from qh.formats.files import PathLike
from qh.formats.frames import frame_sheet
from qh.formats.inputs import Source, load
from qh.formats.writing import write_columns

if TYPE_CHECKING:
    import pandas as pd

DECIMAL_MARKS = {None: None, ".": ".", "point": ".", ",": ",", "comma": ","}


@dataclass(frozen=True, eq=False, repr=False)
class Process:
    """A multi-stage decision process: immutable and validated.

    Make one with `qh.read`, `from_frame`, `from_function` or `from_arrays`.
    """

    arrays: Arrays
    """Internal to the package."""

    def __repr__(self) -> str:
        kind = "stochastic" if self.stochastic else "deterministic"
        sizes = plural(len(self.stages), "stage"), plural(self.n_states, "state"), plural(self.n_decisions, "decision")
        return f"<{kind} process: {', '.join(sizes)}; criteria {', '.join(map(clip, self.criteria))}>"

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stage labels, in order: numbers if all are numeric, otherwise text."""
        return self.arrays.stages

    @property
    def starts(self) -> tuple[str, ...]:
        """The states of the first stage."""
        return self.arrays.starts

    @property
    def criteria(self) -> tuple[str, ...]:
        return self.arrays.criteria

    @property
    def stochastic(self) -> bool:
        """Whether the table gives probabilities."""
        return self.arrays.stochastic

    @property
    def notices(self) -> tuple[str, ...]:
        """What was guessed, ignored or adjusted while reading."""
        return self.arrays.notices

    @property
    def n_states(self) -> int:
        return self.arrays.n_states

    @property
    def n_decisions(self) -> int:
        return self.arrays.n_decisions

    @property
    def n_transitions(self) -> int:
        return self.arrays.n_transitions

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
        return cls(_noticed(_arrays(frame_sheet(frame, roles.Naming(roles.TABLE)), horizon, discount, decimal, ignore)))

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
        arrays = explorer.arrays(starts, stages, terminal, discount)
        return cls(_noticed(reshape.draw_start(arrays, starts) if isinstance(starts, Mapping) else arrays))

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
        arrays = matrices.stationary_table(
            entries, R, available, names, matrices.labels(actions, entries.n_actions, "actions")
        )
        final = None if terminal is None else matrices.terminal_values(terminal, arrays.criteria, names)
        return cls(_noticed(reshape.weigh(reshape.unroll(arrays, horizon), discount, final)))

    def with_start_distribution(self, distribution: Mapping[Any, float | str]) -> Process:
        """The process whose start is drawn by these chances, in a new first stage, instead of being chosen."""
        return type(self)(reshape.draw_start(self.arrays, distribution))

    def _columns(self) -> dict[str, Any]:
        arrays = self.arrays
        limits.check_size("The table", arrays.n_transitions, limits.MOST_ROWS, "rows")
        rows = arrays.unrolled()
        decision = owners(rows.first_row)
        state = arrays.graph.state_of[decision]
        # Without this column, a criterion named `p` or `chance` would be read back as the probability.
        with_chances = self.stochastic or "probability" in roles.known(self.criteria)
        return {
            "stage": np.array(self.stages, dtype=object)[arrays.stage_of[state]],
            "state": arrays.state_labels[state],
            "decision": arrays.decision_labels[decision],
            "next_state": rows.next_labels,
            **({"probability": rows.probability} if with_chances else {}),
            **dict(zip(self.criteria, rows.values, strict=True)),
        }

    def to_frame(self) -> pd.DataFrame:
        """The table, one row a transition. `from_frame` gives the same process back."""
        import pandas as pd

        return pd.DataFrame(self._columns()).infer_objects()

    def to_csv(self, path: PathLike) -> None:
        """Write the table as .csv or .csv.gz. `qh.read` gives the same process back."""
        write_columns(path, self._columns())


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
    return Process(
        _noticed(
            _arrays(
                file_sheet(load(source), roles.Naming(roles.TABLE), encoding, sheet), horizon, discount, decimal, ignore
            )
        )
    )


def _arrays(sheet: Sheet, horizon: int | None, discount: float, decimal: str | None, ignore: Collection[str]) -> Arrays:
    if decimal not in DECIMAL_MARKS:
        raise InputError(f"The decimal mark is {quote(decimal)}. Give `point` or `comma`.")
    rows, problems = tidy_rows(sheet, DECIMAL_MARKS[decimal], [ignore] if isinstance(ignore, str) else ignore or ())
    if rows.stages is None and horizon is None:
        raise InputError(
            f"{sheet.source} has no `stage` column. Add one; or, if its rows hold at every stage, "
            "give the number of stages with --horizon."
        )
    if rows.stages is not None and horizon is not None:
        raise InputError(f"{sheet.source} has its own stages, so --horizon does not apply. Leave it out.")
    arrays = assemble(rows, problems)
    return reshape.weigh(arrays if horizon is None else reshape.unroll(arrays, horizon), discount)


def _noticed(arrays: Arrays) -> Arrays:
    """Warn the caller of the public function of what was guessed."""
    for notice in arrays.notices:
        warnings.warn(notice, Notice, stacklevel=3)
    return arrays
