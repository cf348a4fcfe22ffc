"""A rule with its exact values."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from qh.answers.printable import Printable, free_name
from qh.answers.scenarios import InScenario, figures_of
from qh.answers.so_far import flattened
from qh.answers.solution import Solution, Values
from qh.core.text import whole
from qh.rules.rule import Rule
from qh.rules.spelling import NONE, Spelling

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False, kw_only=True)
class ValuedRule(Rule, Printable):
    """A rule that `rule` found, with its exact values."""

    solution: Solution
    """What it decides in the states that it reaches."""
    overrun: float
    """How far it misses its worst band in any scenario, in tolerances. 0 is within all."""
    shares: tuple[float, ...]
    """For each line, how often it applies: its share of the choices that are made."""
    scenarios: tuple[InScenario, ...] = ()

    @property
    def values(self) -> Values:
        return self.solution.values

    def to_text(self) -> str:
        return self.text([f"applies {share_text(share)}" for share in self.shares])

    def to_dict(self) -> dict[str, Any]:
        scenarios = {"scenarios": [own.to_dict() for own in self.scenarios]} if self.scenarios else {}
        figures = {"values": figures_of(self.values), "overrun": whole(self.overrun), "shares": list(self.shares)}
        return Rule.to_dict(self) | figures | scenarios

    def policy_frame(self) -> pd.DataFrame:
        """One row a state of the process: the rule's decision, how likely the state is, and the `line` that applies.

        A state with one decision has no line. A state that no line fits, which the rule never reaches, has neither.
        """
        import pandas as pd

        decisions = self.solution.decisions.on_table()
        arrays = decisions.arrays
        choice, line = Spelling(arrays).spell(self)
        filled = np.where(choice == NONE, arrays.first_decision[:-1], choice)
        shown = ~arrays.passing[filled]
        frame = pd.DataFrame(flattened(decisions.among(filled)))
        frame["decision"] = frame["decision"].astype(object).where(choice[shown] != NONE, None)
        frame[free_name("line", list(frame.columns))] = pd.Series(line[shown] + 1, dtype="Int64").where(
            line[shown] != NONE
        )
        return frame

    def to_frame(self) -> pd.DataFrame:
        """One row a line."""
        import pandas as pd

        rows = zip(self.conditions(), self.lines, self.shares, strict=True)
        listed = [(n, when, str(line.take), share) for n, (when, line, share) in enumerate(rows, 1)]
        return pd.DataFrame(listed, columns=["line", "when", "take", "share"])

    def flat_frame(self) -> pd.DataFrame:
        """The rule spelt out as a plan file, which has one start."""
        frame, first = self.policy_frame(), self.solution.decisions[0]
        if first.stage is None:  # a plan file with no stages begins in the state that it names first
            frame = frame.sort_values("state", key=lambda states: states != first.state, kind="stable")
        other_start = (frame["stage"] == first.stage) & (frame["state"] != first.state)
        return frame[frame["decision"].notna() & ~other_start]

    def frames(self) -> dict[str, pd.DataFrame]:
        return {"rule": self.to_frame(), "decisions": self.flat_frame()}


def share_text(share: float) -> str:
    return "under 1%" if 0 < share < 0.005 else "over 99%" if 0.995 <= share < 1 else f"{share:.0%}"
