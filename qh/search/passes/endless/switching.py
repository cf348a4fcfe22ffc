"""What changing the decision of one state does, exactly.

Let u be the policy's values (in the long run, its biases) for a weight of 1 in the state s alone. A switch in s from
the decision b to a changes every total by the state's *new* occupancy times Q - V, and by Sherman and Morrison

    new occupancy = old occupancy / (1 - (sum of p * u(target) under a - the same under b)).
"""

from __future__ import annotations

import numpy as np

from qh.core.endless_graph import EndlessGraph
from qh.core.ragged import Floats, Ints, members, sums_by
from qh.search.passes.endless.markov_chain import chain_of


def occupancy_ratios(graph: EndlessGraph, choice: Ints, decisions: Ints) -> tuple[Floats, Floats]:
    """For each switch: its state's old occupancy over its new one; and over its chance of being reached.

    Both are raised by their float error. The first is about 0 for a switch that keeps the process from ending.
    """
    chain, arcs, first = chain_of(graph, choice), graph.arcs, graph.n_starts
    states, row = np.unique(graph.state_of[decisions] - first, return_inverse=True)
    alone = np.zeros((len(states), chain.size))
    alone[np.arange(len(states)), states] = 1.0
    if len(chain.anchors):
        alone -= chain.shares[states, None] * (chain.closed_class == chain.closed_class[states, None])
    values = chain.system.rough_values(alone)
    values[:, chain.anchors] = 0.0

    def ahead(taken: Ints) -> Floats:
        arc, owner = members(arcs.first, taken)
        return sums_by(owner, arcs.chance[arc] * values[row[owner], arcs.target[arc] - first], len(taken))

    error = chain.system.error * chain.system.steps * np.abs(values).max(axis=1)[row]
    ratio = 1 - ahead(decisions) + ahead(choice[states[row] + first])
    return np.maximum(ratio, 0.0) + error + chain.system.error, values[row, states[row]] + error
