"""Each state's first values in a deterministic process, for all the states of a stage at once."""

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.ragged import members, offsets, place_in_run, run_starts
from qh.core.rounding import ROUNDING, Total


def first_values(graph: Graph, measure: Measure, classes: int, clock: Clock) -> dict[int, list[Total]]:
    """The best distinct totals from each state, for as many stages from the end as time allows."""
    gain, size = graph.own(measure.gain), measure.arrays.magnitude[measure.index, graph.origin]
    value, magnitude, first = np.zeros(1), np.zeros(1), np.arange(2)  # the next stage's values, then the end's
    found: dict[int, list[Total]] = {}
    for layer in reversed(graph.layers):
        if clock.out:
            break
        item, decision = members(first, np.minimum(graph.target[layer.decisions] - layer.states.stop, len(first) - 2))
        decision += layer.decisions.start
        value, magnitude, state = (
            value[item] + gain[decision],
            magnitude[item] + size[decision],
            graph.state_of[decision],
        )
        order = np.lexsort((-value, state))
        value, magnitude, state = value[order], magnitude[order], state[order]
        new = np.append(
            True, (state[1:] != state[:-1]) | (-np.diff(value) > ROUNDING * (magnitude[1:] + magnitude[:-1]))
        )
        kept = np.flatnonzero(new)
        kept = kept[place_in_run(run_starts(state[kept]), len(kept)) < classes]
        for s, total in zip(
            state[kept].tolist(), map(Total, value[kept].tolist(), magnitude[kept].tolist()), strict=True
        ):
            found.setdefault(s, []).append(total)
        value, magnitude = np.append(value[kept], 0.0), np.append(magnitude[kept], 0.0)
        first = offsets(np.append(np.bincount(state[kept] - layer.states.start), 1))
        clock.spend(10 * len(order) + 1_000)
    return found
