"""Calls of the user's functions. Whatever goes wrong, the error names the inputs at which it did."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from qh.core.errors import InputError, suggest
from qh.core.ragged import Bools, Floats
from qh.core.text import clip, quote, safe
from qh.formats import limits
from qh.formats.cells import plain
from qh.tables.sources.equations.grid import Inputs

STAGE = "stage"
ELEMENTWISE = "Use np.maximum, np.minimum, np.where, & and | in place of max, min, if, `and` and `or`."
SAME_RESULT = 1e-9
"""An input alone and among others must give results within this share of each other."""


class Function:
    """A function that takes some of the `offered` names. It `gives_dict` of arrays, or else one array."""

    def __init__(self, function: Callable[..., Any], role: str, offered: Sequence[str], gives_dict: bool) -> None:
        if not callable(function):
            raise InputError(f"{role} is {quote(repr(function))}. Give a function of some of {', '.join(offered)}.")
        self.function, self.gives_dict = function, gives_dict
        own_name = getattr(function, "__name__", "")
        self.name = f"{own_name if own_name.isidentifier() else role}()"
        self.takes = self._arguments(offered)
        self._longest_checked = 1

    def _arguments(self, offered: Sequence[str]) -> list[str]:
        try:
            parameters = inspect.signature(self.function).parameters.values()
        except (TypeError, ValueError):
            raise InputError(f"{self.name} does not name its arguments. Wrap it in a function that does.") from None
        for own in parameters:
            if own.name not in offered and own.default is own.empty and own.kind is not own.VAR_KEYWORD:
                raise InputError(f"{self.name} cannot be given {quote(own.name)}. {suggest(own.name, offered)}")
        named = {own.name for own in parameters}
        any_name = any(own.kind is own.VAR_KEYWORD for own in parameters)
        return [name for name in offered if name in named or (any_name and name != STAGE)]

    def __call__(self, inputs: Inputs, stage: int) -> dict[Any, NDArray[Any]]:
        """The results by name, each as long as the inputs. A function that gives one array gives it under ''."""
        count = _length(inputs)
        try:
            given = self._call(inputs, stage, slice(None))
        except Exception as error:
            raise self._raised(error, inputs, stage) from error
        results = self._shaped(given, inputs, stage, count)
        if count > self._longest_checked:
            self._check_elementwise(results, inputs, stage)
            self._longest_checked = count
        return results

    def _call(self, inputs: Inputs, stage: int, rows: slice) -> Any:
        arguments = {name: np.int64(stage) if name == STAGE else inputs[name][rows].copy() for name in self.takes}
        with np.errstate(all="ignore"):
            return self.function(**arguments)

    def _error_of(self, inputs: Inputs, stage: int, rows: slice) -> Exception | None:
        try:
            self._call(inputs, stage, rows)
        except Exception as error:
            return error
        return None

    def _raised(self, error: Exception, inputs: Inputs, stage: int) -> InputError:
        """Halve the inputs down to the first that fails alone. If none does, the function cannot take arrays."""
        low, high = 0, _length(inputs)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if self._error_of(inputs, stage, slice(low, middle)) else (middle, high)
        alone = self._error_of(inputs, stage, slice(low, high))
        what = f"{type(alone or error).__name__}: {safe(alone or error).rstrip('.')}."
        if alone is None:
            names = ", ".join(name for name in self.takes if name != STAGE)
            return InputError(f"{self.name} raised {what} It is given whole arrays of {names}. {ELEMENTWISE}")
        return InputError(f"{self.at(inputs, stage, low)} raised {what} Its arguments are NumPy arrays.")

    def _shaped(self, given: Any, inputs: Inputs, stage: int, count: int) -> dict[Any, NDArray[Any]]:
        if isinstance(given, Mapping) != self.gives_dict:
            wanted = "a dict of names and their values" if self.gives_dict else "true or false for each input"
            raise InputError(f"{self.at(inputs, stage, 0)} gave a {type(given).__name__}. Return {wanted}.")
        results = {}
        for name, own in given.items() if self.gives_dict else [("", given)]:
            try:
                array = np.asarray(own)
            except ValueError:
                array = np.zeros(0)
            if array.shape not in ((), (count,)):
                raise InputError(
                    f"{self.name} gave {quote(name) if name else 'a result'} the shape {array.shape}, for "
                    f"{', '.join(inputs)} of shape {(count,)}. Give one value for each input, or one for all."
                )
            results[name] = np.broadcast_to(array, count)
        return results

    def _check_elementwise(self, results: Mapping[Any, NDArray[Any]], inputs: Inputs, stage: int) -> None:
        """Catch np.max in place of np.maximum, and random draws: they give results of the right shape."""
        count = _length(inputs)
        for i in sorted({0, count // 3, count // 2, count - 1}):
            one = {name: own[i : i + 1] for name, own in inputs.items()}
            for name, alone in self(one, stage).items():
                if name in results and not _same(alone[0], results[name][i]):
                    raise InputError(
                        f"{self.at(one, stage, 0)} gave {quote(name) if name else 'the result'} "
                        f"{clip(plain(alone[0]))} alone, but {clip(plain(results[name][i]))} among other inputs. "
                        f"Each result must depend on its own inputs only, and chance belongs in noise. {ELEMENTWISE}"
                    )

    def at(self, inputs: Inputs, stage: int, i: int) -> str:
        """The call for one of the inputs, as in `At stock=3, order=1, week()`."""
        named = {STAGE: stage} if STAGE in self.takes else {}
        named |= {name: own[i] for name, own in inputs.items()}
        return f"At {', '.join(f'{clip(name)}={clip(plain(value))}' for name, value in named.items())}, {self.name}"

    def numbers(self, name: str, result: NDArray[Any], inputs: Inputs, stage: int, infinite: bool = False) -> Floats:
        """A result that must be numbers, and unless they may be `infinite`, finite ones."""
        if result.dtype.kind in "biuf":
            numbers = result.astype(float)
        else:
            plain_numbers = (int, float, np.integer, np.floating, np.bool_)
            numbers = np.array([own if isinstance(own, plain_numbers) else np.nan for own in result.tolist()], float)
        fine: Bools = (np.abs(numbers) <= limits.LARGEST_VALUE) | (infinite & np.isinf(numbers))
        if not fine.all():
            i = int(fine.argmin())
            raise InputError(
                f"{self.at(inputs, stage, i)} gave {quote(name)} the value {quote(result[i])}. Give a finite number."
            )
        return numbers


def _length(inputs: Inputs) -> int:
    return len(next(iter(inputs.values())))


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float | np.floating) and isinstance(other, float | np.floating):
        return bool(np.isclose(one, other, rtol=SAME_RESULT, atol=SAME_RESULT, equal_nan=True))
    return plain(one) == plain(other) or bool(one == other)
