"""A solution's decisions in the user's labels."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, NamedTuple, overload

import numpy as np

from qh.answers.so_far import memoryless, on_table, place, rules, so_far_of
from qh.answers.stationary import start_first, visits_heading, visits_text
from qh.answers.text.grid import Alike, Cell, rarely_reached
from qh.answers.text.layout import columns
from qh.answers.text.panels import value_text
from qh.answers.text.part_grid import decision_grids, hides_start
from qh.core.arrays import Arrays, Stage
from qh.core.network import PASS
from qh.core.parts import Value
from qh.core.ragged import Bools, Floats, Ints, run_starts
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
    parts: Mapping[str, Value] = MappingProxyType({})
    """Its state's parts by name, if it has any."""
    visits: float | None = None
    """With no horizon, in place of `probability`: the expected (discounted) visits, or the long-run share."""

    @property
    def place(self) -> str:
        """Its stage and state in words."""
        return place(self.stage, self.state, self.parts, self.so_far)

    def record(self, fields: Sequence[str]) -> dict[str, Any]:
        """These fields, and the parts and running values if there are any."""
        besides = {"parts": self.parts, "so_far": self.so_far}
        record: dict[str, Any] = dict(zip(fields, self, strict=False))
        if self.visits is not None:
            record.pop("probability", None)
            record["visits"] = self.visits if math.isfinite(self.visits) else None
        return record | {name: own for name, own in besides.items() if own}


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
        if self.arrays.endless is not None and not own.all():
            return Decisions(self.arrays, *start_first(self.arrays, self.indices, self.occupancy))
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
        weighed = self.arrays.stochastic or self.arrays.endless
        return _labelled(self.arrays, self.indices[index], self.occupancy[index] if weighed else None)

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
        chances[self.arrays.graph.state_of[self.indices]] = self.arrays.visits(self.indices, self.occupancy)
        steps = _labelled(self.arrays, choice, chances)
        return [step.record(Decision._fields) for step in steps if step.decision != PASS]

    def records(self) -> list[dict[str, Any]]:
        if self.arrays.stochastic or self.arrays.parts is not None or self.arrays.endless:
            return [step.record(Decision._fields[: 3 + self.arrays.stochastic]) for step in self]
        return [{"stage": t, "state": s, "decision": d} for t, s, d in self.arrays.names(self.shown.indices)]


def _labelled(arrays: Arrays, indices: Ints, chances: Floats | None) -> tuple[Decision, ...]:
    names = arrays.names(indices)
    if chances is None:
        steps = tuple(Decision(*name) for name in names)
    elif arrays.endless is not None:
        steps = tuple(Decision(*name) for name in names)
        for step, visits in zip(steps, chances.tolist(), strict=True):
            step.visits = tidy(visits, visits)
    else:
        steps = tuple(Decision(*name, tidy(p, p)) for name, p in zip(names, chances.tolist(), strict=True))
    for step, so_far in zip(steps, so_far_of(arrays, arrays.graph.state_of[indices]) * arrays.stochastic, strict=False):
        step.so_far = so_far
    if arrays.parts is not None:
        for step in steps:
            step.parts = arrays.parts.of(step.state)
    return steps


def _chance(step: Decision) -> list[str]:
    return [] if step.probability is None else [percent(step.probability, 3)]


def cells_by_stage(decisions: Decisions) -> Iterator[tuple[Stage | Alike, list[Cell]]]:
    """The stages that the decisions reach, those that repeat as one. Each is labelled only when it is asked for."""
    arrays = decisions.arrays
    stages = arrays.stage_of[arrays.graph.states_of(decisions.indices)]
    rare, first = rarely_reached(stages, decisions.occupancy), np.append(run_starts(stages), len(stages))
    changes = np.flatnonzero(~_as_before(arrays, decisions.indices, stages, first)).tolist()
    for begin, end in itertools.pairwise([*changes, len(first) - 1]):
        own = np.arange(first[begin], first[end]).reshape(end - begin, -1)
        steps, last = decisions.at(own[0]), arrays.stages[stages[own[-1, 0]]]
        chances, always_rare = decisions.occupancy[own].sum(axis=0), np.logical_and.reduce(rare[own])
        marks = zip(steps, chances.tolist(), always_rare.tolist(), strict=True)
        cells = [Cell(step.state, step.decision, chance, mark) for step, chance, mark in marks]
        yield steps[0].stage if len(own) == 1 else Alike(steps[0].stage, last, len(own)), cells


def _as_before(arrays: Arrays, decisions: Ints, stages: Ints, first: Ints) -> Bools:
    """Which stages have the rows and the decisions of the one before. `first` has the offsets of their decisions."""
    within_stage, sizes = decisions - arrays.first_decision[arrays.first_state[stages]], np.diff(first)
    blocks = np.array([id(block) for block in arrays.blocks])[stages[first[:-1]]]
    same = np.logical_and.reduceat(
        within_stage == within_stage[np.arange(len(stages)) - sizes.repeat(sizes)], first[:-1]
    )
    return np.append(False, same[1:] & (np.diff(sizes) == 0) & (np.diff(blocks) == 0))


def decisions_table(decisions: Decisions) -> str:
    """A strategy as a grid or as rules. A path, or a few states that never recur, as a list of decisions."""
    decisions = decisions.shown
    if decisions.arrays.endless is not None:
        return _stationary_table(decisions)
    plain = memoryless(decisions.arrays, decisions.indices, decisions.occupancy)
    if plain is None:
        arrays, taken = decisions.arrays, decisions.indices
        labels = arrays.decision_labels[taken].tolist()
        return rules(arrays, arrays.graph.state_of[taken], labels, decisions.occupancy) + _start(decisions)
    decisions, arrays = Decisions(*plain), plain.arrays
    if arrays.stochastic and not arrays.graph.deterministic:
        recurring = len(decisions) > MOST_DECISIONS or len({step.state for step in decisions}) < len(decisions)
        if recurring:
            stages = run_starts(arrays.stage_of[arrays.graph.state_of[decisions.indices]])
            return decision_grids(arrays.parts, cells_by_stage(decisions), len(stages)) + _start(decisions)
    likeliest = np.sort(np.argsort(-decisions.occupancy, kind="stable")[:MOST_DECISIONS])
    rows = _merged(decision_rows(decisions.at(likeliest)))
    table = columns(rows, left=range(1, len(rows[0]) - arrays.stochastic))
    if len(likeliest) == len(decisions):
        return table
    which = "likeliest" if decisions.arrays.stochastic else "first"
    shown = f"The {which} {len(likeliest)} of {plural(len(decisions), 'decision')}"
    return f"{table}\n  {shown}; --out or --json gives them all."


def _stationary_table(decisions: Decisions) -> str:
    """One grid; or for a few states, a list with their visits."""
    arrays = decisions.arrays
    if len(decisions) > MOST_DECISIONS:
        return decision_grids(arrays.parts, cells_by_stage(decisions), 1) + _start(decisions)
    rows = stationary_rows(decisions)
    return columns(rows, left=range(len(rows[0]) - 1)) + _start(decisions)


def _start(decisions: Decisions) -> str:
    return f"\n  It starts in {clip(decisions[0].state)}." if hides_start(decisions.arrays) else ""


def stationary_rows(decisions: Decisions) -> list[list[str]]:
    """As `decision_rows`, with visits and no stage."""
    arrays, shown = decisions.arrays, decisions.shown
    steps = shown.at(np.argsort(shown.indices))
    visits = [visits_heading(arrays), *(visits_text(arrays, step.visits or 0.0) for step in steps)]
    return [[*row[1:], often] for row, often in zip(decision_rows(steps), visits, strict=True)]


def _merged(rows: list[list[str]]) -> list[list[str]]:
    """The rows, with each run of stages that are otherwise alike as one."""
    runs = [list(run) for _, run in itertools.groupby(rows, key=lambda row: row[1:])]
    return [run[0] if len(run) == 1 else [f"{run[0][0]} to {run[-1][0]}", *run[0][1:]] for run in runs]


def decision_rows(steps: Sequence[Decision]) -> list[list[str]]:
    """A table with a column for each part of the states, or else one for their labels."""
    by_parts = all(step.parts for step in steps)

    def state(step: Decision) -> Iterable[str]:
        return map(clip, map(value_text, step.parts.values()) if by_parts else [step.state])

    names = map(clip, steps[0].parts) if by_parts else ["state"]
    header = ["stage", *names, "decision", *["reached"] * len(_chance(steps[0]))]
    return [header, *([clip(step.stage), *state(step), clip(step.decision), *_chance(step)] for step in steps)]
