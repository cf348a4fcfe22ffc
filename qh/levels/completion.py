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
from qh.core.ragged import Bools, Ints
from qh.core.rounding import ROUNDING
from qh.endless.completion import completed_choice
from qh.levels.run import Run
from qh.search.passes.induction import best_values, first_of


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
        permitted = np.all([np.ones(graph.n_decisions, dtype=bool), *self.allowed], axis=0)
        gains = [goal.gain for goal in self.goals]
        undecided = np.ones(graph.n_states, dtype=bool)
        undecided[graph.states_of(decisions)] = False
        candidate = undecided.repeat(np.diff(graph.first_decision))
        candidate[decisions] = True
        if isinstance(graph, EndlessGraph):
            return completed_choice(graph, np.array(gains), candidate, permitted)
        for gain in gains if permitted.all() else [permitted - 1.0, *gains]:
            value, quality = best_values(graph, gain if candidate.all() else np.where(candidate, gain, -np.inf))
            least = value - 2 * ROUNDING * np.abs(value)
            for states, own, state_of in graph.pieces:
                candidate[own] = quality[own] >= least[states].take(state_of)
        return first_of(graph, candidate)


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
