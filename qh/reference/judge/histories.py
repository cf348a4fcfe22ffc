"""The solutions of a process with a horizon, found by walking forward through the table's rows.

Paths that have come to one state with the same running values are in one *situation*, and have the same future. A
strategy gives a decision to each situation that it reaches, and the same one to those that it cannot tell apart.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

from qh.core.clock import Budget
from qh.core.moves import ENDS
from qh.core.network import PASS
from qh.core.plan import Plan
from qh.core.rounding import Total
from qh.core.visits import flat_roads
from qh.formulas.terms import Reach
from qh.reference.judge.definitions import AT_THE_START, Row, carried, stage_value, worth
from qh.reference.judge.grades import side
from qh.reference.judge.question import Abstain, NoSolutionError, Question, Step, Valued, spend
from qh.reference.judge.written import WrittenPlan

MOST_STAGES = 100
MOST_BRANCHES = 20_000
"""Listing is given up at once if the choices along one way through the stages multiply to more than this."""
ROW_WORK = 5
"""What a row costs for each formula, when it is first met. To meet it again costs 1."""
SOLUTION_WORK = 8


class Situation(NamedTuple):
    """A state, by its position in its stage, or the label of an end; and what the paths to it have gathered."""

    state: int | str
    running: tuple[Total, ...]
    reached: frozenset[Reach]


class Move(NamedTuple):
    """A decision in a situation: where it leads, and its expected stage value on each sum."""

    step: Step
    outcomes: list[tuple[Situation, float]]
    values: list[float]
    magnitudes: list[float]


Stage = list[tuple[Move, float]]
"""What a strategy does at one stage, with the probability of each move."""


class Histories:
    """Strategies that decide by the stage, the state and the running values. In a network, routes."""

    def __init__(self, question: Question, budget: Budget) -> None:
        if flat_roads(question.table) is not None:
            raise Abstain  # only a large network is read without stages
        self.question, self.table, self.budget = question, question.table, budget
        criteria = question.criteria
        self._sums = [key for key, own in criteria.items() if own.kind == "mean" and own.of.fold == "total"]
        needed = [own.of for key, own in criteria.items() if key not in self._sums]
        self._running = list(dict.fromkeys([*needed, *question.so_far.values()]))
        terms = [term for own in (*(own.of for own in criteria.values()), *self._running) for term in own.formula.terms]
        self._reaches = {quantity for _, quantity in terms if isinstance(quantity, Reach)}
        self._moves: dict[tuple[int, Situation, int], Move] = {}
        self._seen: dict[tuple[int, int], list[tuple[Total, Total]]] = defaultdict(list)

    def every(self) -> Iterator[Valued]:
        if len(self.table.blocks) > MOST_STAGES:
            raise Abstain
        for start in range(len(self.table.starts)):
            yield from self._completions([], {self._begin(start): 1.0}, len(self.table.starts))

    def _completions(self, stages: list[Stage], here: Mapping[Situation, float], branches: int) -> Iterator[Valued]:
        if not here:
            yield self._valued(stages)
            return
        t, alike = len(stages), defaultdict(list)
        for situation in here:
            alike[situation.state, situation.running].append(situation)
        choices = [self._decisions(t, situations[0]) for situations in alike.values()]
        branches *= math.prod(map(len, choices))
        if branches > MOST_BRANCHES:
            raise Abstain
        for picks in product(*choices):
            pairs = zip(alike.values(), picks, strict=True)
            stage = [(self._move(t, situation, pick), here[situation]) for own, pick in pairs for situation in own]
            if not self._returns(stages, stage):
                yield from self._completions([*stages, stage], self._after(stage), branches)

    def follow(self, plan: Plan) -> Valued:
        if ROW_WORK * (len(plan.decisions) - len(self._moves)) > self.budget.left:
            raise Abstain  # before any work is wasted
        spend(self.budget, len(plan.decisions))
        written, stages = WrittenPlan(plan, self.budget), list[Stage]()
        shown = [self._running.index(self.question.so_far[name]) for name in written.so_far_names]
        here = {self._begin(self.table.starts.index(written.start)): 1.0}
        while here:
            t, stage = len(stages), Stage()
            block = self.table.blocks[t]
            for situation, probability in here.items():
                offered = self._decisions(t, situation)
                labels = block.decision_labels[offered.start : offered.stop].tolist()
                so_far = [situation.running[i] for i in shown]
                label = PASS if labels == [PASS] else written.at(t, block.state_labels[int(situation.state)], so_far)
                if label not in labels:
                    raise NoSolutionError("has no decision for a history that it reaches")
                stage.append((self._move(t, situation, offered[labels.index(label)]), probability))
            if self._returns(stages, stage):
                raise NoSolutionError("visits a node twice")
            stages.append(stage)
            here = self._after(stage)
        return self._valued(stages)

    def _begin(self, start: int) -> Situation:
        return Situation(start, tuple(Total(AT_THE_START[own.fold], 0.0) for own in self._running), frozenset())

    def _decisions(self, t: int, situation: Situation) -> range:
        first, state = self.table.blocks[t].first_decision, int(situation.state)
        return range(first[state], first[state + 1])

    def _returns(self, stages: Sequence[Stage], stage: Stage) -> bool:
        """Whether a route leaves a node that it has left before."""
        if self.table.network is None or not self.table.network.looped:
            return False
        spend(self.budget, len(stages))
        left = [move.step[1] for own in (*stages, stage) for move, _ in own if move.step[2] != PASS]
        return len(set(left)) < len(left)

    def _after(self, stage: Stage) -> dict[Situation, float]:
        following: dict[Situation, float] = defaultdict(float)
        for move, probability in stage:
            spend(self.budget, len(move.outcomes))
            for situation, chance in move.outcomes:
                if isinstance(situation.state, int):
                    following[situation] += probability * chance
        return following

    def _move(self, t: int, situation: Situation, decision: int) -> Move:
        if (t, situation, decision) in self._moves:
            return self._moves[t, situation, decision]
        table, block = self.table, self.table.blocks[t]
        state, label = block.state_labels[int(situation.state)], block.decision_labels[decision]
        rows = range(block.first_row[decision], block.first_row[decision + 1])
        spend(self.budget, ROW_WORK * len(rows) * (len(self._sums) + len(self._running)))
        move = Move((t, state, label), [], [0.0] * len(self._sums), [0.0] * len(self._sums))
        for r in rows:
            if (probability := float(block.probability[r])) > 0:
                row = Row(t, state, label, block.next_labels[r], block.values[:, r].tolist())
                target = row.next_state if block.target[r] == ENDS else int(block.target[r])
                move.outcomes.append((self._extended(situation, row, target), probability))
                for i, key in enumerate(self._sums):
                    value = stage_value(self.question.criteria[key].of.formula, row, situation.reached, table)
                    move.values[i] += probability * value.value
                    move.magnitudes[i] += probability * value.magnitude
        self._moves[t, situation, decision] = move
        return move

    def _extended(self, situation: Situation, row: Row, target: int | str) -> Situation:
        running = list(situation.running)
        for i, own in enumerate(self._running):
            if row.is_a_stage(self.table) or (own.fold == "total" and row.stage == self.table.drawn):
                value = stage_value(own.formula, row, situation.reached, self.table)
                running[i] = carried(own, running[i], value)
            running[i] = self._first_equal(row.stage, i, running[i])
        reached = situation.reached.union(reach for reach in self._reaches if row.touches(reach, self.table))
        return Situation(target, tuple(running), reached)

    def _first_equal(self, t: int, i: int, total: Total) -> Total:
        """One number for all the running values of a stage that are equal but for rounding."""
        if not math.isfinite(total.value):
            return total
        seen = self._seen[t, i]
        place = bisect_left(seen, (total,))
        equal = {first for other, first in seen[max(place - 1, 0) : place + 1] if side(total, other) == 0}
        if len(equal) > 1:
            raise Abstain
        first = equal.pop() if equal else total
        if seen[place : place + 1] != [(total, first)]:
            seen.insert(place, (total, first))
        return first

    def _valued(self, stages: Sequence[Stage]) -> Valued:
        moves = [pair for stage in stages for pair in stage]
        ends = [(end, p * chance) for move, p in moves for end, chance in move.outcomes if isinstance(end.state, str)]
        spend(self.budget, SOLUTION_WORK + len(moves) + len(ends) * len(self._running))
        totals = {}
        for i, key in enumerate(self._sums):
            totals[key] = Total(sum(p * m.values[i] for m, p in moves), sum(p * m.magnitudes[i] for m, p in moves))
        for key, definition in self.question.criteria.items():
            if key not in totals:
                i = self._running.index(definition.of)
                totals[key] = worth(definition, key[1], [(end.running[i], p) for end, p in ends])
        steps = tuple(move.step for move, _ in moves if move.step[2] != PASS)
        return Valued(steps, frozenset(str(end.state) for end, _ in ends), totals)
