"""From a TNTP or DIMACS file to a network's process."""

from __future__ import annotations

import os
from dataclasses import replace

import numpy as np

from qh.core.arrays import Arrays
from qh.core.errors import InfeasibleError, InputError
from qh.core.text import quote
from qh.formats.cells import Sheet
from qh.formats.inputs import load
from qh.formats.problems import listed
from qh.formats.road_files import ENDS, RoadSheet, dimacs_sheet, is_dimacs
from qh.tables.layouts.detect import arrays_of
from qh.tables.layouts.edge_list import both_ways
from qh.tables.layouts.transitions import Transitions, transitions_of
from qh.tables.options import Reading
from qh.tables.rows.roles import SYNONYMS


def joined_dimacs(sheet: Sheet, reading: Reading) -> Reading:
    """Add to the sheet the criteria of the `.gr` files that `values` names, and give the options that are left."""
    given = reading.values if isinstance(reading.values, list | tuple) else [reading.values]
    if not all(isinstance(source, str | os.PathLike) for source in given):
        return reading
    files = [load(source) for source in given]
    if len(files) == 1 and not is_dimacs(files[0]):
        return reading
    for file in files:
        if not is_dimacs(file):
            raise InputError(f"{file.name} is no DIMACS .gr file, and only those can be joined several at a time.")
        other = dimacs_sheet(file)
        _check_same_arcs(sheet, other)
        column = other.columns[-1]
        if column.name in (own.name for own in sheet.columns):
            raise InputError(f"{sheet.source} and {other.source} both give {quote(column.name)}. Rename one file.")
        sheet.columns.append(column._replace(number=len(sheet.columns) + 1))
        sheet.notices += other.notices
    return replace(reading, values=None)


def _check_same_arcs(sheet: Sheet, other: Sheet) -> None:
    """Parallel arcs differ in nothing but their place, so the files must list the arcs in one order."""
    remedy = "Give files that list the same arcs in the same order."
    if len(sheet.lines) != len(other.lines):
        raise InputError(
            f"{sheet.source} has {len(sheet.lines):,} arcs, and {other.source} {len(other.lines):,}. {remedy}"
        )
    for own, its in zip(sheet.columns[: len(ENDS)], other.columns, strict=False):
        differing = np.array(own.cells, dtype=object)[own.codes] != np.array(its.cells, dtype=object)[its.codes]
        for row in np.flatnonzero(differing)[:1].tolist():
            places = f"{other.problems().at(row)} is another arc than {sheet.problems().at(row)} of {sheet.source}"
            raise InputError(f"{other.source}: {places}. {remedy}")


def road_arrays(roads: RoadSheet, reading: Reading, *apart: Sheet | None) -> Arrays:
    """Every column but the two nodes is a criterion, whatever its name."""
    sheet = roads.sheet
    if not reading.to:
        raise InputError(f"{sheet.source} is a road network. Say where routes begin and end, with --start and --to.")
    columns = dict.fromkeys(SYNONYMS) | dict(zip(("state", "next_state"), ENDS, strict=True))
    table = transitions_of(sheet, replace(reading, columns={**columns, **reading.columns}), *apart)
    if roads.first_through <= 1:
        return arrays_of(table, reading)
    if reading.undirected:
        rows, origin = both_ways(table.rows, True, table.problems)
        table = table._replace(rows=rows, problems=table.problems.among(origin))
    try:
        return arrays_of(
            _without_passing_zones(table, roads.first_through, reading), replace(reading, undirected=False)
        )
    except InfeasibleError as error:
        raise InfeasibleError(
            f"{error} Nodes below {roads.first_through} are zones, which no route may pass."
        ) from None


def _without_passing_zones(table: Transitions, first_through: int, reading: Reading) -> Transitions:
    """An arc into a zone stays only if routes end there, and an arc out of one only if they may begin there."""

    def is_zone(name: str) -> bool:
        return name.isdecimal() and int(name) < first_through

    rows = table.rows
    closed = rows.next_state.rows_where(lambda name: is_zone(name) and name not in reading.to)
    if reading.start:
        closed |= rows.state.rows_where(lambda name: is_zone(name) and name not in reading.start)
    kept = np.flatnonzero(~closed)
    before, after = ({*own.state.cells, *own.next_state.cells} for own in (rows, rows.take(kept)))
    if cut_off := [name for name in (*reading.start, *reading.to) if name in before - after]:
        raise InfeasibleError(f"{table.problems.source}: no route can begin or end at {listed(cut_off)}.")
    return table._replace(rows=rows.take(kept), problems=table.problems.among(kept))
