import math

import pandas as pd
import pytest

import qh
from qh.experiments import compare

from support import CASES, DETERMINISTIC, STOCHASTIC, need_solver, paper_goals


def test_the_whole_grid_with_its_measurements(cli, tmp_path):
    need_solver("scip")
    goals = "--max", "F1:2", "--max", "F2:8", "--max", "F3:1", "--limit", "2"
    solvers = "--solver", "highs", "--solver", "scip", "--solver-option", "highs:presolve=off"
    status, out, _ = cli(
        "compare", DETERMINISTIC, STOCHASTIC, *goals, *solvers, "--jobs", "2", "--out", "c.csv", "--report", "c.html"
    )
    frame = pd.read_csv("c.csv")
    assert status == 0 and "Geometric means" in out and "<svg" in (tmp_path / "c.html").read_text()
    assert frame.contestant.tolist() == ["dp", "highs", "highs unreduced", "scip", "scip unreduced"] * 2
    assert frame.agrees.all() and set(frame.status) == {"optimal"} and frame.best_F1.tolist() == [19] * 5 + [17.128] * 5
    mip = frame[frame.engine == "mip"]
    assert (
        (mip[["seconds", "build_seconds", "solve_seconds", "solves", "variables", "constraints", "peak_mb"]] > 0)
        .all()
        .all()
    )
    assert mip.solver_version.str.contains(r"\d\.\d").all()


def test_tied_solutions_in_another_order_are_no_disagreement(in_this_process):
    result = qh.compare(CASES / "ties.csv", qh.minimize("cost"), method="rank", limit=2, reductions=[False], repeats=2)
    assert [(row["repeat"], row["agrees"]) for row in result.rows] == [(1, True), (2, True)] * 2


def test_a_different_value_is_a_disagreement(monkeypatch):
    def off_by_one(self, tasks, _):
        records = {key: task() for key, task in tasks.items()}
        last = list(records.values())[-1]["listed"][-1]
        last[0] = last[0]._replace(value=last[0].value + 1)
        return records

    monkeypatch.setattr(compare.Batch, "run", off_by_one)
    result = qh.compare(DETERMINISTIC, paper_goals(2, 8, 1))
    assert (result.status, [row["agrees"] for row in result.rows]) == ("failed", [True, True, False])
    assert "DISAGREES" in str(result)


def test_shifted_geometric_means_and_the_profile():
    runs = [("a", "i", 3, "optimal"), ("a", "j", 0, "optimal"), ("b", "i", 6, "optimal"), ("b", "j", 2, "stopped")]
    rows = tuple(
        dict(zip(("contestant", "instance", "seconds", "status"), run, strict=True), agrees=None) for run in runs
    )
    comparison = qh.Comparison(rows, (), "optimal", (), False, time_limit=27)
    assert comparison.summary()["mean_seconds"].tolist() == pytest.approx([math.sqrt(4 * 1) - 1, math.sqrt(7 * 28) - 1])
    slower = comparison.plot().axes[0].lines[1]
    assert (slower.get_xdata()[1], slower.get_ydata()[-1]) == (2, 50)


def test_bad_input_is_refused_before_any_run():
    with pytest.raises(qh.InputError, match=r"ties\.csv: The process has no criterion `F1`"):
        qh.compare([DETERMINISTIC, CASES / "ties.csv"], qh.maximize("F1"))
    with pytest.raises(qh.InputError, match="which of the compared solvers"):
        qh.compare(DETERMINISTIC, qh.maximize("F1"), solvers=["highs", "scip"], solver_options={"presolve": "off"})


def test_generated_instances_follow_their_seed(cli):
    assert cli("generate", "3,4,2,2", "--seed", "5", "--out", "g.csv").status == 0
    frame = qh.read("g.csv").to_frame()
    assert len(frame) == (1 + 2 * 4) * 2 * 2 and frame.equals(qh.generate((3, 4, 2, 2), 5).to_frame())
    assert not frame.equals(qh.generate((3, 4, 2, 2), 6).to_frame())
    assert "Did you mean `path-10k`" in cli("generate", "path10k", "--out", "g.csv").err
