"""A line of progress on a terminal."""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from qh.core.clock import Progress
from qh.core.text import clip, number, percent

QUIET_SECONDS = 0.7
"""Quick work shows no progress."""


def describe(progress: Progress) -> str:
    parts = [progress.step]
    if progress.incumbent is not None:
        parts.append(f"{clip(progress.criterion, 20)} {number(progress.incumbent, 8)}, gap {percent(progress.gap)}")
    if progress.criterion:
        parts.append(f"{progress.found:,} found")
    return ", ".join(parts)


class ProgressLine:
    """The callback for a run, and the thread that redraws its line while `showing`."""

    def __init__(self) -> None:
        self._text = "working"

    @property
    def callback(self) -> Callable[[Progress], None] | None:
        return self._update if sys.stderr.isatty() else None

    def _update(self, progress: Progress) -> None:
        self._text = describe(progress)

    @contextmanager
    def showing(self) -> Iterator[None]:
        if not sys.stderr.isatty():
            yield
            return
        terminal = os.dup(sys.stderr.fileno())  # Pyomo redirects the usual descriptor for some solvers
        done, began = threading.Event(), time.monotonic()

        def draw() -> None:
            drawn = 0
            while not done.wait(0.2 if drawn else QUIET_SECONDS):
                room = (os.get_terminal_size(terminal).columns or 80) - 1
                line = f"{time.monotonic() - began:.0f} s: {self._text}"[:room]
                os.write(terminal, f"\r{line:{drawn}}".encode(sys.stderr.encoding, "replace"))
                drawn = len(line)
            if drawn:
                os.write(terminal, f"\r{'':{drawn}}\r".encode())

        thread = threading.Thread(target=draw, name="qh-progress", daemon=True)
        thread.start()
        try:
            yield
        finally:
            done.set()
            thread.join()
            os.close(terminal)
