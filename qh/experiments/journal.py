"""Finished tasks, saved as they arrive: a header line, then one JSON line a task.

A task's key is a digest of everything that its answer depends on. Changed input therefore matches no saved line.
"""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import fields
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from qh.core.errors import InputError
from qh.core.files import PathLike, check_writable
from qh.core.table import Table
from qh.core.text import safe
from qh.core.version import VERSION
from qh.experiments.worker import Record

HEADER = b'{"qh_journal": 1}\n'


def digest(*parts: Any) -> str:
    return hashlib.sha256(json.dumps([VERSION, *parts], default=_describe, sort_keys=True).encode()).hexdigest()[:32]


def _describe(item: Any) -> Any:
    if isinstance(item, Table):
        return [getattr(item, field.name) for field in fields(item) if field.name != "notices"]
    if isinstance(item, np.ndarray):
        content = json.dumps(item.tolist()).encode() if item.dtype == object else item.tobytes()
        return hashlib.sha256(content).hexdigest()
    if isinstance(item, CodeType):
        return [item.co_code.hex(), item.co_consts, item.co_names]
    if callable(item) and hasattr(item, "__code__"):
        used = [item.__globals__.get(name) for name in _names(item.__code__)]
        cells = [cell.cell_contents for cell in item.__closure__ or ()]
        return [
            item.__code__,
            item.__defaults__,
            [v if isinstance(v, np.ndarray | Table) else repr(v) for v in used + cells],
        ]
    return repr(item)


def _names(code: CodeType) -> list[str]:
    return [
        *code.co_names,
        *(name for inner in code.co_consts if isinstance(inner, CodeType) for name in _names(inner)),
    ]


class Journal:
    """The records by key. With no path, nothing is saved."""

    def __init__(self, path: PathLike | None) -> None:
        self.path = None if path is None else Path(path)
        self.records: dict[str, Record] = {}
        if self.path is None:
            return
        check_writable(self.path)
        data = self.path.read_bytes() if self.path.exists() else b""
        if not HEADER.startswith(data[: len(HEADER)]):
            raise InputError(f"{safe(self.path)} exists and is not a qh journal. Give another name with --journal.")
        self._started, self._torn = len(data) >= len(HEADER), not data.endswith(b"\n")
        for line in data.splitlines()[1:]:
            try:
                entry = json.loads(line)
                self.records[entry["key"]] = entry["record"]
            except (ValueError, KeyError, TypeError):
                continue  # a line that a kill cut short; its task runs again

    def add(self, key: str, record: Record) -> None:
        self.records[key] = record
        if self.path is None:
            return
        before = HEADER if not self._started else b"\n" * self._torn
        try:
            with open(self.path, "ab" if self._started else "wb") as file:
                file.write(before + json.dumps({"key": key, "record": record}).encode() + b"\n")
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise InputError(
                f"Cannot write {safe(self.path)}: {error.strerror}. Make room, and run again to resume."
            ) from None
        self._started, self._torn = True, False
