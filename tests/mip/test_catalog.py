"""Choosing a solver, its options and its limits."""

import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import qh
from qh.mip import catalog
from qh.mip.session import Session

from support import DETERMINISTIC, STOCHASTIC, need_solver, paper_goals, trade_goals

OPEN = ["highs", "scip", "cbc", "glpk"]


def test_a_missing_solver_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(catalog.SPECS, "gurobi", replace(catalog.SPECS["gurobi"], package="absent_package"))
    status, _, err = cli("rank", DETERMINISTIC, "--max", "F1", "--solver", "gurobi")
    assert status == 2 and "pip install gurobipy" in err
    listed = {row["name"]: row for row in cli("solvers", "--json").out["solvers"]}
    assert listed["highs"]["version"].startswith("highspy 1.") and not listed["gurobi"]["installed"]
    assert "Did you mean `highs`?" in cli("rank", DETERMINISTIC, "--max", "F1", "--solver", "hihgs").err


def test_any_other_pyomo_name_is_tried():
    result = qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1), solver="appsi_highs")
    assert (result.status, result.check, result.stats.solver) == ("optimal", "agree", "appsi_highs")


def test_solver_options_reach_the_solver_and_wrong_ones_are_refused(cli, tmp_path):
    command = "rank", DETERMINISTIC, "--max", "F1", "--limit", "1", "--solver-option"
    assert cli(*command, "output_flag=true", "--solver-option", "log_file=highs.log").status == 0
    assert "HiGHS" in (tmp_path / "highs.log").read_text()
    for wrong in ("presolv=off", "presolve=sometimes", "presolve"):
        status, _, err = cli(*command, wrong)
        assert status == 2 and wrong in err


@pytest.mark.parametrize("solver", ["gurobi", "cplex"])
def test_a_licences_size_limit_gets_a_plain_message(solver):
    need_solver(solver)
    result = qh.rank(qh.generate("path-10k"), qh.maximize("profit"), limit=1, solver=solver, reduce=False)
    if result.status == "optimal":
        pytest.skip("this licence has no size limit")
    assert result.status == "failed" and f"larger than this {solver} licence allows" in result.notices[0]


@pytest.mark.parametrize("solver", OPEN)
def test_the_time_limit_gives_a_stopped_answer_with_true_bounds(solver):
    need_solver(solver)
    result = qh.solve(qh.generate("policy-4k"), trade_goals()[:2], solver=solver, reduce=False, time_limit=2)
    assert (result.status, result.complete) == ("stopped", False) and result.solutions
    assert (
        result.levels[0].bound >= 10001.4386 and result.levels[1].bound <= 7437.1006 <= result.levels[1].optimum + 1e-3
    )


@pytest.mark.parametrize("solver", OPEN)
def test_the_gap_is_relative_to_the_criterions_own_value(solver):
    need_solver(solver)
    process = qh.generate((4, 5, 3, 2))
    best = qh.solve(process, trade_goals()[:2], engine="dp", check=False).levels[1].optimum
    level = qh.solve(process, trade_goals()[:2], solver=solver, reduce=False, gap=0.02, limit=1).levels[1]
    assert level.gap <= 0.02 and level.bound - 1e-9 <= best <= level.optimum + 1e-9


@pytest.mark.parametrize("solver", OPEN)
def test_ctrl_c_just_before_the_solver_starts_is_not_lost(solver, monkeypatch):
    need_solver(solver)
    monkeypatch.setattr("qh.mip.session.PATIENCE", 0.3)
    method = "_solve_modern" if catalog.SPECS[solver].modern else "_solve_classic"
    real = getattr(Session, method)
    monkeypatch.setattr(Session, method, lambda *arguments: signal.raise_signal(signal.SIGINT) or real(*arguments))
    goal = qh.minimize("cost")
    result = qh.rank(qh.generate("policy-4k"), goal, require="profit>=9800", solver=solver, reduce=False, time_limit=0)
    assert result.status == "stopped" and "Ctrl-C" in result.notices[-1]


def test_threads_can_solve_at_once():
    process = qh.read(STOCHASTIC)
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: qh.solve(process, paper_goals(0.342, 5, 1)), range(3)))
    assert [len(result.solutions) for result in results] == [6, 6, 6]
