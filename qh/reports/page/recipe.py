"""The command, or the Python call, that runs the tolerances on the sliders."""

import shlex
from collections.abc import Iterator, Sequence

from qh.answers.result import Result
from qh.core.goals import Goal
from qh.core.text import safe
from qh.levels.options import Settings

GAP = "\0"
"""Stands for a tolerance. No other text can hold it, since `safe` spells control characters out."""


def recipe(result: Result, command: str | None) -> list[str]:
    """Pieces of text, to be joined with each goal's tolerance in turn. `command` lacks only the goals."""
    if command is not None:
        return " ".join([safe(command), *map(_flag, result.goals)]).split(GAP)
    arguments = ", ".join(["process", _listed(result.goals), *_keywords(result)])
    return f"qh.solve({arguments})".split(GAP)


def _flag(goal: Goal) -> str:
    joint = "=" if goal.criterion.startswith("-") else " "
    return f"--{goal.sense}{joint}{safe(shlex.quote(goal.criterion))}:{GAP}"


def _listed(goals: Sequence[Goal]) -> str:
    return "[" + ", ".join(f"qh.{goal.sense}imize({goal.criterion!r}, '{GAP}')" for goal in goals) + "]"


def _keywords(result: Result) -> Iterator[str]:
    """The run's options that are not the defaults."""
    usual = Settings().keywords()
    for name, value in result.options.items():
        if callable(value):
            yield f"{name}={name}"
        elif name not in usual or value != usual[name]:
            yield safe(f"{name}={value!r}")
