"""A query as linear rows over occupancies, and what those rows rule out.

Row 0 is the objective and the others are floors: weights . occupancy >= least. Any sum of the rows with
non-negative multipliers is implied by them. Backward induction on that sum gives its best value and its regrets, and so
a budget of regret that no qualifying solution can exceed. Nothing here depends on the prices being good.
"""

from __future__ import annotations

import copy
import math
import operator
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.measure import CLEAR_OF_ROUNDING
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Floor, Overlap, Query
from qh.core.ragged import Bools, Floats
from qh.search.passes.endless.passes import solve_work
from qh.search.passes.induction import induct, optimum
from qh.search.passes.reach import least_reach

SLACK = 4e-15
"""Float error allowed for in a difference of two totals, as a share of their size."""
COUNT_SLACK = 1e-9
"""The same in a count of decisions."""
STEP_ERROR = 0.012
"""Where a step is clear of rounding, a row's sum is within this share of a step of a whole number of them."""
UNPAID = 1e-3
"""A floor with no price still counts, at this share of the price that would make it as large as the objective."""
LONGEST = 1e9
"""Stands for the number of stages where that has no limit."""
LITTLE_PRUNED = 0.8
"""Pruning is repeated until it leaves this share of the decisions."""
OUTCOMES_A_UNIT = 8
STAGE_WORK = 600
"""What the outcomes of a pass cost, and what each stage costs on top, in the units of a `Budget`."""


class Row(NamedTuple):
    """`weights` bound safely; `gain` are the same without leniency, and their sums are multiples of `step`."""

    weights: Floats
    least: float
    gain: Floats
    step: float
    floor: Floor | None = None

    def steps_needed(self, least: float) -> float:
        """A limit on the sum of the weights, in whole steps. The step must be clear of rounding."""
        return float(np.ceil(least / self.step - 2 * STEP_ERROR))


class Bounds(NamedTuple):
    """Vectors of multipliers on one graph, each with its regrets and the value of the Lagrangian dual function.

    A solution that loses L under one has an objective of at most `dual - L` if it is `priced`, and otherwise is
    infeasible if L > `dual`.
    """

    regret: Floats
    dual: Floats
    priced: int
    """The first so many vectors include the objective."""

    def budget(self, least: float) -> Floats:
        """The most loss under each vector that leaves an objective of `least` possible."""
        budget = self.dual.copy()
        budget[: self.priced] -= least
        return budget


class Rows:
    """The rows of a query. `counted` are the overlaps that are not linear in occupancies: those of strategies."""

    def __init__(self, query: Query) -> None:
        objective = query.objective
        self.arrays = objective.arrays
        self._weights: tuple[Graph, Floats] | None = None
        self.rows = [Row(objective.relaxed, 0.0, objective.gain, objective.step)]
        tightest = {(f.measure, f.strict): f for f in sorted(query.floors, key=lambda floor: floor.least)}
        self.rows += [Row(*floor.row(), m.gain, m.step, floor) for (m, _), floor in tightest.items()]
        self.counted: tuple[Overlap, ...] = () if query.graph.deterministic else query.overlaps
        for overlap in query.overlaps if query.graph.deterministic else ():
            for sign, least in ((1, overlap.least), (-1, -overlap.most)):
                if least > min(0, sign * len(overlap.decisions)):
                    weights = np.zeros(objective.arrays.n_decisions)
                    weights[overlap.decisions] = sign
                    self.rows.append(Row(weights, least - COUNT_SLACK, weights, 1.0))

    @property
    def least(self) -> Floats:
        return np.array([row.least for row in self.rows])

    @property
    def unconstrained(self) -> bool:
        return len(self.rows) == 1 and not self.counted

    def sums(self, plan: Plan) -> Floats:
        """The plan's total on each row."""
        return np.array([row.weights[plan.decisions] @ plan.occupancy for row in self.rows])

    def met(self, sums: Floats) -> Bools:
        """For sums as rows by solutions, which solutions meet the floors."""
        return np.all(sums[1:] >= self.least[1:, None], axis=0)

    def weights(self, graph: Graph) -> Floats:
        """Rows by the graph's decisions."""
        if self._weights is None or self._weights[0] is not graph:
            self._weights = graph, np.array([graph.own(row.weights) for row in self.rows])
            self._weights[1].flags.writeable = False
        return self._weights[1]

    def binding(self, graph: Graph) -> list[int]:
        """The floors that some solution of the graph breaks."""
        return [i for i, row in enumerate(self.rows) if i and -optimum(graph, -graph.own(row.weights)) < row.least]

    def drop_slack(self, graph: Graph) -> None:
        """Forget the floors that every solution of the graph meets."""
        self.rows, self._weights = [self.rows[i] for i in (0, *self.binding(graph))], None

    def in_steps(self, row: Row, graph: Graph) -> Floats | None:
        """On a deterministic graph, the row's gains as whole numbers of steps, if a step is clear of rounding."""
        if not row.step:
            return None
        gain = graph.own(row.gain)
        largest_total = np.maximum.reduceat(np.abs(gain), graph.first_decision[graph.first_state[:-1]]).sum()
        return np.rint(gain / row.step) if row.step > CLEAR_OF_ROUNDING * largest_total else None

    def rounded(self, graph: Graph) -> Rows | None:
        """The floors raised to totals that the graph's paths can have, or None if none can be raised.

        A total is the best less a sum of regrets, so totals are apart by multiples of the regrets' common divisor.
        """
        raised = copy.copy(self)
        raised.rows = list(self.rows)
        for i, row in enumerate(self.rows):
            if i and (steps := self.in_steps(row, graph)) is not None:
                best, _, regret = induct(graph, steps)
                stride = max(1, int(np.gcd.reduce(regret.astype(np.int64))))
                least = row.steps_needed(row.least)
                if skipped := (best - least) % stride:
                    raised.rows[i] = row._replace(least=(least + skipped - STEP_ERROR) * row.step)
        return None if all(map(operator.is_, raised.rows, self.rows)) else raised

    def floors(self) -> Floats:
        """Each floor by itself, as multipliers."""
        return np.eye(len(self.rows))[1:]

    def bounds(self, graph: Graph, multipliers: Floats) -> Bounds:
        """The bounds of multipliers whose first is 1 or 0, those with 1 coming first."""
        best, _, regret = induct(graph, multipliers @ self.weights(graph))
        return Bounds(regret, self.priced_bounds(best, multipliers), int(multipliers[:, 0].sum()))

    def dual_values(self, graph: Graph, multipliers: Floats) -> Floats:
        """The `dual` of `bounds` alone."""
        return self.priced_bounds(optimum(graph, multipliers @ self.weights(graph)), multipliers)

    def below_all(self, graph: Graph) -> float:
        """No objective is this low, so a bound below it shows that the floors cannot be met."""
        return -2 * min(graph.duration, LONGEST) * float(np.abs(self.weights(graph)[0]).max()) - TINY

    def worth(self, graph: Graph, prices: Floats, bound: float) -> Floats:
        """What a unit of each floor is worth in the objective: its price, or a small one where it has none."""
        sizes = np.abs(self.weights(graph)).mean(axis=1) * len(graph.layers)
        objective = min(abs(bound), sizes[0]) or sizes[0] or 1.0
        return np.maximum(prices, UNPAID * objective / np.where(sizes > 0, sizes, 1.0))[..., 1:]

    def priced_bounds(self, best: Floats, multipliers: Floats) -> Floats:
        """From the best priced totals to the bounds that they prove."""
        return best - multipliers @ self.least + SLACK * (np.abs(best) + multipliers @ np.abs(self.least))

    def narrow(self, graph: Graph, multipliers: Floats, least: float, clock: Clock) -> Graph | None:
        """The graph without decisions that no solution with an objective of `least` or more can take."""
        multipliers = multipliers if least > -math.inf else multipliers[multipliers[:, 0] == 0]
        while len(multipliers) and not clock.out:
            bounds = self.bounds(graph, multipliers)
            clock.spend(pass_work(graph, 3 * len(multipliers)))
            smaller = graph.restrict(np.all(least_loss(graph, bounds.regret) <= bounds.budget(least)[:, None], axis=0))
            if smaller is None or smaller.n_decisions > LITTLE_PRUNED * graph.n_decisions:
                return smaller
            graph = smaller
        return graph


def least_loss(graph: Graph, regret: Floats) -> Floats:
    """For each row of regrets, a lower bound on the loss of any solution that takes a decision; exact for paths."""
    loss = regret.copy() if graph.deterministic else regret * least_reach(graph)[graph.state_of]
    if graph.recurs:
        return loss
    before = np.full((len(loss), graph.n_states + 1), np.inf)
    before[:, : graph.n_starts] = 0.0
    flat, shift = before.reshape(-1), (graph.n_states + 1) * np.arange(len(loss))[:, None]
    for layer in graph.layers:
        loss[:, layer.decisions] += before.take(graph.state_of[layer.decisions], axis=1)
        moves, here = layer.moves, loss[:, layer.decisions]
        carried = here if moves.certain else here.take(moves.decision_of, axis=1)
        # An outcome that ends lands on this stage's last state, which is not read again.
        np.minimum.at(flat, (moves.target + (shift + layer.states.stop)).ravel(), carried.ravel())
    return loss


def pass_work(graph: Graph, rows: int = 1) -> float:
    """The cost of one sweep, in the units of `Budget`."""
    if graph.recurs:
        return rows * solve_work(graph)
    return rows * graph.n_outcomes / OUTCOMES_A_UNIT + STAGE_WORK * len(graph.moves)
