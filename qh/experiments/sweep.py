"""`sweep`: a grid of tolerances, and how the recommendation moves over it.

Grid points that begin with the same tolerances share those levels. The levels are solved in waves, one task for
each distinct beginning, and each task is handed the answers of the levels before it.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from qh.answers.printable import free_name
from qh.answers.result import Result
from qh.answers.solution import solution_of
from qh.core.arrays import Arrays
from qh.core.clock import running
from qh.core.errors import InputError
from qh.core.goals import Goal, Tolerance, Within
from qh.core.plan import Plan
from qh.core.query import Found
from qh.core.status import SEVERITY, worst
from qh.core.text import quote
from qh.experiments.journal import ENDED_BY_ITSELF, digest
from qh.experiments.runner import Batch, Runner
from qh.experiments.swept import Sweep
from qh.experiments.worker import Record
from qh.levels.lexicographic import LevelSolver
from qh.levels.options import Options, Settings, check_goals, tolerances_of
from qh.levels.run import Run
from qh.levels.solved import solved
from qh.levels.survivors import Wanted
from qh.risk.criteria import canonical
from qh.risk.extended import value_names
from qh.tables.layouts.roads import bound_to_stages
from qh.tables.process import Process

__all__ = ["Sweep", "sweep"]

MOST_POINTS = 10_000
MOST_MESSAGES = 5
Point = tuple[Tolerance, ...]


def sweep(
    process: Process,
    goals: Goal | Iterable[Goal],
    tolerances: Mapping[str, Iterable[Within]],
    *,
    runner: Runner | None = None,
    **options: Unpack[Options],
) -> Sweep:
    """Solve for every combination of `tolerances`, as in `{"profit": [0, "1%", "2%"]}`.

    A goal that is not named there keeps its own tolerance. The time limit applies to each level.
    """
    goals, settings = check_goals(process, goals), Settings.of(options)
    process = replace(process, arrays=bound_to_stages(process.arrays))  # journals number a small network's plans so
    runner, chosen = runner or Runner(), settings.keywords()
    run = Run(process, goals, chosen if runner.scheduler is None else {**chosen, "engine": "dp", "hook": None})
    grid, content = _grid(process, goals, tolerances), digest(process)
    beginnings = [list(itertools.product(*grid[:depth])) for depth in range(len(grid))]
    batch = Batch(runner, sum(map(len, beginnings)), settings.progress, settings.insists)
    records: dict[Point, Record] = {}
    for wave in beginnings:
        keys, tasks = {}, {}
        for before in wave:
            if before and "levels" not in records[before[:-1]]:
                records[before] = records[before[:-1]]
                continue
            levels = records[before[:-1]]["levels"] if before else []
            last = grid[-1] if len(before) == len(grid) - 1 else None
            keys[before] = key = digest(
                "sweep", content, goals[: len(before) + 1], settings.identity(), before, levels, last
            )
            tasks[key] = partial(_level, process, goals, chosen, before, levels, last)
        done = batch.run(tasks, settings.time_limit * (1 + len(grid[-1])))
        records.update({before: done[key] for before, key in keys.items()})
    points = {
        (*before, within): _at(records[before], i) for before in beginnings[-1] for i, within in enumerate(grid[-1])
    }
    return _assemble(run.arrays, goals, points, batch)


def _grid(process: Process, goals: Sequence[Goal], tolerances: Mapping[str, Iterable[Within]]) -> list[list[Tolerance]]:
    if not isinstance(tolerances, Mapping):
        raise InputError("Give the tolerances by criterion, as in {'profit': [0, '1%', '2%']}.")
    grid = {goal.criterion: [goal.within or Tolerance(0)] for goal in goals}
    for name, given in tolerances.items():
        name = canonical(name, process.arrays)
        if name not in grid or not (own := tolerances_of(given)):
            raise InputError(f"Cannot sweep {quote(name)}. Make it a goal, and give it at least one tolerance.")
        grid[name] = own
    if (size := math.prod(map(len, grid.values()))) > MOST_POINTS:
        raise InputError(f"The grid has {size:,} points, and the limit is {MOST_POINTS:,}. Give fewer tolerances.")
    return list(grid.values())


def _plan(arrays: Arrays, saved: Sequence[Any]) -> Plan:
    return Plan(arrays, np.array(saved[0], dtype=np.int64), np.array(saved[1], dtype=float))


def _level(
    process: Process,
    goals: tuple[Goal, ...],
    options: Any,
    before: Point,
    levels: list[Record],
    last: list[Tolerance] | None,
) -> Record:
    """Solve the level after `before`, in a worker. At the last level, give a point for each of its tolerances."""
    run = Run(process, goals, options)
    level_solver = None if run.query is None else LevelSolver(run, run.query)

    def result_at(point: Point) -> Result:
        chosen = (
            *(replace(goal, within=within) for goal, within in zip(goals, point, strict=False)),
            *goals[len(point) :],
        )
        with running(run.settings.time_limit, None) as clock:
            return solved(run, level_solver, chosen, Wanted(limit=1), clock)

    if level_solver is None:
        return {"status": "infeasible", "message": " ".join(result_at(before).notices)}
    for depth, level in enumerate(levels):
        adopted = Found([_plan(run.arrays, level["plan"])], level["bound"], level["status"], tuple(level["notices"]))
        level_solver.adopt(before[:depth], adopted)
    with running(run.settings.time_limit, None) as clock:
        found = level_solver.step(before, clock).found
    if not found.plans and found.status == "optimal":
        return {"status": "infeasible", "message": " ".join(result_at(before).notices)}
    if not found.plans:
        return {"status": found.status, "message": " ".join(["No solution was found.", *found.notices])}
    if last is None:
        plan = found.plans[0].decisions.tolist(), found.plans[0].occupancy.tolist()
        level = {"plans": None, "bound": found.bound, "status": found.status, "notices": found.notices, "plan": plan}
        return {"levels": [*levels, level], ENDED_BY_ITSELF: found.status == "within_gap" and not run.settings.insists}
    points = []
    for within in last:
        result = result_at((*before, within))
        steps = result.solutions[0].decisions
        points.append(
            {
                "status": result.status,
                "check": result.check,
                "count": result.levels[-1].count,
                "efficient": result.solutions[0].efficient,
                "plan": (steps.indices.tolist(), steps.occupancy.tolist()),
                "message": " ".join(result.notices) if result.status != "optimal" else "",
            }
        )
    unproved = any(point["status"] == "within_gap" for point in points)
    return {"points": points, ENDED_BY_ITSELF: unproved and not run.settings.insists}


def _at(record: Record, position: int) -> Record:
    return record["points"][position] if "points" in record else record


def _assemble(arrays: Arrays, goals: tuple[Goal, ...], points: Mapping[Point, Record], batch: Batch) -> Sweep:
    rows, solutions, criteria = [], [], value_names(arrays)
    numbered: dict[bytes, int] = {}
    for point, record in points.items():
        plan = _plan(arrays, record["plan"]) if "plan" in record else None
        solutions.append(solution := None if plan is None else solution_of(plan, 1, record["efficient"]))
        within = {f"within_{goal.criterion}": str(tolerance) for goal, tolerance in zip(goals, point, strict=True)}
        rest = {"plan": plan and numbered.setdefault(plan.key, len(numbered) + 1)}
        rest |= {name: record.get(name) for name in ("count", "status", "check", "message")}
        first, last = ({free_name(name, criteria): value for name, value in part.items()} for part in (within, rest))
        rows.append(first | (dict(solution.values) if solution else dict.fromkeys(criteria)) | last)
    status = worst(record["status"] if record["status"] in SEVERITY else "failed" for record in points.values())
    messages = dict.fromkeys(record["message"] for record in points.values() if record["message"])
    goals = tuple(replace(goal, within=None) for goal in goals)
    return Sweep(
        tuple(rows),
        goals,
        status,
        (*batch.notices, *itertools.islice(messages, MOST_MESSAGES)),
        batch.interrupted,
        tuple(solutions),
        criteria,
    )
