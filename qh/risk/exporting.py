"""A query whose criteria do not add up, stated as one on a plain table, as an exported model needs it."""

from __future__ import annotations

from dataclasses import fields, replace
from typing import Any

import numpy as np

from qh.core.arrays import Arrays
from qh.core.block import Block
from qh.core.errors import InputError
from qh.core.measure import Measure
from qh.core.query import Query
from qh.core.text import number, quote
from qh.risk.extended import Extended
from qh.risk.rounded import Rounded


def check_statable(measure: Measure) -> None:
    if isinstance(measure, Rounded):
        raise InputError(
            f"A model of {quote(measure.criterion)} with rounded running values would not give its true value. "
            "Leave out --round-to."
        )
    if not measure.linear:
        raise InputError(
            f"{quote(measure.criterion)} is the best of many linear models, one for each value at risk, so no one "
            "model states it. Export a `chance` in its place, or use solve."
        )


def stated(query: Query) -> Query:
    """The query on arrays with a column for each of its criteria, and a label of its own for each copy of a state."""
    arrays = query.objective.arrays
    if not isinstance(arrays, Extended):
        return query
    measures = [query.objective, *(floor.measure for floor in query.floors)]
    columns = {m.criterion: m.sign * m.gain for m in measures if m.criterion not in arrays.criteria}
    own: dict[str, Any] = {field.name: getattr(arrays, field.name) for field in fields(Arrays)}
    own["criteria"] = (*arrays.criteria, *columns)
    added = np.array(list(columns.values())).reshape(len(columns), arrays.n_decisions)
    own["blocks"] = tuple(_block(arrays, t, added) for t in range(len(arrays.blocks)))
    own["weights"] = np.ones((len(arrays.blocks), len(own["criteria"])))
    plain = Arrays(**own)
    floors = tuple(f._replace(measure=Measure(plain, f.measure.criterion, f.measure.sense)) for f in query.floors)
    return replace(query, objective=Measure(plain, query.objective.criterion, query.objective.sense), floors=floors)


def _block(arrays: Extended, t: int, by_decision: np.ndarray) -> Block:
    block, layer = arrays.blocks[t], arrays.graph.layers[t]
    added = np.repeat(by_decision[:, layer.decisions], np.diff(block.first_row), axis=1)
    labels = block.state_labels.copy()
    for memory, values in arrays.remembered.items():
        labels += np.array([f" | {memory.name}={number(v, 15)}" for v in values[layer.states].tolist()], dtype=object)
    return replace(block, state_labels=labels, values=np.vstack([arrays.weights[t, :, None] * block.values, added]))
