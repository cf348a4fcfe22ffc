"""What each command does."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

import qh
from qh.answers.verdict import check_verdict
from qh.cli.arguments import check_outputs, goal_texts, goals_of, options_of
from qh.cli.dialogue import Dialogue
from qh.cli.option import given
from qh.cli.parser import command_line
from qh.cli.progress import ProgressLine
from qh.cli.reading import process_of
from qh.cli.scenarios import scenario_options
from qh.core.clock import time_limited
from qh.core.text import quote, safe
from qh.levels.options import Settings

EXIT = {"optimal": 0, "within_gap": 0, "failed": 1, "stopped": 3, "infeasible": 4}


def _finish(args: Namespace, answer: Any) -> int:
    """Print the answer and write its files. Each is tried even if the other fails, so that no work is lost."""
    status = EXIT[getattr(answer, "status", "optimal")]
    try:
        print(answer.to_json() if args.json else answer, flush=True)
    finally:
        if args.command != "show" and (args.json or (status and not sys.stdout.isatty())):
            for notice in getattr(answer, "notices", ()):
                print(f"qh: note: {notice}", file=sys.stderr)
        if getattr(answer, "check", "") == "disagree":
            print(f"qh: error: {check_verdict(answer.check, answer.check_reason)}", file=sys.stderr)
        if args.out:
            qh.save(answer, args.out, all_states=bool(args.all_states))
        if args.report and isinstance(answer, qh.Result | qh.Leeway | qh.Rules | qh.Evaluation | qh.Simulation):
            line = ProgressLine()
            with line.showing():
                qh.report(answer, args.report, command=command_line("solve", args, []), progress=line.callback)
        elif args.report:
            answer.report(args.report)
    return status


def _method(args: Namespace) -> int:
    """One method on one table. Reading the table counts against the time limit."""
    check_outputs(args)
    line = ProgressLine()
    options = options_of(args) | {"progress": line.callback}
    with time_limited(Settings.of(options).time_limit):
        answer = _answer(args, options, line)
    return 0 if answer is None else _finish(args, answer)


def _answer(args: Namespace, options: dict[str, Any], line: ProgressLine) -> Any:
    """Read the table and run the method. `export` writes its file, and has no answer."""
    process = process_of(args, args.file)
    goals = goals_of(args, process)
    options = options | scenario_options(args)
    answer: Any
    with line.showing():
        if args.command == "export":
            qh.export(process, goals, args.out, negate=True, **options)
            return None
        if args.command == "evaluate":
            plan = given(args, "pick", "encoding") | {"sheet": args.solution_sheet}
            answer = qh.evaluate(process, args.solution, goals, **plan, **options)
        else:
            answer = getattr(qh, args.command)(
                process,
                goals,
                **given(args, "limit", "lines", "classes", "differ", "by_state", "resolution"),
                **options,
            )
    return answer


def _show(args: Namespace) -> int:
    check_outputs(args)
    return _finish(args, qh.show(process_of(args, args.file)))


def _simulate(args: Namespace) -> int:
    check_outputs(args)
    keywords = given(args, "runs", "seed", "stages", "start", "pick", "encoding")
    return _finish(args, qh.simulate(process_of(args, args.file), args.solution, sheet=args.solution_sheet, **keywords))


def _choose(args: Namespace) -> int:
    if args.file == "-":
        raise qh.InputError(
            "choose reads your answers from standard input, so the table must be a file. Give its path."
        )
    check_outputs(args)
    result = Dialogue(args, process_of(args, args.file)).run()
    return EXIT["stopped" if result is None else result.status]


def _experiment(args: Namespace) -> int:
    """sweep and compare. With no place named for it, the journal lives in the cache until the run is over."""
    check_outputs(args)
    journal = args.journal or (args.out and f"{args.out}.journal")
    scratch = None if journal else _cache_file(args)
    runner, line = qh.Runner(journal=journal or scratch, **given(args, "jobs", "scheduler")), ProgressLine()
    options: dict[str, Any] = options_of(args) | {"runner": runner, "progress": line.callback}
    answer: qh.Sweep | qh.Comparison
    if args.command == "sweep":
        process = process_of(args, args.file)
        texts = goal_texts(args, process)
        grid = {name: within.split(",") for _, name, within in texts if within is not None}
        with line.showing():
            answer = qh.sweep(process, [qh.Goal(name, sense) for sense, name, _ in texts], grid, **options)
    else:
        instances = {file: process_of(args, file) for file in args.file}
        reductions = {"on": [True], "off": [False], "both": [True, False]}[
            args.reduction or ("off" if args.no_reduce else "both")
        ]
        options |= given(args, "limit", "method", "repeats") | {
            "solvers": args.solver or ["highs"],
            "reductions": reductions,
        }
        with line.showing():
            answer = qh.compare(instances, goals_of(args, instances[args.file[0]]), **options)
    status = _finish(args, answer)
    if scratch is not None and not answer.interrupted:
        scratch.unlink(missing_ok=True)
    return status


def _cache_file(args: Namespace) -> Path | None:
    from qh.experiments.journal import digest

    try:
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "qh"
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder / f"{digest(os.getcwd(), vars(args))}.journal" if os.access(folder, os.W_OK) else None


def _generate(args: Namespace) -> int:
    if not args.out.lower().endswith((".csv", ".csv.gz")):
        raise qh.InputError(f"Cannot tell the format of {safe(args.out)}. End its name in .csv or .csv.gz.")
    check_outputs(args)
    size: Any = args.size
    if "," in size:
        if not all(part.strip().isdecimal() for part in size.split(",")):
            raise qh.InputError(f"{quote(size)} is not a size. Give four whole numbers, as in 10,20,5,1.")
        size = tuple(map(int, size.split(",")))
    qh.generate(size, args.seed).to_csv(args.out)
    return 0


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    **dict.fromkeys(("rank", "solve", "alternatives", "leeway", "rule", "front", "evaluate", "export"), _method),
    **dict.fromkeys(("sweep", "compare"), _experiment),
    "show": _show,
    "simulate": _simulate,
    "choose": _choose,
    "generate": _generate,
    "solvers": lambda args: _finish(args, qh.solvers()),
}
