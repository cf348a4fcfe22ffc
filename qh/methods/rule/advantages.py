"""What a change to a rule would do, to first order.

If a policy changes in some states, a total moves by the sum over them of occupancy * advantage: the advantage under
the old policy, and the occupancy under the new one (the performance difference lemma). With the old occupancy in its
place, one backward pass forecasts every change at once. A forecast only ranks changes; the judge then values them.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.methods.rule.judge import CALL_WORK, Judge, Trial, World
from qh.rules.spelling import NONE
from qh.search.passes.induction import evaluate, greedy, induct, plan_of
from qh.search.pricing.rows import pass_work


class Worth(NamedTuple):
    """One number for each decision, with `NONE` last, and how much each state counts."""

    of_decision: Floats
    of_state: Floats


def _gains(world: World, plan: Plan) -> Floats:
    """Shortfalls by decisions: what each takes off, in units."""
    return np.array([floor.measure.near(plan).gain / unit for floor, unit in world.limits])


def _finite(losses: Floats) -> Floats:
    """The losses, with a large one for each decision after which the process may never end."""
    known = np.isfinite(losses)
    return losses if known.all() else np.where(known, losses, 1 + np.abs(losses[known]).sum())


class Advantages:
    """The forecasts around one trial."""

    def __init__(self, judge: Judge, trial: Trial) -> None:
        self.judge, self.trial, self.choice = judge, trial, judge.words.spell(trial.draft.clauses)
        policies, rows = judge.policies(trial.draft), judge.n_rows
        self.plans = judge.plans(trial.draft)
        self.reach = judge.reach(self.plans)
        self.rise = np.zeros((rows + 1, len(judge.lapsing)))
        """Shortfalls by decisions: what taking each once would add, where its state is reached."""
        self.rise[rows] = judge.lapsing
        self.mass = np.zeros((len(judge.row_of), len(self.reach)))
        """How much each state counts in each of the trial's shortfalls."""
        self.mass[-1] = self.reach > 0
        self.from_starts = np.zeros((len(judge.starts), len(judge.row_of)))
        """What each start would add."""
        for i, (world, policy, plan) in enumerate(zip(judge.worlds, policies, self.plans, strict=True)):
            judge.clock.spend(2 * (pass_work(world.graph, rows) + rows * world.graph.n_decisions))
            value, quality = evaluate(world.graph, _gains(world, plan), policy.choice)
            own, states = slice(i * rows, (i + 1) * rows), slice(*judge.words.first_state[i : i + 2])
            self.rise[:rows, slice(*judge.words.first_decision[i : i + 2])] = value[:, world.graph.state_of] - quality
            self.mass[own, states] = self.reach[states]
            self.from_starts[:, own] = (value[:, [policy.start]] - value[:, [world.starts[s] for s in judge.starts]]).T
        self.rise, self.from_starts = _finite(self.rise), _finite(self.from_starts)

    def effects(self, states: Ints, decisions: Ints) -> Floats:
        """Shortfalls by states: what each of these decisions adds, against the trial's own."""
        rise = self.rise.take(decisions, axis=1)
        rise[-1] -= self.rise[-1].take(self.choice[states])
        return rise[self.judge.row_of] * self.mass.take(states, axis=1)

    def forecast(self, choice: Ints) -> Floats:
        """The shortfalls of another rule."""
        changed = np.flatnonzero(choice != self.choice)
        self.judge.clock.spend(CALL_WORK + len(choice))
        return np.asarray(self.trial.short + self.effects(changed, choice[changed]).sum(axis=1))

    def of_takes(self, states: Ints, scale: Floats, beneath: Ints) -> Floats:
        """Proposed takes by shortfalls: what each would add in sampled states. Where it gives none, `beneath` does."""
        table = self.judge.words.table[states]
        table = np.where(table == NONE, beneath[states, None], table).astype(np.intp)
        self.judge.clock.spend(CALL_WORK + table.size * len(self.rise) / 3)
        added, own = np.zeros((table.shape[1], len(self.mass))), self.choice[states]
        for row, rise in enumerate(self.rise):
            if rise[:-1].any() or (table == NONE).any() or (own == NONE).any():
                columns = self.judge.row_of == row
                mass = self.mass[columns][:, states] * scale
                added[:, columns] = (mass @ rise.take(table)).T - mass @ rise[own]
        return added

    def worth(self, weights: Floats) -> Worth:
        """What each decision takes off a weighted sum of the shortfalls."""
        judge = self.judge
        worth, first = np.zeros(len(judge.lapsing)), judge.words.first_decision
        for i, own in enumerate(weights[:-1].reshape(len(judge.worlds), -1)):
            worth[first[i] : first[i + 1]] = -own @ self.rise[:-1, first[i] : first[i + 1]]
        return Worth(worth, self.reach)


def priced_optimum(judge: Judge, plans: Sequence[Plan]) -> tuple[Worth, str]:
    """Each decision's regret under the levels' prices, negated, and the optimum's occupancy; and its start.

    A rule loses just the sum of occupancy * regret against that optimum, so these point to where it should end up.
    """
    regrets, optima = [], []
    for world, plan in zip(judge.worlds, plans, strict=True):
        graph = world.query.graph
        judge.clock.spend(2 * pass_work(graph))
        regret = induct(graph, graph.own(world.prices @ _gains(world, plan))).regret
        optima.append(plan_of(world.arrays, graph, greedy(graph, regret)))
        regrets.append(np.zeros(world.graph.n_decisions))
        regrets[-1][graph.origin] = _finite(regret)
    main = judge.worlds[0]
    start = main.arrays.state_labels[main.graph.state_of[optima[0].decisions[0]]]
    return Worth(-np.concatenate([*regrets, [0.0]]), judge.reach(optima)), start
