"""The time that a report may add to a run, and the parts that had to be left out."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from qh.core.clock import Clock, Progress, time_limited
from qh.core.errors import Error

SECONDS = 14.0
"""For solving. A report adds at most 20: the rest is for a solver that overruns, for drawing and for writing."""
SECONDS_A_DECISION = 4e-5
"""About what one decision of the recommended plan takes in the page's tables, pictures and data."""

Part = TypeVar("Part")


class Budget:
    """A deadline, of which each part takes a share."""

    def __init__(self, time_limit: float | None, progress: Callable[[Progress], object] | None = None) -> None:
        """A run that was given less time than a report takes has a report that is as quick."""
        self._deadline = time.monotonic() + min(time_limit or SECONDS, SECONDS)
        self.left_out: dict[str, str] = {}
        """For each part that is missing from the page, why."""
        self._clock = Clock(callback=progress)

    def announce(self, part: str) -> None:
        """Tell whoever watches which part is being made."""
        replace(self._clock, step=f"report: {part}").report("", None, None, 0)

    @property
    def remaining(self) -> float:
        return max(0.0, self._deadline - time.monotonic())

    def keep_back(self, n_decisions: int) -> None:
        """Set aside the time to label and draw a plan of so many decisions."""
        self._deadline -= SECONDS_A_DECISION * n_decisions

    def attempt(self, part: str, share: float, compute: Callable[[], Part]) -> Part | None:
        """The part, computed in that share of the time that is left; or None, if qh refuses it or has no time."""
        if not (seconds := share * self.remaining):
            return None
        self.announce(part)
        try:
            with time_limited(seconds):
                return compute()
        except Error as refusal:
            self.left_out[part] = str(refusal)
            return None

    def excuse(self, part: str) -> str:
        """The sentence that stands in for a part."""
        reason = self.left_out.get(part, "The time that a report may take was too short.")
        return f"This page has no {part}. {reason}"
