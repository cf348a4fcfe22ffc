"""Answers as files for other tools."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qh.answers.files.geojson import geojson
from qh.answers.printable import Printable
from qh.core.errors import InputError
from qh.core.text import safe, whole
from qh.formats.files import PathLike, check_writable, replacing
from qh.formats.writing import write_columns, write_delimited, write_workbook

if TYPE_CHECKING:
    import pandas as pd


def check_output(path: PathLike, text: bool = False) -> str:
    """The format that the name asks for, if the file can be written. Only a rule can be `text`."""
    name = Path(path).name.lower()
    kind = "csv" if name.endswith(".csv.gz") else name.rpartition(".")[2]
    if kind not in ("csv", "xlsx", "json", "geojson", *["txt"] * text) or "." not in name:
        endings = ".txt, " * text + ".csv, .xlsx or .json"
        raise InputError(f"Cannot tell the format of {safe(path)}. End its name in {endings}.")
    check_writable(path)
    return kind


def save(answer: Printable, path: PathLike, *, all_states: bool = False) -> None:
    """Write any answer of qh as .csv, .xlsx or .json, whole or not at all; routes with places also as .geojson.

    A saved `Solution` is a plan file, and so is a rule, which may also be .txt. Labels stay text in a spreadsheet.
    With `all_states`, a solution is written with a decision for every state, as in its `policy_frame`.
    """
    if not isinstance(answer, Printable):
        raise InputError(f"Cannot save a {type(answer).__name__}. Give a result or a solution; a process has to_csv.")
    if all_states:
        from qh.answers.files.all_states import in_all_states

        answer = in_all_states(answer)
    to_text = getattr(answer, "to_text", None)
    kind = check_output(path, text=to_text is not None)
    if kind in ("json", "geojson", "txt"):
        if kind == "geojson":
            content = json.dumps(geojson(answer), allow_nan=False)
        else:
            content = to_text() if to_text and kind == "txt" else answer.to_json()
        with replacing(path) as scratch:
            scratch.write_text(content + "\n", encoding="utf-8")
    elif kind == "xlsx":
        write_workbook(path, {title: _rows(frame) for title, frame in answer.frames().items()})
    elif (to_columns := getattr(answer, "to_columns", None)) is not None:
        write_columns(path, to_columns())
    else:
        write_delimited(path, _rows(answer.flat_frame()))


def _rows(frame: pd.DataFrame) -> list[list[Any]]:
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return [list(frame.columns), *([whole(c) if isinstance(c, float) else c for c in row] for row in cells)]
