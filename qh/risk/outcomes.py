"""The outcomes of a chain by a forward pass: every distinct one while they are few, and otherwise on a grid."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from qh.core.moves import ENDS
from qh.core.ragged import Floats, Ints, members, sums_by
from qh.core.rounding import tidy
from qh.risk.chain import Link
from qh.risk.running import Fold, Running, classes

NEGLIGIBLE = 1e-15
"""On a grid that rounds anyway, the outermost cells are dropped while they hold less probability than this."""
CELLS_IN_CACHE = 2**16
MOST_ROWS_AT_ONCE = 128


class Outcomes(NamedTuple):
    """Values in rising order. No path's true value is further than `error` from the one that it is counted under."""

    values: Floats
    probabilities: Floats
    error: float = 0.0


def listed(links: Sequence[Link], values: Sequence[Floats], fold: Fold, most: float) -> Outcomes | None:
    """Every outcome, or None if that means extending more than `most` partial paths."""
    state, mass, running = np.zeros(1, dtype=np.int64), np.ones(1), Running.begin(fold, 1)
    ended = []
    for t, (link, value) in enumerate(zip(links, values, strict=True)):
        extensions = int(np.diff(link.first_row)[state].sum())
        if extensions * (len(links) - t) > most:  # later stages seldom have fewer
            return None
        most -= extensions
        row, parent = members(link.first_row, state)
        running = running.take(parent).then(fold, value[row])
        same = classes(link.target[row], running)
        mass = sums_by(same.of, mass[parent] * link.probability[row])
        state, running = link.target[row[same.first]], running.take(same.first)
        done, going = np.flatnonzero(state == ENDS), np.flatnonzero(state != ENDS)
        ended.append((*running.take(done), mass[done]))
        state, mass, running = state[going], mass[going], running.take(going)
    total, magnitude, mass = map(np.concatenate, zip(*ended, strict=True))
    same = classes(np.zeros(len(total), dtype=np.int64), Running(total, magnitude))
    tidied = list(map(tidy, total[same.first].tolist(), magnitude[same.first].tolist()))
    return Outcomes(np.array(tidied), sums_by(same.of, mass))


def gridded(
    links: Sequence[Link], values: Sequence[Floats], offset: Sequence[Floats], step: float, exact: bool
) -> Outcomes:
    """The totals on a grid of that step, which is `exact` if every stage value is a multiple of it.

    What moves along the grid is the total so far plus an `offset` for each stage and state, with 0 for the end. Any
    offsets give the total; good ones keep the occupied cells few.
    """
    if exact:
        offset = [step * np.rint(own / step) for own in offset]
    mass, lowest_cell, error = np.ones((1, 1)), 0, 0.0
    cells, masses = [], []
    for t, (link, value) in enumerate(zip(links, values, strict=True)):
        move = (value + offset[t + 1][link.target] - offset[t][link.source]) / step
        shift = np.rint(move).astype(np.int64)
        error += step * float(np.abs(move - shift).max())
        ending, going = np.flatnonzero(link.target == ENDS), np.flatnonzero(link.target != ENDS)
        if len(ending):
            masses.append(_ended(mass, link, ending, shift - shift[ending].min()))
            cells.append(lowest_cell + shift[ending].min() + np.arange(len(masses[-1])))
        if not len(going):
            break
        mass = _advanced(mass, link, going, shift - shift[going].min())
        by_cell = mass.sum(axis=0)
        held = np.flatnonzero(by_cell > (0.0 if exact else NEGLIGIBLE * by_cell.sum()))
        if not len(held):
            break
        mass = mass[:, held[0] : held[-1] + 1]
        lowest_cell += int(shift[going].min() + held[0])
    cell = np.concatenate(cells)
    probabilities = sums_by(cell - cell.min(), np.concatenate(masses))
    held = np.flatnonzero(probabilities)
    return Outcomes(offset[0][0] + step * (held + cell.min()), probabilities[held], 0.0 if exact else error)


def _ended(mass: Floats, link: Link, rows: Ints, shift: Ints) -> Floats:
    """From the probabilities of states by cells to those of the cells in which these rows end."""
    width = mass.shape[1]
    ended = np.zeros(width + int(shift[rows].max()))
    for some in np.array_split(rows, 1 + len(rows) * width // CELLS_IN_CACHE):
        cells = shift[some, None] + np.arange(width)
        np.add.at(ended, cells.ravel(), (link.probability[some, None] * mass[link.source[some]]).ravel())
    return ended


def _advanced(mass: Floats, link: Link, rows: Ints, shift: Ints) -> Floats:
    """From the probabilities of states by cells to those of the next stage, to which these rows lead."""
    reach = int(shift[rows].max())
    width = mass.shape[1] + reach
    padded = np.zeros((len(mass), width + reach))
    padded[:, reach:width] = mass
    shifted = sliding_window_view(padded, width, axis=1)
    following = np.zeros((int(link.target.max()) + 1, width))
    rows = rows[np.argsort(link.target[rows], kind="stable")]
    size = min(MOST_ROWS_AT_ONCE, 1 + CELLS_IN_CACHE // width)
    for begin in range(0, len(rows), size):
        some = rows[begin : begin + size]
        target = link.target[some]
        weights = np.zeros((target[-1] - target[0] + 1, len(some)))
        weights[target - target[0], np.arange(len(some))] = link.probability[some]
        following[target[0] : target[-1] + 1] += weights @ shifted[link.source[some], reach - shift[some]]
    return following
