"""Sample paths of a solution. All runs take a stage together, each by inverting its decision's distribution."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from qh.core.arrays import Arrays, Stage
from qh.core.block import Block
from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints
from qh.risk.chain import Chain, Link

ENDED = -1
"""In place of a row, for a run that is over. As an index it picks the last entry, which is kept for that."""


class Step(NamedTuple):
    """One stage of the Markov chain that a solution makes."""

    stage: Stage | None
    """None where it only picks or draws the start."""
    block: Block
    link: Link
    decisions: Ints
    """Of the link's states, among all the decisions of the solution's arrays."""
    weights: Floats
    """Each criterion's discount."""

    def gains(self, criterion: int) -> Floats:
        """What each of the link's rows adds to a total."""
        gains: Floats = self.weights[criterion] * self.block.values[criterion].take(self.link.rows)
        return gains


def steps_of(table: Arrays, arrays: Arrays, decisions: Ints, stages: int) -> list[Step]:
    """The steps of a solution on `arrays`, which a run made of `table`. `stages` counts only with no horizon."""
    chain = Chain(arrays, decisions)
    if table.endless is None:
        labels = [None if table.drawn else table.stages[0], *table.stages[1:]]
        return list(map(Step, labels, arrays.blocks, chain.links, chain.decisions, arrays.weights))
    (entry, block), (opening, link), taken = table.blocks, chain.links, chain.decisions[1]
    target, reached = block.target[link.rows], arrays.graph.state_of[taken] - entry.n_states
    opening = opening._replace(target=np.searchsorted(reached, entry.target[opening.rows]))
    link = link._replace(target=np.where(target == ENDS, ENDS, np.searchsorted(reached, target)))
    links = [*[link] * (stages - 1), link._replace(target=np.full_like(target, ENDS))]
    discounts = np.array(table.endless.discounts)
    later = (Step(t + 1, block, own, taken, discounts**t) for t, own in enumerate(links))
    return [Step(None, entry, opening, chain.decisions[0], np.ones_like(discounts)), *later]


def sample(steps: list[Step], runs: int, seed: int) -> NDArray[np.int32]:
    """Steps by runs: the position among the link's rows of the one that came about, or `ENDED`.

    Every run has a number drawn for it at every step, so two plans with one seed meet the same luck.
    """
    generator = np.random.default_rng(seed)
    rows = np.full((len(steps), runs), ENDED, dtype=np.int32)
    going, state = np.arange(runs), np.zeros(runs, dtype=np.int64)
    for t, step in enumerate(steps):
        link = step.link
        ends = np.append(0.0, link.probability.cumsum())
        first, last = link.first_row[state], link.first_row[state + 1]
        point = ends[first] + generator.random(runs)[going] * (ends[last] - ends[first])
        rows[t, going] = row = np.minimum(np.searchsorted(ends, point, side="right"), last) - 1
        goes_on = link.target[row] != ENDS
        going, state = going[goes_on], link.target[row[goes_on]]
        if not len(going):
            break
    return rows
