"""`show`: a summary of a process."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qh.answers.summary import Range, Summary
from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.goals import Sense
from qh.core.moves import ENDS
from qh.core.network import PASS
from qh.core.ragged import Floats
from qh.core.rounding import tidy
from qh.core.visits import flat_roads
from qh.levels.models import model_of_table
from qh.levels.options import check_process
from qh.search.model import Model
from qh.tables.process import Process

TERMS_OVER_TOTAL = 10
"""How much larger than a total its terms are taken to be, when its last digits are dropped as noise."""


def show(process: Process) -> Summary:
    """The sizes of a process, the range of each criterion, and the number of solutions.

    In a network with cycles, a figure that is not quick to prove is None.
    """
    check_process(process)
    model = model_of_table(process.arrays)
    arrays = model.arrays
    ranges = [
        Range(name, _extreme(model, name, "min"), _extreme(model, name, "max"), *map(_tidied, rows))
        for name, rows in zip(arrays.criteria, _row_ranges(arrays).tolist(), strict=True)
    ]
    solutions = model.count()
    summary = Summary(
        process.stochastic,
        process.stages,
        process.starts,
        process.n_states,
        process.n_decisions,
        process.n_transitions,
        tuple(ranges),
        solutions,
        solutions or model.count_at_most(),
        process.notices,
    )
    return summary if arrays.network is None else _of_network(summary, arrays)


def _of_network(summary: Summary, arrays: Arrays) -> Summary:
    if (roads := flat_roads(arrays)) is not None:
        ends = {name for block in arrays.blocks for name in block.next_labels[block.target == ENDS]}
        nodes, n_arcs = (np.count_nonzero(np.bincount(own)) for own in (roads.node_of, roads.arc_of))
        return replace(summary, nodes=int(nodes) + len(ends), arcs=int(n_arcs))
    arcs: set[tuple[str, str, str]] = set()
    for block in set(arrays.blocks):
        tails = block.state_labels.repeat(np.diff(block.first_decision))
        own = block.decision_labels != PASS
        arcs.update(zip(tails[own], block.next_labels[own], block.decision_labels[own], strict=True))
    return replace(summary, nodes=len({node for arc in arcs for node in arc[:2]}), arcs=len(arcs))


def _tidied(figure: float) -> float:
    return tidy(figure, TERMS_OVER_TOTAL * abs(figure))


def _extreme(model: Model, criterion: str, sense: Sense) -> float | None:
    """The lowest or highest total."""
    total = model.best_total(model.measure(criterion, sense))
    return None if total is None else _tidied(total)


def _row_ranges(arrays: Arrays) -> Floats:
    """For each criterion, its lowest and highest value in a row."""

    def extremes(block: Block) -> list[Floats]:
        own = np.repeat(block.decision_labels != PASS, np.diff(block.first_row))
        return [
            block.values.min(axis=1, where=own, initial=math.inf),
            block.values.max(axis=1, where=own, initial=-math.inf),
        ]

    by_block = {block: extremes(block) for block in set(arrays.blocks)}
    values = np.array([by_block[block] for block in arrays.blocks])
    np.multiply(values, arrays.weights[:, None, :], out=values, where=np.isfinite(values))
    return np.array([values[:, 0].min(axis=0), values[:, 1].max(axis=0)]).T
