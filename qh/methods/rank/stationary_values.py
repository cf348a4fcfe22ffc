"""Each state's best value, where there is no horizon."""

from __future__ import annotations

import numpy as np

from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.rounding import Total
from qh.search.passes.induction import evaluate, greedy, induct


def best_values(graph: Graph, measure: Measure, classes: int) -> dict[int, list[Total]]:
    """The states that need no search: all, if one value is wanted. A start and a state that cannot end have none."""
    _, value, regret = induct(graph, measure.gain)
    valued = np.isfinite(value[:-1]) & (np.arange(graph.n_states) >= graph.n_starts)
    states: dict[int, list[Total]] = {state: [] for state in np.flatnonzero(~valued).tolist()}
    if classes == 1:
        totals = evaluate(graph, np.array([measure.gain, measure.magnitude]), greedy(graph, regret).choice).value
        states |= {state: [Total(*totals[:, state].tolist())] for state in np.flatnonzero(valued).tolist()}
    return states
