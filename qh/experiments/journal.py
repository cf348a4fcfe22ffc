"""Finished tasks, saved as they arrive: a header line, then one JSON line a task.

A task's key is a digest of everything that its answer depends on. Changed input therefore matches no saved line.
"""

from __future__ import annotations

import hashlib
import json
import os
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.text import safe
from qh.experiments.fingerprint import Fingerprint
from qh.experiments.worker import Record
from qh.formats.files import PathLike, check_writable
from qh.formats.limits import MOST_ROWS
from qh.tables.process import Process

HEADER = b'{"qh_journal": 1}\n'
KEY_LENGTH = 32
ENDED_BY_ITSELF = "ended_by_itself"
"""Marks the record of a run that had neither a gap nor a time limit, and ended without a proof."""
SALT = "0.1.0"
"""Part of every key of format 1. It must not follow the version, or saved journals would stop resuming."""


def digest(*parts: Any) -> str:
    text = json.dumps([SALT, *parts], default=_describe, sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:KEY_LENGTH]


def _describe(item: Any) -> Any:
    if isinstance(item, Process):
        return _content(item.arrays)
    if isinstance(item, np.ndarray):
        content = json.dumps(item.tolist()).encode() if item.dtype.hasobject else item.tobytes()
        return hashlib.sha256(content).hexdigest()
    return Fingerprint().of(item) if callable(item) else repr(item)


def _content(arrays: Arrays) -> list[Any]:
    """A process as format 1 digests it: with every stage written out. One too large for that is new to the format."""
    head = [arrays.stages, arrays.criteria, arrays.stochastic, arrays.first_state, arrays.first_decision]
    if arrays.network is not None:
        head.append(arrays.network.identity)
    head += _beyond_format_1(arrays)
    if arrays.n_transitions > MOST_ROWS:
        distinct = {block: i for i, block in enumerate(dict.fromkeys(arrays.blocks))}
        contents = [[getattr(block, field.name) for field in fields(block)] for block in distinct]
        alike = (arrays.weights == arrays.weights[:, :1]).all()  # format 1 has one weight a stage
        weights = arrays.weights[:, 0] if alike else arrays.weights
        return [*head, contents, [distinct[block] for block in arrays.blocks], weights]
    first_row, *rest = arrays.unrolled()
    return [*head, first_row, arrays.state_labels, arrays.decision_labels, *rest]


def _beyond_format_1(arrays: Arrays) -> list[Any]:
    """What a formula may depend on, where the labels and the weights do not already tell it."""
    extras: list[Any] = []
    if arrays.parts is not None and f"{arrays.parts.names[0]}=" not in next(iter(arrays.parts.of_label), ""):
        extras.append(arrays.parts.names)
    second_stage = arrays.weights[arrays.drawn + 1 : arrays.drawn + 2]
    if not arrays.criteria or arrays.endless or (second_stage != arrays.discount).any():
        extras.append(arrays.discount)
    if arrays.endless is not None:
        extras.append(arrays.endless.discounts)
    return extras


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
                self.records[entry["key"]] = dict(entry["record"])
            except (ValueError, KeyError, TypeError):
                continue  # a line that a kill cut short; its task runs again

    def forget_unproved(self) -> None:
        """Leave out the runs that ended by themselves. A run that insists has the same key, but would go on."""
        self.records = {key: record for key, record in self.records.items() if not record.get(ENDED_BY_ITSELF)}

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
