"""Solver files, read by each open solver as a user would run it."""

import re
import subprocess
import warnings
from pathlib import Path

import highspy
import pytest

import qh

from support import DETERMINISTIC, need_solver, paper_goals, table

HERE = Path(__file__).parent


def by_highs(path):
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(path))
    solver.run()
    return solver.getObjectiveValue() if solver.getModelStatus() == highspy.HighsModelStatus.kOptimal else None


def by_scip(path):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(path))
    solver.optimize()
    return solver.getObjVal() if solver.getStatus() == "optimal" else None


def by_cbc(path):
    log = subprocess.check_output(["cbc", path, "solve"], text=True)
    assert "errors" not in log.replace("with 0 errors", "")
    return float(re.search(r"Objective value: +(\S+)", log)[1]) if "Optimal solution found" in log else None


def by_glpk(path):
    kind = "--lp" if path.suffix == ".lp" else "--freemps"
    log = subprocess.check_output(["glpsol", kind, path, "-o", f"{path}.txt"], text=True)
    found = re.search(r"Objective: .* = (\S+)", Path(f"{path}.txt").read_text())
    return float(found[1]) if "INTEGER OPTIMAL" in log else None


@pytest.fixture(params=[by_highs, by_scip, by_cbc, by_glpk])
def optimum(request):
    """A solver's optimum for a file, or None if it finds it infeasible."""
    need_solver(request.param.__name__.removeprefix("by_"))
    return request.param


@pytest.fixture(params=["lp", "mps"])
def path(request, tmp_path):
    return tmp_path / f"model.{request.param}"


def test_a_maximum_is_found_and_a_negated_one_is_announced(optimum, path):
    with warnings.catch_warnings(record=True) as notices:
        warnings.simplefilter("always")
        qh.export(qh.read(DETERMINISTIC), paper_goals(2, 0), path, negate=True)
    negated = path.suffix == ".mps"
    assert optimum(path) == pytest.approx(-364 if negated else 364)
    assert ["negative of `F2`" in str(notice.message) for notice in notices] == [True] * negated


def test_a_minimum_is_found(optimum, path):
    qh.export(qh.read(DETERMINISTIC), [qh.maximize("F1", 2), qh.minimize("F2")], path)
    assert optimum(path) == pytest.approx(341)


def test_an_mps_file_that_only_some_solvers_read_is_announced(tmp_path):
    with pytest.warns(qh.Notice, match="CBC ignores that"):
        qh.export(qh.read(DETERMINISTIC), qh.maximize("F1"), tmp_path / "m.mps")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("scale", "requirement", "best"),
    [(1, "a>1", 5), (1, "a>=1", 10), (1, "a>4", None), (1e-9, "a>1e-9", 5), (1e-9, "a>=2e-9", 1), (-1, "a<-1", 5)],
)
def test_a_limit_lies_outside_the_solvers_tolerance(optimum, tmp_path, scale, requirement, best):
    frame = qh.read(HERE / "strict-export.csv").to_frame()
    process = qh.Process.from_frame(frame.assign(a=scale * frame.a))
    qh.export(process, qh.maximize("b"), tmp_path / "e.lp", require=requirement)
    assert optimum(tmp_path / "e.lp") == pytest.approx(best)


def test_a_strict_limit_that_no_margin_can_make_safe_is_announced(tmp_path):
    process = table("stage,state,decision,next_state,a,b\n1,s,x,end,1,10\n1,s,y,end,1.00000001,5\n")
    with pytest.warns(qh.Notice, match="`a>1` is written as >= 1.000000005"):
        qh.export(process, qh.maximize("b"), tmp_path / "e.lp", require="a>1")


@pytest.mark.parametrize("undo", [lambda v: v.fix(1), lambda v: v.setlb(1), lambda v: v.setub(1) or v >= 1])
def test_a_hook_cannot_bring_back_a_forbidden_decision(optimum, path, undo):
    options = {"hook": lambda model: undo(model.select[1, "2", "D"])}
    qh.export(qh.read(DETERMINISTIC), qh.minimize("F1"), path, **options)
    assert optimum(path) == pytest.approx(15)
    qh.export(qh.read(DETERMINISTIC), qh.minimize("F1"), path, forbid="1,2,D", **options)
    assert optimum(path) is None


def test_the_command_writes_an_mps_file_that_every_solver_reads(cli, optimum, tmp_path):
    status, _, err = cli("export", DETERMINISTIC, "--max", "F1:2", "--max", "F2", "--out", "m.mps")
    assert status == 0 and "negative of `F2`" in err
    assert optimum(tmp_path / "m.mps") == pytest.approx(-364)
