"""Solving inside someone else's program, without taking its output or holding up its threads.

Pyomo captures all that the process prints while a solver runs, and so loses what other threads print. Here that
capture is off for qh's own solves, and the solvers are silenced by their options instead.
"""

from __future__ import annotations

import ctypes
import importlib
import io
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, redirect_stdout, suppress
from contextvars import ContextVar
from functools import cache
from typing import Any

from qh.core.clock import Clock

POLL_SECONDS = 0.05
"""How often a thread that waits for its turn looks at its clock."""
OWN_THREADS = "qh-"
"""How the names of qh's threads begin. They print nothing to standard output."""
STDOUT = 1
_TURN = threading.RLock()
_solving: ContextVar[bool] = ContextVar("solving", default=False)


@contextmanager
def turn(clock: Clock) -> Iterator[None]:
    """Wait until no other thread is in a solver that cannot be shared, or until the clock is out."""
    held = False
    try:
        while not clock.out and not (held := _TURN.acquire(timeout=POLL_SECONDS)):
            pass
        # Pyomo flushes standard output after running a program, and a windowed Python has none.
        with redirect_stdout(io.StringIO()) if held and sys.stdout is None else nullcontext():
            yield
    finally:
        if held:
            _TURN.release()


@contextmanager
def quiet() -> Iterator[None]:
    """Keep the messages of Pyomo and of the solver out of standard output, where results go."""
    for handler in logging.getLogger("pyomo").handlers:
        handler.addFilter(_is_the_hosts)
    token = _solving.set(True)
    try:
        with _stray_prints_dropped():
            yield
    finally:
        _solving.reset(token)


def _is_the_hosts(_: logging.LogRecord) -> bool:
    return not _solving.get()


@cache
def leave_output_alone(module_name: str) -> None:
    """Make one of Pyomo's solver modules skip its capture within `quiet`. The host's own solves keep it."""
    module: Any = importlib.import_module(module_name)
    if (capture := getattr(module, "capture_output", None)) is None:
        return

    def capture_for_the_host(*arguments: Any, **options: Any) -> AbstractContextManager[Any]:
        return nullcontext() if _solving.get() else capture(*arguments, **options)

    module.capture_output = capture_for_the_host


@contextmanager
def _stray_prints_dropped() -> Iterator[None]:
    """Even a silenced solver prints a line now and then. It can be dropped only where no other thread may print."""
    others = set(threading.enumerate()) - {threading.current_thread()}
    with ExitStack() as undo:
        if all(thread.name.startswith(OWN_THREADS) for thread in others):
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # standard output may be closed
                _flush_c_streams()
                saved = os.dup(STDOUT)
                undo.callback(os.close, saved)
                undo.callback(os.dup2, saved, STDOUT)
                undo.callback(_flush_c_streams)
                os.dup2(nowhere.fileno(), STDOUT)
        yield


def _flush_c_streams() -> None:
    if os.name == "posix":
        ctypes.CDLL(None).fflush(None)
