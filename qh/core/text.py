"""Labels and numbers in words, as messages and answers give them."""

import math
import unicodedata
from collections.abc import Sequence

WHOLE_BELOW = 1e15
"""Floats hold every whole number below this exactly."""
_JOINERS = "\u200c\u200d"
"""Invisible, but part of ordinary words in some scripts."""


def safe(label: object) -> str:
    """The label with control characters spelt out, so that it cannot drive a terminal."""
    text = str(label)
    if text.isprintable():
        return text
    return "".join(c if _harmless(c) else ascii(c)[1:-1] for c in text)


def _harmless(character: str) -> bool:
    return character.isprintable() or character in _JOINERS or unicodedata.category(character) == "Zs"


def clip(label: object, most: int = 40) -> str:
    """The safe label, shortened in the middle if it is long."""
    text = safe(label)
    tail = most // 4
    return text if len(text) <= most else f"{text[: most - tail - 2]}..{text[-tail:]}"


def quote(label: object) -> str:
    """The label as messages show it."""
    return f"`{clip(label, 80)}`"


def fold(name: str) -> str:
    """A name without its case and spacing."""
    return "".join(name.casefold().replace("_", " ").split())


def whole(value: float | None) -> float | None:
    """A whole number as an int, so that files show 19 and not 19.0."""
    return int(value) if value is not None and abs(value) < WHOLE_BELOW and value == int(value) else value


def number(value: float | None, digits: int = 10) -> str:
    """The value to `digits` significant digits; whole numbers in full."""
    if value is None:
        return "-"
    if math.isfinite(value) and value == int(value) and abs(value) < WHOLE_BELOW:
        return str(int(value))
    return f"{value:.{digits}g}"


def numbers(values: Sequence[float | None], fewest: int = 8) -> list[str]:
    """A column of values, with the `fewest` digits or as many more as it takes to tell the different ones apart."""
    distinct = len(set(values))
    for digits in (*range(fewest, 15, 2), 17):
        texts = [number(value, digits) for value in values]
        if len(set(texts)) == distinct:
            break
    return texts


def percent(share: float | None, digits: int = 2) -> str:
    if share is None:
        return "-"
    return f"{number(float(f'{100 * share:.{digits}g}'))}%"


def amount(count: int) -> str:
    """A count that may be astronomically large."""
    if count < 10**15:
        return f"{count:,}"
    exponent = math.floor(math.log10(count))
    return f"about {count / 10**exponent:.1f}e{exponent}"


def plural(count: int, noun: str, nouns: str = "") -> str:
    """`1 state`, `2 states`."""
    return f"{amount(count)} {noun if count == 1 else nouns or noun + 's'}"
