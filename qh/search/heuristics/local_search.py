"""Better strategies near a good one, by a sweep that may change any number of its decisions. It proves nothing.

Change decisions in stage order, while all later states still decide as the old strategy does. Each change then moves
the totals by exactly occupancy * (Q - V) under the old strategy, whatever was changed before. So unlike repair, this
is exact for large switches that interact, such as those that shift the timing of all that follows.
"""

import numpy as np

from qh.core.clock import Clock
from qh.core.moves import TINY
from qh.core.query import SETTLE_GAP
from qh.core.ragged import Floats, Ints, run_starts
from qh.search.exact.beam import STEP_WORK, Beam
from qh.search.passes.induction import evaluate, greedy, induct, policy_of
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation
from qh.search.pricing.rows import Bounds, pass_work

WIDTH = 192
PAUSE = 0.1
"""Each revision in vain gives the proof this much more of a revision's work before the next."""
OVERFLOW = 3
"""Choosing labels costs more than carrying them, so the beam is cut only when it has grown this many times."""
CELLS_ACROSS = 0.25
"""The cells that span a direction, as a share of those that the beam has room for."""
DEVIATION_COSTS = (0.1, 1.0, 0.03, 0.3)
"""A deviation from the floors can often be made up later, so it counts for a share of its price. Rounds take turns."""
FINEST = 1e-3
"""Deviations below this share of the distance from the bound are all alike."""
DEAREST = (50.0, 5.0, 5.0)
"""A regret of more than so many times that distance pays only in rare states, so most rounds leave more of them out."""
TIE = 1e-6
"""Where the old strategy does not go, decisions within this share of that distance of the best are drawn at random."""


def revise(pool: Pool, relaxation: Relaxation, turn: int, clock: Clock) -> bool:
    """Sweep around the pool's best strategy, and say whether that found a better one. Each `turn` goes another way."""
    graph, rows, prices, old = relaxation.graph, relaxation.rows, relaxation.prices, pool.plans[0]
    distance = relaxation.bound - pool.query.objective.total(old).value
    if graph is None or distance <= 0 or not prices[1:].any():
        return False
    cheap = induct(graph, prices @ rows.weights(graph)).regret <= DEAREST[turn % len(DEAREST)] * distance
    position, present = graph.locate(old.decisions)
    cheap[position[present]] = True
    graph = graph.restrict(cheap) or graph
    weights = rows.weights(graph)
    regret = induct(graph, prices @ weights).regret + TIE * distance * np.random.default_rng(turn).random(
        graph.n_decisions
    )
    regret -= np.minimum.reduceat(regret, graph.first_decision[:-1])[graph.state_of]
    if (policy := policy_of(graph, old, greedy(graph, regret).choice)) is None:
        return False
    value, quality = evaluate(graph, weights, policy.choice)
    value[:, : graph.n_starts] = np.append(relaxation.bound, rows.least[1:])[:, None]  # openings count from the aims
    shortfall = value.take(graph.state_of, axis=1) - quality
    paid = np.flatnonzero(prices[1:]) + 1
    losses = np.vstack([prices @ shortfall, prices[paid, None] * shortfall[paid]])
    clock.spend(pass_work(graph, 3 * len(weights)))
    beam = _Revision(graph, rows, Bounds(losses, np.append(distance, np.full(len(paid), np.inf)), 1), 0.0, WIDTH, clock)
    beam.deviation_cost = DEVIATION_COSTS[turn % len(DEVIATION_COSTS)]
    pool.add(beam.best(1))
    return pool.plans[0] is not old


class LocalSearch:
    """Revisions of a pool's best strategy, in turns with the rest of the search."""

    def __init__(self, pool: Pool) -> None:
        self.pool = pool
        self._turn = self._fruitless = 0
        self._next_turn = 0.0

    def takes_turn(self, relaxation: Relaxation, clock: Clock) -> bool:
        """Revise if the gap is wide, and say whether it did. Each revision in vain leaves more work to others."""
        pool, began = self.pool, clock.budget.spent
        if not pool.plans or pool.within(SETTLE_GAP) or began < self._next_turn or relaxation.rows.counted:
            return False
        self._turn += 1
        self._fruitless = 0 if revise(pool, relaxation, self._turn, clock) else self._fruitless + 1
        self._next_turn = clock.budget.spent + (clock.budget.spent - began) * self._fruitless * PAUSE + 1
        return True


class _Revision(Beam):
    """A beam whose losses are the priced loss, and then how far each priced floor is missed."""

    deviation_cost: float

    def _best(self, loss: Floats, kept: Ints, strata: Ints | None = None, width: int = 0) -> Ints:
        """One label for each cell. Cells grow with the deviation, so near labels are kept finely and far ones too."""
        if len(kept) <= OVERFLOW * self.width:
            return kept
        self.clock.spend(STEP_WORK)
        loss = loss.take(kept, axis=1)
        distance = np.linalg.norm(loss[1:], axis=0) + FINEST * self.budget[0] + TINY
        cells_a_unit = CELLS_ACROSS * self.width ** (1 / len(loss[1:]))
        cell = np.rint(cells_a_unit * np.vstack([np.log(distance), loss[1:] / distance]))
        score = loss[0] + self.deviation_cost * distance
        order = np.lexsort((score, *cell))
        leaders = order[run_starts(*cell[:, order])]
        return kept[np.sort(leaders[np.argsort(score[leaders], kind="stable")[: self.width]])]
