"""A stationary table from a Gymnasium environment's `P[state][action]`: (probability, next state, reward, done)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.ragged import Ints
from qh.core.text import quote
from qh.formats import limits
from qh.formats.cells import plain
from qh.formats.numbers import widened
from qh.formats.problems import Problems
from qh.tables.assemble import assemble
from qh.tables.rows.clean import END, Rows, column_of
from qh.tables.sources.functions import check_criteria

FORM = "Give P[state][action] as a list of (probability, next state, reward, done)."
DONE = "\0"
"""Marks the next state of a row that is done while it is assembled, so that it is taken for no state."""


def is_environment(given: Any) -> bool:
    return isinstance(given, Mapping) or hasattr(given, "unwrapped")


def refuse_options(**options: Any) -> None:
    if given := [name for name, value in options.items() if value is not None]:
        raise InputError(f"Gymnasium's P holds actions and rewards, so {given[0]} does not apply. Leave it out.")


def environment_table(
    given: Any, states: Sequence[Any] | None, actions: Sequence[Any] | None, named_ends: bool
) -> tuple[Arrays, list[str]]:
    """The assembled one-stage table, and its states in the order of `P`.

    A row that is done ends the process: with `named_ends` under its next state's name, and otherwise as `end`.
    """
    table = given if isinstance(given, Mapping) else getattr(given.unwrapped, "P", None)
    if not isinstance(table, Mapping) or not table:
        raise InputError(f"There is no table of transitions, which Gymnasium's toy-text environments have. {FORM}")
    state, action, chance, following, reward, done = zip(*_outcomes(table), strict=True)
    state_names, action_names = _names(list(table), states, "states"), _names(action, actions, "actions")

    def place(rows: Ints) -> str:
        return f"P[{quote(plain(state[rows[0]]))}][{quote(plain(action[rows[0]]))}]"

    problems = Problems("from_arrays", place)
    criteria, values = _rewards(reward)
    problems.add_each(
        [row for row, key in enumerate(following) if key not in table and not done[row]],
        lambda row: f"{problems.at(row)} leads to {quote(following[row])}, which P lacks. Add it, or mark it done.",
    )
    problems.add_each(
        np.flatnonzero(~(np.abs(values) <= limits.LARGEST_VALUE).all(axis=0)),
        lambda row: f"a reward of {problems.at(row)} is not a usable number. Give one, or delete the action.",
    )
    problems.raise_any()
    names = [state_names.get(key) or plain(key) for key in following]
    names = [(DONE + name if named_ends else END) if last else name for name, last in zip(names, done, strict=True)]
    labels = [state_names[key] for key in state], [action_names[key] for key in action], names
    keys = [column_of(own) for own in labels]
    rows = Rows(None, keys[0], keys[1], keys[2], widened(np.array(chance)), criteria, values, final=np.array(done))
    arrays = assemble(rows, problems)
    unmarked = np.array([name.removeprefix(DONE) for name in arrays.blocks[0].next_labels], dtype=object)
    return replace(arrays, blocks=(replace(arrays.blocks[0], next_labels=unmarked),)), list(state_names.values())


def _outcomes(table: Mapping[Any, Any]) -> Iterator[tuple[Any, Any, float, Any, Any, bool]]:
    for state, offered in table.items():
        try:
            listed = dict(offered if isinstance(offered, Mapping) else enumerate(offered))
            rows = [
                (state, action, chance + 0.0, following, reward, bool(done))
                for action, outcomes in listed.items()
                for chance, following, reward, done in outcomes
            ]
            hash(tuple(row[3] for row in rows))
        except (TypeError, ValueError):
            rows = []
        if not rows:
            raise InputError(f"P[{quote(plain(state))}] holds no actions with such outcomes. {FORM}")
        yield from rows


def _names(keys: Sequence[Any], given: Sequence[Any] | None, what: str) -> dict[Any, str]:
    """Each key's label. Given labels go by the keys where those count from 0, and otherwise by their order."""
    keys = list(dict.fromkeys(keys))
    keys = sorted(keys) if set(keys) == set(range(len(keys))) else keys
    names = list(map(plain, keys if given is None else given if np.iterable(given) else ()))
    if len(names) != len(keys) or len(set(names) - {""}) != len(keys):
        raise InputError(f"P has {len(keys)} {what}. Give that many distinct labels as `{what}`.")
    return dict(zip(keys, names, strict=True))


def _rewards(rewards: Sequence[Any]) -> tuple[tuple[str, ...], Any]:
    """The criteria, and their values by row. A reward is a number, a dict of numbers, or a vector."""
    names = list(rewards[0]) if isinstance(rewards[0], Mapping) else []
    try:
        if names and all(reward.keys() == set(names) for reward in rewards):
            rewards = [[reward[name] for name in names] for reward in rewards]
        values = widened(np.array(rewards)).reshape(len(rewards), -1).T
    except (AttributeError, OverflowError, TypeError, ValueError):
        raise InputError("P's rewards must be all numbers, all vectors of one length, or all dicts alike.") from None
    numbered = [f"reward_{i}" for i in range(len(values))] if len(values) > 1 else ["reward"]
    return check_criteria(names or numbered), values
