"""`show`: a summary of a process."""

from __future__ import annotations

import numpy as np

from qh.answers.summary import Range, Summary
from qh.bounds.count import count_all, most_strategies
from qh.bounds.induction import optimum
from qh.build.process import Process
from qh.core.rounding import tidy
from qh.methods.options import check_process

TERMS_OVER_TOTAL = 10
"""How much larger than a total its terms are taken to be, when its last digits are dropped as noise."""


def show(process: Process) -> Summary:
    """The sizes of a process, the range of each criterion, and the number of solutions."""
    check_process(process)
    arrays, ranges = process.arrays, []
    graph = arrays.graph
    extremes = {block: (block.values.min(axis=1), block.values.max(axis=1)) for block in set(arrays.blocks)}
    row_values = np.array([extremes[block] for block in arrays.blocks]) * arrays.weights[:, None, None]
    for name, gain, rows in zip(arrays.criteria, arrays.expected, row_values.T, strict=True):
        figures = map(float, (-optimum(graph, -gain), optimum(graph, gain), rows.min(), rows.max()))
        ranges.append(Range(name, *(tidy(figure, TERMS_OVER_TOTAL * abs(figure)) for figure in figures)))
    solutions = count_all(graph)
    return Summary(
        process.stochastic,
        process.stages,
        process.starts,
        process.n_states,
        process.n_decisions,
        process.n_transitions,
        tuple(ranges),
        solutions,
        solutions or most_strategies(graph),
        process.notices,
    )
