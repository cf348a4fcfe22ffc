"""Lifting: carry the running values in the state, after which a path's value depends on its last row alone.

A state becomes one copy for each combination of running values with which a path can reach it. The copies keep the
state's label, decisions and rows. A state that no path reaches keeps one copy, so that every label is still there.

Without rounding, its solutions are just the strategies that decide by the running values, and have the same values.
So every bound, `infeasible` and `complete` carries over as it is. With rounding, see `engines/rounding.py`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError
from qh.core.moves import ENDS
from qh.core.ragged import Bools, Floats, Ints, members, offsets
from qh.core.rounding import ROUNDING
from qh.core.text import quote
from qh.formats.limits import MOST_DECISIONS
from qh.risk.memory import Memory, passing, stage_values
from qh.risk.running import Running, classes, joined
from qh.risk.size import MOST_ROWS, too_many

LARGEST_PRODUCT = 1e200
"""An answer whose product is above this, or below its inverse, is refused."""
FAINTEST_PRODUCT = 1e-280
"""A product that is not 0 stays at least this large, so that a poor path keeps its sign and harms no other."""


class Endings(NamedTuple):
    """The rows that can end a path, in the order of their decisions."""

    decision: Ints
    probability: Floats
    final: dict[Memory, Running]


class Lifting(NamedTuple):
    """The blocks of the lifted process, and how its states and decisions stand to the table's."""

    blocks: tuple[Block, ...]
    table_state: Ints
    table_decision: Ints
    live: Bools
    """Whether a path can reach each state."""
    so_far: dict[Memory, Running]
    """By state."""
    endings: Endings
    error: dict[Memory, float]
    """The most by which rounding moves the final running value of any path."""


class Copies(NamedTuple):
    """The lifted states of one stage, in the order of the block's states that they are copies of."""

    state: Ints
    live: Bools
    running: list[Running]


def lift(arrays: Arrays, memories: Sequence[Memory], starts: Bools) -> Lifting:
    """The process lifted by these memories, for paths from the given starts."""
    copies = Copies(np.arange(len(starts)), starts, [Running.begin(m.fold, len(starts)) for m in memories])
    stages: list[Copies] = []
    blocks, origins, endings = list[Block](), list[Ints](), list[Endings]()
    errors = [0.0] * len(memories)
    n_rows = n_decisions = 0
    for t, block in enumerate(arrays.blocks):
        if t and _repeats(arrays, t, memories, stages[-1], copies):
            n_rows += len(endings[-1].decision)
            endings.append(endings[-1]._replace(decision=endings[-1].decision + len(origins[-1])))
            stages.append(copies)
            blocks.append(blocks[-1])
            origins.append(origins[-1] + block.n_decisions)
            n_decisions += len(origins[-1])
            if n_rows > MOST_ROWS or n_decisions > MOST_DECISIONS:
                raise too_many(arrays, memories)
            continue
        n_rows += int(np.diff(block.first_row[block.first_decision])[copies.state].sum())
        if n_rows > MOST_ROWS:
            raise too_many(arrays, memories)
        decision, copy_of = members(block.first_decision, copies.state)
        row, decision_of = members(block.first_row, decision)
        source, target, probability = copy_of[decision_of], block.target[row], block.probability[row]
        possible = copies.live[source] & (probability > 0)
        ending, going = np.flatnonzero(possible & (target == ENDS)), np.flatnonzero(possible & (target != ENDS))
        final, carried = {}, []
        for i, memory in enumerate(memories):
            values = stage_values(arrays, t, memory)[row]
            final[memory] = _extended(arrays, t, memory, copies.running[i].take(source[ending]), values[ending])
            exact = _extended(arrays, t, memory, copies.running[i].take(source[going]), values[going])
            carried.append(memory.rounded(exact, unless=passing(arrays, t)[row[going]]) if memory.step else exact)
            errors[i] = _error(memory, errors[i], values[possible], exact, carried[-1])
        endings.append(Endings(n_decisions + decision_of[ending], probability[ending], final))
        stages.append(copies)
        if t + 1 < len(arrays.blocks):
            following, arrival = _arrivals(arrays.blocks[t + 1].n_states, target[going], carried, memories)
            target = np.where(target == ENDS, ENDS, np.searchsorted(following.state, target))
            target[going], copies = arrival, following
        blocks.append(_copied(block, stages[-1].state, decision, row, target))
        origins.append(arrays.first_decision[arrays.first_state[t]] + decision)
        n_decisions += len(decision)
    return Lifting(
        tuple(blocks),
        np.concatenate([first + stage.state for first, stage in zip(arrays.first_state, stages, strict=False)]),
        np.concatenate(origins),
        np.concatenate([stage.live for stage in stages]),
        {memory: joined([stage.running[i] for stage in stages]) for i, memory in enumerate(memories)},
        Endings(
            np.concatenate([part.decision for part in endings]),
            np.concatenate([part.probability for part in endings]),
            {memory: joined([part.final[memory] for part in endings]) for memory in memories},
        ),
        dict(zip(memories, errors, strict=True)),
    )


def _repeats(arrays: Arrays, t: int, memories: Sequence[Memory], before: Copies, copies: Copies) -> bool:
    """Whether stage `t` is lifted as the one before was, so that the two can be one block."""
    block, columns = arrays.blocks[t], [arrays.criterion(memory.column) for memory in memories]
    if block is not arrays.blocks[t - 1] or t + 1 == len(arrays.blocks) or any(memory.step for memory in memories):
        return False
    return (
        arrays.blocks[t + 1].n_states == block.n_states
        and np.array_equal(arrays.weights[t, columns], arrays.weights[t - 1, columns])
        and np.array_equal(before.state, copies.state)
        and np.array_equal(before.live, copies.live)
        and np.array_equal(before.running, copies.running)
    )


def _extended(arrays: Arrays, t: int, memory: Memory, before: Running, values: Floats) -> Running:
    """The running values after stage `t`."""
    with np.errstate(over="ignore"):
        running = before.then(memory.fold, values)
    if memory.fold != "product":
        return running
    sign = np.sign(before.value) * np.sign(values)
    faint = (running.magnitude < FAINTEST_PRODUCT) & (sign != 0)
    if running.magnitude.max(initial=0.0) > LARGEST_PRODUCT or (faint.any() and _recovers(arrays, t, memory)):
        raise too_large(memory.column)
    value = np.where(faint, sign * FAINTEST_PRODUCT, running.value)
    return Running(value, np.abs(value))


def _recovers(arrays: Arrays, t: int, memory: Memory) -> bool:
    """Whether the factors after stage `t` could raise a faint product until its error shows."""
    column = arrays.criterion(memory.column)
    largest = {block: np.abs(block.values[column]).max() for block in set(arrays.blocks[t + 1 :])}
    factors = arrays.weights[t + 1 :, column] * [largest[block] for block in arrays.blocks[t + 1 :]]
    return bool(np.log10(np.maximum(factors, 1.0)).sum() > np.log10(ROUNDING / LARGEST_PRODUCT / FAINTEST_PRODUCT))


def too_large(column: str) -> InputError:
    return InputError(
        f"The product of {quote(column)} is beyond the range of numbers. Rescale the column, or add up its logarithms."
    )


def _error(memory: Memory, before: float, values: Floats, exact: Running, rounded: Running) -> float:
    """The most by which rounding has moved a running value by the end of this stage, or of an earlier one."""
    if not memory.step:
        return 0.0
    finite = np.isfinite(exact.value)
    moved = np.abs(exact.value[finite] - rounded.value[finite])
    now = float(moved[moved > ROUNDING * rounded.magnitude[finite]].max(initial=0.0))
    if memory.fold == "product":
        return before * float(np.abs(values).max(initial=1.0)) + now
    return before + now if memory.fold == "total" else max(before, now)


def _arrivals(n_states: int, target: Ints, carried: list[Running], memories: Sequence[Memory]) -> tuple[Copies, Ints]:
    """The copies of the next stage, and the one at which each row arrives."""
    unreached = np.flatnonzero(np.bincount(target, minlength=n_states) == 0)
    state = group = np.append(target, unreached)
    running = [joined([own, Running.begin(m.fold, len(unreached))]) for own, m in zip(carried, memories, strict=True)]
    for own in running:
        group, first = classes(group, own)
    return Copies(state[first], first < len(target), [own.take(first) for own in running]), group[: len(target)]


def _copied(block: Block, state: Ints, decision: Ints, row: Ints, target: Ints) -> Block:
    return replace(
        block,
        state_labels=block.state_labels[state],
        first_decision=offsets(np.diff(block.first_decision)[state]),
        decision_labels=block.decision_labels[decision],
        first_row=offsets(np.diff(block.first_row)[decision]),
        next_labels=block.next_labels[row],
        target=target,
        probability=block.probability[row],
        values=block.values.take(row, axis=1),
    )
