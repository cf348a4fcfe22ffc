"""A hook as plain data that changes whenever its code, or anything that it reads, changes.

Plain values stand as their `repr`, as in every journal of format 1. That will not do for the rest: a `repr` may be
shortened, as pandas does, or hold an address. Those are taken apart as `pickle` would. Installed libraries count by
name. What a hook reads from a file while it runs cannot be seen.
"""

from __future__ import annotations

import copyreg
import datetime
import hashlib
import json
import site
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath
from types import BuiltinFunctionType, CellType, CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from qh.tables.process import Process

PICKLE_PROTOCOL = 4
JSON_SCALARS = (type(None), bool, int, float, str)
SHOWN_WHOLE = (complex, bytes, range, Fraction, Decimal, PurePath, datetime.date, datetime.timedelta, np.generic)
LIBRARY_FOLDERS = (sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages())


class Fingerprint:
    """`of` gives JSON data, in which arrays and processes are left for the journal to digest."""

    def __init__(self) -> None:
        self._open: list[int] = []
        """The objects that are being described, so that a cycle ends."""
        self._names: set[str] = set()
        """The names in the code met so far. Only these can be read from a module."""

    def of(self, item: Any) -> Any:
        if type(item) in JSON_SCALARS or isinstance(item, Process) or _is_plain_array(item):
            return item
        if type(item) not in (list, tuple, dict) and _shown_whole(item):
            return repr(item)
        if id(item) in self._open:
            return f"cycle {self._open.index(id(item))}"
        self._open.append(id(item))
        try:
            return self._parts(item)
        finally:
            self._open.pop()

    def _parts(self, item: Any) -> Any:
        if type(item) in (list, tuple):
            return list(map(self.of, item))
        if type(item) is dict:
            if _shown_whole(item) and {type(key) for key in item} in ({str}, {int}, set()):
                return {key: self.of(value) for key, value in item.items()}
            return ["dict", self.of(list(item.items()))]
        if isinstance(item, set | frozenset):  # its order changes from one run of Python to the next
            return ["set", sorted(json.dumps(self.of(member), default=self._digest) for member in item)]
        if isinstance(item, CodeType):
            return [item.co_code.hex(), self.of(item.co_consts), item.co_names]
        if isinstance(item, FunctionType):
            return self._function(item)
        if isinstance(item, MethodType):
            return [self.of(item.__func__), self.of(item.__self__)]
        if isinstance(item, ModuleType):
            read = sorted(self._names & vars(item).keys())
            return [item.__name__, [[name, self.of(vars(item)[name])] for name in read]]
        if isinstance(item, type):
            return [item.__qualname__, self.of(item.__bases__), self.of(dict(_class_members(item)))]
        return self._pickled(item)

    def _function(self, function: FunctionType) -> list[Any]:
        if _in_library(function.__globals__.get("__name__")):
            return [function.__module__, function.__qualname__, *map(self._read, _cells(function))]
        names = _names(function.__code__)
        self._names.update(names)
        read = [*map(function.__globals__.get, names), *_cells(function)]
        parts = [self.of(function.__code__), self.of(function.__defaults__), list(map(self._read, read))]
        return parts + [self.of(extra) for extra in (function.__kwdefaults__, vars(function)) if extra]

    def _read(self, value: Any) -> Any:
        """A global or enclosed variable."""
        return repr(value) if _shown_whole(value) else self.of(value)

    def _pickled(self, item: Any) -> Any:
        try:
            reducer = copyreg.dispatch_table.get(type(item))
            reduced = reducer(item) if reducer else item.__reduce_ex__(PICKLE_PROTOCOL)
        except Exception:  # it cannot be told from any other, so no saved run may stand for it
            return uuid.uuid4().hex
        if isinstance(reduced, str):
            return [reduced, self.of(getattr(item, "__wrapped__", None))]
        return [self.of(list(part) if isinstance(part, Iterator) else part) for part in reduced]

    @staticmethod
    def _digest(item: Any) -> str:
        return hashlib.sha256(item.tobytes()).hexdigest() if isinstance(item, np.ndarray) else uuid.uuid4().hex


def _is_plain_array(item: Any) -> bool:
    if type(item) is not np.ndarray:
        return False
    return not item.dtype.hasobject or all(type(cell) in JSON_SCALARS for cell in item.flat)


def _shown_whole(item: Any) -> bool:
    """Whether the `repr` tells all of the value, and is the same in every run of Python."""
    kind = type(item)
    if kind in (list, tuple):
        return all(map(_shown_whole, item))
    if kind is dict:
        return all(map(_shown_whole, item.items()))
    if kind in (set, frozenset):
        return all(type(member) in (int, float) for member in item)
    if isinstance(item, ModuleType):
        return _in_library(item.__name__)
    if isinstance(item, type):
        return _in_library(item.__module__)
    if isinstance(item, BuiltinFunctionType):
        return isinstance(item.__self__, ModuleType)
    return kind in JSON_SCALARS or isinstance(item, SHOWN_WHOLE) or item is Ellipsis


def _in_library(module_name: str | None) -> bool:
    if (module_name or "").partition(".")[0] in (*sys.stdlib_module_names, "qh"):
        return True
    file = getattr(sys.modules.get(module_name or ""), "__file__", None)
    return module_name != "__main__" and file is not None and file.startswith(LIBRARY_FOLDERS)


def _class_members(kind: type) -> Iterator[tuple[str, Any]]:
    """Its methods and constants, without what Python adds for itself."""
    for name, member in vars(kind).items():
        if isinstance(member, property):
            yield name, member.fget
        elif isinstance(member, staticmethod | classmethod):
            yield name, member.__func__
        elif isinstance(member, FunctionType):
            yield name, member
        elif hasattr(member, "__get__"):
            yield name, getattr(member, "func", None)
        elif not (name.startswith("__") or name == "_abc_impl"):
            yield name, member


def _cells(function: FunctionType) -> list[Any]:
    return [None if cell == CellType() else cell.cell_contents for cell in function.__closure__ or ()]


def _names(code: CodeType) -> list[str]:
    inner = [name for constant in code.co_consts if isinstance(constant, CodeType) for name in _names(constant)]
    return [*code.co_names, *inner]
