"""From the starts forward to the rows of each stage. Only the states that can be reached are worked out.

Where the stages are alike, each state is worked out once, and all stages after the first share their rows.
"""

from __future__ import annotations

import numpy as np

from qh.core.errors import InputError
from qh.core.moves import ENDS
from qh.core.ragged import Ints, members, offsets
from qh.core.text import plural, quote
from qh.tables.reshape import check_horizon, is_endless
from qh.tables.sources.equations.merging import Chunk, Merger
from qh.tables.sources.equations.noise import Draws
from qh.tables.sources.equations.progress import Meter
from qh.tables.sources.equations.system import System

NONE = np.zeros(0, dtype=np.int64)


class Walk:
    """The rows of each stage, which a `Builder` joins into a process."""

    def __init__(self, system: System, merger: Merger, meter: Meter) -> None:
        self.system, self.merger, self.meter = system, merger, meter
        self.seen: set[int] = set()
        """Every state that is a start or that a row leads to."""
        self.dead_ends: list[str] = []

    def stages(self, starts: Ints, horizon: float) -> list[Chunk]:
        """Each stage's rows, with its states in order. Stages that are alike are one object. No horizon gives two."""
        if is_endless(horizon) and self.system.staged:
            raise InputError("With no horizon all stages are alike. Let no function take the stage, or give a horizon.")
        count = 2 if is_endless(horizon) else check_horizon(horizon)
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
        return [first, *[first if alone else self._joined(chunks)] * (count - 1)]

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
        order = np.argsort(positions(self.system.states.in_order(np.unique(state)), state), kind="stable")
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


def positions(points: Ints, wanted: Ints) -> Ints:
    """Where each of the wanted is among some distinct points, or `ENDS` if it is not."""
    order = np.argsort(points)
    position = order.take(np.searchsorted(points[order], wanted), mode="clip")
    position[points[position] != wanted] = ENDS
    return position
