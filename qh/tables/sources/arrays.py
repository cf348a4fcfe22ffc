"""A stationary table from the transition and reward arrays of pymdptoolbox, QuantEcon and R's MDPtoolbox."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.ragged import Floats, Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import Column, plain
from qh.formats.numbers import widened
from qh.formats.problems import Problems
from qh.tables.assemble import assemble
from qh.tables.rows.clean import Rows
from qh.tables.sources.functions import check_criteria

Layout = Literal["mdptoolbox", "quantecon", "action_last"]
AXES = {"mdptoolbox": (1, 0, 2), "quantecon": (0, 1, 2), "action_last": (0, 2, 1)}
"""Which axes of P hold the state, the action and the next state."""


class Entries(NamedTuple):
    """The non-zero transition probabilities. `pair` is each one's row in state-action-pair form."""

    state: Ints
    action: Ints
    following: Ints
    probability: Floats
    n_states: int
    n_actions: int
    layout: str
    """That of the arrays with three axes. A list of matrices has the action first, whatever this is."""
    pair: Ints | None = None
    n_pairs: int = 0


def _dense(array: Any, name: str) -> Floats:
    try:
        array = np.ma.asarray(array.toarray() if hasattr(array, "toarray") else array)
        return np.where(array.mask, np.nan, widened(array.data)) if array.mask.any() else widened(array.data)
    except (OverflowError, TypeError, ValueError):
        raise InputError(f"{name} is not a rectangular array of numbers. Check its shape and contents.") from None


class Nonzero(NamedTuple):
    """The entries of a matrix that are not 0."""

    row: Ints
    column: Ints
    value: Floats
    shape: tuple[int, ...]


def _nonzero(matrix: Any) -> Nonzero:
    if not hasattr(matrix, "tocoo"):
        matrix = _dense(matrix, "P")
    if len(matrix.shape) != 2:
        raise InputError(f"P holds a matrix of shape {matrix.shape}. Each must have rows and columns.")
    if isinstance(matrix, np.ndarray):
        row, column = np.nonzero(matrix)
        return Nonzero(row, column, matrix[row, column], matrix.shape)
    sparse = matrix.tocoo()
    kept = sparse.data != 0
    row, column = sparse.row[kept].astype(int), sparse.col[kept].astype(int)
    return Nonzero(row, column, widened(sparse.data[kept]), sparse.shape)


def _is_matrix_list(arrays: Any, layout: str | None) -> bool:
    """Whether these are one matrix for each action. Nested lists of numbers are one array, as a `tolist` gives."""
    if not isinstance(arrays, list | tuple | np.ndarray) or not np.iterable(arrays):
        return False
    if isinstance(arrays, np.ndarray) and (arrays.dtype != object or arrays.ndim != 1):
        return False
    boxed = isinstance(arrays, np.ndarray)
    if any(hasattr(part, "tocoo") or (boxed and np.iterable(part)) for part in arrays):
        return True
    shapes: set[tuple[int, ...]] = {getattr(part, "shape", ()) for part in arrays}
    square = all(len(shape) == 2 and shape[0] == shape[1] for shape in shapes)
    return bool(shapes) and square and layout != "quantecon"  # QuantEcon's lists are by state


def _dense_entries(transitions: Floats, layout: Layout | None) -> Entries:
    shape = transitions.shape
    square = [name for name, axes in AXES.items() if len(shape) == 3 and shape[axes[0]] == shape[axes[2]]]
    fits = [name for name in square if layout in (None, name) and transitions.size]
    if len(fits) != 1:
        raise InputError(
            f"P has shape {shape}, which {'fits both layouts, and a third' if fits else 'does not fit'}. Give "
            "layout='mdptoolbox' for P[action, state, next], layout='quantecon' for P[state, action, next], "
            "layout='action_last' for P[state, next, action], or pairs=(s_indices, a_indices) for P[pair, next]."
        )
    ordered = transitions.transpose(AXES[fits[0]])
    state, action, following = np.nonzero(ordered)
    return Entries(state, action, following, ordered[state, action, following], len(ordered), ordered.shape[1], fits[0])


def entries(transitions: Any, layout: Layout | None, pairs: tuple[Any, Any] | None) -> Entries:
    """P in any supported form."""
    if layout is not None and layout not in AXES:
        raise InputError(f"The layout is {quote(layout)}. Give `mdptoolbox`, `quantecon` or `action_last`.")
    if pairs is not None:
        row, following, chance, (length, n_states) = _nonzero(transitions)
        index = _dense(pairs, "pairs")
        if index.shape != (2, length) or (index < 0).any() or (index % 1).any() or (index[0] >= n_states).any():
            raise InputError(f"pairs must be (s_indices, a_indices): {length} indices each, one for each row of P.")
        state, action = index.astype(np.int64)
        return Entries(
            state[row], action[row], following, chance, n_states, int(action.max()) + 1, "pairs", row, length
        )
    if not _is_matrix_list(transitions, layout):
        return _dense_entries(_dense(transitions, "P"), layout)
    parts = [_nonzero(matrix) for matrix in transitions]
    n_states = parts[0].shape[0]
    if any(part.shape != (n_states, n_states) for part in parts):
        raise InputError(f"P's matrices have shapes {[part.shape for part in parts]}. Make all square and of one size.")
    state = np.concatenate([part.row for part in parts])
    following = np.concatenate([part.column for part in parts])
    chance = np.concatenate([part.value for part in parts])
    action = np.repeat(np.arange(len(parts)), [len(part.row) for part in parts])
    return Entries(state, action, following, chance, n_states, len(parts), layout or "mdptoolbox")


def _rewards(given: Any, name: str, at: Entries) -> Floats:
    """One criterion's value for each entry."""
    n, m = at.n_states, at.n_actions
    listed = _is_matrix_list(given, at.layout)
    if listed and len({np.shape(part) for part in given}) > 1:
        raise InputError(f"{name}'s matrices differ in shape. Make all square and of one size.")
    array = np.array([_dense(part, name) for part in given]) if listed else _dense(given, name)
    index: dict[tuple[int, ...], Any] = {(n, m): (at.state, at.action), (n,): at.state}
    if at.pair is not None:
        index = {(at.n_pairs,): at.pair}
    else:
        layout = "mdptoolbox" if listed else at.layout
        # Where the numbers of states and actions differ, the shape leaves no doubt.
        for axes in [AXES[layout]] if n == m else AXES.values():
            order = np.argsort(axes).tolist()
            index[tuple((n, m, n)[i] for i in order)] = tuple((at.state, at.action, at.following)[i] for i in order)
    if array.shape not in index:
        raise InputError(f"{name} has shape {array.shape}. To fit P, give {' or '.join(map(str, index))}.")
    return array[index[array.shape]]


def labels(given: Sequence[Any] | None, count: int, name: str) -> list[str]:
    names = [plain(item) for item in (range(count) if given is None else given if np.iterable(given) else ())]
    if len(names) != count or len(set(names) - {""}) != count:
        raise InputError(f"P has {count} {name}. Give that many distinct labels as `{name}`.")
    return names


def by_criterion(arrays: Any, default: str = "reward") -> Mapping[str, Any]:
    return arrays if isinstance(arrays, Mapping) else {default: arrays}


def stationary_table(at: Entries, rewards: Any, available: Any, states: list[str], actions: list[str]) -> Arrays:
    """The assembled one-stage table. An action is unavailable if a reward is infinite, or its row of P is empty."""
    if rewards is None:
        raise InputError("Give the rewards as R. Only Gymnasium's P, a dict of states, holds its own.")
    rewards = by_criterion(rewards)
    criteria = check_criteria(rewards)
    values = np.array([_rewards(rewards[name], f"R[{quote(name)}]", at) for name in criteria])
    usable = np.ones((at.n_states, at.n_actions), dtype=bool)
    if available is not None:
        if (mask := _dense(available, "available")).shape != usable.shape:
            raise InputError(f"available has shape {mask.shape}. Give {usable.shape}: states by actions.")
        if np.isnan(mask).any():
            raise InputError("available has a missing value. Give true or false for every state and action.")
        usable &= mask != 0
    barred = np.isinf(values).any(axis=0)
    usable[at.state[barred], at.action[barred]] = False
    keep = usable[at.state, at.action]
    state, action, following, values = at.state[keep], at.action[keep], at.following[keep], values[:, keep]

    def place(rows: Ints) -> str:
        return f"P at state {quote(states[state[rows[0]]])}, action {quote(actions[action[rows[0]]])}"

    problems = Problems("from_arrays", place)
    problems.add_each(
        np.setdiff1d(np.arange(at.n_states), state),
        lambda s: f"state {quote(states[s])} has no available action. Give it one, if only to stay there.",
    )
    problems.add_each(
        np.flatnonzero(~(np.abs(values) <= limits.LARGEST_VALUE).all(axis=0)),
        lambda row: f"the reward for {place(np.array([row]))} is not a usable number. Give one, or -inf to bar it.",
    )
    problems.raise_any()
    columns = Column("", 0, states, state), Column("", 0, actions, action), Column("", 0, states, following)
    return assemble(Rows(None, *columns, at.probability[keep], criteria, values), problems)


def terminal_values(terminal: Any, criteria: tuple[str, ...], states: list[str]) -> dict[str, Floats]:
    """Each state's terminal value on each criterion."""
    values = np.zeros((len(states), len(criteria)))
    for name, given in by_criterion(terminal, criteria[0] if len(criteria) == 1 else "").items():
        array = _dense(given, "terminal")
        if name not in criteria or array.shape != (len(states),) or not (np.abs(array) <= limits.LARGEST_VALUE).all():
            raise InputError(
                f"terminal must map some of {', '.join(map(quote, criteria))} to {len(states)} finite numbers each."
            )
        values[:, criteria.index(name)] = array
    return dict(zip(states, values, strict=True))
