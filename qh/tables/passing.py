"""Rows that lead several stages on. They pass the stages between in states with one decision and no values."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from qh.core.arrays import Stage
from qh.core.block import Block
from qh.core.moves import ENDS
from qh.core.network import PASS
from qh.core.ragged import Ints, Labels, offsets, owners
from qh.formats import limits


def with_passing_states(blocks: Sequence[Block], stages: Sequence[Stage], source: str) -> list[Block]:
    """Blocks whose targets run on through the states of all later stages, as blocks that lead one stage on."""
    first_state = offsets(np.array([block.n_states for block in blocks]))
    stage_of = owners(first_state).tolist()
    names = np.concatenate([block.state_labels for block in blocks])
    titles = np.array(
        [f"(on the way to {name} at {stages[t]})" for name, t in zip(names, stage_of, strict=True)], object
    )
    ahead = np.zeros(0, dtype=np.int64)  # the later states to which a row is under way
    joined, size = [], 0
    for t, block in enumerate(blocks):
        block = _extended(block, titles[ahead], names[ahead], ahead - first_state[t + 1])
        n_next = blocks[t + 1].n_states if t + 1 < len(blocks) else 0
        beyond = np.unique(block.target[block.target >= n_next])
        target = np.where(block.target < n_next, block.target, n_next + np.searchsorted(beyond, block.target))
        joined.append(replace(block, target=np.where(block.target == ENDS, ENDS, target)))
        ahead, size = beyond + first_state[t + 1], size + block.n_rows
        limits.check_size(source, size, limits.MOST_ROWS, "rows, counting one for each stage that a row passes")
        limits.check_time(source)
    return joined


def _extended(block: Block, titles: Labels, next_labels: Labels, target: Ints) -> Block:
    """The block with these passing states after its own."""
    count = len(titles)
    steps = np.arange(1, count + 1)
    return Block(
        state_labels=np.append(block.state_labels, titles),
        first_decision=np.append(block.first_decision, block.n_decisions + steps),
        decision_labels=np.append(block.decision_labels, np.full(count, PASS, dtype=object)),
        first_row=np.append(block.first_row, block.n_rows + steps),
        next_labels=np.append(block.next_labels, next_labels),
        target=np.append(block.target, target),
        probability=np.append(block.probability, np.ones(count)),
        values=np.hstack([block.values, np.zeros((len(block.values), count))]),
    )
