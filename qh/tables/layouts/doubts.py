"""What a table without stages leaves open: states that nothing leads to, and next states that are blank."""

from __future__ import annotations

import difflib
import re
import unicodedata

import numpy as np

from qh.core.errors import InputError
from qh.core.text import fold, plural, quote
from qh.formats.problems import Problems
from qh.tables.rows.clean import END, Rows

MOST_COMPARED = 200
"""A misspelling is looked for among at most so many kinds of label, since each is compared with each."""
LIKENESS_OF_A_SLIP = 0.75
SHORTEST_WORD = 3


def notice_unentered(rows: Rows, starts: tuple[str, ...], problems: Problems) -> None:
    """A state that no row leads to can only be a start. It may be a slip that takes decisions from another state."""
    entered = set(rows.next_state.cells)
    unentered = [name for name in rows.state.cells if name not in entered and name not in starts]
    meant = _meant(unentered, entered) if unentered else {}
    names = [*meant, *(name for name in unentered if starts and name not in meant)]
    if not names:
        return
    row = int(rows.state.rows_where(lambda name: name == names[0]).argmax())
    effect = "no solution passes there." if starts else "it can only be a start."
    hint = f" Did you mean {quote(meant[names[0]])}?" if meant else ""
    problems.notice(
        f"no row leads to {plural(len(names), 'state')}, such as {quote(names[0])} ({problems.at(row)}); {effect}{hint}"
    )


def _meant(names: list[str], known: set[str]) -> dict[str, str]:
    """The known label that each name may be a slip for. `age1` is none for `age2`; twins have a notice of their own."""
    by_pattern = {_pattern(label): label for label in sorted(known, reverse=True)}
    folded = set(map(fold, known))
    odd = [name for name in names if _pattern(name) not in by_pattern and fold(name) not in folded]
    meant = {}
    for name in odd if max(len(odd), len(by_pattern)) <= MOST_COMPARED else ():
        own = unicodedata.normalize("NFKC", _pattern(name))
        within = [other for other in by_pattern if len(other) >= SHORTEST_WORD and other in own]
        close = difflib.get_close_matches(_letters(own), map(_letters, by_pattern), 1, LIKENESS_OF_A_SLIP)
        if alike := within or [other for other in by_pattern if _letters(other) in close and _letters(other)]:
            candidates = sorted(label for label in known if _pattern(label) == alike[0])
            meant[name] = difflib.get_close_matches(name, candidates[:MOST_COMPARED], 1, 0)[0]
    return meant


def _pattern(label: str) -> str:
    """The label with 0 for each number."""
    return re.sub(r"-?[0-9]+(\.[0-9]+)?", "0", fold(label))


def _letters(text: str) -> str:
    return "".join(filter(str.isalpha, text))


def check_blank_ends(rows: Rows, problems: Problems) -> None:
    """A blank next state ends the process. Where other rows end in another way, it is more likely a merged cell."""
    if "" not in rows.next_state.cells:
        return
    place = problems.place(np.flatnonzero(rows.next_state.blank()))
    if END in rows.next_state.cells:
        raise InputError(
            f"{problems.source}: {place}: the next state is empty ({rows.next_state.where()}), though other rows write "
            "`end`. Fill it in, as a merged cell would have it, or write `end` there too."
        )
    if set(rows.next_state.cells) - {"", *rows.state.cells}:
        problems.notice(f"took a blank next state as the end ({place}). Fill it in if it repeats the one above.")
