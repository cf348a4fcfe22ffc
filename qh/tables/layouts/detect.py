"""Which layout a table has, and the way from its rows to its process."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InfeasibleError, InputError, suggest
from qh.core.ragged import Bools
from qh.core.text import plural, quote
from qh.formats.problems import Problems, listed
from qh.tables import reshape
from qh.tables.assemble import assemble
from qh.tables.dead_ends import DEAD, pruned, with_dead_ends_marked
from qh.tables.layouts import edge_list
from qh.tables.layouts.digraph import ON_A_CYCLE, Digraph
from qh.tables.layouts.doubts import check_blank_ends, notice_unentered
from qh.tables.layouts.end_values import Ended, EndValues, with_end_values
from qh.tables.layouts.endless import endless_arrays
from qh.tables.layouts.network import network_arrays
from qh.tables.layouts.transitions import Transitions
from qh.tables.naming import states_named
from qh.tables.options import Reading
from qh.tables.places import with_places
from qh.tables.rows.clean import END, Rows, filled, ranked


def arrays_of(table: Transitions, reading: Reading) -> Arrays:
    """The table's process, with its own names for the parts and the decisions."""
    own, following = table.rows.state.cells, table.rows.next_state.cells
    reading = replace(
        reading,
        start=states_named(list(reading.start), own, table.parts),
        to=states_named(list(reading.to), [*own, *following] if reading.undirected else following, table.parts),
        finish=states_named(list(reading.finish), following, table.parts),
    )
    return replace(
        with_places(_laid_out(table, reading), reading.nodes), parts=table.parts, decision_name=table.decision_name
    )


def _laid_out(table: Transitions, reading: Reading) -> Arrays:
    """A table is staged if it has stages, stationary if it is given a horizon, and otherwise a network or a tree."""
    rows, problems = table.rows, table.problems
    if reading.undirected and rows.probability is not None and (rows.probability == 1).all():
        rows = rows._replace(probability=None)
    _check_options(rows, reading, problems.source)
    if rows.stops is not None and rows.stages is None:
        rows = _with_stops_named(rows, rows.stops, reading, table.ends)
    if reading.undirected:
        rows, origin = edge_list.both_ways(rows, table.edge_list, problems)
        problems = problems.among(origin)
    if rows.probability is None and (table.edge_list or reading.to):
        rows = edge_list.with_distinct_names(rows)
    rows, at_horizon = (
        with_end_values(rows, table.ends, reading.discount, reading.to) if table.ends else Ended(rows, {})
    )
    is_network = rows.stages is None and (reading.to or reading.horizon is None)
    if rows.stages is None and (not is_network or reshape.is_endless(reading.horizon)):
        notice_unentered(rows, reading.start, problems)
    if reshape.is_endless(reading.horizon):
        return endless_arrays(Ended(rows, at_horizon), reading, problems)
    if is_network:
        check_blank_ends(rows, problems)
        return _network(rows, list(at_horizon), reading, problems, table.edge_list)
    if reading.finish:
        ends_there = rows.next_state.rows_where(set(reading.finish).difference(rows.state.cells).__contains__)
        rows = with_dead_ends_marked(rows.with_final(ends_there), problems)
    if reading.horizon is not None and END in rows.next_state.cells and END not in rows.state.cells:
        _notice_routes(rows, reading, reading.horizon, problems, valued=bool(at_horizon))
    arrays = assemble(rows, problems)
    if reading.horizon is not None:
        arrays = reshape.unroll(arrays, reading.horizon)
    return _finishing(reshape.weigh(arrays, reading.discount, at_horizon), reading, DEAD in rows.next_state.cells)


def _check_options(rows: Rows, reading: Reading, source: str) -> None:
    if rows.stages is not None and reading.horizon is not None:
        raise InputError(f"{source} has its own stages, so --horizon does not apply. Leave it out.")
    if rows.stages is not None and reading.to:
        raise InputError(f"{source} has its own stages, so it is not a network. Give --finish in place of --to.")
    if reading.undirected and (not reading.to or rows.probability is not None):
        raise InputError("--undirected is for a network without probabilities. Give --start and --to with it.")
    for name in reading.finish:
        if name not in rows.next_state.cells:
            hint = suggest(name, rows.next_state.cells)
            raise InputError(f"{source}: no row leads to {quote(name)}, which --finish names. {hint}")


def _with_stops_named(rows: Rows, stops: Bools, reading: Reading, ends: EndValues | None) -> Rows:
    """A row that stops leads to `end`, where its own next state would carry it on: as a node, or to an end value."""
    if reading.to or reading.horizon is None:
        onward = (set(rows.state.cells) | {""}) - set(reading.to)
    else:
        onward = set(rows.state.cells) & set(ends.state.cells if ends else ())
    return rows._replace(
        next_state=filled(rows.next_state, stops & rows.next_state.rows_where(onward.__contains__), END)
    )


def _network(rows: Rows, misplaced: list[str], reading: Reading, problems: Problems, edge_list: bool) -> Arrays:
    if misplaced:
        raise InputError(
            f"{problems.source} gives an end value for {quote(misplaced[0])}, which has decisions. "
            "That needs a last stage: give --horizon, and no --to."
        )
    arrays = network_arrays(rows, reading, problems, as_routes=edge_list or bool(reading.to))
    return _finishing(reshape.weigh(arrays, reading.discount), reading, False)


def _finishing(arrays: Arrays, reading: Reading, has_dead_ends: bool) -> Arrays:
    finish = () if reading.finish_later else reading.finish
    if not finish and not has_dead_ends:
        return arrays
    if (left := pruned(arrays, finish)) is None:
        raise InfeasibleError(f"No solution is sure to finish in {' or '.join(map(quote, reading.finish))}.")
    return left


def _notice_routes(rows: Rows, reading: Reading, horizon: int, problems: Problems, valued: bool) -> None:
    """A table with rows that lead to `end` may be a network, which a horizon alone reads in another way."""
    names, (tail, head) = ranked(rows.state, rows.next_state)
    graph = Digraph(len(names), tail, head)
    depth = graph.depths()
    cyclic = (depth == ON_A_CYCLE).any()
    if not (reading.finish or valued) and (rows.probability is None if cyclic else depth.max() > horizon):
        problems.notice(
            f"a solution also stops after {plural(horizon, 'stage')} if it has not reached `end`. "
            "If it must get there, give --to end (no node twice) or --finish end."
        )
    sources = graph.sources()
    if not reading.start and 0 < sources.sum() < len(np.unique(tail)):
        problems.notice(
            f"every state is a start, though nothing leads to {listed(names[sources])}. "
            "To begin there and not halfway, give --start."
        )
