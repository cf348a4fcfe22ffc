"""The Markov chain that a solution makes of its process, and what backward recursion says of its total."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints, members, offsets
from qh.core.stagewise import is_thin


class Link(NamedTuple):
    """The possible rows of one stage. States are numbered among those that the solution reaches at their stage."""

    rows: Ints
    """Their positions in the stage's block."""
    first_row: Ints
    """Offsets of each state's rows."""
    source: Ints
    target: Ints
    """Each row's next state, or `ENDS`."""
    probability: Floats

    def mean(self, by_row: Floats) -> Floats:
        """From values by row to their expectation by state, with the end's 0 last."""
        return np.append(np.add.reduceat(by_row * self.probability, self.first_row[:-1]), 0.0)

    def extreme(self, pick: np.ufunc, by_row: Floats) -> Floats:
        """From values by row to the least or greatest by state, with the end's 0 last."""
        return np.append(pick.reduceat(by_row, self.first_row[:-1]), 0.0)


class Chain:
    """A link for each stage that a solution reaches. Stages that repeat, with the same decisions, share theirs."""

    def __init__(self, arrays: Arrays, decisions: Ints) -> None:
        self.arrays = arrays
        self.links: list[Link] = []
        self.decisions: list[Ints] = []
        """For each link, its states' decisions."""
        begins = arrays.first_decision[arrays.first_state]
        cuts = np.searchsorted(decisions, begins)
        within_stage = decisions - begins[:-1].repeat(np.diff(cuts))
        shared: dict[tuple[Block, bytes], Link] = {}
        for block, (first, end) in zip(arrays.blocks, pairwise(cuts.tolist()), strict=True):
            if first == end:
                break
            taken = within_stage[first:end]
            self.decisions.append(decisions[first:end])
            key = block, taken.tobytes()
            self.links.append(shared.get(key) or shared.setdefault(key, _link(block, taken)))

    def values(self, criterion: int) -> list[Floats]:
        """For each link, its rows' stage values, with their weight."""
        stages = zip(self.links, self.arrays.blocks, self.arrays.weights[:, criterion].tolist(), strict=False)
        shared: dict[tuple[int, float], Floats] = {}
        values = []
        for link, block, weight in stages:
            if (key := (id(link), weight)) not in shared:
                shared[key] = weight * block.values[criterion].take(link.rows)
            values.append(shared[key])
        return values


def _link(block: Block, taken: Ints) -> Link:
    rows, source = members(block.first_row, taken)
    possible = block.probability[rows] > 0
    rows, source = rows[possible], source[possible]
    target = block.target[rows]
    reached = np.zeros(int(target.max()) + 2, dtype=bool)
    reached[target] = True
    renumber = reached.cumsum() - 1
    renumber[ENDS] = ENDS
    return Link(rows, offsets(np.bincount(source)), source, renumber[target], block.probability[rows])


class Moments(NamedTuple):
    """Of the total from the start. `magnitude` is the expected sum of the stage values' sizes."""

    mean: float
    std: float
    magnitude: float


def means_ahead(links: Sequence[Link], values: Sequence[Floats]) -> list[Floats]:
    """Each stage's expected totals by state, with the end's 0 last. With r a row's value, M(s) = E[r + M(s')]."""
    ahead = [np.zeros(1)]
    for link, value in zip(reversed(links), reversed(values), strict=True):
        ahead.append(link.mean(value + ahead[-1].take(link.target)))
    return ahead[::-1]


def moments(links: Sequence[Link], values: Sequence[Floats]) -> Moments:
    """The variance is a mean too: Var(s) = E[(r + M(s') - M(s))² + Var(s')]."""
    unit = max(float(np.abs(stage).max()) for stage in {id(v): v for v in values}.values()) or 1.0  # so squares fit
    if is_thin(len(links), sum(map(len, values))):
        return _thin_moments(links, np.concatenate(values), unit)
    ahead, variance, magnitude = means_ahead(links, values), np.zeros(1), np.zeros(1)
    for t, link in reversed(list(enumerate(links))):
        surprise = (values[t] + ahead[t + 1].take(link.target) - ahead[t].take(link.source)) / unit
        variance = link.mean(surprise * surprise + variance.take(link.target))
        magnitude = link.mean(np.abs(values[t]) + magnitude.take(link.target))
    return Moments(float(ahead[0][0]), unit * float(variance[0]) ** 0.5, float(magnitude[0]))


def _thin_moments(links: Sequence[Link], value: Floats, unit: float) -> Moments:
    """The same in plain loops over the rows of all stages."""
    first, sizes = offsets(np.array([len(link.first_row) - 1 for link in links])), [len(link.rows) for link in links]
    source = np.concatenate([link.source for link in links]) + first[:-1].repeat(sizes)
    target = np.concatenate([link.target for link in links])
    target = np.where(target == ENDS, first[-1], target + first[1:].repeat(sizes))
    backwards = source[::-1].data, target[::-1].data, np.concatenate([link.probability for link in links])[::-1].data

    def means(by_row: Floats) -> Floats:
        ahead = [0.0] * (first[-1] + 1)
        for state, following, probability, own in zip(*backwards, by_row[::-1].data, strict=True):
            ahead[state] += probability * (own + ahead[following])
        return np.array(ahead)

    mean = means(value)
    variance = means(((value + mean[target] - mean[source]) / unit) ** 2)
    magnitude = means(np.abs(value)) if value.min() < 0 < value.max() else np.abs(mean)
    return Moments(float(mean[0]), unit * float(variance[0]) ** 0.5, float(magnitude[0]))


def extreme(links: Sequence[Link], values: Sequence[Floats], pick: np.ufunc) -> float:
    """The least or the greatest total that can happen, with `np.minimum` or `np.maximum`."""
    ahead = np.zeros(1)
    for link, value in zip(reversed(links), reversed(values), strict=True):
        ahead = link.extreme(pick, value + ahead.take(link.target))
    return float(ahead[0])
