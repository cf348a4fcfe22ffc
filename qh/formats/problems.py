"""Faults in a table, gathered so that one error can name several."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from qh.core.errors import InputError
from qh.core.ragged import Ints, Labels
from qh.core.text import quote

MOST_OF_A_KIND = 5
MOST_SHOWN = 20
T = TypeVar("T")


class Problems:
    """The faults and notices of one source. `place` words a set of its rows, as in `lines 2 to 4`."""

    def __init__(self, source: str, place: Callable[[Ints], str]) -> None:
        self.source, self.place = source, place
        self.notices: list[str] = []
        self._told: set[str] = set()
        self._messages: list[str] = []
        self._count = 0

    def add(self, message: str) -> None:
        self._messages.append(message)
        self._count += 1

    def add_each(self, faults: Sequence[T] | Ints, describe: Callable[..., str]) -> None:
        """Describe the first few faults of one kind, and count the rest."""
        self._messages += [describe(fault) for fault in faults[:MOST_OF_A_KIND]]
        self._count += len(faults)

    def among(self, rows: Ints) -> "Problems":
        """A collector for a selection of the rows, with the same notices."""
        problems = Problems(self.source, lambda chosen: self.place(rows[chosen]))
        problems.notices, problems._told = self.notices, self._told
        return problems

    def at(self, row: int) -> str:
        return self.place(np.array([row]))

    def notice(self, message: str) -> None:
        self.notices.append(f"{self.source}: {message}")

    def untold(self) -> list[str]:
        """The notices that were not handed out before. A source may be gone through several times."""
        fresh = [notice for notice in dict.fromkeys(self.notices) if notice not in self._told]
        self._told.update(fresh)
        return fresh

    def raise_any(self) -> None:
        """The notices go with the error, since a guess may be its cause."""
        if not self._count:
            return
        shown = self._messages[:MOST_SHOWN]
        notes = "".join(f"\n  Note: {notice.removeprefix(f'{self.source}: ')}" for notice in self.notices)
        if self._count == 1:
            raise InputError(f"{self.source}: {shown[0]}{notes}")
        if self._count > len(shown):
            shown.append(f"... and {self._count - len(shown):,} more.")
        raise InputError(f"{self.source} has {self._count:,} problems:\n  " + "\n  ".join(shown) + notes)


def numbered(noun: str, numbers: Ints) -> str:
    """`line 3`, `lines 2 and 3`, `lines 2 to 4`, `lines 2, 5 and 9`."""
    ordered = np.unique(numbers)
    if len(ordered) == 1:
        return f"{noun} {ordered[0]}"
    if len(ordered) > 2 and ordered[-1] - ordered[0] == len(ordered) - 1:
        return f"{noun}s {ordered[0]} to {ordered[-1]}"
    last = ordered[-1] if len(ordered) <= 6 else f"{len(ordered) - 5:,} more"
    return f"{noun}s {', '.join(map(str, ordered[:-1][:5]))} and {last}"


def listed(labels: Sequence[object] | Labels) -> str:
    """The first few labels, quoted."""
    rest = len(labels) - MOST_OF_A_KIND
    return ", ".join(map(quote, labels[:MOST_OF_A_KIND])) + f" and {rest:,} more" * (rest > 0)
