import math
import sys

import numpy as np
import pandas as pd
import pytest
from problems import ORDERING, SEEDS, problem

import qh
from qh.answers.verdict import front_verdict
from qh.core.query import Found

import brute
from processes import exact
from support import DETERMINISTIC, STOCHASTIC, letters, paper_goals

TRADE = [qh.maximize("profit"), qh.minimize("co2")]


def check_cover(result, case):
    """The points survive, are marked truly, and cover the brute-force front at the stated resolution."""
    efficient = brute.front(case.survivors, case.exact_goals)
    points = [brute.vector(exact(solution, case.survivors), case.exact_goals) for solution in result.solutions]
    assert all(point in efficient for point, s in zip(points, result.solutions, strict=True) if s.efficient)
    assert not result.complete or points == efficient
    listed, whole = np.array(points, float), np.array(efficient, float)
    if result.resolution is not None:
        reach = listed + result.resolution * np.ptp(listed, axis=0) + 1e-9
        assert (whole[:, None] <= reach).all(axis=2).any(axis=1).all()
    return listed, whole


@pytest.mark.parametrize("seed", SEEDS)
def test_every_efficient_point_is_covered(seed):
    case, wanted = problem(seed), (0.01, 0.1, 0.3)[seed % 3]
    result = qh.front(case.process, case.goals, resolution=wanted, **case.options)
    if not case.survivors:
        assert (result.status, result.resolution) == ("infeasible", None)
        return
    listed, whole = check_cover(result, case)
    assert result.resolution <= wanted and result.status == ("optimal" if result.complete else "within_gap")
    assert listed.max(axis=0).tolist() == whole.max(axis=0).tolist()


@pytest.mark.parametrize("seed", SEEDS[:20])
def test_a_limited_front_has_efficient_points_and_a_true_resolution(seed):
    case = problem(seed)
    result = qh.front(case.process, case.goals, limit=3, **case.options)
    assert result.check != "disagree" and all(solution.efficient for solution in result.solutions)
    if case.survivors:
        listed, whole = check_cover(result, case)
        assert len(listed) == min(3, len(whole))


def test_a_hook_holds_for_every_point():
    def no_g(model):
        model.select[2, "4", "G"].fix(0)

    process = qh.read(DETERMINISTIC)
    result = qh.front(process, paper_goals(), resolution="1%", hook=no_g)
    assert list(map(letters, result.solutions)) == list(
        map(letters, qh.front(process, paper_goals(), forbid="2,4,G").solutions)
    )


def test_a_front_that_is_cut_short_is_spread_and_marks_its_unproved_points(cli, monkeypatch):
    monkeypatch.setattr(sys.modules["qh.methods.front.verb"], "EXACT_SHARE", 0.0)
    monkeypatch.setattr(sys.modules["qh.methods.front.verb"], "FINEST", 0.1)
    command = "front", ORDERING, "--max", "profit", "--min", "co2", "--engine", "dp"
    status, answer, _ = cli(*command, "--json", "--out", "front.xlsx")
    assert (status, answer["status"], answer["complete"]) == (3, "stopped", False) and answer["resolution"] <= 0.1
    first, *_, last = (solution["values"] for solution in answer["solutions"])
    assert (first["profit"], last["co2"]) == tuple(level["optimum"] for level in answer["levels"])
    proved = [solution["proved"] for solution in answer["solutions"]]
    assert True in proved and False in proved
    text = cli(*command, "--out", "front.csv").out
    assert text.count("  unknown") == proved.count(False) and "Every efficient solution is within" in text
    assert pd.read_excel("front.xlsx", engine="openpyxl")["proved"].tolist() == proved
    assert pd.read_csv("front.csv").groupby("solution")["proved"].first().tolist() == proved


def test_a_limited_front_spans_the_whole_range():
    process = qh.read(STOCHASTIC)
    whole, few = (
        qh.front(process, paper_goals(), limit=limit, check=False, engine="dp").to_frame() for limit in (None, 5)
    )
    assert few[["F1", "F2", "F3"]].max().tolist() == whole[["F1", "F2", "F3"]].max().tolist()


def test_the_command_ends_with_status_0_at_its_resolution(cli):
    status, answer, _ = cli("front", ORDERING, "--max", "profit", "--min", "co2", "--resolution", "10%", "--json")
    assert (status, answer["status"], answer["complete"]) == (0, "within_gap", False) and answer["resolution"] <= 0.1


def test_the_resolution_is_never_rounded_down():
    assert "within 1.1%" in front_verdict("within_gap", 0.01001) and "within 1%" in front_verdict("within_gap", 0.01)


@pytest.mark.parametrize("resolution", [-0.1, 1, "fine", "200%", float("nan")])
def test_a_resolution_is_a_share(resolution):
    with pytest.raises(qh.InputError, match="Give a share"):
        qh.front(qh.read(ORDERING), TRADE, resolution=resolution)


def test_a_corner_that_the_engine_cannot_settle_ends_a_run_that_has_no_time_limit(monkeypatch):
    class Helpless:
        def top(self, *_):
            return Found([], math.inf, "stopped", ("Try another --engine.",))

    monkeypatch.setattr("qh.methods.front.approximation.engine_within", lambda *_: Helpless())
    result = qh.front(qh.read(ORDERING), TRADE, resolution=0.05, time_limit=0)
    assert result.status == "stopped" and result.resolution > 0.05 and "Try another --engine." in result.notices
