"""From parsed arguments to the API's processes, goals and options."""

from __future__ import annotations

import os
from argparse import Namespace
from pathlib import Path
from typing import Any

import qh
from qh.answers.files.geojson import NEEDS_PLACES
from qh.cli.option import given
from qh.cli.scenarios import scenario_files
from qh.core.text import quote, safe
from qh.formats.files import check_writable
from qh.methods.save import check_output
from qh.risk.criteria import canonical


def goal_texts(args: Namespace, process: qh.Process) -> list[tuple[Any, str, str | None]]:
    """Each goal's sense, criterion and tolerance text. A colon may also be part of a criterion's name."""
    goals = []
    for sense, text in args.goals or ():
        name, colon, within = text.rpartition(":")
        whole = not colon or ")" in within or _is_criterion(text, process)
        goals.append((sense, text, None) if whole else (sense, name, within))
    return goals


def _is_criterion(text: str, process: qh.Process) -> bool:
    try:
        canonical(text, process.arrays)
    except qh.InputError:
        return False
    return True


def goals_of(args: Namespace, process: qh.Process) -> list[qh.Goal]:
    return [
        qh.Goal(name, sense, None if within is None else qh.Tolerance.parse(within))
        for sense, name, within in goal_texts(args, process)
    ]


def options_of(args: Namespace) -> dict[str, Any]:
    options = given(args, "engine", "gap", "time_limit", "round_to", "start", "finish", "require", "force", "forbid")
    options["solver_options"] = _solver_options(args)
    if args.command == "compare":
        return options
    if args.solver and len(set(args.solver)) > 1:
        raise qh.InputError(f"{args.command} takes one --solver. To run several, use `qh compare`.")
    return options | {
        "solver": args.solver and args.solver[0],
        "check": not args.no_check,
        "reduce": not args.no_reduce,
    }


def _solver_options(args: Namespace) -> dict[str, Any]:
    options: dict[str, Any] = {}
    for text in args.solver_option or ():
        key, equals, value = text.partition("=")
        if not equals or not key:
            raise qh.InputError(f"{quote(text)} is not a solver option. Write KEY=VALUE, as in presolve=off.")
        solver, colon, own = key.partition(":")
        if colon and args.command == "compare":
            options.setdefault(solver, {})[own] = _typed(value)
        else:
            options[key] = _typed(value)
    return options


def _typed(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return {"true": True, "false": False}.get(text.lower(), text)


def check_outputs(args: Namespace) -> None:
    """Refuse, before any work, an output that cannot be written or that would replace an input."""
    inputs = [*(args.file if isinstance(args.file, list) else [args.file]), args.solution, args.values, args.end_values]
    inputs += [args.nodes, *scenario_files(args).values()]
    taken = {os.path.realpath(path) for path in inputs if path}
    for path in (path for path in (args.out, args.report, args.journal) if path is not None):
        if os.path.realpath(path) in taken:
            raise qh.InputError(
                f"{safe(path)} is already in use by this command, and would be lost. Choose another name."
            )
        taken.add(os.path.realpath(path))
        check_writable(path)
    if args.out is not None and args.command not in ("export", "generate"):
        kind = check_output(args.out, text=args.command == "rule")
        if kind == "geojson" and args.nodes is None:
            raise qh.InputError(NEEDS_PLACES)
    if args.all_states and args.out is None:
        raise qh.InputError("--all-states says what --out writes. Add a file, as in --out plan.csv.")
    if args.report is not None:
        if Path(args.report).suffix.lower() not in (".html", ".htm"):
            raise qh.InputError(f"The report is a web page. End its name, {safe(args.report)}, in .html.")
        from qh.reports.page.scripts import require_libraries

        require_libraries()
