"""Limits on the size of input, set well above real use so that a mistake fails quickly, and on the time to read it."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from itertools import chain, islice
from typing import TypeVar

from qh.core.clock import outer_time_left
from qh.core.errors import Error, InputError

MOST_BYTES = 2**30
MOST_ROWS = 20_000_000
"""Rows that are stored. A stage that repeats stores its rows once."""
MOST_DECISIONS = 20_000_000
"""Decisions over all stages, repeated ones too: a search keeps about a dozen numbers for each."""
MOST_COLUMNS = 1_000
MOST_CELLS = 200_000_000
MOST_STAGES = 1_000_000
LARGEST_VALUE = 1e100
GRACE_SECONDS = 0.5
"""Reading may pass the time limit by this much, so that a small table gets an answer under any limit."""
ITEMS_A_LOOK = 10_000
T = TypeVar("T")


class OutOfTimeError(Error):
    """The command's time limit passed before the table was read."""

    def __init__(self, source: str) -> None:
        super().__init__(f"The time ran out while reading {source}. Allow more with --time-limit (0 lifts it).")


def check_size(source: str, size: int, most: int, unit: str) -> None:
    """Refuse input past a limit."""
    if size > most:
        raise InputError(
            f"{source}: more than {most:,} {unit}, which is the limit. "
            "Check that this is the right input, or use fewer stages, states or columns."
        )


def check_shape(source: str, rows: int, columns: int) -> None:
    check_size(source, columns, MOST_COLUMNS, "columns")
    check_size(source, rows, MOST_ROWS, "rows")
    check_size(source, rows * columns, MOST_CELLS, "cells")


def time_left() -> float | None:
    """The seconds that reading may still take, or None if there is no limit."""
    left = outer_time_left() + GRACE_SECONDS
    return None if math.isinf(left) else min(max(left, 0.0), threading.TIMEOUT_MAX)


def check_time(source: str) -> None:
    if time_left() == 0:
        raise OutOfTimeError(source)


def watched(items: Iterable[T], source: str = "the table") -> Iterator[T]:
    """The items, with a look at the clock now and then."""
    rest = iter(items)

    def batch() -> list[T]:
        check_time(source)
        return list(islice(rest, ITEMS_A_LOOK))

    return chain.from_iterable(iter(batch, []))


def in_time(source: str, work: Callable[[], T]) -> T:
    """The result of a library call that cannot look at the clock. It is abandoned if the time runs out."""
    if (seconds := time_left()) is None:
        return work()
    result: Future[T] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        return result.result(seconds)
    except TimeoutError:
        raise OutOfTimeError(source) from None
