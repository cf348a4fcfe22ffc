"""A process without the decisions that may lead to a dead end, or to a finish that is not wanted.

No solution can take such a decision, so the solutions stay the same, and whatever is proved of them carries over.
"""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.moves import ENDS
from qh.core.ragged import Bools, offsets, owners
from qh.core.text import plural, quote
from qh.formats import limits
from qh.formats.problems import Problems
from qh.tables.assemble import dead_ends
from qh.tables.rows.clean import Rows

DEAD = "\0dead end"
"""The next state of a row that no solution may take. No table can hold this label."""


def with_dead_ends_marked(rows: Rows, problems: Problems) -> Rows:
    """The rows, with `DEAD` for each next state that has no decisions and at which the process may not end."""
    dead = dead_ends(rows) & ~rows.next_state.blank()
    if not dead.any():
        return rows
    first = int(dead.argmax())
    problems.notice(
        f"left out the decisions that may lead to a dead end, such as {quote(rows.next_state.at(first))} "
        f"({problems.at(first)}): {plural(int(dead.sum()), 'row leads', 'rows lead')} to a state with no decisions."
    )
    return marked_dead(rows, dead)


def marked_dead(rows: Rows, dead: Bools) -> Rows:
    column = rows.next_state
    marked = column._replace(cells=[*column.cells, DEAD], codes=np.where(dead, len(column.cells), column.codes))
    return rows._replace(next_state=marked).with_final(dead)


def pruned(arrays: Arrays, finish: Collection[str] = (), starts: Collection[str] = ()) -> Arrays | None:
    """The solutions that avoid `DEAD`, finish in one of these states and begin in one of those; None if none does.

    Either collection may be empty, which allows all. Stages that come out alike share their block.
    """
    usable = _usable_decisions(arrays, (lambda name: name in finish) if finish else (lambda name: name != DEAD))
    first = arrays.blocks[0]
    reached = np.logical_or.reduceat(usable[0], first.first_decision[:-1])
    if starts:
        reached &= [name in starts for name in first.state_labels]
    blocks: list[Block] = []
    made: dict[tuple[Block, bytes], tuple[Block, Bools]] = {}
    for t, block in enumerate(arrays.blocks):
        if not reached.any():
            break
        kept = usable[t] & reached.repeat(np.diff(block.first_decision))
        n_next = arrays.blocks[t + 1].n_states if t + 1 < len(usable) else 0
        key = block, kept.tobytes() + n_next.to_bytes(8)
        part, reached = made.get(key) or made.setdefault(key, _part(block, kept, n_next))
        blocks.append(part)
        limits.check_time("the table")
    if not blocks:
        return None
    count = len(blocks)
    return replace(arrays, stages=arrays.stages[:count], blocks=tuple(blocks), weights=arrays.weights[:count])


def _usable_decisions(arrays: Arrays, may_end: Callable[[str], bool]) -> list[Bools]:
    """For each stage, the decisions from which an allowed end can be made certain."""

    @cache
    def usable_in(block: Block, alive_ahead: bytes) -> Bools:
        fine = np.frombuffer(alive_ahead + b"\0", dtype=bool)[block.target]
        ending = block.target == ENDS
        fine[ending] = list(map(may_end, block.next_labels[ending]))
        return np.logical_and.reduceat(fine | (block.probability == 0), block.first_row[:-1])

    usable, alive = [], b""
    for block in reversed(arrays.blocks):
        usable.append(usable_in(block, alive))
        alive = np.logical_or.reduceat(usable[-1], block.first_decision[:-1]).tobytes()
    return usable[::-1]


def _part(block: Block, kept: Bools, n_next: int) -> tuple[Block, Bools]:
    """The block of these decisions, less their impossible rows; and which of the next stage's states it reaches."""
    decision_of = owners(block.first_row)
    rows = kept[decision_of] & (block.probability > 0)
    target = block.target[rows]
    reached = np.zeros(n_next + 1, dtype=bool)
    reached[target] = True
    sizes = np.add.reduceat(kept, block.first_decision[:-1], dtype=np.int64)
    part = Block(
        state_labels=block.state_labels[sizes > 0],
        first_decision=offsets(sizes[sizes > 0]),
        decision_labels=block.decision_labels[kept],
        first_row=offsets(np.bincount(decision_of[rows], minlength=len(kept))[kept]),
        next_labels=block.next_labels[rows],
        target=np.where(target == ENDS, ENDS, (reached.cumsum() - 1)[target]),
        probability=block.probability[rows],
        values=block.values[:, rows],
    )
    return part, reached[:-1]
