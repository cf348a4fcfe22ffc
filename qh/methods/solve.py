"""`solve`: all the levels of the quasi-hierarchy at once."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Unpack

from qh.answers.result import Result
from qh.core.goals import Goal
from qh.levels.options import Options
from qh.levels.survivors import DEFAULT_LIMIT
from qh.methods.hierarchy import Hierarchy
from qh.tables.process import Process


def solve(
    process: Process,
    goals: Goal | Iterable[Goal],
    *,
    limit: int | None = DEFAULT_LIMIT,
    differ: int | None = None,
    **options: Unpack[Options],
) -> Result:
    """The solutions that are nearly best on the first goal, among those nearly best on the second, and so on.

    A goal with no tolerance has 0. The list is by the last goal, ties by the goals' order, so its first solution
    is efficient. `limit` is the most solutions listed (None for all). With `differ`, each leaves out at least that
    many decisions of each earlier one.
    """
    return Hierarchy(process, goals, **options).result(limit=limit, differ=differ)
