"""States as a user names them: by label, by parts such as `north=0,south=1`, or several at once."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from qh.core.arrays import Arrays
from qh.core.errors import InputError, suggest
from qh.core.parts import Parts, as_items, items_of
from qh.core.text import plural, quote
from qh.formats.cells import plain
from qh.formats.problems import listed
from qh.tables.rows.parts import label_of, value_of


def state_text(given: Any) -> str:
    """A state's label, or for a dict of parts, the tests that stand for it."""
    if isinstance(given, Mapping):
        return as_items(f"{name}={plain(value)}" for name, value in given.items())
    return plain(given)


def state_texts(given: Any) -> tuple[str, ...]:
    """One state, or a list or set of them. A tuple is one state."""
    several = sorted(given, key=plain) if isinstance(given, set) else given if isinstance(given, list) else [given]
    return tuple(dict.fromkeys(map(state_text, several)))


def states_named(given: Any, labels: Collection[str], parts: Parts | None) -> tuple[str, ...]:
    """Those of the labels that one or several states stand for. A part that is left out may have any value.

    A text that fits none of them comes back as it is, for the caller to say what it should have been.
    """
    texts = state_texts(given)
    if parts is None or not texts:
        return texts
    known = set(labels)
    found: list[str] = []
    for text in texts:
        fitting = [text] if text in known else _by_parts(text, parts)
        found += [label for label in fitting if label in known] or [text]
    return tuple(dict.fromkeys(found))


def _by_parts(text: str, parts: Parts) -> list[str]:
    """The states that pass the tests, or whose parts are listed in order, as in `0,1`."""
    inner = text[1:-1] if text.startswith("(") and text.endswith(")") else text
    values = tuple(value_of(item.strip().strip("'")) for item in items_of(inner))
    if label_of(values) in parts.of_label:
        return [label_of(values)]
    return [label for label, own in parts.of_label.items() if own == values] or parts.matching(inner) or []


def starts_named(arrays: Arrays, given: Any) -> list[int]:
    """The positions of the starts that a user allows: all of them, for None."""
    position = {name: i for i, name in enumerate(arrays.starts)}
    if given is None:
        return list(position.values())
    names = states_named(given, position, arrays.parts)
    if not names:
        raise InputError("`start` names no state. Give one, or leave it out.")
    for name in names:
        if name not in position:
            hint = " To begin a route elsewhere, give `start` when reading the network." * (arrays.network is not None)
            raise InputError(f"{quote(name)} is not a state of the first stage. {suggest(name, position)}{hint}")
    return sorted(position[name] for name in names)


def drawn_start(given: Any, starts: Collection[str], parts: Parts | None) -> str:
    """The start to which a distribution gives a chance. Parts may be left out as long as just one start fits."""
    text = state_text(given)
    names = (text,) if text in starts else states_named(text, starts, parts)
    if len(names) > 1:
        raise InputError(
            f"The start distribution names {quote(text)}, which fits {plural(len(names), 'start')}: {listed(names)}. "
            "Give each its own chance."
        )
    return names[0]
