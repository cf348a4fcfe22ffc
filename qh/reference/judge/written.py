"""A listed solution as its reader has it: decisions by stage, state and `so_far`."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence

from qh.core.clock import Budget
from qh.core.plan import Plan
from qh.core.rounding import Total
from qh.core.visits import flat_roads
from qh.reference.judge.grades import clearly_differ, given
from qh.reference.judge.question import spend

INDEXED_DIGITS = 9
Entry = tuple[Sequence[float], str]
"""The running values that are shown, with NaN for one that has not begun; and the decision."""


class WrittenPlan:
    """A route that was found without stages holds at whatever stage it comes to a node."""

    def __init__(self, plan: Plan, budget: Budget) -> None:
        arrays, self._budget = plan.arrays, budget
        self.start: str = arrays.state_labels[arrays.graph.state_of[plan.decisions[0]]]
        self._staged = flat_roads(arrays) is None
        decisions = plan.decisions[~arrays.passing[plan.decisions]]
        states = arrays.graph.state_of[decisions]
        so_far = {name: values.tolist() for name, values in arrays.so_far(states).items()}
        self.so_far_names = list(so_far)
        self._entries: dict[tuple[int, str], dict[str, list[Entry]]] = defaultdict(lambda: defaultdict(list))
        places = zip((arrays.stage_of[states] * self._staged).tolist(), arrays.state_labels[states], strict=True)
        for place, decision, *shown in zip(places, arrays.decision_labels[decisions], *so_far.values(), strict=True):
            self._entries[place][_index(shown)].append((shown, decision))

    def at(self, stage: int, state: str, so_far: Sequence[Total]) -> str | None:
        """The decision for these running values, or None if there is none."""
        here = self._entries[stage * self._staged, state]
        entries = here.get(_index(total.value for total in so_far)) or [e for own in here.values() for e in own]
        spend(self._budget, len(entries))
        begun = [(i, total) for i, total in enumerate(so_far) if math.isfinite(total.value)]
        fitting = [
            (sum(abs(shown[i] - total.value) for i, total in begun), decision)
            for shown, decision in entries
            if not any(math.isnan(shown[i]) or clearly_differ(given(shown[i]), total) for i, total in begun)
        ]
        return min(fitting)[1] if fitting else None


def _index(values: Iterable[float]) -> str:
    return " ".join(f"{value:.{INDEXED_DIGITS}g}" for value in values)
