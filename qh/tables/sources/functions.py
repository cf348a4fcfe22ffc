"""A table from Python functions, by exploring the states that can be reached."""

from __future__ import annotations

import enum
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import fields, is_dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.parts import Parts
from qh.core.ragged import Bools, Floats, Ints
from qh.core.text import clip, plural, quote
from qh.formats import limits
from qh.formats.cells import label, plain
from qh.formats.numbers import read_cell
from qh.formats.problems import Problems
from qh.tables.assemble import assemble
from qh.tables.dead_ends import marked_dead, pruned
from qh.tables.rates import Discount
from qh.tables.reshape import check_horizon, for_ever, is_endless, weigh
from qh.tables.rows import clean
from qh.tables.rows.parts import value_of
from qh.tables.rows.stages import numeric_stage, order_stages


class _End(enum.Enum):
    END = clean.END

    def __str__(self) -> str:
        return self.value


END = _End.END
"""The next state that finishes a process early."""


class Outcome(NamedTuple):
    """Where a decision leads, its stage value on each criterion, and with what probability."""

    next_state: Hashable
    values: Mapping[str, float]
    probability: float = 1.0


Transition = Callable[[Any, Any, Any], Outcome | Iterable[Outcome]]
Terminal = Callable[[Any], Mapping[str, float]]


class Explorer:
    """Walks forward from the starts, a stage at a time, and collects the rows."""

    def __init__(self, decisions: Callable[[Any, Any], Iterable[Any]], transition: Transition, most: int) -> None:
        self.decisions, self.transition, self.most = decisions, transition, most
        self.criteria: tuple[str, ...] = ()
        self.stochastic = False
        self.keys: list[Sequence[str]] = []
        self.numbers: list[list[float]] = []
        self.stuck: list[set[str]] = []
        """For each stage, the states with no decision."""
        self.dead_ends: list[str] = []
        self.states: dict[str, Any] = {}
        """Those of all stages, by label."""

    def arrays(
        self, starts: Iterable[Any], stages: float | Iterable[Any], terminal: Terminal | None, discount: Discount
    ) -> Arrays:
        states: dict[str, Any] = {}
        for start in starts:
            _enter(states, start, "the starts")
        if not states:
            raise InputError("There is no start. Give a list of at least one state.")
        self.states |= states
        if is_endless(stages):
            return self._endless(states, terminal, discount)
        for stage in _stages(stages):
            states = self._stage(stage, states)
            self.states |= states
        if not self.keys:
            raise self._no_way()
        final = {name: self._terminal(terminal, state) for name, state in states.items()} if terminal else {}
        barred = {name for name, values in final.items() if np.isinf(values).any()}
        self.dead_ends += [f"final state {quote(name)}, the end value is infinite" for name in sorted(barred)]
        problems = Problems("from_function", self._place)
        rows = self._rows(problems)
        if self.dead_ends:
            problems.notice(
                f"left out the decisions that may lead to {plural(len(self.dead_ends), 'dead end')}. "
                f"At {self.dead_ends[0]}."
            )
            rows = marked_dead(rows, self._leads_to_dead_end(barred, rows))
        arrays = weigh(assemble(rows, problems), discount, {name: final[name] for name in final.keys() - barred})
        if (left := pruned(arrays) if self.dead_ends else arrays) is None:
            raise self._no_way()
        return replace(left, parts=_parts(self.states))

    def _endless(self, starts: dict[str, Any], terminal: Terminal | None, discount: Discount) -> Arrays:
        """Each state is explored once, with None as its stage."""
        new = starts
        while new:
            known = len(self.states)
            for state in self._stage(None, new).values():
                _enter(self.states, state, "the states")
            new = dict(islice(reversed(self.states.items()), len(self.states) - known))
        check_endless(terminal, self.dead_ends)
        problems = Problems("from_function", self._place)
        table = assemble(self._rows(problems)._replace(stages=None), problems)
        return replace(weigh(for_ever(table, starts), discount), parts=_parts(self.states))

    def _rows(self, problems: Problems) -> clean.Rows:
        numbers = np.array(self.numbers).T
        stage, state, decision, following = (clean.column_of(list(labels)) for labels in zip(*self.keys, strict=True))
        stages = order_stages(stage, problems, "rows")
        chances = numbers[0] if self.stochastic else None
        return clean.Rows(stages, state, decision, following, chances, self.criteria, numbers[1:])

    def _leads_to_dead_end(self, barred: set[str], rows: clean.Rows) -> Bools:
        assert rows.stages is not None
        stuck = [*self.stuck[1:], barred]
        arrivals = zip(rows.stages.of_row.tolist(), self.keys, strict=True)
        return np.array([key[3] in stuck[t] for t, key in arrivals])

    def _no_way(self) -> InputError:
        return InputError(
            f"No solution is sure to avoid a dead end. At {self.dead_ends[0]}. "
            "Offer a way on, or lead to qh.END instead of there."
        )

    def _place(self, rows: Ints) -> str:
        return "the outcomes of transition({}, {}, {})".format(*map(clip, self.keys[rows[0]][:3]))

    def _stage(self, stage: Any, states: dict[str, Any]) -> dict[str, Any]:
        following: dict[str, Any] = {}
        stage_name = label(stage)
        self.stuck.append(set())
        for name, state in states.items():
            place = f"stage {clip(stage)}, " * (stage is not None) + f"state {quote(name)}"
            offered = self.decisions(stage, state)
            if isinstance(offered, str) or not isinstance(offered, Iterable):
                raise InputError(f"At {place}, decisions() gave {quote(offered)}. Return a list of decisions.")
            taken: dict[str, Any] = {}
            for decision in offered:
                count = len(taken)
                action = _enter(taken, decision, f"the decisions at {place}")
                if len(taken) == count:
                    raise InputError(f"At {place}, decisions() gave {quote(action)} twice. Give each decision once.")
                here = f"{place}, decision {quote(action)}"
                for outcome in self._outcomes(self.transition(stage, state, decision), here):
                    self._record(outcome, (stage_name, name, action), following, here)
                    if len(self.keys) > self.most:
                        raise InputError(
                            f"The process passes {self.most:,} transitions at stage {clip(stage)}, which has "
                            f"{len(states):,} states, such as {quote(name)}. Bound or round the state, "
                            "leave history out of it, or raise max_transitions."
                        )
            if not taken:
                self.stuck[-1].add(name)
                self.dead_ends.append(f"{place}, there is no decision")
        return {name: state for name, state in following.items() if state is not END}

    def _outcomes(self, given: Any, place: str) -> Iterable[Outcome]:
        def single(item: Any) -> bool:
            return isinstance(item, tuple) and len(item) in (2, 3) and isinstance(item[1], Mapping)

        if single(given):
            self.stochastic |= Outcome(*given).probability != 1
            yield Outcome(*given)
            return
        self.stochastic, before = True, len(self.keys)
        for item in given if isinstance(given, Iterable) else [given]:
            if not single(item):
                raise InputError(
                    f"At {place}, transition() gave {quote(repr(item))}. "
                    "Return qh.Outcome(next_state, {criterion: value}), or a list of them with probabilities."
                )
            if Outcome(*item).probability != 0:
                yield Outcome(*item)
        if len(self.keys) == before:
            raise InputError(f"At {place}, transition() gave no possible outcome. Give chances that sum to 1.")

    def _record(self, outcome: Outcome, key: tuple[str, str, str], following: dict[str, Any], place: str) -> None:
        if not self.criteria:
            self.criteria = check_criteria(outcome.values)
        if outcome.values.keys() != set(self.criteria):
            raise InputError(
                f"At {place}, the values are for {', '.join(map(quote, outcome.values)) or 'nothing'}. "
                f"Give every outcome the same criteria: {', '.join(map(quote, self.criteria))}."
            )
        values = [_number(outcome.values[name], name, place) for name in self.criteria]
        self.numbers.append([_number(outcome.probability, "probability", place), *values])
        self.keys.append((*key, _enter(following, outcome.next_state, f"the next states from {place}")))

    def _terminal(self, terminal: Terminal, state: Any) -> Floats:
        place, values = f"final state {quote(state)}", terminal(state)
        if not isinstance(values, Mapping) or not values.keys() <= set(self.criteria):
            raise InputError(
                f"At {place}, terminal() gave {quote(values)}. "
                f"Return a dict over some of {', '.join(map(quote, self.criteria))}."
            )
        given = [values.get(name, 0) for name in self.criteria]
        if any(isinstance(value, float | np.floating) and math.isinf(value) for value in given):
            return np.full(len(given), math.inf)
        return np.array([_number(value, name, place) for name, value in zip(self.criteria, given, strict=True)])


def _parts(states: Mapping[str, Any]) -> Parts | None:
    """The fields of the states that are named tuples or dataclasses, if all of those have the same."""
    names = {name: own for name, state in states.items() if (own := _field_names(state))}
    if len(kinds := set(names.values())) != 1:
        return None
    values = {name: tuple(value_of(plain(getattr(states[name], part))) for part in own) for name, own in names.items()}
    return Parts(kinds.pop(), values)


def _field_names(state: Any) -> tuple[str, ...]:
    if is_dataclass(state) and not isinstance(state, type):
        return tuple(field.name for field in fields(state) if field.repr)
    return tuple(getattr(state, "_fields", ())) if isinstance(state, tuple) else ()


def check_endless(terminal: object, dead_ends: Sequence[str]) -> None:
    """What a process with no horizon cannot have."""
    if terminal is not None:
        raise InputError("With no horizon there is no last stage. Leave out `terminal`, or give a number of stages.")
    if dead_ends:
        raise InputError(
            f"With no horizon each state that can be reached needs a decision. At {dead_ends[0]}. "
            "Offer one there, or rule out the decisions that lead there."
        )


def check_criteria(names: Iterable[Any]) -> tuple[str, ...]:
    """Criterion names that a saved table would give back unchanged."""
    criteria = tuple(names)
    reserved = ("stage", "state", "decision", "nextstate", "probability")
    for name in criteria or [""]:
        if not isinstance(name, str) or not name or name != label(name) or name.lower().replace("_", "") in reserved:
            raise InputError(
                f"{quote(name)} cannot name a criterion. Use trimmed text other than the table's own column names."
            )
    return criteria


def _stages(stages: float | Iterable[Any]) -> Sequence[Any]:
    if isinstance(stages, str) or not isinstance(stages, Iterable):
        return range(1, check_horizon(stages) + 1)
    given = list(islice(stages, limits.MOST_STAGES + 1))
    limits.check_size("from_function", len(given), limits.MOST_STAGES, "stages")
    names = [label(stage) for stage in given]
    numbers: list[Any] = [numeric_stage(name) for name in names]
    if (
        not given
        or "" in names
        or len(set(names)) < len(names)
        or (None not in numbers and numbers != sorted(set(numbers)))
    ):
        raise InputError("The stages must be distinct labels, and rise if they are numbers. Or give just their count.")
    return given


def _enter(known: dict[str, Any], item: Any, where: str) -> str:
    """The item's label, which no different item may share."""
    if not isinstance(item, Hashable):
        raise InputError(f"Among {where}, {quote(item)} is not hashable. Use a tuple in place of a list or an array.")
    name = plain(item)
    if not name:
        raise InputError(f"Among {where}, {item!r} prints as nothing. Give it a label.")
    if (other := known.setdefault(name, item)) is not item and other != item:
        raise InputError(f"Among {where}, {clip(repr(other))} and {clip(repr(item))} print alike. Tell them apart.")
    return name


def _number(value: Any, name: str, place: str) -> float:
    number = math.nan if isinstance(value, str) else read_cell(value).point
    if not abs(number) <= limits.LARGEST_VALUE:
        raise InputError(f"At {place}, {quote(name)} is {quote(repr(value))}. Give a finite number.")
    return number
