"""The criteria that do not add up, and their names.

Each is a small plug-in: it says which running value of a column it needs, what a finished path is worth, and what a
strategy is worth given the outcomes of that running value.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.goals import Sense
from qh.core.ragged import Floats
from qh.core.rounding import ROUNDING
from qh.core.text import fold, quote
from qh.formulas.columns import averaged_in
from qh.formulas.parser import is_column, parse_formula
from qh.formulas.terms import Average, Reach
from qh.risk.running import Fold, Running

_CALL = re.compile(r"\s*(?P<kind>product|largest|smallest|chance|cvar)\s*\((?P<inside>.*)\)\s*", re.DOTALL | re.I)
_EVENT = re.compile(r"(?P<column>.+?)(?P<sign><=|>=|<|>|≤|≥)(?P<limit>[^<>=≤≥]+)", re.DOTALL)
_CLOSED_EARLY = re.compile(r"[^(]*\)")
"""As in `cvar(a,10%)+cvar(b,10%)`, which is a formula, and refused as one."""
FOLDS: dict[str, Fold] = {"product": "product", "largest": "largest", "smallest": "smallest"}
SMALLEST_TAIL = 1e-9
"""Below this share, the rounding of probabilities would decide which outcomes are in the tail."""


@dataclass(frozen=True)
class Criterion:
    """The expected product, largest or smallest of a column's stage values; and the base of the other criteria."""

    name: str
    """As typed."""
    column: str
    fold: Fold

    def of_paths(self, final: Running) -> Running:
        """What finished paths are worth, given their running values."""
        return final

    @property
    def rising(self) -> bool:
        """Whether the worth rises with the running value. If not, it falls."""
        return True

    def of_outcomes(self, final: Running, probability: Floats, sense: Sense) -> float:
        """What a strategy is worth."""
        return float(self.of_paths(final).value @ probability)


@dataclass(frozen=True)
class Chance(Criterion):
    """The probability that the total is on one side of a limit."""

    side: Sense
    """`max` for totals above the limit, `min` for those below."""
    limit: float
    strict: bool

    @property
    def rising(self) -> bool:
        return self.side == "max"

    def of_paths(self, final: Running) -> Running:
        lead = (final.value - self.limit) * (1 if self.side == "max" else -1)
        allowance = ROUNDING * (final.magnitude + abs(self.limit))
        happens = (lead > allowance if self.strict else lead >= -allowance).astype(float)
        return Running(happens, happens)


@dataclass(frozen=True)
class TailMean(Criterion):
    """The conditional value at risk: the mean total over the worst `share` of outcomes."""

    share: float

    def of_outcomes(self, final: Running, probability: Floats, sense: Sense) -> float:
        worst_first = np.argsort(final.value if sense == "max" else -final.value)
        covered = probability[worst_first].cumsum()
        covered[covered >= filled(self.share)] = self.share
        return float(final.value[worst_first] @ np.diff(covered, prepend=0.0) / covered[-1])


def filled(share: float) -> float:
    """The least sum of probabilities that fills a share: in floats, 0.1 + 0.7 falls short of 0.8."""
    return share * (1 - ROUNDING)


def is_derived(name: str, columns: tuple[str, ...]) -> bool:
    """Whether the name is written like one of these criteria. A column of that very name wins."""
    return isinstance(name, str) and bool(_CALL.fullmatch(name)) and fold(name) not in map(fold, columns)


def parse(name: str, arrays: Arrays) -> Criterion | None:
    """The criterion of that name, or None if the name can only be a column's or a formula."""
    call = _CALL.fullmatch(name) if is_derived(name, arrays.criteria) else None
    if call is None:
        return None
    kind, inside = call["kind"].lower(), call["inside"]
    if _CLOSED_EARLY.match(inside) and not any(fold(own) in fold(inside) for own in arrays.criteria if ")" in own):
        return None
    if kind in FOLDS:
        return Criterion(name, _folded_column(name, inside, arrays), FOLDS[kind])
    return _chance(name, inside, arrays) if kind == "chance" else _tail_mean(name, inside, arrays)


def canonical(name: str, arrays: Arrays) -> str:
    """The name under which results hold a criterion: a column's as in the table, any other as typed."""
    return name if parse(name, arrays) else _sum(name, arrays)


def check_outcomes(name: str, column: str, arrays: Arrays) -> None:
    """Refuse to tell from mean values what depends on each outcome."""
    if averaged := arrays.averaged and averaged_in(parse_formula(column, arrays), arrays):
        raise InputError(
            f"{name} depends on each outcome of {quote(averaged[0])}, but the outcomes that lead to one state were "
            f"averaged. Build the process with from_equations(..., keep_outcomes=[...]), naming those criteria."
        )


def _sum(text: str, arrays: Arrays) -> str:
    """A column's name as in the table, or a formula as typed."""
    if is_column(text, arrays):
        return arrays.criteria[arrays.criterion(text)]
    parse_formula(text, arrays)
    return text


def _column(name: str, column: str, arrays: Arrays) -> str:
    if is_derived(column, arrays.criteria):
        raise InputError(f"{quote(name)} holds one formula in another. Put a column or a weighted sum in the brackets.")
    column = _sum(column.strip(), arrays)
    check_outcomes(quote(name), column, arrays)
    return column


def _folded_column(name: str, column: str, arrays: Arrays) -> str:
    column = _column(name, column, arrays)
    formula = parse_formula(column, arrays)
    if formula.constant or any(isinstance(own, Reach | Average) for _, own in formula.terms):
        raise InputError(
            f"{quote(name)} needs a value at each stage, but a plain number, `reach` and `average` have one for the "
            "whole path. Take them out of the brackets."
        )
    return column


def _chance(name: str, inside: str, arrays: Arrays) -> Chance:
    event = _EVENT.fullmatch(inside)
    limit = _number(event["limit"]) if event else math.nan
    if event is None or not math.isfinite(limit):
        raise InputError(
            f"{quote(name)} names no event. Write a column, one of <= >= < >, and a plain number, "
            "in quotes: 'chance(profit>=100)'."
        )
    side: Sense = "max" if event["sign"][0] in ">≥" else "min"
    return Chance(name, _column(name, event["column"], arrays), "total", side, limit, strict=event["sign"] in "<>")


def _tail_mean(name: str, inside: str, arrays: Arrays) -> TailMean:
    column, comma, given = inside.rpartition(",")
    given = given.strip()
    share = _number(given[:-1]) / 100 if given.endswith("%") else _number(given)
    if not comma or not SMALLEST_TAIL <= share <= 1:
        raise InputError(
            f"{quote(name)} names no share of the outcomes. Give one above 0% and up to 100%, "
            "in quotes: 'cvar(profit,10%)' is the mean of the worst tenth."
        )
    return TailMean(name, _column(name, column, arrays), "total", share)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan
