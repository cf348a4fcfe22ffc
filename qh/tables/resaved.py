"""What is left of a label when a spreadsheet opens qh's CSV and saves it again: `true` as TRUE, `10%` as 0.1."""

from __future__ import annotations

import datetime
import re

from qh.core.text import WHOLE_BELOW
from qh.formats.guard import unguard
from qh.formats.numbers import read_cell
from qh.tables.rows.calendar import MONTHS
from qh.tables.rows.stages import numeric_stage

TRUTHS = {
    **dict.fromkeys(("true", "wahr", "vrai", "verdadero", "prawda"), "true"),
    **dict.fromkeys(("false", "falsch", "faux", "falso", "fałsz"), "false"),
}
DAY_ZERO = datetime.date(1899, 12, 30)
SERIAL_DAYS = range(25_569, 73_051)
"""A date that has lost its format shows as its days since day zero. These are the years 1970 to 2099."""
_TIME = re.compile(r"(?:^|[ t]+)(\d\d?):(\d\d)(?::(\d\d))?(?:\.0+)? ?([ap]m)?$")
_DATE = re.compile(r"(\d{1,4}|[^\W\d_]{3,})[ ./,'-]+(\d{1,4}|[^\W\d_]{3,})(?:[ ./,'-]+(\d{1,4}))?\.?")
_ORDERS = {2: ("dm", "md", "my", "ym"), 3: ("ymd", "dmy", "mdy")}
Meaning = tuple[object, ...]


def remains(label: str) -> object:
    """The label's text or plain number, which any spreadsheet keeps."""
    text = re.sub(r"\r\n?", "\n", unguard(label))
    number = numeric_stage(text)
    return text if number is None else number


def meanings(label: str, resaved: bool) -> set[Meaning]:
    """What a spreadsheet may take a label for; or if it is `resaved`, what it may have been made of.

    A label that is plainly a date fits any spelling of it. `1-2` may be a name, so it fits only a plain date.
    """
    text = label.casefold()
    if text in TRUTHS:
        return {("truth", TRUTHS[text])}
    point, comma, unit = read_cell(label)
    units = {unit.strip("%")} if resaved else {unit.strip("%"), ""}  # a currency may be dropped, but not changed
    digits = {f"{number:.9e}" if number % 1 else number for number in (point, comma) if abs(number) < WHOLE_BELOW}
    found: set[Meaning] = {("number", number, own) for number in digits for own in units}
    if resaved and point % 1 == 0 and int(point) in SERIAL_DAYS:
        text = (DAY_ZERO + datetime.timedelta(point)).isoformat()
    time, seconds = _TIME.search(text), 0
    if time:
        hour = int(time[1]) % 12 + 12 * (time[4] == "pm") if time[4] else int(time[1])
        text, seconds = text[: time.start()], 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
        if not text:
            return {("time", seconds)}
    if date := _DATE.fullmatch(text):
        parts = list(filter(None, date.groups()))
        is_plain = any(len(part) > 2 for part in parts)
        if resaved and not is_plain and len(parts) < 3:
            return found
        for year, month, day in _dates(parts):
            years = {year, None} if resaved and not found else {year}  # a spreadsheet adds the year where there is none
            kinds = {is_plain} if not resaved else {True, False} if is_plain else {True}
            found |= {("date", kind, own, month, day, seconds) for own in years for kind in kinds}
    return found


def _dates(parts: list[str]) -> set[tuple[int | None, int, int]]:
    """Each reading as (year in its century, month, day). A month stands for its first day."""
    dates = set()
    for order in _ORDERS[len(parts)]:
        own = {"d": "1"} | dict(zip(order, parts, strict=True))
        year, day = own.get("y"), own["d"]
        if year and (not year.isdecimal() or len(year) not in ((4,) if order[0] == "y" else (2, 4))):
            continue
        if day.isdecimal() and 1 <= int(day) <= 31:
            dates |= {(int(year) % 100 if year else None, month, int(day)) for month in _months(own["m"])}
    return dates


def _months(text: str) -> set[int]:
    if text.isdecimal():
        return {int(text)} & set(range(1, 13))
    return {i for names in MONTHS for i, name in enumerate(names.split(), 1) if name.startswith(text)}
