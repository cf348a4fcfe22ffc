"""`--scenario NAME=FILE`, and where the scenarios' levels are solved."""

from argparse import Namespace
from typing import Any

import qh
from qh.cli.option import given
from qh.cli.reading import process_of
from qh.core.text import quote


def scenario_files(args: Namespace) -> dict[str, str]:
    files: dict[str, str] = {}
    for text in args.scenario or ():
        name, _, file = text.partition("=")
        if not name.strip() or not file or name.strip() in files:
            raise qh.InputError(
                f"Cannot use --scenario {quote(text)}. Name each one once, as in --scenario low=low.csv."
            )
        files[name.strip()] = file
    return files


def scenario_options(args: Namespace) -> dict[str, Any]:
    """The keywords `scenarios` and `runner`, as far as they were given. Each file is read as the table is."""
    scenarios = {name: _scenario(args, name, file) for name, file in scenario_files(args).items()}
    running = given(args, "jobs", "scheduler", "journal")
    return ({"scenarios": scenarios} if scenarios else {}) | ({"runner": qh.Runner(**running)} if running else {})


def _scenario(args: Namespace, name: str, file: str) -> qh.Process:
    try:
        return process_of(args, file)
    except qh.InputError as error:
        raise qh.InputError(f"In the scenario {quote(name)}: {error}") from None
