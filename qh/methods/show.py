"""`show`: a summary of a process."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from qh.answers.summary import Range, Summary
from qh.bounds.count import count, count_all, most_strategies
from qh.bounds.induction import optimum
from qh.bounds.routes import RouteSearch
from qh.build.process import Process
from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.clock import Clock
from qh.core.goals import Sense
from qh.core.measure import Measure
from qh.core.network import PASS
from qh.core.query import Query
from qh.core.ragged import Floats
from qh.core.rounding import tidy
from qh.core.visits import Visit, visits_of
from qh.methods.options import check_process

TERMS_OVER_TOTAL = 10
"""How much larger than a total its terms are taken to be, when its last digits are dropped as noise."""
ROUTE_WORK = 1_000_000
"""The budget for each figure of a network with cycles: a fraction of a second."""


def show(process: Process) -> Summary:
    """The sizes of a process, the range of each criterion, and the number of solutions.

    In a network with cycles, a figure that is not quick to prove is None.
    """
    check_process(process)
    arrays = process.arrays
    visits = visits_of(arrays)
    ranges = [
        Range(name, _extreme(arrays, name, "min", visits), _extreme(arrays, name, "max", visits), *map(_tidied, rows))
        for name, rows in zip(arrays.criteria, _row_ranges(arrays).tolist(), strict=True)
    ]
    solutions = walks = count_all(arrays.graph)
    if visits:
        routes = Query(arrays.graph, Measure(arrays, arrays.criteria[0], "max"), overlaps=visits)
        solutions = count(routes, Clock().capped(math.inf, ROUTE_WORK, "counting"))
    summary = Summary(
        process.stochastic,
        process.stages,
        process.starts,
        process.n_states,
        process.n_decisions,
        process.n_transitions,
        tuple(ranges),
        solutions,
        solutions or walks or most_strategies(arrays.graph),
        process.notices,
    )
    return summary if arrays.network is None else _of_network(summary, arrays)


def _of_network(summary: Summary, arrays: Arrays) -> Summary:
    arcs: set[tuple[str, str, str]] = set()
    for block in set(arrays.blocks):
        tails = block.state_labels.repeat(np.diff(block.first_decision))
        own = block.decision_labels != PASS
        arcs.update(zip(tails[own], block.next_labels[own], block.decision_labels[own], strict=True))
    return replace(summary, nodes=len({node for arc in arcs for node in arc[:2]}), arcs=len(arcs))


def _tidied(figure: float) -> float:
    return tidy(figure, TERMS_OVER_TOTAL * abs(figure))


def _extreme(arrays: Arrays, criterion: str, sense: Sense, visits: tuple[Visit, ...]) -> float | None:
    """The lowest or highest total."""
    measure = Measure(arrays, criterion, sense)
    if not visits:
        return _tidied(measure.sign * float(optimum(arrays.graph, measure.gain)))
    found = RouteSearch(Query(arrays.graph, measure, overlaps=visits), visits[0].node_of, 1, []).run(
        ROUTE_WORK, Clock()
    )
    return measure.report(measure.total(found.plans[0])) if found.status == "optimal" else None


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
    np.multiply(values, arrays.weights[:, None, None], out=values, where=np.isfinite(values))
    return np.array([values[:, 0].min(axis=0), values[:, 1].max(axis=0)]).T
