"""What `show` returns."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from qh.answers.printable import FORMAT, LARGEST_COUNT, Printable
from qh.answers.text.layout import columns
from qh.core.arrays import Stage
from qh.core.text import amount, clip, number, plural, whole

if TYPE_CHECKING:
    import pandas as pd

LONGER_SEARCH = "takes a longer search among routes. `qh rank` makes it."
NO_TOTAL = "has no bound, or no strategy is sure to end. With a --discount there is one."


class Range(NamedTuple):
    """A criterion's lowest and highest total over all solutions, and its lowest and highest value in a row."""

    criterion: str
    lowest: float | None
    highest: float | None
    """None where a network's cycles make it too hard to find."""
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
    """The number of solutions, or None if there are too many strategies or routes to count."""
    solutions_at_most: int | None
    """None for a network that is held as it is, unless they are counted."""
    notices: tuple[str, ...]
    nodes: int | None = None
    arcs: int | None = None
    """Of a network, those that are left when dead ends are dropped."""

    def __str__(self) -> str:
        kind, noun = ("stochastic", "strategies") if self.stochastic else ("deterministic", "realizations")
        sizes = [plural(getattr(self, f"{name}s"), name) for name in ("state", "decision", "transition")]
        span = " to ".join(dict.fromkeys(map(clip, (*self.stages[:1], *self.stages[-1:]))))
        starts = ", ".join(map(clip, self.starts[:8])) + f" and {len(self.starts) - 8:,} more" * (len(self.starts) > 8)
        limit = "" if self.solutions_at_most is None else f"; at most {amount(self.solutions_at_most)}"
        size = f"not counted{limit}" if self.solutions is None else amount(self.solutions)
        rows = [[clip(r.criterion), *(number(value, 8) for value in r[1:])] for r in self.criteria]
        table = columns([["criterion", "lowest total", "highest total", "lowest row", "highest row"], *rows], left={0})
        if any(None in one for one in self.criteria):
            table += f"\n  A total shown as - {LONGER_SEARCH if self.stages else NO_TOTAL}"
        if not self.criteria:
            table = "The table has no column of values. A goal can be reach(S) or visits(S)."
        horizon = f"{plural(len(self.stages), 'stage')} ({span})" if self.stages else "no horizon"
        head, noun = f"A valid {kind} process: {horizon}, {', '.join(sizes)}.", noun if self.stages else "strategies"
        if self.nodes is not None and self.arcs is not None:
            head, noun = f"A valid network: {plural(self.nodes, 'node')} and {plural(self.arcs, 'arc')}.", "routes"
        return f"{head}\nStarts: {starts}\nSolutions ({noun}): {size}\n\n{table}"

    def to_frame(self) -> pd.DataFrame:
        """One row a criterion."""
        import pandas as pd

        return pd.DataFrame(self.criteria)

    def to_dict(self) -> dict[str, Any]:
        record: dict[str, Any] = {
            name: list(value) if isinstance(value, tuple) else value for name, value in vars(self).items()
        }
        if self.nodes is None:
            del record["nodes"], record["arcs"]
        record["criteria"] = [dict(zip(r._fields, [r[0], *map(whole, r[1:])], strict=True)) for r in self.criteria]
        for name in ("solutions", "solutions_at_most"):
            record[name] = record[name] if (record[name] or 0) < LARGEST_COUNT else None
        return {"format": FORMAT, "method": "show", **record}
