"""Stationary strategies: all those of a small process, each valued by eliminating its states one at a time.

Removing a state k from a Markov chain, and sending what enters it straight on, leaves a chain on the other states:

    p(i, j) += p(i, k) * p(k, j) / (the chance that k is left).

Nothing is subtracted, so no digit is lost at any discount. A state that is never left is the last of a closed class.
Going back through the removals then gives each state's expected visits, and its long-run share.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.clock import Clock
from qh.core.endless_graph import EndlessGraph
from qh.core.errors import InputError
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints, members

STATE_WORK = 400
"""What removing a state costs, apart from its cells, in the units of a `Budget`."""
MOST_CHOOSING = 30
MOST_STATES = 1_000
"""A larger chain would take longer to solve than a time limit should wait."""
BALANCE = 1e-9
"""The share of a state's flow by which its equation may be missed."""
NEGLIGIBLE = 1e-25
"""And so much of all the flow."""


class Solved(NamedTuple):
    """By state: the expected visits, which are infinite in a closed class; and the long-run share."""

    visits: Floats
    shares: Floats


def solve_chain(moves: Floats, ending: Floats, arrivals: Floats) -> Solved:
    """`moves` are states by next states, `ending` is the rest of each row, and `arrivals` says where it begins."""
    size = len(ending)
    table = np.zeros((size + 1, size + 1))  # a last row for the beginning, and a last column for the end
    table[:-1, :-1], table[:-1, -1], table[-1, :-1] = moves, ending, arrivals
    entering, closed = np.zeros((size + 1, size)), []
    for k in range(size):
        table[k, k] = 0.0
        if (leaving := table[k].sum()) == 0:
            closed.append(k)
            continue
        entering[:, k] = table[:, k] / leaving
        table += np.outer(entering[:, k], table[k])
        table[k] = table[:, k] = 0.0
    # One row of flows from the beginning, and one from each closed class's last state until it is back.
    flows = np.eye(size + 1)[[size, *closed]]
    for k in reversed(range(size)):
        flows[:, k] += flows @ entering[:, k]
    cycles = flows[1:, :-1]
    shares = table[-1, closed] @ (cycles / cycles.sum(axis=1, keepdims=True))
    return Solved(np.where(cycles.any(axis=0), np.inf, flows[0, :-1]), shares)


def every_strategy(
    openings: Sequence[int], offers: Callable[[int], Sequence[int]], leads: Callable[[int], set[int]]
) -> Iterator[list[int]]:
    """Each strategy once: its opening, and one decision in each state that it reaches."""
    stack = [([opening], leads(opening), set[int]()) for opening in openings]
    while stack:
        taken, waiting, decided = stack.pop()
        if not waiting:
            yield sorted(taken)
            continue
        state = min(waiting)
        decided = decided | {state}
        stack += [([*taken, decision], (waiting | leads(decision)) - decided, decided) for decision in offers(state)]


def too_many(first_decision: Ints) -> bool:
    """Whether so many states have a choice that a check should not try to list the strategies."""
    return int(np.count_nonzero(np.diff(first_decision) > 1)) > MOST_CHOOSING


def ranked_strategies(graph: EndlessGraph, measure: Measure, clock: Clock) -> Iterator[Plan]:
    """The graph's solutions, best first; or none, if the clock runs out before all are valued."""
    first, outcomes, targets = graph.first_decision.tolist(), graph.first_outcome, graph.target
    if too_many(graph.first_decision) and clock.budget.left < math.inf:
        clock.spend(clock.budget.left + 1)

    def offers(state: int) -> range:
        clock.spend(STATE_WORK + graph.n_states)
        return range(0) if clock.out else range(first[state], first[state + 1])

    strategies = every_strategy(
        range(graph.n_openings),
        offers,
        lambda decision: set(targets[outcomes[decision] : outcomes[decision + 1]].tolist()) - {graph.n_states},
    )
    plans = []
    for taken in strategies:
        clock.spend(len(taken) * (STATE_WORK + len(taken) ** 2 / 8))
        if len(taken) > MOST_STATES and not clock.out:
            raise InputError(f"The reference engine solves for at most {MOST_STATES:,} states. Use --engine mip or dp.")
        plans += [] if clock.out else [_plan(graph, measure.arrays, np.array(taken))]
    if clock.out:
        return iter(())
    return iter(sorted((plan for plan in plans if plan.finite), key=lambda plan: -measure.total(plan).value))


def _plan(graph: EndlessGraph, arrays: Arrays, taken: Ints) -> Plan:
    outcome, source = members(graph.first_outcome, taken)
    states, timing = graph.state_of[taken], graph.timing
    table = np.zeros((len(taken), len(taken) + 1))
    table[source, np.searchsorted(states, graph.target[outcome])] = graph.probability[outcome]
    later = timing.discount * table[1:]
    visits, shares = solve_chain(later[:, 1:-1], later[:, -1] + timing.loss, table[0, 1:-1])
    return Plan(arrays, graph.origin[taken], np.append(1.0, np.where(graph.lasting[taken[1:]], shares, visits)))


def balanced_totals(plan: Plan) -> Floats | None:
    """A plan's totals from the table's own rows, at any size. None unless its occupancies obey those rows.

    In the long run, only the shares are held against the rows.
    """
    arrays, graph = plan.arrays, plan.arrays.graph
    assert isinstance(graph, EndlessGraph), "the process has no horizon"
    rows, states = arrays.path_rows, graph.state_of[plan.decisions]
    row, owner = members(rows.first_row, plan.decisions)
    row, owner = row[rows.probability[row] > 0], owner[rows.probability[row] > 0]
    target, flow = rows.target[row], plan.occupancy[owner] * rows.probability[row]
    entered = np.unique(target[target < arrays.n_states])
    if not (plan.finite and states[0] < graph.n_starts and np.array_equal(entered, states[1:])):
        return None
    if graph.timing.long_run:
        held = plan.occupancy * graph.lasting[plan.decisions]
        carried = held[owner] * rows.probability[row]
    else:
        held, carried = plan.occupancy, np.where(owner > 0, graph.timing.discount, 1.0) * flow
    arriving = np.bincount(target, carried, arrays.n_states + 1)[states[1:]]
    if (np.abs(arriving - held[1:]) > BALANCE * held[1:] + NEGLIGIBLE * held.sum()).any():
        return None
    return np.array([(values.take(row) * flow).sum() for values in rows.values])
