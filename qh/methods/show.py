"""`show`: a summary of a process."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from qh.core.printable import FORMAT, Printable, json_number
from qh.core.rounding import tidy
from qh.core.table import Stage, Table
from qh.core.text import amount, clip, columns, number, plural
from qh.dp.count import count_all, most_strategies
from qh.dp.induction import optimum
from qh.methods.funnel import LARGEST_COUNT
from qh.methods.options import check_process

if TYPE_CHECKING:
    import pandas as pd


class Range(NamedTuple):
    """A criterion's lowest and highest total over all solutions, and its lowest and highest value in a row."""

    criterion: str
    lowest: float
    highest: float
    lowest_row: float
    highest_row: float


@dataclass(frozen=True, repr=False)
class Summary(Printable):
    """The answer of `show`."""

    stochastic: bool
    stages: tuple[Stage, ...]
    starts: tuple[str, ...]
    states: int
    decisions: int
    transitions: int
    criteria: tuple[Range, ...]
    solutions: int | None
    """The number of solutions, or None if there are too many strategies to count."""
    solutions_at_most: int
    notices: tuple[str, ...]

    def __str__(self) -> str:
        kind, noun = ("stochastic", "strategies") if self.stochastic else ("deterministic", "realizations")
        sizes = [plural(getattr(self, f"{name}s"), name) for name in ("state", "decision", "transition")]
        span = " to ".join(dict.fromkeys(map(clip, (self.stages[0], self.stages[-1]))))
        starts = ", ".join(map(clip, self.starts[:8])) + f" and {len(self.starts) - 8:,} more" * (len(self.starts) > 8)
        size = (
            f"not counted; at most {amount(self.solutions_at_most)}"
            if self.solutions is None
            else amount(self.solutions)
        )
        rows = [[clip(r.criterion), *(number(value, 8) for value in r[1:])] for r in self.criteria]
        table = columns([["criterion", "lowest total", "highest total", "lowest row", "highest row"], *rows], left={0})
        return (
            f"A valid {kind} process: {plural(len(self.stages), 'stage')} ({span}), {', '.join(sizes)}.\n"
            f"Starts: {starts}\nSolutions ({noun}): {size}\n\n{table}"
        )

    def to_frame(self) -> pd.DataFrame:
        """One row a criterion."""
        import pandas as pd

        return pd.DataFrame(self.criteria)

    def to_dict(self) -> dict[str, Any]:
        record: dict[str, Any] = {
            name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()
        }
        record["criteria"] = [
            dict(zip(r._fields, [r[0], *map(json_number, r[1:])], strict=True)) for r in self.criteria
        ]
        for name in ("solutions", "solutions_at_most"):
            record[name] = record[name] if (record[name] or 0) < LARGEST_COUNT else None
        return {"format": FORMAT, "method": "show", **record}


def show(process: Table) -> Summary:
    """The sizes of a process, the range of each criterion, and the number of solutions."""
    check_process(process)
    graph, ranges = process._graph, []
    for name, gain, rows in zip(process.criteria, process._expected, process._values, strict=True):
        lowest, highest = (optimum(graph, np.array([-gain, gain])) * [-1, 1]).tolist()
        ranges.append(
            Range(name, *(tidy(v, 10 * abs(v)) for v in (lowest, highest, float(rows.min()), float(rows.max()))))
        )
    solutions = count_all(graph)
    return Summary(
        process.stochastic,
        process.stages,
        process.starts,
        process.n_states,
        process.n_decisions,
        process.n_transitions,
        tuple(ranges),
        solutions,
        solutions or most_strategies(graph),
        process.notices,
    )
