"""From the starts forward to a block for each stage. Only the states that can be reached are worked out.

Where the stages are alike, each state is worked out once, and all stages after the first share one block.
"""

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
from qh.core.ragged import Bools, Floats, Ints, members, offsets, run_starts
from qh.core.text import plural, quote
from qh.formats import limits
from qh.tables.dead_ends import DEAD, pruned
from qh.tables.rates import Discount
from qh.tables.reshape import weigh
from qh.tables.sources.equations.calls import Function
from qh.tables.sources.equations.merging import Chunk, Merger
from qh.tables.sources.equations.noise import Draws
from qh.tables.sources.equations.progress import Meter
from qh.tables.sources.equations.system import System
from qh.tables.sources.functions import check_criteria

NONE = np.zeros(0, dtype=np.int64)


class Walk:
    """The rows of each stage, which `arrays` joins into a process."""

    def __init__(self, system: System, merger: Merger, meter: Meter) -> None:
        self.system, self.merger, self.meter = system, merger, meter
        self.seen: set[int] = set()
        """Every state that is a start or that a row leads to."""
        self.dead_ends: list[str] = []

    def stages(self, starts: Ints, horizon: int) -> list[Chunk]:
        """Each stage's rows, with its states in order. Stages that are alike are one object."""
        system, states, waves = self.system, starts, list[list[Chunk]]()
        self.seen.update(starts.tolist())
        draws = system.noises.at(1)
        while len(states) and len(waves) < horizon:
            stage = len(waves) + 1
            draws = system.noises.at(stage) if system.noises.staged and stage > 1 else draws
            waves.append(self._wave(system.states.in_order(states), stage, draws))
            following = set[int]().union(*(np.unique(chunk.following).tolist() for chunk in waves[-1]))
            states = np.array(sorted(following if system.staged else following - self.seen), dtype=np.int64)
            self.seen |= following
        self.merger.close()
        if not waves[0] or (system.staged and not all(waves)):
            raise self.no_way()
        if system.staged:
            return [self._joined(wave) for wave in waves]
        first = self._joined(list(waves[0]))
        chunks = [chunk for wave in waves for chunk in wave]
        alone = len(waves) == 1
        del waves
        return [first, *[first if alone else self._joined(chunks)] * (horizon - 1)]

    def _wave(self, states: Ints, stage: int, draws: Draws) -> list[Chunk]:
        system, chunks = self.system, []
        step = f"building {f'stage {stage}, ' * system.staged}{plural(len(states), 'state')}"
        for chunk in system.chunks(states, stage, draws):
            outcomes = len(chunk.following)
            self.merger.add(chunk, system.criteria or ())
            chunks.append(chunk)
            self.meter.count(outcomes, f"{step} ({np.argmax(states == chunk.state[-1]) / len(states):.0%})")
        stuck = np.setdiff1d(states, np.concatenate([NONE, *(chunk.state for chunk in chunks)]))
        names = system.states.labels(stuck)
        self.dead_ends += [f"stage {stage}, state {quote(name)}, no decision is allowed" for name in names]
        return chunks

    def _joined(self, chunks: list[Chunk]) -> Chunk:
        """One chunk of all, with the states in order. The list is emptied, so that its memory is free."""
        state, decision, sizes, following, probability, values = (
            np.concatenate([vars(chunk)[name] for chunk in chunks], axis=-1) for name in vars(chunks[0])
        )
        chunks.clear()
        order = np.argsort(_positions(self.system.states.in_order(np.unique(state)), state), kind="stable")
        if (np.diff(order) == 1).all():
            return Chunk(state, decision, sizes, following, probability, values)
        rows = members(offsets(sizes), order)[0]
        following = following[rows]
        probability = probability[rows]
        return Chunk(state[order], decision[order], sizes[order], following, probability, values.take(rows, axis=1))

    def no_way(self) -> InputError:
        return InputError(
            f"No solution is sure to avoid a dead end. At {self.dead_ends[0]}. Allow a way on, or a way round it."
        )


def _positions(points: Ints, wanted: Ints) -> Ints:
    """Where each of the wanted is among some distinct points, or `ENDS` if it is not."""
    order = np.argsort(points)
    position = order.take(np.searchsorted(points[order], wanted), mode="clip")
    position[points[position] != wanted] = ENDS
    return position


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

    def arrays(self, stages: list[Chunk], terminal: Callable[..., Any] | None, discount: Discount) -> Arrays:
        system, walk = self.system, self.walk
        final = self._final_values(stages[-1], terminal)
        unlinked = {chunk: self._block(chunk) for chunk in dict.fromkeys(stages)}
        pairs = list(pairwise(stages))
        linked = {pair: self._linked(unlinked[pair[0]], *pair) for pair in dict.fromkeys(pairs)}
        blocks = (*(linked[pair] for pair in pairs), self._last(unlinked[stages[-1]], stages[-1], final, discount))
        limits.check_size("from_equations", sum(b.n_decisions for b in blocks), limits.MOST_DECISIONS, "decisions")
        notices = [*system.noises.notices.values(), *system.notices.values()]
        if walk.dead_ends:
            count = plural(len(walk.dead_ends), "dead end")
            notices.append(f"Left out the decisions that may lead to {count}. At {walk.dead_ends[0]}.")
        names = system.decisions.names
        arrays = Arrays(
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
        if (left := pruned(arrays) if self.blind else arrays) is None:
            raise walk.no_way()
        return weigh(left, discount)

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
        target = _positions(ahead.state[run_starts(ahead.state)], rows.following)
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
