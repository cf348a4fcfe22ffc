"""Each state's first values, for all the states of a stage at once, in one backward pass."""

from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph, Layer
from qh.core.measure import Measure
from qh.core.moves import ENDS, TINY
from qh.core.ragged import Bools, Floats, Ints, members, offsets, place_in_run, run_starts
from qh.core.rounding import ROUNDING, Total

SORT_WORK = 10
STAGE_WORK = 1_000
"""What sorting a value, and a stage apart from its values, cost in the units of a `Budget`."""
MOST_CELLS = 30_000_000
"""The most pairs of a state and a later state whose probability is kept."""


def first_values(graph: Graph, measure: Measure, classes: int, clock: Clock) -> dict[int, list[Total]]:
    """The best distinct totals from each state of a deterministic process, for as many stages as time allows."""
    gain, size = graph.own(measure.gain), graph.own(measure.magnitude)
    value, magnitude, first = np.zeros(1), np.zeros(1), np.arange(2)  # the next stage's values, then the end's
    found: dict[int, list[Total]] = {}
    for layer in reversed(graph.layers):
        if clock.out:
            break
        end = len(first) - 2
        item, decision = members(first, np.minimum(graph.target[layer.decisions] - layer.states.stop, end))
        decision += layer.decisions.start
        value, magnitude = value[item] + gain[decision], magnitude[item] + size[decision]
        state = graph.state_of[decision]
        kept = _first_distinct(state, value, magnitude, classes)
        totals = map(Total, value[kept].tolist(), magnitude[kept].tolist())
        for own_state, total in zip(state[kept].tolist(), totals, strict=True):
            found.setdefault(own_state, []).append(total)
        value, magnitude = np.append(value[kept], 0.0), np.append(magnitude[kept], 0.0)
        first = offsets(np.append(np.bincount(state[kept] - layer.states.start), 1))
        clock.spend(SORT_WORK * len(state) + STAGE_WORK)
    return found


def _first_distinct(state: Ints, value: Floats, magnitude: Floats, classes: int) -> Ints:
    """The positions of each state's greatest values that differ by more than rounding, by state and best first."""
    order = np.lexsort((-value, state))
    state, value, magnitude = state[order], value[order], magnitude[order]
    lower = -np.diff(value) > ROUNDING * (magnitude[1:] + magnitude[:-1])
    distinct = np.flatnonzero(np.append(True, (state[1:] != state[:-1]) | lower))
    return order[distinct[place_in_run(run_starts(state[distinct]), len(distinct)) < classes]]


class Optimal(NamedTuple):
    """By state, with the end last: the best expected total, its magnitude, and a decision that attains it."""

    value: Floats
    magnitude: Floats
    choice: Ints
    regret: Floats
    """By decision: what it loses against the best of its state."""
    size: Floats
    """By decision: the magnitude of its expected total."""


def first_expected_values(graph: Graph, measure: Measure, classes: int, clock: Clock) -> dict[int, list[Total]]:
    """The best distinct expected totals, from those states of a stochastic process where one pass is exact.

    The first value is that of backward induction. A strategy's loss against it is the sum of occupancy * regret. If the
    best decisions ahead lead one way only, a strategy's first departure from them has the occupancy of the best
    strategy. So the second value is the first less the cheapest single departure. Later values need a ranking.
    """
    best = _optimal(graph, measure)
    clock.spend(graph.n_outcomes + STAGE_WORK * len(graph.layers))
    firsts = list(map(Total, best.value[:-1].tolist(), best.magnitude[:-1].tolist()))
    if classes == 1:
        return {state: [first] for state, first in enumerate(firsts)}
    found: dict[int, list[Total]] = {}
    for state, second in _second_values(graph, best, clock).items():
        if second is None:
            found[state] = [firsts[state]]
        elif classes == 2 and firsts[state].beats(second):
            found[state] = [firsts[state], second]
    return found


def _optimal(graph: Graph, measure: Measure) -> Optimal:
    value, magnitude = np.zeros((2, graph.n_states + 1))
    quality, size = graph.own(measure.gain).copy(), graph.own(measure.magnitude).copy()
    choice = np.zeros(graph.n_states, dtype=np.int64)
    for layer in reversed(graph.layers):
        states, decisions = layer.states, layer.decisions
        quality[decisions] += layer.expect(value)
        size[decisions] += layer.expect(magnitude)
        value[states] = np.maximum.reduceat(quality[decisions], layer.decisions_at)
        attaining = np.flatnonzero(quality[decisions] == value[graph.state_of[decisions]])
        choice[states] = decisions.start + attaining[np.searchsorted(attaining, layer.decisions_at)]
        magnitude[states] = size[choice[states]]
    return Optimal(value, magnitude, choice, value[graph.state_of] - quality, size)


def _second_values(graph: Graph, best: Optimal, clock: Clock) -> dict[int, Total | None]:
    """For each state whose best decisions lead one way only: its second value, or None if it has just one."""
    tied = best.regret <= ROUNDING * (best.size + best.magnitude[graph.state_of])
    regret = np.where(tied, np.inf, best.regret)
    runner_up = np.lexsort((regret, graph.state_of))[graph.first_decision[:-1]]
    cheapest, extra_size = regret[runner_up], best.size[runner_up] - best.magnitude[:-1]
    seconds: dict[int, Total | None] = {}
    occupancy, forks = np.zeros((0, 0)), np.zeros(0, dtype=bool)  # from the next stage's states, to all from there on
    for layer in reversed(graph.layers):
        first, stop = layer.states.start, layer.states.stop
        if clock.out or (stop - first) * (graph.n_states - first) > MOST_CELLS:
            break
        occupancy = _occupancies(layer, best.choice[layer.states], occupancy)
        forks = np.append(_forks(graph, layer, best.choice, tied), forks)
        reached = occupancy > 0
        loss = np.multiply(occupancy, cheapest[first:], out=np.full(occupancy.shape, np.inf), where=reached)
        for row in np.flatnonzero(~(reached & forks).any(axis=1)).tolist():
            state, where = first + row, int(loss[row].argmin())
            magnitude = best.magnitude[state] + occupancy[row, where] * extra_size[first + where]
            second = Total(float(best.value[state] - loss[row, where]), float(magnitude))
            seconds[state] = second if loss[row, where] < np.inf else None
        clock.spend(occupancy.size + STAGE_WORK)
    return seconds


def _occupancies(layer: Layer, choice: Ints, ahead: Floats) -> Floats:
    """From each state of the stage, the probability of each state from this stage on, under the given decisions."""
    moves = layer.moves
    outcomes, source = members(moves.first_outcome, choice - layer.decisions.start)
    going = moves.target[outcomes] != ENDS
    step = np.zeros((len(choice), len(ahead)))
    step[source[going], moves.target[outcomes][going]] = moves.probability[outcomes][going]
    possible = (step > 0).astype(np.float32) @ (ahead > 0).astype(np.float32) > 0
    return np.hstack([np.eye(len(choice)), np.where(possible, np.maximum(step @ ahead, TINY), 0.0)])


def _forks(graph: Graph, layer: Layer, choice: Ints, tied: Bools) -> Bools:
    """Which states of the stage have best decisions that differ in where they lead."""
    moves, start = layer.moves, layer.decisions.start
    rivals = np.flatnonzero(tied[layer.decisions])
    state = graph.state_of[start + rivals]
    chosen, count = choice[state] - start, np.diff(moves.first_outcome)
    differs = count[rivals] != count[chosen]
    alike = np.flatnonzero(~differs)
    (own, owner), (other, _) = members(moves.first_outcome, rivals[alike]), members(moves.first_outcome, chosen[alike])
    unequal = (moves.target[own] != moves.target[other]) | (moves.probability[own] != moves.probability[other])
    differs[alike[owner[unequal]]] = True
    return np.bincount(state[differs] - layer.states.start, minlength=len(layer.decisions_at)) > 0
