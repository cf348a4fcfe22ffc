"""All rules of a given size, by branch and bound over their selection variables.

A rule selects a start, a take for each line, and for each line but the last whether each value of each axis passes.
The last line needs no test, and repeating a line changes nothing, so these are all the rules of at most that size: with
any sets as tests, and with any amount that adds or subtracts whole parts.

While some variables are open, each state can still get one of several decisions. No rule below that node is better on
a sum than the best strategy over those decisions, which one backward pass gives, for many nodes at once. A rule that
no bound excludes is valued by the judge.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qh.core.clock import Clock
from qh.core.ragged import Bools, Floats, Ints
from qh.methods.rule.drafts import Clause, Draft, bits_of
from qh.methods.rule.judge import CALL_WORK, Judge, Trial, World, sweep_work
from qh.methods.rule.vocabulary import MOST_CELLS
from qh.rules.rule import Amount, Take
from qh.rules.spelling import NONE
from qh.search.passes.induction import induct

OUT, IN, OPEN = 0, 1, 2
PENALTY = 1e4
"""What an excluded decision costs in a bound, in multiples of the largest gain. Any penalty gives a valid bound."""
MARGIN = 1e-5
"""The allowance for float error in a bound, in multiples of the largest gain."""
MOST_TAKES = 5_000
BATCH_CELLS = 200_000
LEAST_BATCH, MOST_BATCH = 8, 512
Promising = Callable[[Floats], Bools]
"""From lower bounds on the shortfalls of some nodes to those that are worth exploring."""


class Nodes(NamedTuple):
    """Partial rules, one a row. The first `depth` tests are settled."""

    start: Ints
    takes: Ints
    passes: Ints
    """Nodes by lines by the values of all axes."""
    depth: int = 0

    def only(self, rows: Bools | slice | Ints) -> Nodes:
        return Nodes(self.start[rows], self.takes[rows], self.passes[rows], self.depth)


class _Sums(NamedTuple):
    """Sums over a scenario's decisions, each of which falls short by its level less its total of gains.

    First come the shortfalls in `rows`. Then comes a priced mean of the bands, which is at most the overrun; and last a
    sum of nothing, which falls short only by the penalties of states that get no decision.
    """

    rows: Ints
    gains: Floats
    levels: Floats
    largest: Floats
    """Each sum's largest gain in size, or 1 if that is more."""


class BranchAndBound:
    def __init__(self, judge: Judge, importance: Floats) -> None:
        """`importance` is by state. The tests of values that hold much of it are settled first."""
        self.judge, self.words = judge, judge.words
        self.first_value = np.cumsum([0, *(axis.size for axis in self.words.axes)])
        shares = [np.bincount(axis.feature.code, importance, axis.size) for axis in self.words.axes]
        self.order = np.argsort(-np.concatenate([*shares, []]), kind="stable")
        self.sums = [self._sums(world) for world in judge.worlds]
        self.margin = MARGIN * max(float(sums.largest.max()) for sums in self.sums)
        cells = int(self.words.first_decision[-1]) * (judge.n_rows + 2)
        self.batch = min(max(BATCH_CELLS // cells, LEAST_BATCH), MOST_BATCH)

    def _sums(self, world: World) -> _Sums:
        rows = np.array([i for i, (floor, _) in enumerate(world.limits) if floor.measure.linear], dtype=np.int64)
        limits = [world.limits[row] for row in rows]
        gains = np.array([floor.measure.relaxed / unit for floor, unit in limits]).reshape(-1, world.graph.n_decisions)
        levels = np.array([floor.level.low / unit for floor, unit in limits])
        mix = world.prices[rows] * np.isin(rows, self.judge.banded)
        mixes = np.array([mix / (mix.sum() or 1.0), 0 * mix])
        gains, levels = np.vstack([gains, mixes @ gains]), np.append(levels, mixes @ levels)
        return _Sums(rows, gains, levels, np.maximum(np.abs(gains).max(axis=1), 1.0))

    @cached_property
    def takes(self) -> Ints | None:
        """One of each kind of take there is, or None if they are too many."""
        words = self.words
        takes: list[Take] = list(words.named)
        between: list[Take] = []
        for terms in words.sums(len(words.numeric)):
            takes += [Amount(constant, terms) for constant in words.constants(terms).tolist()]
            # Between two neighbouring constants at which some state changes its decision, all are alike.
            changes = words.constants(terms, between=True)
            between += [Amount(constant, terms) for constant in ((changes[1:] + changes[:-1]) / 2).tolist()]
            if len(takes) + len(between) > min(MOST_TAKES, MOST_CELLS / (words.n_states + 1)):
                return None
        return words.unlike([*takes, *between])

    @cached_property
    def _table(self) -> Ints:
        assert self.takes is not None
        return np.array([self.words.taken(take) for take in self.takes.tolist()])

    def explore(self, size: int, promising: Promising, found: Callable[[Trial], object], clock: Clock) -> bool:
        """Hand every promising rule of a size to `found`. Whether the search came to its end."""
        if self.takes is None:
            return False
        if size == 1:
            return self._each_take(found, clock)
        roots = math.comb(len(self.takes) + size - 1, size) * len(self.judge.starts)
        if roots * self._work(self.batch, size) / self.batch > clock.budget.left:
            return False
        for nodes in self._roots(size, promising, clock):
            stack = [nodes]
            while stack and not clock.out:
                stack += self._children(stack.pop(), promising, found, clock)
        return not clock.out

    def _each_take(self, found: Callable[[Trial], object], clock: Clock) -> bool:
        """A rule of one line costs less to value than to bound."""
        for row in itertools.product(range(len(self.judge.starts)), range(len(self._table))):
            if clock.out:
                return False
            found(self._valued(self._open([row]), clock))
        return True

    def _roots(self, size: int, promising: Promising, clock: Clock) -> Iterator[Nodes]:
        """Starts and takes, with every test open. Their order does not change the bound, so it is chosen after."""
        sets = itertools.combinations_with_replacement(range(len(self._table)), size)
        choices = ((start, *takes) for takes in sets for start in range(len(self.judge.starts)))
        while not clock.out and (batch := list(itertools.islice(choices, self.batch))):
            hopeful = itertools.compress(batch, promising(self._bounds(self._open(batch), clock)))
            ordered = ((start, *own) for start, *takes in hopeful for own in _orders(tuple(takes)))
            while not clock.out and (rows := list(itertools.islice(ordered, self.batch))):
                yield self._open(rows)

    def _open(self, rows: list[tuple[int, ...]]) -> Nodes:
        chosen = np.array(rows)
        passes = np.full((len(rows), chosen.shape[1] - 2, self.first_value[-1]), OPEN, dtype=np.int8)
        return Nodes(chosen[:, 0], chosen[:, 1:], passes)

    def _children(
        self, nodes: Nodes, promising: Promising, found: Callable[[Trial], object], clock: Clock
    ) -> list[Nodes]:
        """The batches that remain after one more test of these nodes is settled, the most promising last."""
        bounds = self._bounds(nodes, clock)
        rows = np.flatnonzero(promising(bounds))
        rows = rows[np.argsort(bounds[rows, -1], kind="stable")]
        lines = nodes.passes.shape[1]
        if nodes.depth == lines * len(self.order):
            for row in rows.tolist():
                if not clock.out and promising(bounds[[row]])[0]:
                    found(self._valued(nodes.only(slice(row, row + 1)), clock))
            return []
        both = nodes.only(rows.repeat(2))._replace(depth=nodes.depth + 1)
        both.passes[:, nodes.depth % lines, self.order[nodes.depth // lines]] = np.tile([IN, OUT], len(rows))
        return [both.only(slice(at, at + self.batch)) for at in range(0, len(both.start), self.batch)][::-1]

    def _valued(self, leaf: Nodes, clock: Clock) -> Trial:
        assert self.takes is not None
        boxes = [
            tuple(bits_of(own[a:b] == IN) for a, b in itertools.pairwise(self.first_value)) for own in leaf.passes[0]
        ]
        clauses = zip([*boxes, self.words.everywhere], self.takes[leaf.takes[0]].tolist(), strict=True)
        spent = self.judge.clock.budget.spent
        trial = self.judge(
            Draft(tuple(Clause(*own) for own in clauses if all(own[0])), self.judge.starts[leaf.start[0]])
        )
        clock.spend(CALL_WORK + self.judge.clock.budget.spent - spent)
        return trial

    def _possible(self, nodes: Nodes) -> Bools:
        """Nodes by decisions: whether some rule below the node gives it. The last column is of no account."""
        count, size = nodes.takes.shape
        possible = np.zeros((count, len(self.judge.lapsing)), dtype=bool)
        waiting = np.ones((count, self.words.n_states), dtype=bool)
        for line in range(size):
            taken = self._table[nodes.takes[:, line]]
            perhaps = surely = taken != NONE
            for first, axis in zip(self.first_value, self.words.axes if line < size - 1 else (), strict=False):
                passes = nodes.passes[:, line, first + axis.feature.code]
                perhaps, surely = perhaps & (passes != OUT), surely & (passes == IN)
            possible[np.arange(count)[:, None], np.where(waiting & perhaps, taken, NONE)] = True
            waiting &= ~surely
        return possible

    def _bounds(self, nodes: Nodes, clock: Clock) -> Floats:
        """Nodes by shortfalls: what no rule below the node can go under, with the overrun in the place of the lapses.

        The overrun is infinite where no such rule is admitted.
        """
        judge, count = self.judge, len(nodes.start)
        clock.spend(self._work(count, nodes.takes.shape[1]))
        possible, bounds = self._possible(nodes), np.full((count, len(judge.row_of)), -np.inf)
        for i, (world, (rows, gains, levels, largest)) in enumerate(zip(judge.worlds, self.sums, strict=True)):
            graph, own = world.graph, possible[:, slice(*self.words.first_decision[i : i + 2])]
            own = (own | ~self.words.spellings[i].deciding[graph.state_of]) & world.allowed
            weights = gains - PENALTY * largest[:, None] * ~own[:, None, :]
            value = induct(graph, weights.reshape(-1, graph.n_decisions)).value.reshape(count, len(gains), -1)
            starts = np.array([world.starts[start] for start in judge.starts])[nodes.start]
            short = np.fmax(levels - value[np.arange(count), :, starts], -np.inf)  # NaN bounds nothing
            bounds[:, i * judge.n_rows + rows] = short[:, :-2]
            bounds[:, -1] = np.maximum(bounds[:, -1], np.where(short[:, -1] > self.margin, np.inf, short[:, -2]))
        bounds[:, -1] = bounds[:, [*judge.banded, -1]].max(axis=1, initial=0.0)
        bounds[(bounds[:, judge.required] > self.margin).any(axis=1), -1] = np.inf
        return bounds

    def within_bands(self, bounds: Floats) -> Bools:
        """Which nodes may hold a rule with no overrun."""
        return bounds[:, -1] <= self.margin

    def _work(self, count: int, size: int) -> float:
        passes = sum(
            sweep_work(world.graph, count * len(sums.gains) / 4) + count * len(sums.gains) * world.graph.n_decisions / 2
            for world, sums in zip(self.judge.worlds, self.sums, strict=True)
        )
        return passes + CALL_WORK * (3 + size) + count * size * self.words.n_states


def _orders(takes: tuple[int, ...]) -> Iterator[tuple[int, ...]]:
    """Each distinct order of the takes."""
    if not takes:
        yield ()
    for take in dict.fromkeys(takes):
        at = takes.index(take)
        yield from ((take, *rest) for rest in _orders(takes[:at] + takes[at + 1 :]))
