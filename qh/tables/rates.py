"""The discount of each criterion: a factor for all, a rate for all, or rates by name."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from qh.core.errors import InputError, suggest
from qh.core.ragged import Floats
from qh.core.text import fold, number, percent, quote
from qh.formats.numbers import read_cell

Rate = float | str | Mapping[str, float | str] | Iterable[str] | None
"""`0.04` or `"4%"` for all criteria; `{"cost": "4%"}` or `"cost=4%"` for one; or a list of such texts."""
STEEP_BELOW = 0.5
"""A factor below this is more likely a rate that was given as a factor."""


@dataclass(frozen=True)
class Discount:
    """What a value is multiplied by for each stage that it lies ahead. A rate r is the factor 1 / (1 + r)."""

    usual: float = 1.0
    own: tuple[tuple[str, float], ...] = ()
    """The criteria that have a factor of their own."""
    notices: tuple[str, ...] = ()

    @classmethod
    def of(cls, discount: float = 1.0, rate: Rate = None) -> Discount:
        """`discount`, or a rate without a name, holds for the criteria that have no rate of their own."""
        if not isinstance(discount, Real) or not 0 < float(discount) <= 1:
            raise InputError(
                f"The discount is {quote(discount)}. Give a factor above 0 and at most 1, such as 0.95; "
                "or a rate, with --rate."
            )
        notices = [_steep_factor(discount)] if discount < STEEP_BELOW else []
        factors: dict[str, float] = {}
        for name, given in _named_rates(rate):
            if name in factors:
                raise InputError(f"There are two rates for {quote(name) if name else 'all criteria'}. Give one.")
            share = _share(given)
            factors[name] = 1 / (1 + share)
            if share >= 1 and "%" not in str(given):
                text = number(share)
                notices.append(
                    f"The rate {text} was taken as {percent(share, 6)} a stage. For {text}%, write the % sign."
                )
        if "" in factors and discount != 1:
            raise InputError("--discount and --rate both discount all criteria. Give one of them.")
        return cls(factors.pop("", float(discount)), tuple(factors.items()), tuple(notices[:1]))

    @property
    def applies(self) -> bool:
        """Whether any criterion is discounted."""
        return self.usual != 1 or any(factor != 1 for _, factor in self.own)

    def factors(self, criteria: Sequence[str]) -> Floats:
        """The factor of each of these criteria."""
        factors = np.full(len(criteria), self.usual)
        named: set[int] = set()
        for name, factor in self.own:
            position = _position(name, criteria)
            if position in named:
                raise InputError(f"There are two rates for {quote(criteria[position])}. Give one.")
            named.add(position)
            factors[position] = factor
        return factors


def _named_rates(rate: Rate) -> list[tuple[str, Any]]:
    """Each rate as it was given, with its criterion's name, which is empty for all."""
    if rate is None:
        return []
    if isinstance(rate, Mapping):
        return [(str(name), given) for name, given in rate.items()]
    items = rate if isinstance(rate, Iterable) and not isinstance(rate, str) else [rate]
    split = (item.rpartition("=") if isinstance(item, str) else ("", "", item) for item in items)
    return [(name.strip(), given) for name, _, given in split]


def _share(given: Any) -> float:
    reading = read_cell(given)
    share = reading.comma if math.isnan(reading.point) else reading.point
    if isinstance(given, bool) or reading.unit not in ("", "%") or not 0 <= share < math.inf:
        raise InputError(f"The rate is {quote(given)}. Give 0 or more, as in 4% or 0.04; or cost=4% for one criterion.")
    return share


def _position(name: str, criteria: Sequence[str]) -> int:
    alike = [i for i, own in enumerate(criteria) if own == name]
    alike = alike or [i for i, own in enumerate(criteria) if fold(own) == fold(name)]
    if len(alike) != 1:
        raise InputError(f"--rate names {quote(name)}, which is no column of values. {suggest(name, criteria)}")
    return alike[0]


def _steep_factor(factor: float) -> str:
    return (
        f"The discount {number(factor)} was taken as a factor: each stage counts {number(factor)} times as much as the "
        f"one before. For a rate of {percent(factor, 6)} a stage, which is the factor {number(1 / (1 + factor), 4)}, "
        f"give --rate {percent(factor, 6)}."
    )
