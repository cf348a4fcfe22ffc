"""The search for routes that share few arcs, on a network that is held as it is.

Each arc of an earlier route costs that route's weight, and the engine finds the survivor that pays least. The weights
then move toward the earlier routes that it is still near. Among routes that share as much, the last goal decides.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from qh.answers.distance import distance_in
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.core.plan import Plan
from qh.core.visits import same_decisions
from qh.levels.approximate import Tally
from qh.methods.alternatives.max_min_distance import Explorer

ROUNDS = 4
TIE_BREAK = 0.1
"""What the first solution's total on the last goal is worth, in shared arcs."""
SHARPNESS = 3.0
"""A weight grows by the factor exp(this * the share of arcs in common)."""
STRETCH_WORK = 2e6


class RouteExplorer(Explorer):
    def look_away_from(self, earlier: Sequence[Plan], clock: Clock) -> None:
        arrays, weights = self.run.arrays, np.ones(len(earlier))
        last = self.run.measures[-1].near(earlier[0])
        tie_break = TIE_BREAK * np.minimum(last.gain, 0.0) / (last.total(earlier[0]).magnitude or 1.0)
        for _ in range(ROUNDS if len(earlier) > 1 else 1):
            gain = tie_break.copy()
            for plan, weight in zip(earlier, weights / weights.min(), strict=True):
                gain[same_decisions(arrays, plan.decisions)] -= weight
            shared = Tally(arrays, "distance", gain)
            self._ask(self.query.by(shared), clock)
            best = max(self.found.values(), key=lambda plan: shared.total(plan).value)
            apart = [distance_in(arrays, best.decisions, best.occupancy, plan.decisions) for plan in earlier]
            if clock.out or min(apart) == 1:
                return
            weights *= np.exp(-SHARPNESS * np.array(apart))

    def stretch(self, measure: Measure, clock: Clock) -> None:
        self._ask(self.query.by(measure), clock, STRETCH_WORK)
