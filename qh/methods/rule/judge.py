"""The exact worth of a draft in every scenario, as one vector of shortfalls.

A shortfall is (level - total) / unit, so less is better. Each scenario has one for each goal, against its threshold or,
where it sets no band, its optimum; and then one for each requirement. The vector ends with the lapses: the reached
states that get no decision or a forbidden one, and the other side constraints that are broken.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.graph import Graph
from qh.core.moves import TINY
from qh.core.plan import Plan
from qh.core.query import Floor, Query
from qh.core.ragged import Bools, Floats, Ints
from qh.core.rounding import ROUNDING
from qh.levels.scenarios import PER_CENT, Band, Scenario
from qh.methods.rule.drafts import Draft
from qh.methods.rule.vocabulary import Vocabulary
from qh.rules.spelling import NONE
from qh.search.passes.induction import Policy, plan_of
from qh.search.pricing.rows import pass_work

CALL_WORK = 3_000
"""What a dozen small array operations cost, in the units of a `Budget`."""
FORWARD_PASSES = 2.5
"""A forward pass costs as much as so many backward ones over the decisions that it takes."""
NO_TOTAL = 1e9
"""The shortfall of a plan that has to end and may not."""


class Trial(NamedTuple):
    draft: Draft
    short: Floats
    overrun: float
    admitted: bool
    """Whether it decides wherever it must, and meets the side constraints."""

    @property
    def size(self) -> int:
        return len(self.draft.clauses)


class World:
    """A scenario as the search sees it."""

    def __init__(self, scenario: Scenario) -> None:
        run, bands = scenario.run, iter(scenario.bands)
        assert run.query is not None, "the levels have a solution"
        self.query: Query = run.query
        self.arrays, self.graph = run.arrays, run.arrays.graph
        self.limits = [
            _in_per_cent(Floor(measure, best)) if goal.within is None else next(bands)
            for goal, measure, best in zip(run.goals, run.measures, scenario.optima, strict=True)
        ] + [_in_per_cent(floor) for floor in self.query.floors]
        self.allowed: Bools = np.zeros(self.graph.n_decisions, dtype=bool)
        self.allowed[self.query.graph.origin] = True
        opening = self.graph.state_of[np.flatnonzero(self.allowed[: self.graph.n_openings])]
        self.starts = {self.arrays.starts[state]: state for state in opening.tolist()}
        self.prices = self._prices(scenario)

    def _prices(self, scenario: Scenario) -> Floats:
        """Weights on the shortfalls under which the last level that sets a band has its optimum."""
        banded = [position for position, level in enumerate(scenario.levels) if level.within is not None]
        last = banded[-1] if banded else 0
        paid = scenario.levels[last].prices
        weights = np.array([paid.get(floor.measure.criterion, 0.0) * unit for floor, unit in self.limits])
        weights[last] = self.limits[last].unit
        return weights / weights.sum()


def _in_per_cent(floor: Floor) -> Band:
    return Band(floor, PER_CENT * abs(floor.level.value) or 1.0)


def sweep_work(graph: Graph, rows: float) -> float:
    """The work of one backward pass of so many rows, which may be a part of one."""
    return pass_work(graph, 0) + rows * (pass_work(graph, 1) - pass_work(graph, 0))


def _forward_work(graph: Graph) -> float:
    return CALL_WORK + graph.n_states + FORWARD_PASSES * sweep_work(graph, graph.n_states / graph.n_decisions)


class Judge:
    """Values drafts, each distinct policy once, and charges the clock for it."""

    def __init__(self, scenarios: Sequence[Scenario], clock: Clock) -> None:
        self.worlds, self.clock = [World(scenario) for scenario in scenarios], clock
        self.words = Vocabulary([world.arrays for world in self.worlds])
        self.starts = [start for start in self.worlds[0].starts if all(start in own.starts for own in self.worlds)]
        goals, self.n_rows = scenarios[0].run.goals, len(self.worlds[0].limits)
        self.row_of = np.append(np.tile(np.arange(self.n_rows), len(self.worlds)), self.n_rows)
        """Each shortfall's position within its scenario. The lapses have one of their own."""
        self.goals = np.arange(len(goals))
        """The positions of the main table's goals; of those that are `free` of a band; and so on."""
        self.free = self.goals[[goal.within is None for goal in goals]]
        self.banded = np.flatnonzero(np.isin(self.row_of, np.setdiff1d(self.goals, self.free)))
        self.required = np.flatnonzero((self.row_of >= len(goals)) & (self.row_of < self.n_rows))
        limits = [limit for world in self.worlds for limit in world.limits]
        self.noise = np.array([*(4 * ROUNDING * (1 + floor.level.magnitude / unit) for floor, unit in limits), 0.0])
        """Shortfalls that differ by no more are equal."""
        self.lapsing: Bools = ~np.concatenate([*(world.allowed for world in self.worlds), [False]])
        """By decision, with `NONE` last."""
        self.trial_work = sum(_forward_work(world.graph) for world in self.worlds)
        self._known: dict[tuple[int, str], Trial] = {}
        self._latest: tuple[Draft, list[Plan]] | None = None
        self._spelt = lru_cache(1)(self.words.spell)

    def policies(self, draft: Draft) -> list[Policy]:
        """Where the rule gives no decision, a state's first stands in."""
        words, choice, policies = self.words, self._spelt(draft.clauses), []
        for i, (world, states) in enumerate(zip(self.worlds, words.states, strict=True)):
            own, full = choice[words.first_state[i] : words.first_state[i + 1]], world.graph.first_decision[:-1].copy()
            full[states] = np.where(own == NONE, full[states], own - words.first_decision[i])
            policies.append(Policy(world.starts[draft.start], full))
        return policies

    def plans(self, draft: Draft) -> list[Plan]:
        """The draft's solution in each scenario. The last draft's are kept, since they are often asked for again."""
        if self._latest is None or self._latest[0] != draft:
            self.clock.spend(self.trial_work)
            policies = zip(self.worlds, self.policies(draft), strict=True)
            self._latest = draft, [plan_of(world.arrays, world.graph, policy) for world, policy in policies]
        return self._latest[1]

    def reach(self, plans: Sequence[Plan]) -> Floats:
        """The occupancy of each state with a choice, which is positive just where it is reached.

        A plan that never ends has none, so there each state that it reaches counts as 1.
        """
        found = []
        for world, states, plan in zip(self.worlds, self.words.states, plans, strict=True):
            mass = np.zeros(world.graph.n_states)
            mass[world.graph.state_of[plan.decisions]] = np.maximum(plan.occupancy, TINY) if plan.finite else 1.0
            found.append(mass[states])
        return np.concatenate(found)

    def __call__(self, draft: Draft) -> Trial:
        choice = self._spelt(draft.clauses)
        self.clock.spend(CALL_WORK / 4 + len(draft.clauses) * (CALL_WORK / 10 + len(choice) / 4))
        key = hash(choice.tobytes()), draft.start
        if key not in self._known:
            self._known[key] = self._trial(draft, choice)
        return self._known[key]._replace(draft=draft)

    def _trial(self, draft: Draft, choice: Ints) -> Trial:
        shortfalls, plans, lapses = [], self.plans(draft), 0
        for world, plan in zip(self.worlds, plans, strict=True):
            shortfalls += [_shortfall(limit, plan) if plan.finite else NO_TOTAL for limit in world.limits]
            lapses += (not plan.finite) + sum(not overlap.admits(plan) for overlap in world.query.overlaps)
        if (lapsing := self.lapsing[choice]).any():
            lapses += int((self.reach(plans)[lapsing] > 0).sum())
        short = np.array([*shortfalls, lapses])
        admitted = not lapses and not (short[self.required] > 0).any()
        return Trial(draft, short, float(short[self.banded].max(initial=0.0)), admitted)


def _shortfall(limit: Band, plan: Plan) -> float:
    """It is above 0 just when the limit is not met, a strict one included."""
    miss = limit.miss(plan)
    return max(miss, TINY) if limit.floor.strict and not limit.floor.admits(plan) else miss
