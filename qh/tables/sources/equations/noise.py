"""Independent noises, and every combination of their values with its probability."""

from __future__ import annotations

import inspect
import math
from collections.abc import Collection, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qh.core.errors import InputError
from qh.core.ragged import Floats
from qh.core.text import number, quote
from qh.formats import limits
from qh.formats.numbers import read_cell
from qh.tables.chances import RESCALED_SUM_ERROR, SILENT_SUM_ERROR
from qh.tables.sources.equations.grid import Inputs

TAIL = 1e-12
"""A distribution with no last value is cut where so much is left, which its last value then takes."""
MOST_COMBINATIONS = 5_000_000


class Draws(NamedTuple):
    """Each combination of the noises' values that can occur."""

    inputs: Inputs
    probability: Floats


class Noises:
    """`others` are the names of the parts and the decisions."""

    def __init__(self, given: Any, others: Collection[str]) -> None:
        if given is not None and not (isinstance(given, Mapping) and all(isinstance(name, str) for name in given)):
            raise InputError("Give noise as a dict of names and chances, as in {'demand': {0: 0.3, 1: 0.7}}.")
        self.given: dict[str, Any] = dict(given or {})
        self.staged = [name for name, own in self.given.items() if _is_function(own)]
        self.notices: dict[str, str] = {}
        for name in self.staged:
            _check_of_stage(name, self.given[name], others)

    def at(self, stage: int) -> Draws:
        distributions = {name: self._distribution(name, stage) for name in self.given}
        shape = [len(chances) for _, chances in distributions.values()]
        limits.check_size("The noise", math.prod(shape), MOST_COMBINATIONS, "combinations")
        inputs, probability = {}, np.ones(math.prod(shape))
        for (name, (values, chances)), own in zip(distributions.items(), np.indices(shape), strict=True):
            inputs[name] = values[own.ravel()]
            probability *= chances[own.ravel()]
        return Draws(inputs, probability)

    def _distribution(self, name: str, stage: int) -> tuple[NDArray[Any], Floats]:
        given, place = self.given[name], f"The noise {quote(name)}"
        if name in self.staged:
            place += f" at stage {stage}"
            try:
                given = given(stage)
            except Exception as error:
                raise InputError(f"{place} raised {type(error).__name__}: {error}") from error
        values, chances = _listed(given, place) if hasattr(given, "items") else _from_scipy(given, place)
        total = float(chances.sum())
        if not abs(total - 1) <= RESCALED_SUM_ERROR:
            raise InputError(f"{place} has chances that sum to {number(total)}. Make them sum to 1.")
        if abs(total - 1) > SILENT_SUM_ERROR:
            self.notices.setdefault(name, f"{place} has chances that sum to {number(total)}. They were rescaled.")
        return values[chances > 0], chances[chances > 0] / total


def _is_function(given: Any) -> bool:
    return callable(given) and not hasattr(given, "ppf")


def _check_of_stage(name: str, function: Any, others: Collection[str]) -> None:
    arguments: list[str] = []
    with suppress(TypeError, ValueError):
        arguments = list(inspect.signature(function).parameters)
    if arguments and arguments[0] in others:
        raise InputError(
            f"The noise {quote(name)} takes {quote(arguments[0])}, but a noise may depend on the stage alone. "
            "Draw a plain number, such as one of 100 equally likely, and compare it with the chance in the equations."
        )


def _listed(given: Any, place: str) -> tuple[NDArray[Any], Floats]:
    values, chances = [], []
    for value, chance in given.items():
        if not np.isscalar(value):
            raise InputError(f"{place} has the value {quote(repr(value))}. Give numbers or text, and index by them.")
        values.append(value)
        chances.append(read_cell(chance).point)
        if not 0 <= chances[-1] <= 1 + SILENT_SUM_ERROR:
            raise InputError(f"{place} gives {quote(value)} the chance {quote(chance)}. Give one from 0 to 1.")
    return np.array(values, dtype=object if any(isinstance(v, str) for v in values) else None), np.array(chances)


def _from_scipy(given: Any, place: str) -> tuple[NDArray[Any], Floats]:
    if not all(hasattr(given, method) for method in ("pmf", "ppf", "isf", "support")):
        kind = "is continuous" if hasattr(given, "pdf") else f"is {quote(repr(given))}"
        raise InputError(
            f"{place} {kind}. Give a dict of values and their chances, or a discrete SciPy distribution such as "
            "scipy.stats.poisson(4)."
        )
    try:
        low, high = given.support()
        low, high = given.ppf(TAIL) if np.isinf(low) else low, given.isf(TAIL) if np.isinf(high) else high
        count = round(float(high - low)) + 1
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place} has missing or wrong parameters. Give them as in scipy.stats.poisson(4).") from None
    family = getattr(given, "dist", given)
    if hasattr(family, "xk"):
        return family.xk + (low - family.xk[0]), np.array(family.pk, dtype=float)
    limits.check_size(place, count, MOST_COMBINATIONS, "values")
    values = (int(low) if low == int(low) else low) + np.arange(count)
    chances = given.pmf(values)
    chances[0] += given.cdf(low - 1)
    chances[-1] += given.sf(high)
    return values, chances
