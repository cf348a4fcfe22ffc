"""`compare`: instances by solvers by reduction by repeats, with the DP engine as a contestant."""

from __future__ import annotations

import importlib
import os
import platform
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, Unpack

from qh.answers.result import Result
from qh.core.errors import InputError
from qh.core.goals import Goal
from qh.core.plan import Plan
from qh.core.rounding import Total
from qh.core.status import PROVED, Status
from qh.core.text import clip, quote
from qh.core.version import VERSION
from qh.experiments.comparison import Comparison
from qh.experiments.journal import ENDED_BY_ITSELF, digest
from qh.experiments.runner import Batch, Runner
from qh.experiments.worker import Record, peak_megabytes
from qh.formats.files import PathLike
from qh.levels.options import Options, Settings, check_count, check_goals
from qh.levels.run import Run
from qh.levels.survivors import DEFAULT_LIMIT
from qh.methods.rank.verb import rank
from qh.methods.solve import solve
from qh.mip import find_solver, load_solver, package_version
from qh.risk.extended import measure_of
from qh.tables.process import Process, read

Instances = Mapping[str, Process] | Iterable[PathLike | Process] | PathLike | Process
MEASURED = ("seconds", "build_seconds", "solve_seconds", "solves", "variables", "constraints", "peak_mb")
VERSIONS = ("solver_version", "pyomo_version", "qh_version", "python_version")


def compare(
    instances: Instances,
    goals: Goal | Iterable[Goal],
    *,
    solvers: Sequence[str] = ("highs",),
    reductions: Sequence[bool] = (True, False),
    repeats: int = 1,
    method: Literal["solve", "rank"] = "solve",
    limit: int | None = DEFAULT_LIMIT,
    runner: Runner | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Run `solve` or `rank` on each instance with each solver and reduction setting, and with the DP engine.

    `instances` are paths or processes, or a dict that names processes. The time limit applies to each run.
    The name `reference` among the `solvers` enters the paper's own algorithms as a contestant.
    `solver_options` may be a dict of dicts, by solver. Each run has a process of its own.
    """
    for name, plural in (("engine", "solvers"), ("solver", "solvers"), ("reduce", "reductions")):
        if name in options:
            raise InputError(f"`compare` varies `{name}` itself. Use `{plural}` to say over what.")
    check_count("repeats", repeats)
    check_count("limit", limit)
    settings, processes = Settings.of(options), _named(instances)
    goals = check_goals(next(iter(processes.values())), goals)
    if method not in ("solve", "rank") or (method == "rank" and len(goals) > 1):
        raise InputError("The method is `solve`, or `rank` with one goal.")
    runner = runner or Runner()
    reductions = reductions if isinstance(reductions, Iterable) else [reductions]
    contestants = _contestants([solvers] if isinstance(solvers, str) else solvers, reductions, settings)
    for solver in filter(None, (own.get("solver") for own in contestants.values() if runner.scheduler is None)):
        find_solver(solver)
    tasks = {}
    labels: dict[str, dict[str, Any]] = {}
    for instance, process in processes.items():
        content = digest(process)
        for name, own in contestants.items():
            chosen = {**settings.keywords(), **own, "check": False}
            try:  # a cluster may have solvers that this machine lacks
                Run(process, goals, chosen if runner.scheduler is None else {**chosen, "engine": "dp", "hook": None})
            except InputError as error:
                raise InputError(f"{clip(instance)}: {error}") from None
            for repeat in range(1, repeats + 1):
                key = digest("compare", instance, content, goals, method, limit, Settings.of(chosen).identity(), repeat)
                tasks[key] = partial(_run, process, goals, method, limit, chosen)
                labels[key] = {
                    "instance": instance,
                    "contestant": name,
                    **{k: own.get(k) for k in ("engine", "solver", "reduce")},
                    "repeat": repeat,
                }
    batch = Batch(runner, len(tasks), settings.progress, settings.insists)
    records = batch.run(tasks, settings.time_limit)
    references = {labels[key]["instance"]: key for key in reversed(tasks) if _proved(records[key])}
    rows = []
    for key, label in labels.items():
        reference = references.get(label["instance"])
        leader, record = (labels[reference]["contestant"], records[reference]) if reference else (None, None)
        rows.append(label | _row(records[key], goals, leader, record))
    disagreement = any(row["agrees"] is False for row in rows)
    status: Status = "failed" if disagreement else "stopped" if batch.interrupted else "optimal"
    return Comparison(
        tuple(rows), goals, status, batch.notices + _notices(rows), batch.interrupted, settings.time_limit
    )


def _named(instances: Instances) -> dict[str, Process]:
    if isinstance(instances, Mapping):
        named = {str(name): process for name, process in instances.items()}
    else:
        given = [instances] if isinstance(instances, str | os.PathLike | Process) else list(instances)
        named = dict(
            (f"instance {n}", item) if isinstance(item, Process) else (str(item), read(item))
            for n, item in enumerate(given, 1)
        )
    if not named:
        raise InputError("There is no instance. Give at least one file or process.")
    return named


def _contestants(solvers: Sequence[str], reductions: Sequence[bool], settings: Settings) -> dict[str, dict[str, Any]]:
    """Each contestant's own options. The DP engine comes first, so that it is the reference where it finishes."""
    given = settings.solver_options
    by_solver = all(isinstance(value, Mapping) for value in given.values())
    mip_solvers = set(solvers) - {"reference"}
    if (not by_solver and len(mip_solvers) > 1) or (by_solver and not set(given) <= mip_solvers):
        raise InputError(
            "Say which of the compared solvers each option is for, as in --solver-option highs:presolve=off."
        )
    contestants: dict[str, dict[str, Any]] = {} if settings.hook else {"dp": {"engine": "dp", "solver_options": {}}}
    for solver in solvers:
        if solver == "reference":
            contestants[solver] = {"engine": "reference", "solver_options": {}}
            continue
        for reduce in reductions:
            own = {
                "engine": "mip",
                "solver": solver,
                "reduce": reduce,
                "solver_options": given.get(solver, {}) if by_solver else given,
            }
            contestants[solver if reduce else f"{solver} unreduced"] = own
    return contestants


def _run(process: Process, goals: tuple[Goal, ...], method: str, limit: int | None, options: Any) -> Record:
    """One run, in its worker. Imports are done first, so that they are not timed."""
    spec = find_solver(options["solver"]) if options["engine"] == "mip" else None
    importlib.import_module("highspy")
    if spec is not None:
        load_solver(spec)
    result = (
        solve(process, goals, limit=limit, **options)
        if method == "solve"
        else rank(process, goals[0], limit=limit, **options)
    )
    gaps = [level.gap for level in result.levels]
    return {
        **vars(result.stats),
        "peak_mb": peak_megabytes(),
        "status": result.status,
        ENDED_BY_ITSELF: result.status == "within_gap" and not Settings.of(options).insists,
        "complete": result.complete,
        "optima": [level.optimum for level in result.levels],
        "gap": None if None in gaps or not gaps else max(filter(None, gaps), default=0.0),
        "listed": _totals(result),
        "message": " ".join(result.notices) if result.status != "optimal" else "",
        "solver_version": spec.version() if spec and (spec.package or spec.program) else None,
        "pyomo_version": package_version("pyomo"),
        "qh_version": VERSION,
        "python_version": platform.python_version(),
    }


def _totals(result: Result) -> list[list[Total]]:
    """The listed solutions on the goals. Any correct list has the same, however it orders tied solutions."""
    plans = [Plan(s.decisions.arrays, s.decisions.indices, s.decisions.occupancy) for s in result.solutions]
    return [[measure_of(p.arrays, goal.criterion, goal.sense).total(p) for goal in result.goals] for p in plans]


def _proved(record: Record) -> bool:
    return record["status"] in PROVED


def _agree(one: Record, other: Record) -> bool:
    if one["status"] != other["status"] or len(one["listed"]) != len(other["listed"]):
        return False
    pairs = [pair for rows in zip(one["listed"], other["listed"], strict=True) for pair in zip(*rows, strict=True)]
    sizes = [size for _, size in one["listed"][0]] if one["listed"] else []
    pairs += [([a, size], [b, size]) for a, b, size in zip(one["optima"], other["optima"], sizes, strict=False)]
    return all(Total(*a).agrees(Total(*b)) for a, b in pairs)


def _row(record: Record, goals: Sequence[Goal], name: str | None, reference: Record | None) -> dict[str, Any]:
    optima = [*record.get("optima", []), *[None] * len(goals)]
    return {
        "status": record["status"],
        "complete": record.get("complete", False),
        **{f"best_{goal.criterion}": optimum for goal, optimum in zip(goals, optima, strict=False)},
        "gap": record.get("gap"),
        "solutions": len(record.get("listed", [])),
        **{field: record.get(field) for field in MEASURED},
        "reference": name,
        "agrees": _agree(record, reference) if reference and _proved(record) else None,
        **{field: record.get(field) for field in VERSIONS},
        "message": record["message"],
    }


def _notices(rows: Sequence[Mapping[str, Any]]) -> tuple[str, ...]:
    notices = []
    for row in rows:
        run = f"{quote(row['contestant'])} on {quote(row['instance'])}"
        if row["agrees"] is False:
            notices.append(f"{run} DISAGREES with {quote(row['reference'])}.")
        elif row["status"] in ("failed", "crashed", "hung"):
            notices.append(f"{run} {row['status']}: {row['message']}")
    return tuple(dict.fromkeys(notices))
