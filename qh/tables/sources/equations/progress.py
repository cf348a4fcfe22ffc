"""How far a long build has come: told to a callback, or else shown on a terminal."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable

from qh.core.clock import Progress
from qh.core.errors import InputError
from qh.core.text import quote

QUIET_SECONDS = 1.0
"""Quick work shows no progress."""
REDRAW_SECONDS = 0.2


class Meter:
    """Counts the outcomes that have been worked out. It is a context, which wipes its line on leaving."""

    def __init__(self, callback: Callable[[Progress], object] | None) -> None:
        if callback is not None and not callable(callback):
            raise InputError(f"`progress` is {quote(callback)}. Give a function of one argument.")
        self.callback, self.began = callback, time.monotonic()
        self.outcomes = self._drawn = 0
        self._due = QUIET_SECONDS

    def __enter__(self) -> Meter:
        return self

    def __exit__(self, *_: object) -> None:
        if self._drawn:
            self._draw("")

    def count(self, outcomes: int, step: str) -> None:
        self.outcomes += outcomes
        seconds = time.monotonic() - self.began
        if self.callback is not None:
            self.callback(Progress(step, "", None, None, self.outcomes, seconds))
        elif seconds >= self._due and sys.stderr is not None and sys.stderr.isatty():
            self._due = seconds + REDRAW_SECONDS
            self._draw(f"{seconds:.0f} s: {step}, {self.outcomes:,} outcomes")

    def _draw(self, line: str) -> None:
        sys.stderr.write(f"\r{line:{self._drawn}}\r")
        sys.stderr.flush()
        self._drawn = len(line)
