"""Bar the decisions that cost more than a part can afford, for many parts of a graph at once.

A strategy that takes a decision loses at least its state's occupancy * its regret. Going forward, what is barred at one
stage raises the least occupancies of the next, so the more of a strategy is fixed, the more can be barred after it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from qh.core.graph import Graph, Layer
from qh.core.moves import ENDS
from qh.core.ragged import Bools, Floats, Ints, run_starts
from qh.search.passes.reach import least_reach


class Links(NamedTuple):
    """A stage's outcomes, grouped by the pair of a next state and the state that they leave."""

    decision: Ints
    probability: Floats
    heads: Ints
    """Where each pair's outcomes begin."""
    source: Ints
    target: Ints


class Fixing:
    """Reduced-cost fixing on one graph."""

    def __init__(self, graph: Graph) -> None:
        self.graph, self._least = graph, least_reach(graph)
        self._links = [_links(graph, layer) for layer in graph.layers]

    def bar(self, barred: Bools, regret: Floats, allowance: Floats) -> None:
        """Add to `barred`, parts by decisions, whatever would lose more than the part's allowance."""
        graph, count = self.graph, len(barred)
        sure = np.zeros((count, graph.n_states))
        """Every strategy of the part that is within its allowance reaches each state with at least this probability."""
        for (states, decisions, decisions_at, moves), links in zip(graph.layers, self._links, strict=True):
            reach = np.maximum(sure[:, states], self._least[states]).take(graph.state_of[decisions] - states.start, 1)
            here = barred[:, decisions]
            here |= reach * regret[:, decisions] > allowance[:, None]
            if not len(links.heads):
                continue
            options = np.add.reduceat(~here, decisions_at, axis=1, dtype=np.int32)
            if not states.start:
                sure[:, states] = (options > 0) & (np.count_nonzero(options, axis=1, keepdims=True) == 1)
            out = here.take(links.decision, axis=1)
            chance = np.minimum.reduceat(np.where(out, 1.0, links.probability), links.heads, axis=1)
            # A decision that cannot lead to the next state has a probability of 0 for it.
            chance *= np.add.reduceat(~out, links.heads, axis=1, dtype=np.int32) == options.take(links.source, axis=1)
            chance *= sure[:, states].take(links.source, axis=1)
            target = links.target + moves.width * np.arange(count)[:, None]
            arriving = np.bincount(target.ravel(), chance.ravel(), count * moves.width)
            sure[:, states.stop : states.stop + moves.width] = arriving.reshape(count, moves.width)


def _links(graph: Graph, layer: Layer) -> Links:
    moves = layer.moves
    going = np.flatnonzero(moves.target != ENDS)
    source = graph.state_of[layer.decisions][moves.decision_of[going]] - layer.states.start
    order = np.argsort(source * moves.width + moves.target[going], kind="stable")
    going, source = going[order], source[order]
    heads = run_starts(source, moves.target[going]) if len(going) else going
    return Links(moves.decision_of[going], moves.probability[going], heads, source[heads], moves.target[going[heads]])
