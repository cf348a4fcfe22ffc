"""What `leeway` returns."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import groupby
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qh.answers.comparing.route_lists import turns
from qh.answers.level import Level, levels_table
from qh.answers.printable import FORMAT, Printable
from qh.answers.result import Result, frame_of_levels
from qh.answers.so_far import flattened, rules, so_far_of
from qh.answers.text.grid import Cell, as_number, natural, rarely_reached, span
from qh.answers.text.layout import closing, subject_to
from qh.answers.text.part_grid import decision_grids, hides_start
from qh.answers.verdict import check_verdict, verdict, verified
from qh.core.arrays import Arrays, Stage
from qh.core.goals import Goal
from qh.core.graph import Graph
from qh.core.parts import Value
from qh.core.ragged import Floats
from qh.core.so_far import SoFar
from qh.core.status import Check, Stats, Status
from qh.core.text import clip, number, whole
from qh.tables.process import Process

if TYPE_CHECKING:
    import pandas as pd


class Allowed(NamedTuple):
    """The decisions that one may take in a state, in their natural order."""

    stage: Stage
    state: str
    decisions: tuple[str, ...]
    words: str
    """The same in a few words, such as `10 to 14`. A range stands for all the state's decisions in it."""
    probability: float
    """The chance of reaching the state, for someone who picks among the allowed decisions at random."""
    rare: bool
    so_far: SoFar
    """The running values at which this holds. It is empty if the goals need none."""
    parts: Mapping[str, Value] = MappingProxyType({})
    """The state's parts by name, if it has any."""


@dataclass(frozen=True, repr=False)
class Leeway(Printable):
    """The answer of `leeway`. `status` speaks of the levels: the sets are not claimed to be the largest."""

    status: Status
    levels: tuple[Level, ...]
    goals: tuple[Goal, ...]
    process: Process = field(compare=False)
    stats: Stats = field(compare=False)
    check: Check
    check_reason: str
    notices: tuple[str, ...]
    constraints: tuple[str, ...]
    allowed: tuple[Allowed, ...] = ()
    """Every state that allowed decisions can reach. It is empty if no solution was found."""
    freedom: float | None = None
    """The mean number of allowed decisions met at a stage, by someone who picks among them at random."""
    worst: Mapping[str, float] = field(default_factory=dict)
    """For each goal and each required criterion, the worst expected total over all picks."""
    options: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """The keyword options that repeat the run."""
    starts: tuple[str, ...] = ()
    """With no horizon or with several parts, the states in which one may begin; unless that is drawn."""
    _rules: str = ""
    """The terminal's text, where the decisions depend on running values."""

    @classmethod
    def of(cls, result: Result) -> Leeway:
        """The levels of a result, with nothing allowed yet."""
        names = ("status", "levels", "goals", "process", "stats", "check", "check_reason", "notices", "constraints")
        return cls(**{name: getattr(result, name) for name in names}, options=result.options)

    def allowing(
        self, arrays: Arrays, graph: Graph, chances: Floats, freedom: float, worst: Mapping[str, float]
    ) -> Leeway:
        """With the decisions of a graph allowed. `chances` are by its states."""
        allowed = dict(_allowed(arrays, graph, chances))
        text = ""
        if any(one.so_far for one in allowed.values()):
            words, reached = zip(*((one.words, one.probability) for one in allowed.values()), strict=True)
            text = rules(arrays, np.array(list(allowed)), words, np.array(reached))
        chosen = not arrays.drawn if arrays.endless is not None else hides_start(arrays)
        openings = arrays.names(graph.origin[: graph.n_openings * chosen])
        starts = tuple(dict.fromkeys(state for _, state, _ in openings))
        return replace(self, allowed=tuple(allowed.values()), freedom=freedom, worst=worst, starts=starts, _rules=text)

    @property
    def verdict(self) -> str:
        """What is proved, in a sentence."""
        return verdict("leeway" if self.allowed else "solve", self.status, False)

    def __str__(self) -> str:
        parts = [subject_to(self.constraints), levels_table(self.levels) if self.levels else ""]
        if self.allowed:
            stages = [
                (stage, [Cell(one.state, one.words, one.probability, one.rare) for one in own])
                for stage, own in groupby(self.allowed, lambda one: one.stage)
            ]
            if self.process.arrays.network is not None and not self.process.arrays.network.decides_by_state:
                grids = turns([(one.state, one.decisions) for one in self.allowed])
            else:
                grids = self._rules or decision_grids(self.process.arrays.parts, stages, len(stages))
            limited = 0 < len(self.starts) < len({one.state for one in self.allowed})
            start = f"Start in {clip(' or '.join(self.starts), 70)}. " * limited
            parts.append(f"{start}Take any of these decisions\n{grids}")
            worst = ", ".join(f"{clip(name)} {number(value, 8)}" for name, value in self.worst.items())
            expected = "expected " * self.process.stochastic
            parts.append(
                closing(
                    f"Freedom: {number(self.freedom, 3)} decisions to pick from at a stage, on average.",
                    f"The worst {expected}totals over all picks: {worst}.",
                )
            )
        confirmed = verified("leeway", self.check, self.levels, listed=False)
        parts.append(closing(*self.notices, self.verdict, check_verdict(self.check, self.check_reason), confirmed))
        return "\n\n".join(filter(None, parts))

    def to_frame(self) -> pd.DataFrame:
        """One row a state: its allowed decisions in words, and how many they are."""
        import pandas as pd

        rows = flattened(_place(one) | {"decisions": one.words, "choices": len(one.decisions)} for one in self.allowed)
        return pd.DataFrame(rows, columns=None if rows else ["stage", "state", "decisions", "choices"])

    def decisions_frame(self) -> pd.DataFrame:
        """One row an allowed decision."""
        import pandas as pd

        rows = flattened(_place(one) | {"decision": decision} for one in self.allowed for decision in one.decisions)
        return pd.DataFrame(rows, columns=None if rows else ["stage", "state", "decision"])

    def flat_frame(self) -> pd.DataFrame:
        return self.to_frame().assign(status=self.status)

    def frames(self) -> dict[str, pd.DataFrame]:
        import pandas as pd

        facts: list[tuple[str, Any]] = [("format", FORMAT), ("method", "leeway")]
        facts += [(name, getattr(self, name)) for name in ("status", "freedom", "check", "check_reason")]
        facts += [(f"worst {name}", value) for name, value in self.worst.items()]
        facts += [("constraint", text) for text in self.constraints] + [("notice", text) for text in self.notices]
        return {
            "leeway": self.to_frame(),
            "decisions": self.decisions_frame(),
            "levels": frame_of_levels(self.levels),
            "summary": pd.DataFrame(facts, columns=["item", "value"]),
        }

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "method": "leeway",
            **{name: getattr(self, name) for name in ("status", "check", "check_reason")},
            "notices": list(self.notices),
            "constraints": list(self.constraints),
            "levels": [level.to_dict() for level in self.levels],
            "freedom": self.freedom,
            "worst": {name: whole(value) for name, value in self.worst.items()},
            **({"starts": list(self.starts)} if self.starts else {}),
            "allowed": [_place(one) | {"decisions": list(one.decisions)} for one in self.allowed],
            "stats": asdict(self.stats),
        }


def _place(one: Allowed) -> dict[str, Any]:
    besides = {"parts": one.parts, "so_far": one.so_far}
    return {"stage": one.stage, "state": one.state} | {name: own for name, own in besides.items() if own}


def _allowed(arrays: Arrays, graph: Graph, chances: Floats) -> Iterator[tuple[int, Allowed]]:
    states = arrays.graph.state_of[graph.origin[graph.first_decision[:-1]]]
    stages = arrays.stage_of[states]
    rare = rarely_reached(stages, chances)
    labels, so_far = arrays.decision_labels, so_far_of(arrays, states) or [{}] * len(states)
    keys = {label: natural(label) for label in {*labels.tolist(), *arrays.state_labels.tolist()}}
    for i in sorted(range(len(states)), key=lambda i: (stages[i], keys[arrays.state_labels[states[i]]])):
        state = states[i]
        if arrays.passing[arrays.first_decision[state]]:
            continue
        offered = sorted(labels[arrays.first_decision[state] : arrays.first_decision[state + 1]], key=keys.__getitem__)
        taken = set(labels[graph.origin[graph.first_decision[i] : graph.first_decision[i + 1]]])
        decisions = tuple(label for label in offered if label in taken)
        words = in_words(offered, taken)
        stage, label = arrays.stages[stages[i]], arrays.state_labels[state]
        parts = {} if arrays.parts is None else arrays.parts.of(label)
        yield state, Allowed(stage, label, decisions, words, float(chances[i]), bool(rare[i]), so_far[i], parts)


def in_words(offered: Sequence[str], taken: set[str]) -> str:
    """Some of a state's decisions, with runs of numbers as ranges."""
    words = []
    for (wanted, numeric), group in groupby(offered, lambda label: (label in taken, as_number(label) is not None)):
        run = list(group)
        if wanted:
            words += [span(run)] if numeric and len(run) > 1 else run
    return ", ".join(words)
