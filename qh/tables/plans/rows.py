"""A plan as it was given, in the user's labels."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from qh.formats.problems import Problems

ANY = object()
"""Stands for the stage or the state in a plan that has no such column."""


class Among(frozenset[str]):
    """Stands for the state in a row that gives only some parts: the labels of all the states that have those."""


class Arc(NamedTuple):
    """What else a row that gives a next state tells of its decision."""

    head: str
    named: bool
    """Whether it names the decision too. Otherwise the next state stands in the decision's place."""
    values: Mapping[int, Any]
    """Its cells in the columns of criteria, by their position among the criteria."""


class PlanRows(NamedTuple):
    """(stage, state, decision) rows, and the running values that each depends on."""

    rows: Sequence[Sequence[Any]]
    so_far: Sequence[Mapping[str, Any]]
    problems: Problems
    arcs: Sequence[Arc | None] = ()
    """One for each row, if the plan has a column of next states."""
    spare: Sequence[bool] = ()
    """For each row, if the plan gives probabilities: whether its own is 0, so that it is there just in case."""
