"""The reference as `--engine reference`, as a contestant, and as the check that shares no pruning."""

import itertools

import numpy as np
import pytest

import qh
from qh.core.clock import Clock
from qh.experiments import runner
from qh.levels.run import Run
from qh.reference import ReferenceEngine, engine
from qh.search.pricing.rows import Rows

from support import DETERMINISTIC, STOCHASTIC, letters, paper_goals, trade_goals

PLAN = [(1, "1", "A"), (2, "3", "E"), (2, "4", "G"), (3, "5", "J"), (3, "6", "K")]
JOBS = {
    "solve": lambda **o: qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5, 1), limit=3, **o),
    "solve paths": lambda **o: qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1), require="F2<=360", **o),
    "rank by state": lambda **o: qh.rank(qh.read(STOCHASTIC), qh.maximize("F1"), classes=2, by_state=True, **o),
    "front": lambda **o: qh.front(qh.read(DETERMINISTIC), paper_goals(), **o),
}


@pytest.fixture
def in_this_process(monkeypatch):
    monkeypatch.setattr(runner.Batch, "run", lambda _, tasks, limit: {key: task() for key, task in tasks.items()})


def values(result):
    return [dict(solution.values) for solution in result.solutions]


def out_of_time_at(monkeypatch, look):
    """Every clock is out from that look at one on. The result counts the looks."""
    looks = itertools.count()
    monkeypatch.setattr(Clock, "out", property(lambda _: next(looks) >= look))
    return looks


def test_the_command(cli):
    goals = "--max", "F1:2", "--max", "F2:8", "--max", "F3:1"
    status, answer, _ = cli("solve", DETERMINISTIC, *goals, "--engine", "reference", "--json")
    assert (status, answer["status"], answer["check"], answer["stats"]["engine"]) == (
        0,
        "optimal",
        "agree",
        "reference",
    )
    assert [(level["optimum"], level["count"]) for level in answer["levels"]] == [(19, 6), (364, 3), (44, 2)]
    assert answer["check_reason"] == "the reference enumerator gives the same answer"


def test_as_a_contestant(in_this_process):
    comparison = qh.compare([DETERMINISTIC, STOCHASTIC], paper_goals(2, 8, 1), solvers=["reference"])
    outcomes = [(row["contestant"], row["engine"], row["status"], row["agrees"]) for row in comparison.rows]
    assert outcomes == [("dp", "dp", "optimal", True), ("reference", "reference", "optimal", True)] * 2


def test_a_sweep_gives_the_dp_engines_rows(in_this_process):
    process, grid = qh.read(STOCHASTIC), {"F1": [0, "2%"], "F2": [0, 5]}
    rows = [qh.sweep(process, paper_goals(), grid, engine=name).rows for name in ("reference", "dp")]
    assert rows[0] == rows[1]
    stopped = qh.sweep(process, paper_goals(), grid, engine="reference", time_limit=1e-9)
    assert stopped.status == "stopped" and not any(stopped.solutions)


@pytest.mark.parametrize("job", JOBS)
def test_wherever_the_time_runs_out_nothing_false_is_claimed(monkeypatch, job):
    right = JOBS[job](engine="dp", check=False)
    looks = out_of_time_at(monkeypatch, float("inf"))
    assert values(JOBS[job](engine="reference", check=False)) == values(right)
    every = next(looks)
    for look in range(0, every, 1 + every // 40):
        out_of_time_at(monkeypatch, look)
        result = JOBS[job](engine="reference", check=False)
        assert result.status in ("optimal", "stopped") and str(result) and result.to_json()
        if result.status == "optimal":
            assert (values(result), result.states) == (values(right), right.states)
        assert result.status == "optimal" or (not result.complete and "time ran out" in " ".join(result.notices))
        assert result.levels[0].bound is None or result.levels[0].bound >= right.levels[0].optimum
        efficient = {letters(solution) for solution in right.solutions if solution.efficient}
        assert {letters(solution) for solution in result.solutions if solution.efficient} <= efficient


def test_wherever_the_time_runs_out_a_dominated_plan_is_not_called_efficient(monkeypatch):
    process = qh.read(STOCHASTIC)
    looks = out_of_time_at(monkeypatch, float("inf"))
    assert qh.evaluate(process, PLAN, paper_goals(), engine="reference", check=False).efficient is False
    every = next(looks)
    for look in range(0, every, 1 + every // 20):
        out_of_time_at(monkeypatch, look)
        evaluation = qh.evaluate(process, PLAN, paper_goals(), engine="reference", check=False)
        assert evaluation.efficient is (False if evaluation.better else None)
        assert evaluation.better or evaluation.status == "stopped"


def test_a_band_that_is_too_large_says_so(monkeypatch):
    monkeypatch.setattr(engine, "MOST_SOLUTIONS", 10)
    result = qh.solve(qh.generate("path-1k"), [qh.maximize("profit", "30%"), qh.minimize("cost")], engine="reference")
    assert result.status == "stopped" and "band is too large" in " ".join(result.notices)


def test_a_predicate_restricts_the_solutions():
    run = Run(qh.read(DETERMINISTIC), qh.maximize("F1"), {})
    found = ReferenceEngine(lambda plan: plan.values[0] % 2 == 0).top(run.query, 3, [], Clock())
    assert (found.status, [plan.values[0] for plan in found.plans]) == ("optimal", [18, 18, 18])


@pytest.mark.parametrize("name", ["mip", "dp"])
@pytest.mark.parametrize("size", [(6, 8, 4, 1), (4, 5, 3, 2)], ids=["deterministic", "stochastic"])
def test_a_fault_in_the_shared_pruning_is_caught(monkeypatch, size, name):
    """The pruning loses the decision in which the best solution differs from the first level's."""
    process, goals = qh.generate(size), [qh.maximize("profit", "5%"), qh.minimize("cost")]
    right = qh.solve(process, goals, limit=1, engine=name)
    assert (right.status, right.check) == ("optimal", "agree") and "reference" in right.check_reason
    richest = qh.rank(process, goals[0], limit=1).solutions[0]
    lost = np.setdiff1d(right.solutions[0].decisions.indices, richest.decisions.indices)[0]
    real = Rows.narrow

    def narrow(rows, graph, *rest):
        smaller = real(rows, graph, *rest)
        return smaller and smaller.restrict(smaller.origin != lost)

    monkeypatch.setattr(Rows, "narrow", narrow)
    wrong = qh.solve(process, goals, limit=1, engine=name)
    assert (wrong.status, wrong.check) == ("failed", "disagree") and "reference" in wrong.check_reason
    unchecked = qh.solve(process, goals, limit=1, engine=name, check=False)
    assert unchecked.status == "optimal" and unchecked.levels[1].optimum > right.levels[1].optimum


def test_the_check_says_when_it_shares_the_pruning(monkeypatch):
    monkeypatch.setattr("qh.levels.check.CHECKERS", {"mip": ("dp",)})
    monkeypatch.setattr("qh.levels.judging.LISTING_WORK", 0)
    process = qh.generate((4, 5, 3, 2))
    shared = qh.solve(process, trade_goals(), limit=1)
    assert shared.check == "skipped" and "shares bounds and pruning" in shared.check_reason
    assert qh.solve(process, trade_goals(), limit=1, reduce=False).check_reason == "the DP engine gives the same answer"


def test_a_listing_outlives_the_share_of_time_in_which_it_began():
    run, first, reference = Run(qh.read(STOCHASTIC), qh.maximize("F1"), {}), Clock(), ReferenceEngine()
    reference.top(run.query, 1, [], first)

    def end_the_first_share(plan):
        first.budget.left = -1
        return True

    reference.allows = end_the_first_share
    found = reference.top(run.query, 10, [], Clock())
    assert (found.status, len(found.plans)) == ("optimal", 10)
