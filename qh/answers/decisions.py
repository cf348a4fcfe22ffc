"""A solution's decisions in the user's labels."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, overload

import numpy as np

from qh.answers.grid import Cell, grid_or_rules, rarely_reached
from qh.answers.layout import columns
from qh.answers.so_far import memoryless, on_table, rules, so_far_of
from qh.core.arrays import Arrays, Stage
from qh.core.network import PASS
from qh.core.ragged import Floats, Ints, run_starts
from qh.core.rounding import tidy
from qh.core.so_far import SoFar
from qh.core.text import clip, percent, plural

MOST_DECISIONS = 24
MOST_IN_REPR = 12


class _Fields(NamedTuple):
    stage: Stage
    state: str
    decision: str
    probability: float | None = None


class Decision(_Fields):
    """One decision of a solution. `probability`, the chance of reaching its state, is None for a realization."""

    so_far: SoFar = MappingProxyType({})
    """The running values at which it is taken, if it depends on any. It stands beside the four fields."""


class Decisions(Sequence[Decision]):
    """A solution's decisions in stage order, labelled only when they are read.

    `indices` and `occupancy` also hold those of passing states, which are no part of the sequence.
    """

    def __init__(self, arrays: Arrays, indices: Ints, occupancy: Floats) -> None:
        self.arrays, self.indices, self.occupancy = arrays, indices, occupancy

    @property
    def shown(self) -> Decisions:
        """The same sequence, with only its own decisions in `indices`."""
        own = ~self.arrays.passing[self.indices]
        return self if own.all() else Decisions(self.arrays, self.indices[own], self.occupancy[own])

    def __len__(self) -> int:
        return len(self.shown.indices)

    def __iter__(self) -> Iterator[Decision]:
        return iter(self[:])

    @overload
    def __getitem__(self, index: int) -> Decision: ...
    @overload
    def __getitem__(self, index: slice) -> tuple[Decision, ...]: ...
    def __getitem__(self, index: int | slice) -> Decision | tuple[Decision, ...]:
        if (shown := self.shown) is not self:
            return shown[index]
        if not isinstance(index, slice):
            position = range(len(self))[index]
            return self[position : position + 1][0]
        names = self.arrays.names(self.indices[index])
        if not self.arrays.stochastic:
            return tuple(Decision(*name) for name in names)
        chances = self.occupancy[index].tolist()
        steps = tuple(Decision(*name, tidy(p, p)) for name, p in zip(names, chances, strict=True))
        states = self.arrays.graph.state_of[self.indices[index]]
        for step, so_far in zip(steps, so_far_of(self.arrays, states), strict=False):
            step.so_far = so_far
        return steps

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and self[:] == tuple(other)

    def __hash__(self) -> int:
        return hash(self[:])

    def __repr__(self) -> str:
        shown = repr(self[:MOST_IN_REPR])
        return shown if len(self) <= MOST_IN_REPR else f"{shown[:-1]}, ... {len(self):,} in all)"

    def at(self, positions: Ints) -> tuple[Decision, ...]:
        """The decisions at these positions."""
        return Decisions(self.arrays, self.indices[positions], self.occupancy[positions])[:]

    def on_table(self) -> Decisions:
        """The same without `so_far`: each of the table's decisions once, with the probability that it is taken."""
        return Decisions(*on_table(self.arrays, self.indices, self.occupancy))

    def among(self, choice: Ints) -> list[dict[str, Any]]:
        """A decision for every state, these among them. The states that these do not reach have probability 0."""
        chances = np.zeros(len(choice))
        chances[self.arrays.graph.state_of[self.indices]] = self.occupancy
        so_far = so_far_of(self.arrays, np.arange(len(choice))) or [{}] * len(choice)
        steps = zip(self.arrays.names(choice), chances.tolist(), so_far, strict=True)
        return [Decision(*name, tidy(p, p))._asdict() | {"so_far": own} for name, p, own in steps if name[2] != PASS]

    def records(self) -> list[dict[str, Any]]:
        if self.arrays.stochastic:
            return [step._asdict() | ({"so_far": step.so_far} if step.so_far else {}) for step in self]
        return [{"stage": t, "state": s, "decision": d} for t, s, d in self.arrays.names(self.shown.indices)]


def _chance(step: Decision) -> list[str]:
    return [] if step.probability is None else [percent(step.probability, 3)]


def _strategy(decisions: Decisions) -> str:
    arrays = decisions.arrays
    stages = arrays.stage_of[arrays.graph.state_of[decisions.indices]]
    rare = rarely_reached(stages, decisions.occupancy)
    by_stage = np.split(np.arange(len(stages)), run_starts(stages)[1:])

    def cells(positions: Ints) -> tuple[Stage, list[Cell]]:
        steps = decisions.at(positions)
        marks = zip(steps, decisions.occupancy[positions].tolist(), rare[positions].tolist(), strict=True)
        return steps[0].stage, [Cell(step.state, step.decision, chance, mark) for step, chance, mark in marks]

    return grid_or_rules(map(cells, by_stage), len(by_stage))


def decisions_table(decisions: Decisions) -> str:
    """A strategy as a grid or as rules. A path, or a few states that never recur, as a list of decisions."""
    decisions = decisions.shown
    plain = memoryless(decisions.arrays, decisions.indices, decisions.occupancy)
    if plain is None:
        arrays, taken = decisions.arrays, decisions.indices
        return rules(arrays, arrays.graph.state_of[taken], arrays.decision_labels[taken].tolist(), decisions.occupancy)
    decisions, arrays = Decisions(*plain), plain.arrays
    if arrays.stochastic and not arrays.graph.deterministic:
        recurring = len(decisions) > MOST_DECISIONS or len({step.state for step in decisions}) < len(decisions)
        if recurring:
            return _strategy(decisions)
    likeliest = np.sort(np.argsort(-decisions.occupancy, kind="stable")[:MOST_DECISIONS])
    table = columns(_merged(decision_rows(decisions.at(likeliest))), left={1, 2})
    if len(likeliest) == len(decisions):
        return table
    which = "likeliest" if decisions.arrays.stochastic else "first"
    shown = f"The {which} {len(likeliest)} of {plural(len(decisions), 'decision')}"
    return f"{table}\n  {shown}; --out or --json gives them all."


def _merged(rows: list[list[str]]) -> list[list[str]]:
    """The rows, with each run of stages that are otherwise alike as one."""
    runs = [list(run) for _, run in itertools.groupby(rows, key=lambda row: row[1:])]
    return [run[0] if len(run) == 1 else [f"{run[0][0]} to {run[-1][0]}", *run[0][1:]] for run in runs]


def decision_rows(steps: Sequence[Decision]) -> list[list[str]]:
    header = ["stage", "state", "decision", *["reached"] * len(_chance(steps[0]))]
    return [header, *([clip(step.stage), clip(step.state), clip(step.decision), *_chance(step)] for step in steps)]
