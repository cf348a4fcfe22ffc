"""Paths, engine settings and small helpers for the tests."""

import functools
import io
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import planning
import pytest

import qh
from qh.mip import engine

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
PUBLIC = ROOT.parent / "shared" / "public"
DETERMINISTIC, STOCHASTIC = ROOT / "data" / "deterministic.csv", ROOT / "data" / "stochastic.csv"
QH = [sys.executable, "-m", "qh"]
INSTALLED = qh.solvers().installed


def table(text, **options):
    return qh.read(io.StringIO(text), **options)


def letters(solution):
    return "".join(step.decision for step in solution.decisions)


def paper_goals(*tolerances):
    return [qh.maximize(f"F{i + 1}", within) for i, within in enumerate(tolerances or [None] * 3)]


def trade_goals(last=None):
    return [qh.maximize("profit", "2%"), qh.minimize("cost", "2%"), qh.minimize("risk", last)]


def public(name):
    """A public problem, its goals and its published answers."""
    if not (PUBLIC / name).is_dir():
        pytest.skip("../shared/public, which holds others' data, is not here")
    expected = json.loads((PUBLIC / name / "expected.json").read_text())
    goals = [qh.Goal(criterion, sense) for criterion, sense in expected["criteria"].items()]
    return qh.read(PUBLIC / name / "process.csv.gz"), goals, expected


def need_solver(name):
    """Skip without the solver, except in CI, which installs the open ones."""
    if name not in INSTALLED:
        assert not (os.environ.get("CI") and name in ("highs", "scip", "cbc", "glpk")), f"CI must install {name}"
        pytest.skip(f"{name} is not installed")


def start_with_tiny_cores(monkeypatch, size=2):
    """Leave the work to the solver: no warm starts, and cores that have to grow even on a small table."""
    monkeypatch.setattr(engine, "TINY", 0)
    monkeypatch.setattr(engine, "FIRST_CORE", size)
    monkeypatch.setattr(engine, "WARM_WIDTH", 0)


def until(condition):
    deadline = time.monotonic() + 90
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return value


def run(*arguments, **options):
    """The real command, in a process of its own."""
    return subprocess.run([*QH, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options)


@functools.cache
def planning_model(name, size=None):
    """A planning model of the benchmarks, and its goals."""
    with tempfile.TemporaryDirectory() as folder:
        planning.write(name, Path(folder) / "model.csv", 1, size)
        process = qh.read(Path(folder) / "model.csv")
    words = planning.goals(name)
    named = [
        (sense.removeprefix("--"), *goal.partition(":")) for sense, goal in zip(words[::2], words[1::2], strict=True)
    ]
    return process, [qh.Goal(criterion, sense, within or None) for sense, criterion, _, within in named]
