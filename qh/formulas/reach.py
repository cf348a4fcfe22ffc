"""`reach(S)` as a count of entries into S. The two are equal wherever no path can enter S twice."""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.moves import ENDS
from qh.core.network import PASS
from qh.core.ragged import Bools
from qh.formulas.stage_values import among, by_row
from qh.formulas.terms import Reach


class Inside(NamedTuple):
    """By row, whether it begins among the states, and whether it ends there."""

    before: Bools
    after: Bools


def inside(reach: Reach, block: Block) -> Inside:
    """A row that only passes a stage has already arrived."""
    after = among(block.next_labels, reach.labels)
    passing = np.repeat(block.decision_labels == PASS, np.diff(block.first_row))
    return Inside(np.where(passing, after, by_row(among(block.state_labels, reach.labels), block)), after)


def entries(reach: Reach, block: Block, first: bool) -> Bools:
    """The rows that enter the states. In the `first` stage, so do those that start there."""
    before, after = inside(reach, block)
    return before | after if first else after & ~before


def entered_twice(reach: Reach, arrays: Arrays) -> bool:
    """Whether some path, from any start, leaves the states and comes back."""
    inside_of = cache(lambda block: inside(reach, block))

    @cache
    def step(block: Block, marked: bytes) -> bytes | None:
        """From the states that may lie behind a visit to those of the next stage; or None at a second entry."""
        before, after = inside_of(block)
        behind = np.zeros(block.n_states, dtype=bool)
        behind[np.frombuffer(marked, dtype=np.int64)] = True
        visited = (before | by_row(behind, block)) & (block.probability > 0)
        if (visited & ~before & after).any():
            return None
        return np.flatnonzero(np.bincount(block.target[visited & (block.target != ENDS)])).astype(np.int64).tobytes()

    marked = b""
    for block in arrays.blocks[arrays.drawn :]:
        following = step(block, marked)
        if following is None:
            return True
        marked = following
    return False
