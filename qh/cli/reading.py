"""The options that say how to read a table, and the process that they give."""

import csv
from argparse import Namespace
from typing import Any

import qh
from qh.cli.option import given, option, share
from qh.core.text import quote

TABLE_HELP = "the table: .csv, .csv.gz or .xlsx, or - for standard input"
READING: dict[str, dict[str, Any]] = {
    "--horizon": option("T", "the number of stages, for a table with no stage column", type=int),
    "--discount": option("D", "weigh stage t by D^(t-1)", type=share),
    "--start-distribution": option("STATE=P,...", "draw the start by these chances instead of choosing it"),
    "--sheet": option("NAME", "the worksheet of an .xlsx file"),
    "--encoding": option("NAME", "the text encoding, such as cp1250 (default: detected)"),
    "--decimal": option("point|comma", "the decimal mark (default: detected)"),
    "--ignore": option("COLUMN", "leave this column out", action="append"),
}


def process_of(args: Namespace, file: str) -> qh.Process:
    process = qh.read(file, **given(args, "horizon", "discount", "sheet", "encoding", "decimal", "ignore"))
    if args.start_distribution is None:
        return process
    items = [item.rpartition("=") for item in next(csv.reader([args.start_distribution.replace("\n", " ")]), [])]
    chances = {state.strip(): chance for state, _, chance in items}
    if "" in chances or len(chances) < len(items):
        raise qh.InputError(
            f"{quote(args.start_distribution)} is not a start distribution. "
            "Name each state once, as in new=0.8,worn=0.2."
        )
    return process.with_start_distribution(chances)
