"""Stage labels that name a time: months, weekdays, seasons, quarters and dates."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial

Moment = tuple[int, ...]
"""(year, month, day); or for a name alone, such as a month of no particular year, (its place, the cycle's length)."""

MONTHS = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad grudzień",
)
CYCLES = (
    *MONTHS,
    "monday tuesday wednesday thursday friday saturday sunday",
    "montag dienstag mittwoch donnerstag freitag samstag sonntag",
    "lundi mardi mercredi jeudi vendredi samedi dimanche",
    "lunes martes miércoles jueves viernes sábado domingo",
    "spring summer autumn winter",
    "spring summer fall winter",
)
_YEAR = r"(?P<year>(?:19|2[01])?\d\d)"
_FULL_YEAR = r"(?P<year>(?:19|2[01])\d\d)"
_DAY, _MONTH = r"(?P<day>0?[1-9]|[12]\d|3[01])", r"(?P<month>0?[1-9]|1[0-2])"
_WORD = r"(?P<word>[^\W\d]+)\.?"
_GAP = r"[ ./,'_-]+"
MONTH_OF_YEAR = re.compile(rf"{_MONTH}{_GAP}{_FULL_YEAR}")
_DATES = [
    MONTH_OF_YEAR,
    *map(
        re.compile,
        (
            rf"{_FULL_YEAR}{_GAP}{_MONTH}(?:{_GAP}{_DAY})?",
            rf"{_DAY}{_GAP}{_MONTH}(?:{_GAP}{_YEAR})?\.?",
            rf"{_MONTH}{_GAP}{_DAY}(?:{_GAP}{_YEAR})?",
            rf"(?:q|h|w|cw|kw|week) ?(?P<month>\d\d?){_GAP}(?:fy)?{_YEAR}",
            rf"(?P<month>[1-4])[qh] ?{_YEAR}",
        ),
    ),
]
_DATES_IN_WORDS = [
    re.compile(pattern)
    for pattern in (
        _WORD,
        rf"(?:{_DAY}{_GAP})?{_WORD}(?:{_GAP})?{_YEAR}",
        rf"{_FULL_YEAR}{_GAP}{_WORD}",
        rf"{_DAY}{_GAP}{_WORD}",
        rf"{_WORD} {_DAY}(?:{_GAP}{_FULL_YEAR})?",
    )
]


def calendar_orders(texts: Sequence[str]) -> list[list[str]]:
    """The labels in order of time, once for each reading that gives another order. Empty if they are not times.

    Months or weekdays alone have no first one, so they begin after the longest gap: November, December, January.
    """
    readers: list[Callable[[str], Moment | None]] = [partial(_moment, pattern, ()) for pattern in _DATES]
    readers += [partial(_moment, pattern, cycle.split()) for pattern in _DATES_IN_WORDS for cycle in CYCLES]
    orders: list[list[str]] = []
    for reader in readers:
        if (moments := _all_moments(reader, texts)) and (order := _in_order(moments)) not in orders:
            orders.append(order)
    return orders


def goes_round(texts: Sequence[str], order: Sequence[str]) -> bool:
    """Whether the labels are in this order, or being those of no particular year, in a rotation of it."""
    first = order.index(texts[0]) if not any(re.search(r"\d{4}", text) for text in texts) else 0
    return list(texts) == [*order[first:], *order[:first]]


def _all_moments(reader: Callable[[str], Moment | None], texts: Iterable[str]) -> dict[Moment, str]:
    moments = {}
    for text in texts:
        if (moment := reader(text.casefold())) is None or moment in moments:
            return {}
        moments[moment] = text
    return moments


def _moment(pattern: re.Pattern[str], cycle: Sequence[str], text: str) -> Moment | None:
    if (match := pattern.fullmatch(text)) is None:
        return None
    parts = {name: int(part) for name, part in match.groupdict().items() if part and name != "word"}
    if cycle:
        word = match["word"]
        places = [i for i, name in enumerate(cycle) if name.startswith(word) and len(word) > 1]
        if len(places) != 1:
            return None
        if not parts:
            return places[0], len(cycle)
        parts["month"] = places[0]
    return parts.get("year", 0), parts["month"], parts.get("day", 0)


def _in_order(moments: dict[Moment, str]) -> list[str]:
    ordered = sorted(moments)
    if len(ordered[0]) == 2:
        places, length = [place for place, _ in ordered], ordered[0][1]
        gaps = [(place - places[i - 1]) % length for i, place in enumerate(places)]
        first = gaps.index(max(gaps))
        ordered = ordered[first:] + ordered[:first]
    return [moments[moment] for moment in ordered]
