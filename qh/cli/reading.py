"""The options that say how to read a table, and the process that they give."""

import math
import re
from argparse import Action, ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from typing import Any

import qh
from qh.cli.option import given, option, share
from qh.core.parts import items_of
from qh.core.text import quote
from qh.formats.numbers import read_cell
from qh.tables.dead_ends import pruned
from qh.tables.loading import file_arrays
from qh.tables.naming import starts_named
from qh.tables.options import Reading
from qh.tables.process import noticed

_PARTS_AND_CHANCE = re.compile(r'(?:[^=,"]+=[^=,"]+,)*[^=,"]+=[^=,"]+=[^=,"]+')
_TUPLE_AND_CHANCE = re.compile(r' *\([^()]*\) *=[^=,"]+')


class OneOrSeveral(Action):
    """Stores an option that is given once as it is, and one that is repeated as a list."""

    def __call__(self, parser: ArgumentParser, args: Namespace, value: Any, flag: str | None = None) -> None:
        before = getattr(args, self.dest)
        earlier = [before] if isinstance(before, str) else before
        setattr(args, self.dest, [*earlier, value] if earlier else value)


def factor(text: str) -> float:
    above, slash, below = text.partition("/")
    try:
        return share(above) / (share(below) if slash else 1)
    except (ArgumentTypeError, ZeroDivisionError):
        raise ArgumentTypeError(f"{quote(text)} is not a factor; write 0.96 or 1/1.04, or give --rate 4%") from None


def horizon(text: str) -> float:
    try:
        return math.inf if text.casefold() in ("inf", "infinite", "infinity") else int(text)
    except ValueError:
        raise ArgumentTypeError(f"{quote(text)} is not a horizon; write a whole number of stages, or inf") from None


TABLE_HELP = "the table: .csv, .csv.gz, .xlsx, .xls, .ods, .parquet, .tntp or .gr, or - for standard input"
READING: dict[str, dict[str, Any]] = {
    "--horizon": option(
        "T|inf", "the number of stages, for a table with no stage column; with --to, the most arcs", type=horizon
    ),
    "--to": option(
        "NODE", "read the table as a network: routes end at this node, and visit none twice", action="append"
    ),
    "--undirected": option(None, "with --to, each arc may be taken both ways"),
    "--nodes": option("FILE", "with --to, where the nodes lie (node, x, y), for the report's map and for .geojson"),
    "--discount": option("D", "weigh stage t by D^(t-1), as in 0.96 or 1/1.04", type=factor),
    "--rate": option("[NAME=]R", "discount by 1/(1+R) a stage, as in 4%; cost=4% for one criterion", action="append"),
    "--start-distribution": option("STATE=P,...", "draw the start by these chances instead of choosing it"),
    "--stage-order": option("rows|calendar|A,B,...", "the order of the stages (default: detected)"),
    "--column": option(
        "ROLE=NAME",
        "which column has a role, as in state=Town, or state=north,south for parts; ROLE= for none",
        action="append",
    ),
    "--values": option("SHEET|FILE", "where the criteria are, if apart from the transitions"),
    "--end-values": option("SHEET|FILE", "what it is worth to end in each state"),
    "--missing": option("X", "the value of the transitions that --values leaves out"),
    "--sheet": option("NAME", "the worksheet of a workbook"),
    "--encoding": option("NAME", "the text encoding, such as cp1250 (default: detected)"),
    "--decimal": option("point|comma", "the decimal mark (default: detected)"),
    "--ignore": option("COLUMN", "leave this column out", action="append"),
}


def process_of(args: Namespace, file: str) -> qh.Process:
    chances = None if args.start_distribution is None else _chances(args.start_distribution)
    reading = Reading.of(
        given(args, "to", "undirected", "nodes", "finish", "values", "end_values", "missing", "rate"),
        **given(args, "horizon", "discount", "decimal", "ignore"),
        columns=_columns(args.column or ()),
        stage_order=_stage_order(args.stage_order),
        start=list(chances) if chances else args.start,
    )
    # A method takes --finish as a side constraint, so that it can say which constraint is at fault.
    reading = replace(reading, finish_later=args.command != "show")
    process = qh.Process(noticed(file_arrays(file, reading, args.encoding, args.sheet)))
    if chances is not None:
        process = process.with_start_distribution(chances)
    if args.command == "show" and args.start is not None and process.arrays.endless is None:
        return _begun_at(process, args.start)
    return process


def _begun_at(process: qh.Process, start: Any) -> qh.Process:
    names = process.starts
    starts = {names[i] for i in starts_named(process.arrays, start)}
    return process if len(starts) == len(names) else qh.Process(pruned(process.arrays, starts=starts) or process.arrays)


def _chances(text: str) -> dict[str, str]:
    """From `new=0.8,worn=0.2`; or with parts, `(0, 1)=0.5,(1, 0)=0.5` or `north=0,south=1=0.5,north=1,south=0=0.5`."""
    pieces = items_of(text)
    splits = (pattern.findall(text) for pattern in (_PARTS_AND_CHANCE, _TUPLE_AND_CHANCE))
    grouped = [items for items in splits if items and ",".join(items) == text]
    sound = (items for items in (*grouped, pieces) if math.isclose(_total(items), 1))
    items = [item.rpartition("=") for item in next(sound, grouped[0] if grouped else pieces)]
    chances = {state.strip(): chance for state, _, chance in items}
    if "" in chances or len(chances) < len(items):
        raise qh.InputError(f"{quote(text)} is not a start distribution. Name each state once, as in new=0.8,worn=0.2.")
    return chances


def _total(items: list[str]) -> float:
    return sum(read_cell(item.rpartition("=")[2]).point for item in items)


def _stage_order(text: str | None) -> str | list[str] | None:
    return text if text in (None, "rows", "calendar") else items_of(str(text))


def _columns(texts: list[str] | tuple[()]) -> dict[str, str]:
    columns = {}
    for text in texts:
        role, equals, name = text.partition("=")
        if not equals or role in columns:
            raise qh.InputError(f"Cannot use --column {quote(text)}. Name each role once, as in --column state=Town.")
        columns[role] = name
    return columns
