"""The rows of a walk as a process: labelled, linked, with terminal values, and without dead ends."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError, suggest
from qh.core.moves import ENDS
from qh.core.parts import Parts
from qh.core.ragged import Bools, Floats, Ints, offsets, run_starts
from qh.core.text import plural, quote
from qh.formats import limits
from qh.tables.dead_ends import DEAD, pruned
from qh.tables.rates import Discount
from qh.tables.reshape import for_ever, weigh
from qh.tables.sources.equations.calls import Function
from qh.tables.sources.equations.merging import Chunk
from qh.tables.sources.equations.walk import Walk, positions
from qh.tables.sources.functions import check_criteria, check_endless


class Builder:
    """Labels the rows of a walk, and links each stage to the next."""

    def __init__(self, walk: Walk) -> None:
        self.walk, self.system = walk, walk.system
        self.points = np.array(sorted(walk.seen), dtype=np.int64)
        self.labels = np.array(self.system.states.labels(self.points), dtype=object)
        self.decision_labels = np.array(self.system.decisions.labels(np.arange(self.system.decisions.size)), object)
        self.criteria = self.system.criteria or ()
        self.blind = False
        """Whether some row leads to a state that has no rows."""

    def finite(self, stages: list[Chunk], terminal: Callable[..., Any] | None, discount: Discount) -> Arrays:
        final = self._final_values(stages[-1], terminal)
        unlinked = {chunk: self._block(chunk) for chunk in dict.fromkeys(stages)}
        pairs = list(pairwise(stages))
        linked = {pair: self._linked(unlinked[pair[0]], *pair) for pair in dict.fromkeys(pairs)}
        blocks = (*(linked[pair] for pair in pairs), self._last(unlinked[stages[-1]], stages[-1], final, discount))
        limits.check_size("from_equations", sum(b.n_decisions for b in blocks), limits.MOST_DECISIONS, "decisions")
        arrays = self._arrays(blocks)
        if (left := pruned(arrays) if self.blind else arrays) is None:
            raise self.walk.no_way()
        return weigh(left, discount)

    def endless(self, stages: list[Chunk], terminal: Callable[..., Any] | None, discount: Discount) -> Arrays:
        check_endless(terminal, self.walk.dead_ends)
        first, rows = stages
        arrays = self._arrays((self._linked(self._block(rows), rows, rows),))
        return weigh(for_ever(arrays, self._named(np.unique(first.state)).tolist()), discount)

    def _arrays(self, blocks: tuple[Block, ...]) -> Arrays:
        system, walk = self.system, self.walk
        notices = [*system.noises.notices.values(), *system.notices.values()]
        if walk.dead_ends:
            count = plural(len(walk.dead_ends), "dead end")
            notices.append(f"Left out the decisions that may lead to {count}. At {walk.dead_ends[0]}.")
        names = system.decisions.names
        return Arrays(
            stages=tuple(range(1, len(blocks) + 1)),
            criteria=self.criteria,
            stochastic=system.stochastic,
            notices=tuple(notices),
            blocks=blocks,
            weights=np.ones((len(blocks), len(self.criteria))),
            parts=Parts(system.states.names, dict(zip(self.labels, system.states.parts(self.points), strict=True))),
            decision_name=names[0] if len(names) == 1 else Arrays.decision_name,
            averaged=tuple(name for name in self.criteria if name in walk.merger.averaged),
        )

    def _named(self, states: Ints) -> Any:
        return self.labels[np.searchsorted(self.points, states)]

    def _block(self, rows: Chunk) -> Block:
        """The rows, each of which ends the process."""
        heads = run_starts(rows.state)
        return Block(
            state_labels=self._named(rows.state[heads]),
            first_decision=np.append(heads, len(rows.state)),
            decision_labels=self.decision_labels[rows.decision],
            first_row=offsets(rows.sizes),
            next_labels=self._named(rows.following),
            target=np.full(len(rows.following), ENDS),
            probability=rows.probability,
            values=rows.values if len(rows.values) else np.zeros((len(self.criteria), len(rows.following))),
        )

    def _linked(self, block: Block, rows: Chunk, ahead: Chunk) -> Block:
        target = positions(ahead.state[run_starts(ahead.state)], rows.following)
        return self._barred(replace(block, target=target), target == ENDS)

    def _barred(self, block: Block, dead: Bools) -> Block:
        if not dead.any():
            return block
        self.blind = True
        return replace(block, next_labels=np.where(dead, np.array(DEAD, dtype=object), block.next_labels))

    def _last(self, block: Block, rows: Chunk, final: Floats | None, discount: Discount) -> Block:
        if final is None:
            return block
        at = np.searchsorted(self.points, rows.following)
        barred = np.asarray(np.isinf(final).any(axis=0))
        final = np.where(barred, 0.0, final) * discount.factors(self.criteria)[:, None]
        return self._barred(replace(block, values=block.values + final.take(at, axis=1)), barred[at])

    def _final_values(self, last: Chunk, terminal: Callable[..., Any] | None) -> Floats | None:
        """Criteria by `points`. Equations that give no criterion leave it to `terminal` to name them."""
        if terminal is None:
            return None
        function = Function(terminal, "terminal", self.system.states.names, gives_dict=True)
        states = np.unique(last.following)
        inputs = self.system.states.inputs(states)
        results = function(inputs, 0)
        self.criteria = self.criteria or check_criteria(results)
        final = np.zeros((len(self.criteria), len(self.points)))
        for name, result in results.items():
            if name not in self.criteria:
                raise InputError(f"{function.name} gave {quote(name)}, no criterion. {suggest(name, self.criteria)}")
            values = function.numbers(name, result, inputs, 0, infinite=True)
            final[self.criteria.index(name), np.searchsorted(self.points, states)] = values
        barred = self.labels[np.isinf(final).any(axis=0)]
        self.walk.dead_ends += [f"final state {quote(name)}, the end value is infinite" for name in barred]
        return final
