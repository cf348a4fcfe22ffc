"""The stationary strategies of a table with no horizon, each valued term by term from the definitions."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from qh.core.clock import Budget
from qh.core.endless_graph import Timing
from qh.core.moves import ENDS
from qh.core.network import PASS
from qh.core.plan import Plan
from qh.core.ragged import Floats, members
from qh.core.rounding import Total
from qh.formulas.stage_values import among, stage_values
from qh.formulas.terms import Average, Column, Quantity, Reach, Visits
from qh.reference.judge.question import Abstain, NoSolutionError, Question, Step, Valued, spend
from qh.reference.stationary import Solved, every_strategy, solve_chain, too_many

STATE_WORK = 8
CELLS_A_UNIT = 1_000
"""What removing a state costs, and how many cells of that make one more unit of work."""


class StationaryStrategies:
    """Decisions are numbered through the openings, and then the table's. States are the table's."""

    def __init__(self, question: Question, budget: Budget) -> None:
        self.question, self.table, self.budget = question, question.table, budget
        self.entry, self.block = self.table.blocks
        spend(budget, self.block.n_rows / 10)
        self.quantities = {term.quantity for own in question.criteria.values() for term in own.of.formula.terms}
        totals = [quantity for quantity in self.quantities if not isinstance(quantity, Reach | Average)]
        self.must_end = any(self._discount(quantity) == 1 for quantity in totals)
        self._by_row = {
            quantity: stage_values(quantity.of if isinstance(quantity, Average) else quantity, self.table, self.block)
            for quantity in self.quantities
            if not isinstance(quantity, Reach)
        }

    def every(self) -> Iterator[Valued]:
        if too_many(self.block.first_decision):
            raise Abstain
        for taken in every_strategy(range(self.entry.n_decisions), self._offers, self._leads):
            if (solution := self._valued(taken)) is not None:
                yield solution

    def follow(self, plan: Plan) -> Valued:
        (_, start, _), *steps = plan.arrays.names(plan.decisions)
        written = {state: decision for _, state, decision in steps}
        spend(self.budget, len(steps) ** 3 / CELLS_A_UNIT)

        def offers(state: int) -> list[int]:
            labels = self.table.decision_labels
            return [own for own in self._offers(state) if labels[own] == written.get(self.block.state_labels[state])]

        taken = next(every_strategy([self.table.starts.index(start)], offers, self._leads), None)
        if taken is None:
            raise NoSolutionError("has no decision for a state that it reaches")
        if (solution := self._valued(taken)) is None:
            raise NoSolutionError("may never end")
        return solution

    def _offers(self, state: int) -> range:
        spend(self.budget, 1 + self.block.n_states / 20)
        return range(*(self.entry.n_decisions + self.block.first_decision[state : state + 2]))

    def _leads(self, decision: int) -> set[int]:
        later = decision >= self.entry.n_decisions
        block, own = (self.block, decision - self.entry.n_decisions) if later else (self.entry, decision)
        rows = slice(*block.first_row[own : own + 2])
        return set(block.target[rows][block.probability[rows] > 0].tolist()) - {ENDS}

    def _discount(self, quantity: Quantity) -> float:
        assert self.table.endless is not None, "the process has no horizon"
        if isinstance(quantity, Column):
            return self.table.endless.discounts[self.table.criteria.index(quantity.name)]
        return 1.0 if isinstance(quantity, Visits | Reach | Average) else self.table.discount

    def _valued(self, taken: Sequence[int]) -> Valued | None:
        """None if the strategy has to end, and may not."""
        block, decisions = self.block, np.array(taken[1:]) - self.entry.n_decisions
        size = len(decisions)
        spend(self.budget, (1 + len(self.quantities)) * size * (STATE_WORK + size**2 / CELLS_A_UNIT))
        states = np.searchsorted(block.first_decision, decisions, side="right") - 1
        rows, source = members(block.first_row, decisions)
        rows, source = rows[block.probability[rows] > 0], source[block.probability[rows] > 0]
        ending, chance = block.target[rows] == ENDS, block.probability[rows]
        moves, arrivals = np.zeros((size, size + 1)), np.zeros(block.n_states)
        np.add.at(moves, (source, np.where(ending, size, np.searchsorted(states, block.target[rows]))), chance)
        first = slice(*self.entry.first_row[taken[0] : taken[0] + 2])
        arrivals[self.entry.target[first]] = self.entry.probability[first]

        def solved(going: Floats, loss: Floats) -> Solved:
            return solve_chain(going[:, None] * moves[:, :-1], going * moves[:, -1] + loss, arrivals[states])

        plain = solved(np.ones(size), np.zeros(size))
        if self.must_end and np.isinf(plain.visits).any():
            return None

        def total(quantity: Quantity) -> Total:
            if isinstance(quantity, Reach):  # the process is stopped in the states, and each stop counts 1
                inside = among(block.state_labels[states], quantity.labels)
                by_row = inside[source] | (ending & among(block.next_labels[rows], quantity.labels))
                often = solved((~inside).astype(float), inside.astype(float)).visits[source[by_row]]
                return Total(*[float(often @ chance[by_row])] * 2)
            often = plain.shares if isinstance(quantity, Average) else plain.visits
            if (discount := self._discount(quantity)) < 1:
                often = solved(np.full(size, discount), np.full(size, Timing(discount).loss)).visits
            terms = often[source] * chance * self._by_row[quantity][rows]
            return Total(float(terms.sum()), float(np.abs(terms).sum()))

        found = {quantity: total(quantity) for quantity in self.quantities}
        totals = {
            key: Total(
                own.of.formula.constant + sum(weight * found[one].value for weight, one in own.of.formula.terms),
                abs(own.of.formula.constant) + sum(abs(w) * found[one].magnitude for w, one in own.of.formula.terms),
            )
            for key, own in self.question.criteria.items()
        }
        start = self.entry.state_labels[taken[0]]
        named = zip(block.state_labels[states], block.decision_labels[decisions], strict=True)
        steps: list[Step] = sorted(((None, *step) for step in named), key=lambda step: step[1] != start)
        draw: list[Step] = [(0, start, PASS)] if self.table.drawn else []
        return Valued((*draw, *steps), frozenset(block.next_labels[rows[ending]]), totals)
