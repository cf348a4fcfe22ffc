"""Errors and warnings, and the helpers that word them."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType

from qh.core.text import quote

MOST_COMPARED = 20_000
LONGEST_COMPARED = 200
"""Limits on the names and the characters that a suggestion looks at, to keep an error quick."""
MOST_OFFERED = 8


class Error(Exception):
    """The base of every error that qh raises on purpose."""


class InputError(Error, ValueError):
    """A table, goal, plan or option that cannot be used. The message gives the place, the cause and the remedy."""


class UnboundedError(InputError):
    """With no horizon, a cycle improves a total without limit."""


class SolverError(Error):
    """The solver failed, or gave an answer that the table contradicts."""


class InfeasibleError(Error):
    """No solution meets the side constraints, where there is no result to say so."""


class Notice(UserWarning):
    """Something was guessed, ignored or adjusted while reading input."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence that offers the known name nearest to `name`, or else lists a few."""
    names = list(dict.fromkeys(known))
    folded = {candidate.casefold(): candidate for candidate in names[:MOST_COMPARED]}
    if close := difflib.get_close_matches(name[:LONGEST_COMPARED].casefold(), folded, n=1):
        return f"Did you mean {quote(folded[close[0]])}?"
    more = f" and {len(names) - MOST_OFFERED:,} more" if len(names) > MOST_OFFERED else ""
    return f"Choose from {', '.join(map(quote, names[:MOST_OFFERED]))}{more}."


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional dependency, or say which extra provides it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}, which is not installed. "
            f"Install qh's `{extra}` extra: pip install '.[{extra}]' in its checkout, or pip install {package}."
        ) from error
