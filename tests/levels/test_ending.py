"""Good answers come first, and a run with no gap or time limit ends by itself where a proof has no prospect."""

import time
from types import SimpleNamespace

import pytest

import qh
from qh.core import clock
from qh.core.query import Effort
from qh.dp.engine import DPEngine
from qh.search.stopping_rule import StoppingRule

from support import planning_model, table


@pytest.fixture
def hopeless(monkeypatch):
    monkeypatch.setattr(StoppingRule, "_out_of_reach", lambda self, parts: True)


def test_every_level_has_a_good_solution_before_any_is_proved(monkeypatch):
    calls, real = [], DPEngine.top

    def top(engine, query, k, known, clock):
        calls.append((query.objective.criterion, query.effort))
        return real(engine, query, k, known, clock)

    monkeypatch.setattr(DPEngine, "top", top)
    process, goals = planning_model("maintenance-s")
    assert qh.solve(process, goals, engine="dp", check=False, time_limit=600).status == "optimal"
    assert calls[:4] == [*((goal.criterion, Effort.QUICK) for goal in goals), ("downtime", Effort.FULL)]


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_a_run_ends_by_itself_with_true_bounds_and_says_so(hopeless, engine):
    process, goals = planning_model("maintenance-m")
    ended = qh.solve(process, goals[:2], engine=engine)
    assert ended.status == "within_gap" and all(level.gap <= 0.001 for level in ended.levels)
    assert not ended.complete and ended.solutions[0].efficient is None and "--gap 0" in ended.notices[-1]
    for insisting in ({"gap": 0}, {"time_limit": 600}):
        exact = qh.solve(process, goals[:2], engine=engine, limit=1, check=False, **insisting).levels[1]
        assert exact.status == "optimal" and ended.levels[1].bound <= exact.optimum <= ended.levels[1].optimum


def test_a_real_model_ends_within_the_gap_and_exits_0(cli):
    process, _ = planning_model("inventory-m")
    process.to_csv("inventory.csv")
    status, answer, err = cli(
        "solve", "inventory.csv", "--max", "profit:2%", "--min", "lost:10%", "--min", "co2", "--json"
    )
    assert status == 0 and answer["status"] in ("within_gap", "optimal")
    assert all(level["gap"] <= 0.001 for level in answer["levels"])
    assert ("out of reach" in err) == (answer["status"] == "within_gap")


def test_a_slow_machine_ends_as_a_fast_one_does(monkeypatch):
    """The time limit is lifted, and the clock stands still or makes every reading take a minute."""
    monkeypatch.setattr(clock, "_deadline", lambda limit: float("inf"))
    monkeypatch.setattr("qh.search.stopping_rule.PROOF_WORK", 8e6)
    answers, now = [], time.monotonic()
    for step in (0, 60):
        ticks = iter(range(10**9))
        monkeypatch.setattr(clock, "time", SimpleNamespace(monotonic=lambda t=ticks, s=step: now + s * next(t)))
        result = qh.solve(*planning_model("queue-m"), check=False)
        answers.append((result.status, result.levels))
    assert answers[0] == answers[1] and answers[0][0] == "within_gap"


def test_a_goal_that_ties_almost_everywhere_reaches_its_optimum_of_0():
    result = qh.solve(*planning_model("fishery-m"), limit=1, gap=0.001, check=False)
    assert (result.levels[2].optimum, result.levels[2].status) == (0, "optimal")


def test_a_gap_that_is_wide_only_because_the_optimum_is_near_0_ends_the_run(hopeless):
    """Mixtures balance x at no risk, so the bound is 0. But no strategy does without a step that has a tiny one."""
    rows = "stage,state,decision,next_state,probability,x,risk\n"
    for t, state in ((t, state) for t in range(1, 42) for state in "ab"):
        for decision, x, risk in ("up", 1, 0), ("down", -1, 0), ("stay", 0, 1e-12), ("gamble", 0, 1), ("dare", 0, 2):
            rows += "".join(f"{t},{state},{decision},{target},0.5,{x},{risk}\n" for target in "ab")
    result = qh.solve(table(rows), qh.minimize("risk"), require=["x>=0.4", "x<=0.6"], engine="dp", check=False)
    (level,) = result.levels
    assert result.status == "within_gap" and level.bound < level.optimum < 1e-10 and "near 0" in result.notices[0]
