"""The options that all methods share, and the checks on them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any, Literal, TypedDict

from qh.core.clock import Progress
from qh.core.errors import InputError, suggest
from qh.core.goals import Goal, Tolerance, Within
from qh.core.text import quote
from qh.risk.criteria import canonical
from qh.risk.memory import Steps, steps_of
from qh.search.model import Solving
from qh.tables.process import Process

Named = str | Sequence[Any]
"""A decision: `(stage, state, decision)`, or the same as comma-separated text. `*` stands for any stage or state."""
EngineName = Literal["mip", "dp", "reference"]
ENGINES: tuple[EngineName, ...] = ("mip", "dp", "reference")
FORMAT_1_OPTIONS = (
    *("engine", "solver", "solver_options", "check", "reduce", "gap", "time_limit"),
    *("start", "require", "force", "forbid", "hook", "progress"),
)


class Options(TypedDict, total=False):
    """The keyword options of `rank`, `solve`, `front`, `evaluate`, `sweep` and `Hierarchy`."""

    engine: EngineName
    solver: str
    solver_options: Mapping[str, Any]
    check: bool
    reduce: bool
    gap: float | str
    time_limit: float
    start: Any
    finish: Any
    require: str | Iterable[str]
    force: Named | Iterable[Named]
    forbid: Named | Iterable[Named]
    round_to: Steps
    hook: Callable[[Any], object] | None
    progress: Callable[[Progress], object] | None


@dataclass(frozen=True)
class Settings:
    """The options with their defaults, checked."""

    engine: EngineName = "mip"
    solver: str = "highs"
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    check: bool = True
    reduce: bool = True
    gap: float = 0.0
    time_limit: float = 60.0
    start: Any = None
    require: Sequence[str] = ()
    force: Sequence[Named] = ()
    forbid: Sequence[Named] = ()
    hook: Callable[[Any], object] | None = None
    progress: Callable[[Progress], object] | None = None
    round_to: Steps | None = None
    finish: Any = None
    insists: bool = False
    """Whether a gap or a time limit was given. If not, a run may end by itself once a proof is out of reach."""

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> Settings:
        for name in options:
            if name not in Options.__annotations__:
                raise InputError(f"There is no option {quote(name)}. {suggest(name, Options.__annotations__)}")
        given = {name: value for name, value in options.items() if value is not None}
        given.update({name: _several(name, given[name]) for name in ("require", "force", "forbid") if name in given})
        if isinstance(gap := given.get("gap"), str) and gap.endswith("%"):
            given["gap"] = Tolerance.parse(gap).allowance(1.0)
        return cls(**given, insists="gap" in given or "time_limit" in given)

    def keywords(self) -> dict[str, Any]:
        """The options that repeat a run elsewhere, where its progress is not watched."""
        left_out = ("insists",) if self.insists else ("insists", "gap", "time_limit")
        return {name: value for name, value in vars(self).items() if name not in left_out} | {"progress": None}

    def solving(self, checking: bool = False) -> Solving:
        return Solving(self.engine, self.gap, self.reduce, self.hook is not None, checking)

    def identity(self) -> dict[str, Any]:
        """The options as a journal's keys hold them. Those that format 1 lacks count only where they are given."""
        usual = vars(Settings())
        own = vars(self) | {"progress": None, "insists": False}
        return {name: value for name, value in own.items() if name in FORMAT_1_OPTIONS or value != usual[name]}

    def __post_init__(self) -> None:
        if self.engine not in ENGINES:
            raise InputError(
                f"There is no engine {quote(self.engine)}. "
                "Choose `mip` or `dp`, or `reference` for the paper's own algorithms."
            )
        if not isinstance(self.gap, Real) or not 0 <= self.gap < 1:
            raise InputError(f"The gap is {quote(self.gap)}. Give a share from 0 to below 1, such as 0.001 for 0.1%.")
        if not isinstance(self.time_limit, Real) or not 0 <= self.time_limit <= math.inf:
            raise InputError(f"The time limit is {quote(self.time_limit)}. Give seconds, or 0 for no limit.")
        if not isinstance(self.solver, str) or not isinstance(self.solver_options, Mapping):
            raise InputError("Give `solver` as a name such as 'highs', and `solver_options` as a dict.")
        steps_of(self.round_to)
        for name in ("hook", "progress"):
            if getattr(self, name) is not None and not callable(getattr(self, name)):
                raise InputError(f"`{name}` is {quote(getattr(self, name))}. Give a function of one argument.")
        if self.hook is not None and self.engine != "mip":
            raise InputError(
                f"A hook adds to the Pyomo model, which the {self.engine} engine does not have. Use engine='mip'."
            )


def _several(name: str, given: Any) -> tuple[Any, ...]:
    """One item or many, as many."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        return (given,)
    items = tuple(given)
    one_decision = len(items) in (3, 4) and not isinstance(items[0], tuple | list) and "," not in str(items[0])
    return (items,) if name in ("force", "forbid") and one_decision else items


def tolerances_of(given: Within | Iterable[Within]) -> list[Tolerance]:
    """One tolerance or many, as many."""
    return list(dict.fromkeys(map(Tolerance.parse, _several("tolerances", given))))


def check_count(name: str, value: Any) -> None:
    """`limit`, `classes` and the like are None or at least 1."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1):
        raise InputError(
            f"`{name}` is {quote(value)}. Give a whole number of at least 1{', or None for all' * (name == 'limit')}."
        )


def check_process(process: Any) -> None:
    if not isinstance(process, Process):
        raise InputError(f"Expected a qh.Process, not a {type(process).__name__}. Make one with qh.read(path).")


def check_goals(process: Process, goals: Goal | Iterable[Goal]) -> tuple[Goal, ...]:
    """The goals as a tuple: at least one, each on a criterion of the process, none twice."""
    check_process(process)
    given = tuple(goals) if isinstance(goals, Iterable) and not isinstance(goals, str) else (goals,)
    checked: dict[str, Goal] = {}
    for goal in given:
        if not isinstance(goal, Goal):
            raise InputError(f"{quote(goal)} is not a goal. Make one with qh.maximize(name) or qh.minimize(name).")
        goal = replace(goal, criterion=canonical(goal.criterion, process.arrays))
        if goal.criterion in checked:
            raise InputError(f"{quote(goal.criterion)} is in two goals. Name each criterion once.")
        checked[goal.criterion] = goal
    if not checked:
        raise InputError(f"There is no goal. Give one with --max or --min. {suggest('', process.criteria)}")
    return tuple(checked.values())
