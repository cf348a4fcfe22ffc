"""HiGHS's pool of threads, which qh shares with the program that calls it.

HiGHS sizes the pool at a thread's first solve, and then fails every model there that asks for another `threads`.
So qh starts a pool for each of its own solves, and leaves none behind.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any


@contextmanager
def own_scheduler() -> Iterator[None]:
    """Around a HiGHS solve. The caller's next solve starts a new pool, of the size that it asks for."""
    from highspy import Highs

    Highs.resetThreadScheduler(True)
    try:
        yield
    finally:
        Highs.resetThreadScheduler(True)


def run_small(highs: Any) -> None:
    """Solve a model that is too small to repay starting threads."""
    highs.setOptionValue("threads", 1)
    with own_scheduler():
        highs.run()
