"""A table without stages, read with no horizon. Its rows hold for ever, or until the process ends."""

from __future__ import annotations

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InfeasibleError, InputError, suggest
from qh.core.moves import ENDS
from qh.core.ragged import Bools
from qh.core.text import clip, quote
from qh.formats.problems import Problems
from qh.tables import reshape
from qh.tables.assemble import assemble, dead_ends
from qh.tables.dead_ends import DEAD, with_dead_ends_marked
from qh.tables.layouts.end_values import Ended
from qh.tables.options import Reading
from qh.tables.rows.clean import END, Rows, group_ids


def endless_arrays(ended: Ended, reading: Reading, problems: Problems) -> Arrays:
    """The states of `to` end the process, whatever they offer. Beside them, one with no decisions is a dead end."""
    rows = ended.rows
    if reading.finish:
        raise InputError(reshape.NO_LAST_STATE)
    if reading.to:
        rows, problems = _ending_at(reading.to, rows, problems)
    arrays = assemble(rows, problems)
    states = arrays.blocks[0].state_labels.tolist()
    for name in set(reading.start).difference(states):
        if name in reading.to:
            raise InputError(f"{quote(name)} is both a start and an end. Give another --start.")
        if name in ended.rows.state.cells:
            raise InfeasibleError(f"Every strategy from {quote(name)} may lead to a dead end.")
        raise InputError(f"{problems.source} has no state {quote(name)} to start in. {suggest(name, states)}")
    return reshape.weigh(reshape.for_ever(arrays, reading.start), reading.discount, ended.at_horizon)


def _ending_at(ends: tuple[str, ...], rows: Rows, problems: Problems) -> tuple[Rows, Problems]:
    for name in ends:
        if name not in rows.next_state.cells:
            hint = suggest(name, rows.next_state.cells)
            raise InputError(f"{problems.source}: no row leads to {quote(name)}, which --to names. {hint}")
    is_end = set(ends).__contains__
    rows = rows.with_final(rows.next_state.rows_where(is_end))
    rows, problems = _without(rows.state.rows_where(is_end), rows, problems)
    dead = with_dead_ends_marked(rows, problems).next_state.rows_where(DEAD.__eq__)
    while dead.any():
        decision = group_ids(rows.state, rows.decision)
        possible = dead if rows.probability is None else dead & (rows.probability > 0)
        rows, problems = _without(dead | np.isin(decision, decision[possible]), rows, problems)
        dead = dead_ends(rows) & ~rows.next_state.blank()
    return rows, problems


def _without(dropped: Bools, rows: Rows, problems: Problems) -> tuple[Rows, Problems]:
    if dropped.all():
        raise InfeasibleError(f"{problems.source}: no strategy is sure to stay clear of dead ends on its way to --to.")
    kept = np.flatnonzero(~dropped)
    return rows.take(kept), problems.among(kept)


def reading_it_back(arrays: Arrays) -> str:
    """What the rows of a process with no horizon do not say, as the options that do."""
    assert arrays.endless is not None, "the process has no horizon"
    entry, block = arrays.blocks
    options = ["horizon=math.inf", *[f"discount={arrays.discount!r}"] * (arrays.discount < 1)]
    factors = zip(arrays.criteria, arrays.endless.discounts, strict=True)
    if rates := {name: 1 / factor - 1 for name, factor in factors if factor != arrays.discount}:
        options.append(f"rate={rates!r}")
    if ends := sorted(set(block.next_labels[block.target == ENDS].tolist()) - {END}):
        options.append(f"to={ends!r}")
    if entry.n_states < block.n_states and not arrays.drawn:
        options.append(f"start={list(arrays.starts)!r}")
    drawn = " Then give it its start distribution again." * arrays.drawn
    return f"A table does not say that it has no horizon. Read it with {clip(', '.join(options), 400)}.{drawn}"
