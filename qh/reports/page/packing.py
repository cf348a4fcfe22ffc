"""Plans, packed for the page: each decision is written once, and a plan is a list of small numbers."""

from __future__ import annotations

import base64
import csv
import gzip
import io
import json
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from qh.answers.decisions import Decisions
from qh.answers.routes import Arcs
from qh.answers.so_far import flattened
from qh.answers.stationary import as_shares
from qh.core.arrays import Arrays
from qh.core.ragged import Ints
from qh.core.so_far import SoFar
from qh.core.text import clip, number
from qh.formats.guard import guard

CHANCE_SCALE = 1_000
"""The chance of reaching a state is kept to a tenth of a percent."""


class Step(NamedTuple):
    """A decision that some plan takes."""

    stage: Any
    state: str
    decision: str
    note: str
    """What has happened so far, if the decision depends on that."""
    line: str
    """Its line in a plan file."""


class Steps:
    """The distinct steps of the plans that were packed, numbered as they came."""

    def __init__(self) -> None:
        self.numbers: dict[Step, int] = {}
        self._known: dict[Arrays, Ints] = {}

    def pack(self, decisions: Decisions) -> dict[str, Any]:
        """A plan's steps, as the jumps from one's number to the next; their chances; and the header of its file."""
        decisions = decisions.shown
        arrays, indices = decisions.arrays, decisions.indices
        if arrays not in self._known:
            self._known[arrays] = np.full(arrays.n_decisions, -1)
        known = self._known[arrays]
        if isinstance(decisions, Arcs):  # an arc's stage depends on the route
            known[indices] = [self.numbers.setdefault(_step(own), len(self.numbers)) for own in decisions.records()]
        new = indices[known[indices] < 0]
        known[new] = [self.numbers.setdefault(_step(record), len(self.numbers)) for record in _records(arrays, new)]
        often = as_shares(decisions.occupancy) if arrays.endless else decisions.occupancy
        chances = None if arrays.graph.deterministic else np.floor(often * CHANCE_SCALE + 1e-9)
        return {
            "jumps": np.diff(known[indices], prepend=0).tolist(),
            "chances": None if chances is None else chances.astype(int).tolist(),
            "header": _line(_cells(_records(arrays, indices[:1])[0])),
        }


def _records(arrays: Arrays, indices: Ints) -> list[dict[str, Any]]:
    return Decisions(arrays, indices, np.ones(len(indices))).records()


def _cells(record: dict[str, Any]) -> dict[str, Any]:
    """A decision as a plan file holds it."""
    return flattened([{name: cell for name, cell in record.items() if name not in ("probability", "visits")}])[0]


def _step(record: dict[str, Any]) -> Step:
    line = _line(_cells(record).values())
    return Step(record["stage"], record["state"], record["decision"], condition(record.get("so_far", {})), line)


def condition(so_far: SoFar) -> str:
    """Running values in words; nothing, if there are none."""
    return ", ".join(
        f"{clip(name)} so far is {number(value, 6)}" for name, value in so_far.items() if value is not None
    )


def _line(cells: Iterable[Any]) -> str:
    text = io.StringIO()
    csv.writer(text).writerow(guard(cell) if isinstance(cell, str) else cell for cell in cells)
    return text.getvalue()


def packed(data: dict[str, Any]) -> str:
    """JSON, gzipped and in base 64, whose letters mean nothing to HTML."""
    text = json.dumps(data, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=6, mtime=0)).decode()
