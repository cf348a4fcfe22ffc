"""`Process` and `read`: the ways into and out of a table."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from qh.core.arrays import Arrays, Stage
from qh.core.clock import Progress
from qh.core.errors import InputError, Notice
from qh.core.text import clip, plural, quote
from qh.formats.cells import Verbatim
from qh.formats.files import PathLike
from qh.formats.inputs import Source
from qh.formats.writing import write_columns
from qh.tables import reshape, tabulate
from qh.tables.layouts.detect import arrays_of
from qh.tables.layouts.endless import reading_it_back
from qh.tables.loading import file_arrays, frame_arrays
from qh.tables.options import Reading, TableOptions
from qh.tables.rates import Discount, Rate
from qh.tables.sources import arrays as matrices
from qh.tables.sources import gymnasium
from qh.tables.sources.equations.builder import Builder
from qh.tables.sources.equations.merging import Merger
from qh.tables.sources.equations.progress import Meter
from qh.tables.sources.equations.system import OffGrid, System
from qh.tables.sources.equations.walk import Walk
from qh.tables.sources.functions import Explorer, Terminal, Transition
from qh.tables.sources.graphs import edge_list, nodes_named

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Process:
    """A multi-stage decision process: immutable and validated.

    Make one with `qh.read`, `from_frame`, `from_graph`, `from_equations`, `from_function` or `from_arrays`.
    """

    arrays: Arrays
    """Internal to the package."""

    def __repr__(self) -> str:
        kind = "stochastic" if self.stochastic else "deterministic"
        stages = plural(len(self.stages), "stage") if self.stages else "no horizon"
        sizes = stages, plural(self.n_states, "state"), plural(self.n_decisions, "decision")
        return f"<{kind} process: {', '.join(sizes)}; criteria {', '.join(map(clip, self.criteria))}>"

    @property
    def stages(self) -> tuple[Stage, ...]:
        """The stage labels, in order: numbers if all are numeric, otherwise text. With no horizon there are none."""
        return () if self.arrays.endless else self.arrays.stages

    @property
    def starts(self) -> tuple[str, ...]:
        """The states of the first stage."""
        return self.arrays.starts

    @property
    def criteria(self) -> tuple[str, ...]:
        return self.arrays.criteria

    @property
    def parts(self) -> tuple[str, ...]:
        """The names of the quantities that make a state, if it has such parts."""
        return self.arrays.parts.names if self.arrays.parts else ()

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
        return self.arrays.n_states - self._n_passing

    @property
    def n_decisions(self) -> int:
        return self.arrays.n_decisions - self._n_passing

    @property
    def n_transitions(self) -> int:
        return self.arrays.n_transitions - self._n_passing

    @property
    def _n_passing(self) -> int:
        return int(self.arrays.passing.sum())

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        *,
        horizon: float | None = None,
        discount: float = 1.0,
        decimal: str | None = None,
        ignore: Collection[str] = (),
        **options: Unpack[TableOptions],
    ) -> Process:
        """The process of a DataFrame with the table's columns. The options are those of `qh.read`."""
        reading = Reading.of(options, horizon=horizon, discount=discount, decimal=decimal, ignore=ignore)
        return cls(noticed(frame_arrays(frame, reading)))

    @classmethod
    def from_graph(
        cls,
        graph: Any,
        start: Any = None,
        to: Any = None,
        *,
        criteria: str | Iterable[str] | None = None,
        horizon: int | None = None,
        nodes: Any = None,
    ) -> Process:
        """The routes from `start` to `to` in a NetworkX graph, directed or not. Either may be several nodes.

        `criteria` names the edge attributes to add up: by default all that are numbers, or if there are none,
        `arcs`, which is 1 on each. `horizon` is the most arcs. No route visits a node twice. `nodes` places them on
        a map, as in `{node: (x, y)}`.
        """
        table = edge_list(graph, criteria, every_node=to is not None)
        if to is None and (horizon is not None or not graph.is_directed()):
            raise InputError("Say where the routes end, with `to`.")
        start, to = nodes_named(graph, start), nodes_named(graph, to)
        reading = Reading.of(
            {"start": start, "to": to, "undirected": not graph.is_directed()}, horizon=horizon, nodes=nodes
        )
        return cls(noticed(arrays_of(table, reading)))

    @classmethod
    def from_function(
        cls,
        starts: Iterable[Hashable] | Mapping[Any, float],
        decisions: Callable[[Any, Any], Iterable[Hashable]],
        transition: Transition,
        *,
        stages: float | Iterable[Any],
        terminal: Terminal | None = None,
        discount: float = 1.0,
        rate: Rate = None,
        max_transitions: int = 1_000_000,
    ) -> Process:
        """The process that these functions reach from the starts.

        `starts` lists the states to choose from, or maps states to their chances. `stages` is a count (1, 2, ...)
        or the stage labels. `decisions(stage, state)` gives the feasible decisions. `transition(stage, state,
        decision)` gives one `qh.Outcome`, or several with probabilities; the next state `qh.END` finishes early.
        `terminal(state)` gives values for the state after the last stage. States and decisions may be any
        hashable values, and are labelled as they print. A state with no decision, or with an infinite terminal
        value, is a dead end: the decisions that may lead to one are left out, with a notice. With `stages=math.inf`
        there is no horizon, and the functions are given None as the stage.
        """
        if isinstance(starts, str) or not isinstance(starts, Iterable):
            raise InputError(f"starts is {quote(repr(starts))}. Give a list of states, even if there is only one.")
        if not (callable(decisions) and callable(transition) and (terminal is None or callable(terminal))):
            raise InputError(
                "Give functions: decisions(stage, state), transition(stage, state, decision), terminal(state)."
            )
        explorer = Explorer(decisions, transition, max_transitions)
        arrays = explorer.arrays(starts, stages, terminal, Discount.of(discount, rate))
        return cls(noticed(reshape.draw_start(arrays, starts) if isinstance(starts, Mapping) else arrays))

    @classmethod
    def from_equations(
        cls,
        equations: Callable[..., Mapping[str, Any]],
        *,
        states: Mapping[str, Iterable[Any]],
        decisions: Mapping[str, Iterable[Any]],
        horizon: float,
        noise: Mapping[str, Any] | None = None,
        allowed: Callable[..., Any] | None = None,
        start: Mapping[str, Any] | list[Mapping[str, Any]] | None = None,
        terminal: Callable[..., Mapping[str, Any]] | None = None,
        discount: float = 1.0,
        rate: Rate = None,
        off_grid: OffGrid = "error",
        keep_outcomes: Collection[str] | None = None,
        progress: Callable[[Progress], object] | None = None,
    ) -> Process:
        """The process of `equations`, which give each part's next value and each criterion's stage value, by name.

        `states` and `decisions` list the values of named quantities. Each noise is a dict of chances, a frozen discrete
        SciPy distribution, or a function of the stage that gives one. `equations`, `allowed` and `terminal` get NumPy
        arrays by the names of their arguments, and the first two may take `stage`. A part that `start` leaves out may
        begin at any value. A next value that is not listed is an error, unless `off_grid` is `nearest` or `split`.

        Outcomes that lead to one state are merged. Those that differ on a criterion in `keep_outcomes` are not, as its
        distribution needs. By default that holds for all criteria, unless it would make a large model much larger.
        """
        system, factors = System(equations, states, decisions, noise, allowed, off_grid), Discount.of(discount, rate)
        starts = system.states.matching({} if start is None else start)
        with Meter(progress) as meter:
            walk = Walk(system, Merger(keep_outcomes), meter)
            stages = walk.stages(starts, horizon)
        build = Builder(walk).endless if reshape.is_endless(horizon) else Builder(walk).finite
        return cls(noticed(build(stages, terminal, factors)))

    @classmethod
    def from_arrays(
        cls,
        P: Any,
        R: Any = None,
        *,
        horizon: float,
        layout: matrices.Layout | None = None,
        pairs: tuple[Any, Any] | None = None,
        available: Any = None,
        terminal: Any = None,
        discount: float = 1.0,
        rate: Rate = None,
        states: Sequence[Any] | None = None,
        actions: Sequence[Any] | None = None,
    ) -> Process:
        """The stationary process of transition probabilities `P` and rewards `R`, over `horizon` stages.

        `P` is `[action, state, next]` (pymdptoolbox; also a list of sparse matrices), `[state, action, next]`
        (QuantEcon), `[state, next, action]` (`action_last`, as in R's MDPtoolbox),
        or `[pair, next]` with `pairs=(s_indices, a_indices)`. `layout` is needed only where the shape
        fits both. `R` is `[state, action]`, `[state]`, `[pair]` or shaped as `P`; a dict of such arrays names
        several criteria, and a bare array is named `reward`. An action is unavailable where a reward is infinite,
        its probabilities are all 0, or `available[state, action]` is false. `terminal` is `[state]`, or a dict.

        A list of matrices has one for each action, whatever the layout. `P` may also be a Gymnasium environment or
        its `P`, which holds the rewards too: an outcome that is `done` ends the process.
        """
        if gymnasium.is_environment(P):
            gymnasium.refuse_options(R=R, layout=layout, pairs=pairs, available=available)
            arrays, names = gymnasium.environment_table(P, states, actions, named_ends=terminal is None)
        else:
            entries = matrices.entries(P, layout, pairs)
            names = matrices.labels(states, entries.n_states, "states")
            arrays = matrices.stationary_table(
                entries, R, available, names, matrices.labels(actions, entries.n_actions, "actions")
            )
        final = None if terminal is None else matrices.terminal_values(terminal, arrays.criteria, names)
        return cls(noticed(reshape.weigh(reshape.unroll(arrays, horizon), Discount.of(discount, rate), final)))

    def with_start_distribution(self, distribution: Mapping[Any, float | str]) -> Process:
        """The process whose start is drawn by these chances, in a new first stage, instead of being chosen."""
        return type(self)(reshape.draw_start(self.arrays, distribution))

    def to_frame(self) -> pd.DataFrame:
        """The table, one row a transition. `from_frame` gives the same process back."""
        import pandas as pd

        self._notice_means()
        frame = pd.DataFrame(tabulate.table_columns(self.arrays)).infer_objects()
        if tabulate.order_is_lost(self.arrays):
            frame["stage"] = pd.Categorical(frame["stage"], self.stages, ordered=True)
        return frame

    def to_csv(self, path: PathLike) -> None:
        """Write the table as .csv or .csv.gz. `qh.read` gives the same process back, or a notice says what it needs."""
        self._notice_means()
        columns = tabulate.table_columns(self.arrays)
        if marked := {stage: Verbatim(stage) for stage in self.stages if str(stage).startswith("#")}:
            columns["stage"] = np.array([marked.get(stage, stage) for stage in columns["stage"]], dtype=object)
        write_columns(path, columns)
        if tabulate.order_is_lost(self.arrays):
            remedy = "Read it with stage_order='rows', or --stage-order rows."
            warnings.warn(f"The stages' labels suggest another order than they have. {remedy}", Notice, stacklevel=2)

    def _notice_means(self) -> None:
        if self.arrays.endless is not None:
            warnings.warn(reading_it_back(self.arrays), Notice, stacklevel=3)
        if self.arrays.averaged:
            warnings.warn(
                f"A row holds the mean {', '.join(map(quote, self.arrays.averaged))} of the outcomes that lead to its "
                "next state, so this table gives the right totals but too narrow a spread. See keep_outcomes.",
                Notice,
                stacklevel=3,
            )


def read(
    source: Source,
    *,
    horizon: float | None = None,
    discount: float = 1.0,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    ignore: Collection[str] = (),
    **options: Unpack[TableOptions],
) -> Process:
    """Read a process from CSV, a workbook or Parquet: a path, an open file, or `-` for standard input.

    `horizon` repeats a table that has no stage column. `discount` weighs stage t by discount^(t-1). `encoding` and
    `decimal` (`point` or `comma`) settle what the file leaves open. `sheet` picks a worksheet, and `ignore` names
    columns to leave out. What was guessed or ignored is in `Process.notices`, and is warned of as `qh.Notice`.

    `columns` maps roles to the table's own names, as in `{"state": "Town"}`. `stage_order` is `"rows"`, `"calendar"`
    or a list. `values` is a worksheet, file or DataFrame that holds the criteria. `to` makes the table a network of
    routes from `start`, perhaps `undirected`. `finish` keeps the solutions that are sure to end in that state, and
    makes a state without decisions a dead end. Each of `start`, `to` and `finish` is one state or a list.

    `rate` discounts by 1 / (1 + rate) a stage: `0.04`, `"4%"`, or `{"cost": "4%"}` for one criterion. `missing` is the
    value of the transitions that `values` leaves out. A state with parts may be named as `{"stock": 0}` or `"stock<3"`.
    `end_values`, given as `values` is, says what it is worth to end in each state.
    """
    reading = Reading.of(options, horizon=horizon, discount=discount, decimal=decimal, ignore=ignore)
    return Process(noticed(file_arrays(source, reading, encoding, sheet)))


def noticed(arrays: Arrays) -> Arrays:
    """Warn the caller of the public function of what was guessed."""
    for notice in arrays.notices:
        warnings.warn(notice, Notice, stacklevel=3)
    return arrays
