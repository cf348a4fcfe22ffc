"""`simulate`: sample runs of a plan or a rule."""

from __future__ import annotations

from collections.abc import Iterator
from numbers import Integral
from typing import Any

from qh.answers.result import Result
from qh.answers.runs import Runs
from qh.answers.simulation import Simulation
from qh.answers.solution import Solution, solution_of
from qh.core.arrays import Arrays
from qh.core.errors import InputError
from qh.core.text import quote
from qh.core.visits import flat_roads
from qh.formats.problems import listed
from qh.levels.given import given_plan, read_plan
from qh.levels.models import model_of
from qh.levels.options import Settings, check_count, check_process
from qh.rules.rule import Rule
from qh.tables.plans import GivenPlan
from qh.tables.process import Process

RUNS = 1_000
MOST_STEPS = 10**8
"""Runs times stages. Each takes four bytes."""
MOST_RUNS = 10**7
MOST_STAGES = 10**5


def simulate(
    process: Process,
    solution: Solution | Result | Rule | GivenPlan,
    *,
    runs: int = RUNS,
    seed: int = 1,
    stages: int | None = None,
    start: Any = None,
    pick: int | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> Simulation:
    """Sample `runs` paths of a plan or a rule, which is given as to `evaluate`. The same `seed` gives the same runs.

    A process with no horizon needs `stages`, the length of a run.
    """
    check_process(process)
    check_count("pick", pick)
    table = process.arrays
    _check(table, runs, seed, stages)
    given = read_plan(solution, table, pick, encoding, sheet)
    model = model_of(table, (), Settings.of({"start": start}), None if isinstance(given, Rule) else given, True)
    if flat_roads(model.arrays) is not None:
        raise InputError("A route leaves nothing to chance, so every run would be the same. Use evaluate.")
    plan, notices = given_plan(model, given, start)
    own = solution_of(plan, None)
    paths = Runs(table, own.decisions, int(runs), int(seed), int(stages or 0))
    return Simulation(own, process, int(runs), int(seed), stages, (*notices, *_averaged(table)), paths)


def _check(table: Arrays, runs: int, seed: int, stages: int | None) -> None:
    check_count("runs", 0 if runs is None else runs)
    check_count("stages", stages)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"`seed` is {quote(seed)}. Give a whole number of at least 0.")
    if table.endless is not None and stages is None:
        raise InputError("The process has no horizon, so a run needs a length. Give one, as in --stages 50.")
    if table.endless is None and stages is not None:
        raise InputError("--stages is for --horizon inf. This process has a last stage, so leave it out.")
    if stages is not None and stages > MOST_STAGES:
        raise InputError(f"A run of {stages:,} stages is too long. Give at most {MOST_STAGES:,}.")
    if runs > (most := min(MOST_RUNS, MOST_STEPS // (stages or len(table.stages)))):
        raise InputError(f"{runs:,} runs of this length are too many to hold. Give at most {most:,}.")


def _averaged(table: Arrays) -> Iterator[str]:
    if table.averaged:
        yield (
            f"The outcomes of {listed(table.averaged)} that lead to one state were averaged, so a run has only their "
            "expected values, and no quantiles are given. For true samples, name them in "
            "from_equations(..., keep_outcomes=[...])."
        )
