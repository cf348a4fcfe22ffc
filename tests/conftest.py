import json
import os
from collections import namedtuple

import pytest
from hypothesis import HealthCheck, settings

from qh.cli import main
from qh.dp import labels
from qh.mip import engine as mip
from qh.search import course
from qh.search.exact import sweep

from support import need_solver, start_with_tiny_cores

_COMMON = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=30, derandomize=True, **_COMMON)
settings.register_profile("long", max_examples=int(os.environ.get("QH_EXAMPLES", 1)), phases=["generate"], **_COMMON)
settings.load_profile("long" if "QH_EXAMPLES" in os.environ else "quick")

Output = namedtuple("Output", "status out err")
ENGINES = ["dp", "highs", "highs-unreduced", "highs-cores"]
OTHER_SOLVERS = ["scip-unreduced", "scip-cores", "cbc-unreduced", "glpk-unreduced"]


def pytest_configure():
    """The workers fill the cores, so further threads for matrix products would only wait for one another."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def engine_options(name, monkeypatch):
    """`cores` leaves the work to the solver on cores that start tiny; `narrow` makes the DP widen and branch."""
    solver, _, variant = name.partition("-")
    if variant == "cores":
        start_with_tiny_cores(monkeypatch)
    if variant == "narrow":
        monkeypatch.setattr(mip, "TINY", 0)
        monkeypatch.setattr(mip, "WARM_WIDTH", 1)
        monkeypatch.setattr(sweep, "FIRST_WIDTH", 1)
        monkeypatch.setattr(labels, "FIRST_WIDTH", 1)
        monkeypatch.setattr(course, "WORTHWHILE", 0)
        monkeypatch.setattr(course, "SWEEPABLE", -1)
        monkeypatch.setattr(sweep, "SMALLEST_CORE", 1)
        monkeypatch.setattr(sweep, "CORE_A_STAGE", 1)
    if solver in ("dp", "reference"):
        return {"engine": solver}
    need_solver(solver)
    return {"solver": solver, "reduce": variant != "unreduced"}


@pytest.fixture(params=ENGINES)
def engines(request, monkeypatch):
    """The options of each way to an answer."""
    return engine_options(request.param, monkeypatch)


@pytest.fixture(params=[*ENGINES, "reference", "dp-narrow", "highs-narrow", *OTHER_SOLVERS])
def all_engines(request, monkeypatch):
    """As `engines`, and the other open solvers. The cross-check is off, so that each stands alone."""
    return engine_options(request.param, monkeypatch) | {"check": False}


@pytest.fixture
def cli(capsys, monkeypatch, tmp_path):
    """The command line in this process, in an empty folder. With --json, `out` is parsed."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def call(*arguments):
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return Output(status, json.loads(out) if "--json" in arguments and out else out, err)

    return call
