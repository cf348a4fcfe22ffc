"""The user's equations, applied to every allowed decision of some states and every value of the noise."""

from __future__ import annotations

import difflib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qh.core.errors import InputError
from qh.core.ragged import Floats, Ints
from qh.core.text import clip, fold, quote
from qh.formats import limits
from qh.formats.cells import plain
from qh.tables.sources.equations.calls import STAGE, Function
from qh.tables.sources.equations.grid import Axis, Grid, Inputs, Placed
from qh.tables.sources.equations.merging import Chunk
from qh.tables.sources.equations.noise import Draws, Noises
from qh.tables.sources.functions import check_criteria

OffGrid = Literal["error", "nearest", "split"]
OFF_GRID = ("error", "nearest", "split")
CHUNK = 100_000
"""About so many inputs go into one call, so that its arrays stay in the processor's cache."""
HALF = 0.5 + 1e-9
LIKE_A_PART = 0.8
"""A criterion whose name is this much like that of a part which never changes may be a slip."""


class Arrivals(NamedTuple):
    """Each row's outcome, its next state as far as the parts so far tell, and its share of the outcome."""

    outcome: Ints
    following: Ints
    share: Floats


class System:
    def __init__(
        self,
        equations: Callable[..., Any],
        states: Any,
        decisions: Any,
        noise: Any,
        allowed: Callable[..., Any] | None,
        off_grid: OffGrid,
    ) -> None:
        if off_grid not in OFF_GRID:
            raise InputError(f"off_grid is {quote(off_grid)}. Give 'error', 'nearest' or 'split'.")
        self.states, self.decisions, self.off_grid = Grid(states, "states"), Grid(decisions, "decisions"), off_grid
        limits.check_size("decisions", self.decisions.size, limits.MOST_DECISIONS, "combinations")
        known = [STAGE, *self.states.names, *self.decisions.names]
        self.noises = Noises(noise, known[1:])
        name, count = Counter([*known, *self.noises.given]).most_common(1)[0]
        if count > 1:
            raise InputError(
                f"{quote(name)} names two things. Give the stage, parts, decisions and noises a name each."
            )
        self.equations = Function(equations, "equations", [*known, *self.noises.given], gives_dict=True)
        self.allowed = None if allowed is None else Function(allowed, "allowed", known, gives_dict=False)
        self.options = self.decisions.in_order(np.arange(self.decisions.size))
        self.criteria: tuple[str, ...] | None = None
        self.stochastic = bool(self.noises.given)
        self.notices: dict[str, str] = {}

    @property
    def staged(self) -> bool:
        """Whether the stages differ."""
        return bool(self.noises.staged) or any(own and STAGE in own.takes for own in (self.equations, self.allowed))

    def chunks(self, states: Ints, stage: int, draws: Draws) -> Iterator[Chunk]:
        """The decisions of these states, in order, with a row for each outcome."""
        states_at_once = max(CHUNK // len(self.options), 1)
        decisions_at_once = max(CHUNK // len(draws.probability), 1)
        for first in range(0, len(states), states_at_once):
            state, decision = self._offered(states[first : first + states_at_once], stage)
            for begin in range(0, len(state), decisions_at_once):
                own = slice(begin, begin + decisions_at_once)
                yield self._chunk(state[own], decision[own], stage, draws)

    def _offered(self, states: Ints, stage: int) -> tuple[Ints, Ints]:
        state, decision = np.repeat(states, len(self.options)), np.tile(self.options, len(states))
        if self.allowed is None:
            return state, decision
        inputs = self.states.inputs(state) | self.decisions.inputs(decision)
        result = self.allowed(inputs, stage)[""]
        if not (fine := np.isin(result, (0, 1)) if result.dtype.kind in "biufO" else np.zeros(1, bool)).all():
            i = int(fine.argmin())
            raise InputError(f"{self.allowed.at(inputs, stage, i)} gave {quote(result[i])}. Return true or false.")
        return state[result.astype(bool)], decision[result.astype(bool)]

    def _chunk(self, state: Ints, decision: Ints, stage: int, draws: Draws) -> Chunk:
        n_draws = len(draws.probability)
        given = self.states.inputs(state) | self.decisions.inputs(decision)
        inputs = {name: np.repeat(own, n_draws) for name, own in given.items()}
        inputs |= {name: np.tile(own, len(state)) for name, own in draws.inputs.items()}
        results = self.equations(inputs, stage)
        criteria = self._criteria(results, inputs, stage)
        count = len(state) * n_draws
        values = np.array([self.equations.numbers(name, results[name], inputs, stage) for name in criteria])
        rows = Arrivals(np.arange(count), np.zeros(count, dtype=np.int64), np.ones(count))
        for axis, now in zip(self.states.axes, np.unravel_index(state, self.states.shape), strict=True):
            if axis.name in results:
                rows = self._moved(rows, axis, self._placed(axis, results[axis.name], inputs, stage))
            else:
                rows = rows._replace(following=rows.following * len(axis.values) + now[rows.outcome // n_draws])
        owner, draw = np.divmod(rows.outcome, n_draws)
        values = values.reshape(len(criteria), count).take(rows.outcome, axis=1)
        return Chunk(state, decision, np.bincount(owner), rows.following, rows.share * draws.probability[draw], values)

    def _criteria(self, results: Mapping[Any, Any], inputs: Inputs, stage: int) -> tuple[str, ...]:
        names = tuple(name for name in results if name not in self.states.names)
        if self.criteria is None:
            self.criteria = check_criteria(names) if names else ()
            self._check_slips(names, [part for part in self.states.names if part not in results])
        if set(names) != set(self.criteria):
            raise InputError(
                f"{self.equations.at(inputs, stage, 0)} gave {', '.join(map(quote, names)) or 'no criterion'}. "
                f"Give the same criteria every time: {', '.join(map(quote, self.criteria)) or 'none'}."
            )
        return self.criteria

    def _check_slips(self, criteria: tuple[str, ...], unchanged: list[str]) -> None:
        for name in criteria:
            meant = [part for part in unchanged if fold(name) in (fold(part), fold(f"next {part}"))]
            if meant:
                raise InputError(
                    f"{self.equations.name} gave {quote(name)}, which would be a criterion. "
                    f"Give the next value under the part's own name, {quote(meant[0])}."
                )
            for part in difflib.get_close_matches(name, unchanged, 1, LIKE_A_PART):
                self.notices[name] = (
                    f"{quote(name)} was taken as a criterion, and the part {quote(part)} as never changing. "
                    "Write them alike if they are one."
                )

    def _placed(self, axis: Axis, result: NDArray[Any], inputs: Inputs, stage: int) -> Placed:
        placed = axis.place(self.equations.numbers(axis.name, result, inputs, stage) if axis.numeric else result)

        def call(i: int) -> str:
            return f"{self.equations.at(inputs, stage, i)} gave {quote(axis.name)} the value {quote(plain(result[i]))}"

        if (self.off_grid == "error" or not axis.numeric) and placed.off.any():
            span = f"{clip(axis.labels[0])} to {clip(axis.labels[-1])}"
            place = ", or place it with off_grid='nearest' or 'split'" * axis.numeric
            raise InputError(
                f"{call(int(placed.off.argmax()))}, which is not among its values ({span}). "
                f"Add it, rule the decision out with `allowed`{place}."
            )
        if axis.name not in self.notices and placed.beyond.any():
            self.notices[axis.name] = (
                f"{call(int(placed.beyond.argmax()))}. Values beyond its range were placed at the nearer end."
            )
        return placed

    def _moved(self, rows: Arrivals, axis: Axis, placed: Placed) -> Arrivals:
        """The rows with one more part. To split a row is to go to both neighbours, so that the mean is right."""
        lower, upper, share = (own[rows.outcome] for own in (placed.lower, placed.upper, placed.share))
        before = rows.following * len(axis.values)
        if self.off_grid != "split" or not share.any():
            return rows._replace(following=before + np.where(share > HALF, upper, lower))
        self.stochastic = True
        shares: Floats = np.column_stack([1 - share, share])
        row, side = np.nonzero(shares)
        following = before[row] + np.where(side, upper[row], lower[row])
        return Arrivals(rows.outcome[row], following, rows.share[row] * shares[row, side])
