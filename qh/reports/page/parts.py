"""The parts of the page's states, for the script's grids."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import islice
from typing import Any

from qh.answers.decisions import cells_by_stage
from qh.answers.solution import Solution
from qh.answers.text.panels import SAMPLE, axes_of, in_order, value_text
from qh.core.text import safe
from qh.reports.pictures.plan_plots import has_grid


def parts_data(own: Solution, states: Sequence[str]) -> dict[str, Any] | None:
    """Each part's values in order, and each of these states as positions among them."""
    arrays = own.decisions.arrays
    if (parts := arrays.parts) is None or not has_grid(own):
        return None
    known = [parts.of_label[state] for state in states if state in parts.of_label]
    values = [in_order(column) for column in zip(*known, strict=True)]
    positions = [{value: position for position, value in enumerate(column)} for column in values]

    def located(state: str) -> list[int] | None:
        return [at[value] for at, value in zip(positions, parts.of_label.get(state, ()), strict=False)] or None

    return {
        "names": list(map(safe, parts.names)),
        "values": [[safe(value_text(value)) for value in column] for column in values],
        "of": list(map(located, states)),
        "firstStage": int(arrays.drawn),
        **axes_of(parts, list(islice(cells_by_stage(own.decisions.shown), SAMPLE)))._asdict(),
    }
