"""Decisions for the states that a solution does not reach."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qh.answers.solution import Solution
from qh.core.endless_graph import EndlessGraph
from qh.core.graph import Graph
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.ragged import Bools, Ints, run_starts
from qh.core.rounding import ROUNDING
from qh.endless.completion import completed_choice
from qh.levels.run import Run


@dataclass(frozen=True, eq=False)
class Completion:
    """Where a solution has no decision, it takes the best on the first goal, given all its later decisions.

    Ties go to the later goals. A decision that the side constraints forbid, or that may lead to a state where they
    forbid all, is taken only where there is no other.
    """

    graph: Graph
    goals: Sequence[Measure]
    allowed: Sequence[Bools]

    def __call__(self, decisions: Ints) -> Ints:
        """A decision for every state."""
        graph = self.graph
        forbidden = np.zeros(graph.n_decisions)
        for allowed in self.allowed:
            forbidden[~allowed] = 1.0
        gains = np.array([-forbidden, *(goal.gain for goal in self.goals)])
        taken = np.zeros(graph.n_decisions, dtype=bool)
        taken[decisions] = True
        candidate = taken | ~np.isin(graph.state_of, graph.state_of[decisions])
        if isinstance(graph, EndlessGraph):
            return completed_choice(graph, gains[1:], candidate, forbidden == 0)
        choice, value = np.zeros(graph.n_states, dtype=np.int64), np.zeros((len(gains), graph.n_states + 1))
        for layer in reversed(graph.layers):
            quality = gains[:, layer.decisions] + layer.expect(value)
            state, best = graph.state_of[layer.decisions] - layer.states.start, candidate[layer.decisions]
            for row in quality:
                top = np.maximum.reduceat(np.where(best, row, -np.inf), layer.decisions_at)[state]
                best = best & (row >= top - 2 * ROUNDING * np.abs(top))
            tied = np.flatnonzero(best)
            first = tied[run_starts(state[tied])]
            choice[layer.states], value[:, layer.states] = first + layer.decisions.start, quality[:, first]
        return choice


def completed(run: Run, solutions: Sequence[Solution]) -> tuple[Solution, ...]:
    """The solutions, each able to give its `policy_frame`."""
    allowed = [constraint.allowed for constraint in run.constraints if constraint.allowed is not None]

    def complete(solution: Solution) -> Solution:
        goals = run.measures
        if not all(goal.linear for goal in goals):
            plan = Plan(run.arrays, solution.decisions.indices, solution.decisions.occupancy)
            goals = [goal.near(plan) for goal in goals]
        completion = Completion(run.arrays.graph, goals, allowed)
        better = solution.dominated_by and complete(solution.dominated_by)
        return replace(solution, completion=completion, dominated_by=better)

    return tuple(map(complete, solutions))
