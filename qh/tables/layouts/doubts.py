"""What a table without stages leaves open: states that nothing leads to, and next states that are blank."""

from __future__ import annotations

import difflib
import re

import numpy as np

from qh.core.errors import InputError
from qh.core.text import fold, plural, quote
from qh.formats.problems import Problems
from qh.tables.rows.clean import END, Rows

MOST_COMPARED = 200
"""A slip is looked for among at most so many states, since each is compared with each."""
LIKENESS_OF_A_SLIP = 0.75


def notice_unentered(rows: Rows, starts: tuple[str, ...], problems: Problems) -> None:
    """A state that no row leads to can only be a start. It may be a slip that takes decisions from another state."""
    entered = set(rows.next_state.cells)
    names = [name for name in rows.state.cells if name not in entered and name not in starts]
    if not starts:
        names = [name for name in names if len(rows.state.cells) <= MOST_COMPARED and _like(name, entered)]
    if not names:
        return
    row = int(rows.state.rows_where(lambda name: name == names[0]).argmax())
    effect = "no solution passes there." if starts else "it can only be a start."
    hint = (
        f" Did you mean {quote(like)}?" if len(entered) <= MOST_COMPARED and (like := _like(names[0], entered)) else ""
    )
    problems.notice(
        f"no row leads to {plural(len(names), 'state')}, such as {quote(names[0])} ({problems.at(row)}); {effect}{hint}"
    )


def _like(name: str, others: set[str]) -> str | None:
    """A label that this one may be a misspelling of. `age1` is none of `age2`, and nor is a state with parts."""
    stem = re.sub(r"[\W\d_]", "", fold(name))
    unlike = sorted(other for other in others if re.sub(r"[\W\d_]", "", fold(other)) != stem)
    close = [] if name.startswith("(") else difflib.get_close_matches(name, unlike, 1, LIKENESS_OF_A_SLIP)
    return close[0] if close else None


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
