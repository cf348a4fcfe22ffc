"""Answers as files for other tools."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qh.answers.printable import Printable
from qh.core.errors import InputError
from qh.core.text import safe, whole
from qh.formats.files import PathLike, check_writable, replacing
from qh.formats.writing import write_delimited, write_workbook

if TYPE_CHECKING:
    import pandas as pd


def check_output(path: PathLike) -> str:
    """The format that the name asks for, if the file can be written."""
    name = Path(path).name.lower()
    kind = "csv" if name.endswith(".csv.gz") else name.rpartition(".")[2]
    if kind not in ("csv", "xlsx", "json") or "." not in name:
        raise InputError(f"Cannot tell the format of {safe(path)}. End its name in .csv, .xlsx or .json.")
    check_writable(path)
    return kind


def save(answer: Printable, path: PathLike) -> None:
    """Write any answer of qh as .csv, .xlsx or .json, whole or not at all.

    A saved `Solution` is a plan file. Labels stay text in a spreadsheet.
    """
    if not isinstance(answer, Printable):
        raise InputError(f"Cannot save a {type(answer).__name__}. Give a result or a solution; a process has to_csv.")
    kind = check_output(path)
    if kind == "json":
        with replacing(path) as scratch:
            scratch.write_text(json.dumps(answer.to_dict(), allow_nan=False) + "\n", encoding="utf-8")
    elif kind == "xlsx":
        write_workbook(path, {title: _rows(frame) for title, frame in answer.frames().items()})
    else:
        write_delimited(path, _rows(answer.flat_frame()))


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [list(frame.columns), *([whole(c) if isinstance(c, float) else c for c in row] for row in cells)]
