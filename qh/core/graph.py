"""The structure of a process without its labels and values: what the algorithms walk."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, starmap
from typing import ClassVar, NamedTuple

import numpy as np

from qh.core.moves import ENDS, Moves, Submoves
from qh.core.ragged import Bools, Floats, Ints, offsets, owners
from qh.core.stagewise import is_thin, joined

PIECE = 2**15
"""Arrays over about so many decisions stay in the processor's cache. Their states can be numbered in 16 bits."""


class Layer(NamedTuple):
    """One stage of a graph."""

    states: slice
    decisions: slice
    decisions_at: Ints
    """Where each state's decisions begin, counted from the stage's first decision."""
    moves: Moves

    def expect(self, value: Floats) -> Floats:
        """For each decision, the expected value of its next state. `value` is by state, with the end's 0 last."""
        return self.moves.expect(value[..., self.states.stop :])


class Piece(NamedTuple):
    """Some consecutive states, of any stages."""

    states: slice
    decisions: slice
    state_of: Ints
    """Each decision's state, counted from the piece's first."""


class Located(NamedTuple):
    """Decisions of the whole process in a graph: their positions there, and which of them are there at all."""

    position: Ints
    present: Bools


@dataclass(frozen=True, eq=False)
class Graph:
    """States in stage order, and decisions in state order.

    Every state has a decision. The states of the first stage are the starts. The number `n_states` stands for the end.

    `first_outcome`, `target`, `probability` and `decision_of` list the outcomes of all stages in a row. They copy
    what repeated stages share, so they are for paths, and for graphs that are small enough for a solver.
    """

    first_state: Ints
    """Offsets of each stage's states."""
    first_decision: Ints
    """Offsets of each state's decisions."""
    moves: tuple[Moves, ...]
    """For each stage, where its decisions lead."""
    origin: Ints
    """Each decision's index in the whole process, of which this graph may be a part. It rises."""

    recurs: ClassVar[bool] = False
    """Whether there is no horizon, so that this is an `EndlessGraph`."""

    @property
    def n_states(self) -> int:
        return len(self.first_decision) - 1

    @property
    def n_decisions(self) -> int:
        return len(self.origin)

    @cached_property
    def n_outcomes(self) -> int:
        return sum(len(moves.target) for moves in self.moves)

    @property
    def n_starts(self) -> int:
        return int(self.first_state[1])

    @property
    def n_openings(self) -> int:
        """The number of decisions of the first stage. A solution takes exactly one of them."""
        return int(self.first_decision[self.n_starts])

    @property
    def deterministic(self) -> bool:
        """Whether every decision has one target, so that every solution is a path."""
        return self.n_outcomes == self.n_decisions

    @property
    def duration(self) -> float:
        """A limit on the sum of a solution's occupancies."""
        return len(self.moves)

    @property
    def thin(self) -> bool:
        """Whether the stages are many and small, so that a pass is best made as a plain loop over all outcomes."""
        return is_thin(len(self.moves), self.n_outcomes)

    @cached_property
    def state_of(self) -> Ints:
        """The state of each decision."""
        return owners(self.first_decision)

    def states_of(self, decisions: Ints) -> Ints:
        """`state_of[decisions]`, without an array over all decisions."""
        return np.searchsorted(self.first_decision, decisions, side="right") - 1

    @cached_property
    def layers(self) -> list[Layer]:
        """The stages, first to last."""
        begins = self.first_decision[self.first_state]
        within_stage = self.first_decision[:-1] - begins[:-1].repeat(np.diff(self.first_state))
        return [Layer(states, decisions, within_stage[states], moves) for states, decisions, moves in self._stages()]

    def _stages(self) -> Iterator[tuple[slice, slice, Moves]]:
        """Each stage's states, decisions and moves."""
        firsts = self.first_state, self.first_decision[self.first_state]
        states, decisions = (starmap(slice, pairwise(first.tolist())) for first in firsts)
        return zip(states, decisions, self.moves, strict=True)

    @cached_property
    def pieces(self) -> list[Piece]:
        """The states in pieces, for work on each decision that needs no order and should make no large array."""
        if self.n_decisions <= PIECE:
            return [Piece(slice(0, self.n_states), slice(0, self.n_decisions), self.state_of)]
        first = self.first_decision
        cuts = dict.fromkeys([*np.searchsorted(first, np.arange(0, self.n_decisions, PIECE)).tolist(), self.n_states])
        return [
            Piece(slice(a, b), slice(int(first[a]), int(first[b])), owners(first[a : b + 1]).astype(np.uint16))
            for a, b in pairwise(cuts)
        ]

    @cached_property
    def first_outcome(self) -> Ints:
        """Offsets of each decision's outcomes."""
        if self.deterministic:
            return np.arange(self.n_decisions + 1)
        return offsets(joined(self.moves, lambda moves: np.diff(moves.first_outcome)))

    @cached_property
    def target(self) -> Ints:
        """The next state of each outcome."""
        within_stage = np.concatenate([moves.target for moves in self.moves])
        target = within_stage + np.repeat(self.first_state[1:], [len(moves.target) for moves in self.moves])
        target[within_stage == ENDS] = self.n_states
        return target

    @cached_property
    def probability(self) -> Floats:
        """The probability of each outcome."""
        return np.concatenate([moves.probability for moves in self.moves])

    @cached_property
    def decision_of(self) -> Ints:
        """The decision of each outcome."""
        return owners(self.first_outcome)

    def own(self, values: Floats) -> Floats:
        """Of values for all the decisions of the process, those of this graph's decisions."""
        return values if values.shape[-1] == self.n_decisions else values.take(self.origin, axis=-1)

    def locate(self, decisions: Ints) -> Located:
        in_place = self.origin[-1] == self.n_decisions - 1  # as in the whole process
        position = np.asarray(decisions, dtype=np.int64) if in_place else np.searchsorted(self.origin, decisions)
        position = np.minimum(position, self.n_decisions - 1)
        return Located(position, self.origin[position] == decisions)

    def holds(self, decisions: Ints) -> bool:
        """Whether all these decisions of the whole process are here."""
        return bool(self.locate(decisions).present.all())

    def rooted(self, state: int) -> Graph:
        """What lies ahead of a state, with that state as the only start."""
        stage = int(np.searchsorted(self.first_state, state, side="right")) - 1
        first = self.first_state[stage]
        decision = self.first_decision[first]
        ahead = Graph(
            self.first_state[stage:] - first,
            self.first_decision[first:] - decision,
            self.moves[stage:],
            self.origin[decision:],
        )
        rooted = ahead.trim((ahead.state_of == state - first) | (ahead.state_of >= ahead.n_starts))
        assert rooted is not None, "every state has a decision"
        return rooted

    def restrict(self, keep: Bools) -> Graph | None:
        """The graph of the solutions that take only kept decisions, or None if there is no such solution."""
        if keep.all():
            return self
        return self.trim(keep)

    def trim(self, keep: Bools) -> Graph | None:
        """As `restrict`, but states that no start reaches go even if every decision is kept."""
        keep = keep.copy()
        touched = self._stages_touched(keep)
        alive = self._drop_dead_ends(keep, touched)
        reached = np.zeros(self.n_states, dtype=bool)
        reached[: self.n_starts] = alive[: self.n_starts]
        if not reached.any():
            return None
        moves = self._drop_unreached(keep, reached, touched)
        if keep.all():
            return self
        sizes = np.add.reduceat(keep, self.first_decision[:-1], dtype=np.int64)[reached]
        first_state = offsets(reached.astype(np.int64))[self.first_state[: len(moves) + 1]]
        return Graph(first_state, offsets(sizes), moves, self.origin[keep])

    def _stages_touched(self, keep: Bools) -> int:
        """The number of stages up to the last that loses a decision."""
        kept_whole = np.logical_and.reduceat(keep, self.first_decision[self.first_state[:-1]])
        return int(np.flatnonzero(~kept_whole).max(initial=-1)) + 1

    def _drop_dead_ends(self, keep: Bools, touched: int) -> Bools:
        """Clear the decisions that may lead to a state with no kept decision, and say which states still have one."""
        alive = np.ones(self.n_states + 1, dtype=bool)
        for states, decisions, moves in reversed(list(islice(self._stages(), touched))):
            ahead = alive[states.stop :]
            if moves.certain:
                keep[decisions] &= ahead[moves.target]
            elif not ahead[: moves.width].all():
                keep[decisions] &= np.logical_and.reduceat(ahead[moves.target], moves.first_outcome[:-1])
            alive[states] = np.logical_or.reduceat(keep[: decisions.stop], self.first_decision[states])
        return alive

    def _drop_unreached(self, keep: Bools, reached: Bools, touched: int) -> tuple[Moves, ...]:
        """Extend `reached` from the starts, clear the decisions of other states, and give the moves that are left."""
        left: list[Moves] = []
        shared: dict[tuple[Moves, bytes], Submoves] = {}
        whole = None  # moves that lose nothing, and lead to all the states of a next stage like their own
        for t, (states, decisions, moves) in enumerate(self._stages()):
            if moves is whole:
                left.append(moves)
                reached[states.stop : states.stop + moves.width] = True
                continue
            kept = keep[decisions]
            kept &= reached[self.state_of[decisions]]
            key = moves, kept.tobytes()
            part = shared.get(key) or shared.setdefault(key, moves.only(kept))
            left.append(part.moves)
            if not len(part.reach):
                keep[decisions.stop :] = False
                break
            reached[states.stop :][part.reach] = True
            whole = part.moves if t >= touched and len(part.reach) == states.stop - states.start else None
        return tuple(left)
