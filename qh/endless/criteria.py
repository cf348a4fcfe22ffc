"""The criteria of a run with no horizon, as sums over one kind of occupancy.

The totals that a run names decide its timing: one discount; or until an end; or, if it names none, the long run. Most
criteria are then columns of the run's arrays. One that is not is a sum over *views*: the same decisions with other
moves or another discount. Such is `reach(S)` where S can be entered twice, since only the first entry counts.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qh.core.arrays import Arrays, Endless
from qh.core.block import Block
from qh.core.endless_graph import UNREACHED, EndlessGraph, search_tree
from qh.core.errors import InputError
from qh.core.goals import Sense
from qh.core.graph import Graph
from qh.core.measure import Measure, Nonlinear, Weighted
from qh.core.moves import ENDS
from qh.core.plan import Plan
from qh.core.ragged import Floats, Ints
from qh.core.rounding import Total
from qh.core.text import number, quote
from qh.formulas.parser import is_column, parse_formula
from qh.formulas.stage_values import among, by_row, stage_values
from qh.formulas.terms import Average, Column, Formula, Quantity, Reach, Term, Visits
from qh.search.passes.endless.passes import expected_visits
from qh.search.passes.induction import Policy, occupancy, plan_of

WAY_OUT = "give a number of stages with --horizon"
ALWAYS_ZERO = "Every solution here ends for certain, so each average is 0. Ask for the total instead."


class View(NamedTuple):
    """A weight, and arrays with the run's decisions whose one column has the total to be weighed."""

    weight: float
    arrays: Arrays


@dataclass(frozen=True, eq=False, repr=False)
class Timed(Arrays):
    """A run's arrays. `viewed` are its other criteria."""

    viewed: Mapping[str, tuple[View, ...]] = field(default_factory=dict)
    notices_of_run: tuple[str, ...] = ()

    @property
    def reported(self) -> list[Measure]:
        return [Viewed(self, name, "max") for name in self.viewed]

    def measure(self, criterion: str, sense: Sense) -> Measure:
        return (Viewed if criterion in self.viewed else Measure)(self, criterion, sense)

    def visits(self, decisions: Ints, occupancy: Floats) -> Floats:
        graph = graph_of(self)
        if not graph.timing.long_run:
            return occupancy
        if self.endless and self.endless.averages:
            return occupancy * graph.lasting[decisions]
        return expected_visits(graph, *as_policy(graph, decisions))[graph.state_of[decisions]]


class Viewed(Nonlinear):
    """A criterion that is the sum of `parts`, each of them linear on its own arrays."""

    def __init__(self, arrays: Timed, criterion: str, sense: Sense) -> None:
        super().__init__(arrays, criterion, sense)
        self.parts = [
            Weighted(own, criterion, "max", self.sign * weight * own.expected[0], abs(weight) * own.magnitude[0])
            for weight, own in arrays.viewed[criterion]
        ]
        self._totals: dict[bytes, Total] = {}

    def total(self, plan: Plan) -> Total:
        if plan.key not in self._totals:
            totals = [part.total(seen_on(part.arrays, plan)) for part in self.parts]
            self._totals[plan.key] = Total(*map(sum, zip(*totals, strict=True)))
        return self._totals[plan.key]

    def near(self, plan: Plan) -> Measure:
        """Each decision's stage value is weighed as the plan's own decision in that state is."""
        graph, gain = self.arrays.graph, np.zeros(self.arrays.n_decisions)
        policy = as_policy(graph, plan.decisions)
        usual = occupancy(graph, policy)
        for part in self.parts:
            own = occupancy(part.arrays.graph, policy)
            comparable = (usual > 0) & np.isfinite(usual + own)  # a rule on trial may never end
            ratio = np.divide(own, np.maximum(usual, 1e-9), out=np.ones(len(usual)), where=comparable)
            gain += part.gain * ratio[graph.state_of]
        return Weighted(self.arrays, self.criterion, self.sense, gain, np.abs(gain))


def as_policy(whole: Graph, decisions: Ints) -> Policy:
    """A solution's decisions, and the first wherever it has none."""
    choice = whole.first_decision[:-1].copy()
    choice[whole.state_of[decisions]] = decisions
    return Policy(int(whole.state_of[decisions[0]]), choice)


def seen_on(view: Arrays, plan: Plan) -> Plan:
    return plan_of(view, view.graph, as_policy(view.graph, plan.decisions))


def graph_of(arrays: Arrays) -> EndlessGraph:
    assert isinstance(arrays.graph, EndlessGraph), "the process has no horizon"
    return arrays.graph


def timed(table: Arrays, names: Sequence[str]) -> Timed:
    """The arrays on which the named criteria can be measured, and every column can be reported."""
    named = {
        table.criteria[table.criterion(name)] if is_column(name, table) else name: parse_formula(name, table)
        for name in names
    }
    timing = _Timing(table, named)
    formulas = dict(map(timing.reported, table.criteria)) | named
    columns, viewed = {}, {}
    for name, formula in formulas.items():
        foreign = [term for term in formula.terms if not timing.fits(term.quantity)]
        own = timing.column(Formula(tuple(term for term in formula.terms if term not in foreign), formula.constant))
        if not foreign:
            columns[name] = own
            continue
        views = [View(weight, timing.view(quantity)) for weight, quantity in foreign]
        if any(values.any() for values in own):
            views.append(View(1.0, timing.arrays({name: own}, timing.discount, timing.long_run)))
        viewed[name] = tuple(views)
    arrays = timing.arrays(columns, timing.discount, timing.long_run)
    own_fields = {one.name: getattr(arrays, one.name) for one in fields(Arrays)}
    return Timed(**own_fields, viewed=viewed, notices_of_run=(ALWAYS_ZERO,) * (timing.averaged and not timing.long_run))


class _Timing:
    """The timing that a run's criteria need, and their columns under it. A column is by row, for each block."""

    def __init__(self, table: Arrays, named: Mapping[str, Formula]) -> None:
        assert table.endless is not None, "the process has no horizon"
        self.table, self.endless = table, table.endless
        quantities = [(name, term.quantity) for name, formula in named.items() for term in formula.terms]
        totals = {self.discount_of(own): name for name, own in quantities if not isinstance(own, Reach | Average)}
        averages = [name for name, own in quantities if isinstance(own, Average)]
        needed = ({1.0: averages[0]} if averages else {}) | totals
        if len(needed) > 1:
            (one, first), (other, second), *_ = needed.items()
            clash = f"{quote(first)} {_words(one)}, and {quote(second)} {_words(other)}"
            if first == second:
                clash = f"one term of {quote(first)} {_words(one)}, and another {_words(other)}"
            raise InputError(
                f"With no horizon, all goals and requirements must have one discount, but {clash}. "
                f"Give them the same, or {WAY_OUT}."
            )
        self.discount, self.averaged = next(iter(needed), 1.0), bool(averages)
        self.long_run = not totals and not self.always_ends

    @cached_property
    def always_ends(self) -> bool:
        return bool((self.table.blocks[1].target == ENDS).any()) and not graph_of(self.table).end_components().any()

    def discount_of(self, quantity: Quantity) -> float:
        if isinstance(quantity, Column):
            return self.endless.discounts[self.table.criteria.index(quantity.name)]
        return 1.0 if isinstance(quantity, Visits | Reach | Average) else self.table.discount

    def reported(self, column: str) -> tuple[str, Formula]:
        """A column's total if every solution has one, and otherwise its average."""
        must_end = self.discount == 1 and not self.long_run
        if self.discount_of(Column(column)) < 1 or must_end or self.always_ends:
            return column, Formula((Term(1.0, Column(column)),))
        return f"average({column})", Formula((Term(1.0, Average(Column(column))),))

    def fits(self, quantity: Quantity) -> bool:
        """Whether the quantity is a sum over the run's own occupancies."""
        if self.discount_of(quantity) != self.discount:
            return False
        return not isinstance(quantity, Reach) or self._entered_once(quantity.labels)

    def _entered_once(self, labels: frozenset[str]) -> bool:
        """Whether no way leads from the states, through others, back to them."""
        block = self.table.blocks[1]
        inside = among(block.state_labels, labels)
        source, possible = by_row(np.arange(block.n_states), block).astype(np.int64), block.probability > 0
        going = possible & (block.target != ENDS)
        after = search_tree(block.n_states, source[going], block.target[going], np.flatnonzero(inside)) != UNREACHED
        return not (possible & (after & ~inside)[source] & among(block.next_labels, labels)).any()

    def column(self, formula: Formula) -> tuple[Floats, Floats]:
        entry, block = self.table.blocks
        opening, later = np.full(entry.n_rows, formula.constant), np.zeros(block.n_rows)
        for weight, quantity in formula.terms:
            if isinstance(quantity, Reach):
                outside = by_row(~among(block.state_labels, quantity.labels) * 1.0, block)
                opening += weight * among(entry.next_labels, quantity.labels)
                later += weight * outside * among(block.next_labels, quantity.labels)
            elif not isinstance(quantity, Average):
                later += weight * stage_values(quantity, self.table, block)
            elif self.long_run:  # a strategy that ends has an average of 0
                later += weight * self._lasting_rows * stage_values(quantity.of, self.table, block)
        return opening, later

    @cached_property
    def _lasting_rows(self) -> Floats:
        entry, block = self.table.blocks
        lasting = graph_of(self.table).end_components()[entry.n_decisions :]
        return np.repeat(lasting.astype(float), np.diff(block.first_row))

    def view(self, quantity: Quantity) -> Arrays:
        """Arrays on which the quantity alone is a column. For a reach, they end once it is decided."""
        entry, block = self.table.blocks
        nothing = np.zeros(entry.n_rows)
        if isinstance(quantity, Average):
            return self.arrays({"": (nothing, self._lasting_rows * stage_values(quantity.of, self.table, block))})
        if not isinstance(quantity, Reach):
            column = nothing, stage_values(quantity, self.table, block)
            return self.arrays({"": column}, self.discount_of(quantity), long_run=False)
        inside = by_row(among(block.state_labels, quantity.labels) * 1.0, block) > 0
        reaching = inside | ((block.target == ENDS) & among(block.next_labels, quantity.labels))
        stopping = replace(block, target=np.where(inside, ENDS, block.target))
        return self.arrays({"": (nothing, reaching * 1.0)}, block=stopping)

    def arrays(
        self,
        columns: Mapping[str, tuple[Floats, Floats]],
        discount: float = 1.0,
        long_run: bool = True,
        block: Block | None = None,
    ) -> Arrays:
        blocks = tuple(
            own.with_values(np.array([column[t] for column in columns.values()]).reshape(len(columns), own.n_rows))
            for t, own in enumerate((self.table.blocks[0], block or self.table.blocks[1]))
        )
        endless = Endless((discount,) * len(columns), long_run, self.averaged and long_run)
        weights = np.ones((len(blocks), len(columns)))
        return replace(
            self.table, criteria=tuple(columns), blocks=blocks, weights=weights, discount=discount, endless=endless
        )


def _words(discount: float) -> str:
    return "is not discounted" if discount == 1 else f"is discounted by {number(discount, 6)}"
