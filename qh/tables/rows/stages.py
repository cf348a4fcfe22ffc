"""The order of the stages: as it is stated, as their type gives it, or as their labels suggest."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from qh.core.arrays import Stage
from qh.core.errors import InputError, suggest
from qh.core.ragged import run_starts
from qh.core.text import fold, quote
from qh.formats import limits
from qh.formats.cells import Column, plain
from qh.formats.problems import Problems, listed
from qh.tables.rows.calendar import MONTH_OF_YEAR, calendar_orders, goes_round
from qh.tables.rows.clean import Stages, natural

StageOrder = str | Sequence[Any] | None
"""`rows`, `calendar`, or all the stages in order."""
FEWEST_SORTED = 3
"""Fewer labels are in alphabetical order by chance too often for that to mean anything."""
CYCLE_ENDS = (12, 23, 24, 52, 53, 365, 366)
"""The last month, hour, week or day, after which the count begins again."""
HOW_TO_SET = "If that is wrong, give --stage-order rows, --stage-order calendar, or the stages in order."
_NUMERIC = re.compile(r"[+-]?(\d{1,18}\.?\d*|\.\d+)")
_SCIENTIFIC = re.compile(r"-?\d(\.\d+)?[eE]\+0\d")
"""As a spreadsheet or NumPy writes a number. `1e2` is more likely a name."""


def numeric_stage(text: str) -> int | float | None:
    """The stage label as a number, if it is one."""
    if _SCIENTIFIC.fullmatch(text):
        return int(number) if (number := float(text)).is_integer() else number
    if not _NUMERIC.fullmatch(text):
        return None
    whole, _, fraction = text.partition(".")
    return float(text) if fraction.strip("0") else int(whole if whole.strip("+-") else 0)


def order_stages(column: Column, problems: Problems, stated: StageOrder = None) -> Stages:
    """The stages of a column of labels. They are numbers if all are numeric, except for months such as 12.2026."""
    limits.check_size(problems.source, len(column.cells), limits.MOST_STAGES, "stages")
    runs = column.codes[run_starts(column.codes)].tolist()
    seen = list(dict.fromkeys(runs))
    texts = [column.cells[code] for code in seen]
    labels: list[Any] = list(map(numeric_stage, limits.watched(texts)))
    numeric = None not in labels and not _are_months(texts)
    if numeric:
        _check_fractions(texts, labels, problems)
    else:
        labels = texts
    label_of = dict(zip(texts, labels, strict=True))
    stages: Sequence[Stage]
    if stated is not None:
        stages = _stated(stated, label_of, problems.source)
    elif column.order is not None:
        stages = [label_of[text] for text in column.order if text in label_of]
    elif numeric:
        stages = sorted(set(labels))
        _notice_doubtful_numbers(texts, labels, len(runs) == len(seen), problems)
    else:
        stages = _text_order(column, texts, problems)
    if stated is None and column.lost_order and len(stages) > 1:
        problems.notice(f"the file lost the order of the stages, so it was taken as {listed(stages)}. {HOW_TO_SET}")
    position = {stage: t for t, stage in enumerate(dict.fromkeys(stages))}
    lookup = np.zeros(len(column.cells), dtype=np.int64)
    lookup[seen] = [position[stage] for stage in labels]
    return Stages(tuple(position), lookup[column.codes])


def _are_months(texts: list[str]) -> bool:
    return len(texts) > 1 and all(MONTH_OF_YEAR.fullmatch(text) for text in texts)


def _stated(stated: str | Sequence[Any], label_of: dict[str, Stage], source: str) -> list[Stage]:
    if isinstance(stated, str) and stated == "rows":
        return list(label_of.values())
    if isinstance(stated, str) and stated == "calendar":
        orders = calendar_orders(list(label_of))
        if len(orders) != 1:
            fault = "can be read as day/month or month/day" if orders else "are not months, weekdays, quarters or dates"
            raise InputError(f"{source}: the stages {listed(list(label_of))} {fault}. List them with --stage-order.")
        return [label_of[text] for text in orders[0]]
    known = dict.fromkeys(label_of.values())
    stages: dict[Any, None] = {}
    for name in map(plain, stated if np.iterable(stated) and not isinstance(stated, str) else [stated]):
        stage = label_of.get(name, numeric_stage(name))
        if stage not in known:
            hint = suggest(name, [*label_of, "rows", "calendar"])
            raise InputError(f"{source} has no stage {quote(name)}, which --stage-order names. {hint}")
        if stage in stages:
            raise InputError(f"--stage-order names {quote(name)} twice. Name each stage once.")
        stages[stage] = None
    if left := [stage for stage in known if stage not in stages]:
        raise InputError(f"--stage-order leaves out {listed(left)}. Name each stage of {source} once.")
    return list(stages)


def _check_fractions(texts: list[str], numbers: list[float], problems: Problems) -> None:
    """As a number, 2025.10 is 2025.1."""
    first: dict[float, str] = {}
    for text, number in zip(texts, numbers, strict=True):
        if isinstance(number, float) and first.setdefault(number, text) != text:
            problems.add(
                f"the stages {quote(first[number])} and {quote(text)} are the same number. "
                "Write them alike if they are one stage; otherwise as text, such as 2025-10."
            )


def _notice_doubtful_numbers(texts: list[str], numbers: list[float], in_blocks: bool, problems: Problems) -> None:
    """Numbers go in rising order, which is wrong for weeks 52, 1, 2, for a countdown, and for 2025.9, 2025.10."""
    ordered = sorted(set(numbers))
    fractions = any(isinstance(number, float) for number in numbers)
    if fractions and numbers != ordered and texts == sorted(texts, key=natural):
        problems.notice(
            f"the stages were taken in the order of decimal numbers, so 1.10 comes before 1.2. {HOW_TO_SET}"
        )
        return
    steps = [later - earlier for earlier, later in pairwise(ordered)]
    wraps = ordered[0] in (0, 1) and ordered[-1] in CYCLE_ENDS and len(steps) > 1 and steps.count(1) == len(steps) - 1
    if wraps or (in_blocks and numbers != ordered and texts != sorted(texts)):
        problems.notice(f"the stages were taken in rising order: {listed(ordered)}. {HOW_TO_SET}")


def _text_order(column: Column, texts: list[str], problems: Problems) -> list[str]:
    """The order of appearance, unless the labels are times that someone has sorted from A to Z."""
    _notice_twins(texts, problems)
    alphabetical = texts in (sorted(texts, key=str.casefold), sorted(texts, key=natural))
    orders = calendar_orders(texts)
    shuffled = _are_months(texts) or (alphabetical and len(texts) >= FEWEST_SORTED)
    if shuffled and len(orders) == 1 and texts != orders[0]:
        problems.notice(f"the stages were taken in the order of the calendar: {listed(orders[0])}. {HOW_TO_SET}")
        return orders[0]
    odd = np.flatnonzero(column.rows_where(lambda cell: numeric_stage(cell) is None))
    if 0 < len(odd) < len(column.codes):
        problems.notice(
            f"{problems.place(odd)}: the stage {quote(column.at(odd[0]))} is not a number like the others, "
            "so the stages were taken in order of appearance. Correct it if it is a slip."
        )
    elif _is_doubtful(texts, orders, alphabetical):
        problems.notice(
            f"the stages are text, so they were taken in order of appearance: {listed(texts)}. {HOW_TO_SET}"
        )
    return texts


def _is_doubtful(texts: list[str], orders: list[list[str]], alphabetical: bool) -> bool:
    """Whether the order of appearance goes against what the labels say, or may be no more than a sort's."""
    if orders:
        fits = [order == texts or (not alphabetical and goes_round(texts, order)) for order in orders]
        return not (all(fits) if alphabetical else any(fits))
    shapes = {re.sub(r"\d+", "0", text) for text in texts}
    if len(shapes) == 1:
        return texts != sorted(texts, key=natural)
    return alphabetical and len(texts) >= FEWEST_SORTED and max(map(len, texts)) > 1


def _notice_twins(texts: list[str], problems: Problems) -> None:
    first: dict[str, str] = {}
    for text in texts:
        if (twin := first.setdefault(fold(text), text)) != text:
            problems.notice(
                f"{quote(twin)} and {quote(text)} were taken as two stages. Write them alike if they are one."
            )
            return
