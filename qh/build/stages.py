"""The order of stages and labels, and notices for labels that are probably slips."""

import re
from collections.abc import Iterable
from typing import Any

import numpy as np

from qh.core.arrays import Stage
from qh.core.ragged import Ints, run_starts
from qh.core.text import fold, quote
from qh.formats.cells import Column
from qh.formats.problems import Problems

_NUMERIC = re.compile(r"[+-]?(\d{1,18}\.?\d*|\.\d+)")
_DIGITS = re.compile(r"([0-9]{1,18})")


def numeric_stage(text: str) -> int | float | None:
    """The stage label as a number, if it is one."""
    if not _NUMERIC.fullmatch(text):
        return None
    whole, _, fraction = text.partition(".")
    return float(text) if fraction.strip("0") else int(whole if whole.strip("+-") else 0)


def natural(text: str) -> tuple[str, str]:
    """A sort key that puts s2 before s10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(18), text), text


def order_stages(column: Column, problems: Problems) -> tuple[tuple[Stage, ...], Ints]:
    """The stages in order, and each row's position among them."""
    seen = list(dict.fromkeys(column.codes[run_starts(column.codes)].tolist()))
    texts = [column.cells[code] for code in seen]
    labels: list[Any] = list(map(numeric_stage, texts))
    if None in labels:
        _notice_doubtful_order(column, texts, problems)
        stages = labels = texts
    else:
        stages = sorted(set(labels))
        _check_fractions(texts, labels, problems)
    position = {stage: t for t, stage in enumerate(stages)}
    lookup = np.zeros(len(column.cells), dtype=np.int64)
    lookup[seen] = [position[stage] for stage in labels]
    return tuple(stages), lookup[column.codes]


def _check_fractions(texts: list[str], numbers: list[float], problems: Problems) -> None:
    """As a number, 2025.10 is 2025.1 and comes before 2025.2."""
    if all(isinstance(number, int) for number in numbers):
        return
    first: dict[float, str] = {}
    for text, number in zip(texts, numbers, strict=True):
        if isinstance(number, float) and first.setdefault(number, text) != text:
            problems.add(
                f"the stages {quote(first[number])} and {quote(text)} are the same number. "
                "Write them alike if they are one stage; otherwise as text, such as 2025-10."
            )
    if numbers != sorted(numbers) and texts == sorted(texts, key=natural):
        problems.notice("the stages were taken in the order of decimal numbers, so 1.10 comes before 1.2.")


def _notice_doubtful_order(column: Column, texts: list[str], problems: Problems) -> None:
    odd = np.flatnonzero(np.array([numeric_stage(cell) is None for cell in column.cells])[column.codes])
    if len(odd) < len(column.codes):
        problems.notice(
            f"{problems.place(odd)}: the stage {quote(column.at(odd[0]))} is not a number like the others, "
            "so the stages were taken in order of appearance. Correct it if it is a slip."
        )
    elif len({_DIGITS.sub("0", text) for text in texts}) == 1 and texts != sorted(texts, key=natural):
        problems.notice(
            f"the stages are text, so they were taken in order of appearance: {', '.join(map(quote, texts[:4]))}"
            f"{', ...' * (len(texts) > 4)}. Sort the rows, or number the stages, if that is wrong."
        )
    notice_twins(texts, "stages", problems)


def notice_twins(labels: Iterable[str], kind: str, problems: Problems) -> None:
    """Say so if two labels differ only in case or spacing."""
    first: dict[str, str] = {}
    for text in labels:
        if (twin := first.setdefault(fold(text), text)) != text:
            problems.notice(
                f"{quote(twin)} and {quote(text)} were taken as two {kind}. Write them alike if they are one."
            )
            return
