"""One deadline for a run, shares of it, Ctrl-C, and progress reports."""

from __future__ import annotations

import _thread
import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from types import FrameType

from qh.core import shares


@dataclass(frozen=True)
class Progress:
    """What a `progress` callback receives whenever the search learns something."""

    step: str
    """Such as `level 2 of 3`, `listing` or `cross-check`."""
    criterion: str
    incumbent: float | None
    bound: float | None
    found: int
    """The solutions found in this step."""
    seconds: float

    @property
    def gap(self) -> float | None:
        """|bound - incumbent| as a share of |incumbent|, or None where that is undefined."""
        return relative_gap(self.incumbent, self.bound)


def relative_gap(value: float | None, bound: float | None) -> float | None:
    if value is None or bound is None:
        return None
    if bound == value:
        return 0.0
    return abs(bound - value) / abs(value) if value else None


@dataclass
class Alarm:
    """Whether Ctrl-C was pressed, and how to stop the solver that is running."""

    rung: bool = False
    cancel: Callable[[], object] | None = None


@dataclass
class Budget:
    """Work left, in units of roughly one array element or label. Unlike time, it runs out the same way each run."""

    left: float = math.inf
    spent: float = 0.0


@dataclass(frozen=True)
class Clock:
    """A deadline. Its shares have the same alarm, budget and callback."""

    deadline: float = math.inf
    callback: Callable[[Progress], object] | None = None
    step: str = ""
    started: float = field(default_factory=time.monotonic)
    alarm: Alarm = field(default_factory=Alarm)
    budget: Budget = field(default_factory=Budget)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    @property
    def out(self) -> bool:
        return self.alarm.rung or self.budget.left < 0 or time.monotonic() >= self.deadline

    @property
    def timed_out(self) -> bool:
        """Whether the time is up, as against Ctrl-C."""
        return not self.alarm.rung and time.monotonic() >= self.deadline

    def spend(self, work: float) -> None:
        self.budget.left -= work
        self.budget.spent += work

    def share(self, fraction: float, step: str | None = None) -> Clock:
        """A clock with that fraction of the time that is left."""
        return replace(self, deadline=time.monotonic() + fraction * self.remaining, step=step or self.step)

    def within(self, seconds: float) -> Clock:
        """A clock that also ends after so many seconds."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def capped(self, seconds: float, work: float, step: str) -> Clock:
        """A clock for a side job, with a budget of its own."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds), budget=Budget(work), step=step)

    def silent(self) -> Clock:
        return replace(self, callback=None)

    def report(self, criterion: str, incumbent: float | None, bound: float | None, found: int) -> None:
        if self.callback is not None:
            self.callback(Progress(self.step, criterion, incumbent, bound, found, self.elapsed))


_outer_deadline: ContextVar[float] = ContextVar("outer_deadline", default=math.inf)


@contextmanager
def time_limited(seconds: float) -> Iterator[None]:
    """One time limit for reading and for the run that follows. 0 is no limit."""
    token = _outer_deadline.set(_deadline(seconds))
    try:
        yield
    finally:
        _outer_deadline.reset(token)


def outer_time_left() -> float:
    """The seconds left under `time_limited`. They may be negative."""
    return _outer_deadline.get() - time.monotonic()


def _deadline(time_limit: float) -> float:
    return time.monotonic() + shares.SEARCH * time_limit if time_limit else math.inf


@contextmanager
def running(time_limit: float, callback: Callable[[Progress], object] | None) -> Iterator[Clock]:
    """A run's clock. Meanwhile the first Ctrl-C stops the clock, and a second one raises KeyboardInterrupt.

    A handler of the host program, such as that of `asyncio.run`, hears the first one too.
    """
    clock = Clock(min(_deadline(time_limit), _outer_deadline.get()), callback)
    hosts_handler = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(hosts_handler):
        yield clock
        return

    def ring(number: int, frame: FrameType | None) -> None:
        if clock.alarm.rung:
            raise KeyboardInterrupt
        clock.alarm.rung = True
        if hosts_handler is not signal.default_int_handler:
            hosts_handler(number, frame)
        if clock.alarm.cancel is not None:
            clock.alarm.cancel()

    signal.signal(signal.SIGINT, ring)
    try:
        yield clock
    finally:
        signal.signal(signal.SIGINT, hosts_handler)


def interrupt_main_thread() -> None:
    """Act as a further Ctrl-C. Only a real signal ends a wait for a program, but on Windows that ends the process."""
    main = threading.main_thread().ident
    if hasattr(signal, "pthread_kill") and main is not None:
        signal.pthread_kill(main, signal.SIGINT)
    else:
        _thread.interrupt_main()
