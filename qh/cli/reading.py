"""The options that say how to read a table, and the process that they give."""

import csv
from argparse import Namespace
from dataclasses import replace
from typing import Any

import qh
from qh.cli.option import given, option, share
from qh.core.errors import suggest
from qh.core.text import quote
from qh.formats.cells import plain
from qh.tables.dead_ends import pruned
from qh.tables.loading import file_arrays
from qh.tables.options import Reading
from qh.tables.process import noticed

TABLE_HELP = "the table: .csv, .csv.gz, .xlsx, .xls, .ods or .parquet, or - for standard input"
READING: dict[str, dict[str, Any]] = {
    "--horizon": option(
        "T", "the number of stages, for a table with no stage column; with --to, the most arcs", type=int
    ),
    "--to": option(
        "NODE", "read the table as a network: routes end at this node, and visit none twice", action="append"
    ),
    "--undirected": option(None, "with --to, each arc may be taken both ways"),
    "--discount": option("D", "weigh stage t by D^(t-1)", type=share),
    "--start-distribution": option("STATE=P,...", "draw the start by these chances instead of choosing it"),
    "--stage-order": option("rows|calendar|A,B,...", "the order of the stages (default: detected)"),
    "--column": option("ROLE=NAME", "which column plays a part, as in state=Town; ROLE= for none", action="append"),
    "--values": option("SHEET|FILE", "where the criteria are, if apart from the transitions"),
    "--sheet": option("NAME", "the worksheet of a workbook"),
    "--encoding": option("NAME", "the text encoding, such as cp1250 (default: detected)"),
    "--decimal": option("point|comma", "the decimal mark (default: detected)"),
    "--ignore": option("COLUMN", "leave this column out", action="append"),
}


def process_of(args: Namespace, file: str) -> qh.Process:
    chances = None if args.start_distribution is None else _chances(args.start_distribution)
    options = given(args, "horizon", "discount", "decimal", "ignore", "to", "undirected", "values", "finish")
    reading = Reading.of(
        {},
        **options,
        columns=_columns(args.column or ()),
        stage_order=_stage_order(args.stage_order),
        start=list(chances) if chances else args.start,
    )
    # A method takes --finish as a side constraint, so that it can say which constraint is at fault.
    reading = replace(reading, finish_later=args.command != "show")
    process = qh.Process(noticed(file_arrays(file, reading, args.encoding, args.sheet)))
    if chances is not None:
        process = process.with_start_distribution(chances)
    if args.command == "show" and args.start is not None:
        return _begun_at(process, plain(args.start))
    return process


def _begun_at(process: qh.Process, start: str) -> qh.Process:
    if start not in process.starts:
        raise qh.InputError(f"{quote(start)} is not a state of the first stage. {suggest(start, process.starts)}")
    return qh.Process(pruned(process.arrays, starts=[start]) or process.arrays)


def _items(text: str) -> list[str]:
    return next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])


def _chances(text: str) -> dict[str, str]:
    items = [item.rpartition("=") for item in _items(text)]
    chances = {state.strip(): chance for state, _, chance in items}
    if "" in chances or len(chances) < len(items):
        raise qh.InputError(f"{quote(text)} is not a start distribution. Name each state once, as in new=0.8,worn=0.2.")
    return chances


def _stage_order(text: str | None) -> str | list[str] | None:
    return text if text in (None, "rows", "calendar") else _items(str(text))


def _columns(texts: list[str] | tuple[()]) -> dict[str, str]:
    columns = {}
    for text in texts:
        role, equals, name = text.partition("=")
        if not equals or role in columns:
            raise qh.InputError(f"Cannot use --column {quote(text)}. Name each role once, as in --column state=Town.")
        columns[role] = name
    return columns
