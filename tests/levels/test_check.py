"""The cross-check's audit, its budget, and what it can tell without finishing."""

import itertools
import math
from dataclasses import replace
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import qh
from qh.dp.engine import DPEngine
from qh.levels import check
from qh.mip.engine import MIPEngine

from processes import cases, qh_goals
from support import DETERMINISTIC, STOCHASTIC, paper_goals, table, trade_goals

COMPROMISE = "stage,state,decision,next_state,F1,F2,F3\n1,s,A,end,9,0,0\n1,s,B,end,6,6,0\n1,s,C,end,0,9,0\n"


def test_the_cross_check_gives_up_within_its_budget(monkeypatch):
    monkeypatch.setattr("qh.levels.check.WORK", 10)
    result = qh.solve(qh.generate("path-1k"), trade_goals())
    assert (result.status, result.check) == ("optimal", "skipped") and "budget" in result.check_reason


def test_the_audit_catches_a_wrong_value_even_with_the_check_off():
    process = qh.read(STOCHASTIC)
    process.arrays.expected[0, -1] += 1
    result = qh.rank(process, qh.maximize("F1"), engine="dp", check=False)
    assert (result.status, result.check) == ("failed", "disagree")


@pytest.fixture
def unlisted(monkeypatch):
    """As if the solutions were too many for the judge to list."""
    monkeypatch.setattr("qh.levels.judging.LISTING_WORK", 0)


@pytest.fixture
def unfinished_dp(monkeypatch, unlisted):
    """A DP engine that finds solutions and never proves anything, as the only checker."""
    monkeypatch.setitem(check.CHECKERS, "mip", ("dp",))
    real = DPEngine.top
    monkeypatch.setattr(DPEngine, "top", lambda *given: real(*given)._replace(bound=math.inf, status="stopped"))


def overlook(monkeypatch, unseen):
    """A MIP engine that misses the solutions with certain values, and claims a proof."""
    real = MIPEngine.top

    def top(engine, query, k, known, clock):
        found = real(engine, query, 100, known, clock)
        return found._replace(plans=[plan for plan in found.plans if not unseen(*plan.values)][:k])

    monkeypatch.setattr(MIPEngine, "top", top)


@pytest.mark.parametrize(
    ("job", "unseen", "reason"),
    [
        (lambda p: qh.solve(p, paper_goals(2, 8, 1)), lambda a, b, c: b == 364, "the best `F2`"),
        (lambda p: qh.rank(p, qh.maximize("F1"), limit=3), lambda a, b, c: a == 18, "belongs in the list"),
        (lambda p: qh.rank(p, qh.maximize("F1", 2)), lambda a, b, c: a == 17, "belongs in the list"),
        (lambda p: qh.rank(p, qh.maximize("F1"), require="F2>=364"), lambda a, b, c: True, "infeasible"),
        (lambda _: qh.front(table(COMPROMISE), paper_goals()), lambda a, b, c: a == 6, "further point"),
    ],
)
def test_an_unfinished_check_refutes_by_what_it_found(monkeypatch, unfinished_dp, job, unseen, reason):
    process = qh.read(DETERMINISTIC)
    assert job(process).check == "skipped"
    overlook(monkeypatch, unseen)
    result = job(process)
    assert (result.status, result.check, result.complete) == ("failed", "disagree", False)
    assert reason in result.check_reason


def test_an_unfinished_check_refutes_a_plans_efficiency(monkeypatch, unfinished_dp):
    process, plan = table(COMPROMISE + "1,s,D,end,5,5,0\n"), [(1, "s", "D")]
    overlook(monkeypatch, lambda a, b, c: a == 6)
    evaluation = qh.evaluate(process, plan, paper_goals())
    assert (evaluation.status, evaluation.check) == ("failed", "disagree") and "a better one" in evaluation.check_reason


@given(case=cases(), limit=st.integers(1, 6))
def test_an_unfinished_check_raises_no_false_alarm(unfinished_dp, case, limit):
    process, goals = case.process, qh_goals(case.goals)
    results = [
        qh.solve(process, goals, limit=limit),
        qh.solve(process, goals, limit=limit, differ=2),
        qh.rank(process, goals[0], classes=2, limit=limit),
        qh.front(process, goals, limit=limit),
        qh.evaluate(process, list(case.found[-1].decisions), [replace(goal, within=None) for goal in goals]),
    ]
    assert {result.check for result in results} == {"skipped"}


def test_the_check_of_a_front_ends_when_its_pace_is_hopeless(monkeypatch, unlisted):
    monkeypatch.setitem(check.CHECKERS, "dp", ("mip",))
    process, seen = qh.read(STOCHASTIC), []
    assert "gives the same answer" in qh.front(process, paper_goals(), engine="dp").check_reason
    monkeypatch.setattr("qh.methods.front.verb.time", SimpleNamespace(monotonic=itertools.count().__next__))
    result = qh.front(process, paper_goals(), engine="dp", progress=seen.append)
    assert (result.status, len(result.solutions), result.check) == ("optimal", 21, "skipped")
    assert max(progress.found for progress in seen if progress.step == "cross-check") <= 5
