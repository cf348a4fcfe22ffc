"""Good answers come first, and a run with no gap or time limit ends by itself where a proof has no prospect."""

import pytest

import qh
from qh.core.query import Effort
from qh.dp.engine import DPEngine
from qh.search.stopping_rule import StoppingRule

from support import planning_model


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
