"""The judge: faults that a second run shares are planted again, and it must see each."""

from dataclasses import replace

import numpy as np
import pytest

import qh
from qh import maximize, minimize
from qh.core.rounding import Total
from qh.levels import constraints, judging, lexicographic
from qh.methods.front.approximation import FrontApproximation
from qh.reference.judge.grades import graded
from qh.reference.judge.question import Abstain
from qh.risk.engines import rounding, tails

from support import DETERMINISTIC, ROOT, paper_goals, table

MACHINE = "state,decision,next_state,profit\nnew,keep,old,10\nold,keep,old,4\nold,replace,new,-1\n"


def read(name, **reading):
    return qh.read(ROOT / "tests" / "faults" / "claims" / f"{name}.csv", **reading)


def tail_falls_short(monkeypatch):
    monkeypatch.setattr("qh.risk.measures.filled", lambda share: share)


def rounded_bound_prunes(monkeypatch):
    def bound(query, known, clock):
        cases = tails.Cases(query, clock)
        return (cases.take(-np.inf, known) or cases).bound

    monkeypatch.setattr(rounding, "relaxed_bound", bound)


def rounded_proof_is_passed_on(monkeypatch):
    monkeypatch.setattr(rounding, "_needs_no_memory", lambda query, k: True)


def lowest_is_not_below_0(monkeypatch):
    real = FrontApproximation.__init__

    def init(self, *given):
        real(self, *given)
        vars(self)["_lowest"] = vars(self)["_lowest"].round(100)

    monkeypatch.setattr(FrontApproximation, "__init__", init)


def star_matches_the_draw(monkeypatch):
    real = vars(constraints)["_force"]
    monkeypatch.setattr(
        constraints, "_force", lambda *given: real(*given[:3], given[3] | (given[0].arrays.stage_of == 0))
    )


def draw_has_a_stage_value(monkeypatch):
    monkeypatch.setattr("qh.risk.memory.passing", lambda arrays, t: np.zeros(arrays.blocks[t].n_rows, dtype=bool))


def drawn_machine():
    return table(MACHINE, horizon=3).with_start_distribution({"new": 0.8, "old": 0.2})


def rounded(verb, *goals, **options):
    return verb(read("round-proof"), goals, round_to=10, **options)


HELD = [minimize("chance(late>0)", 0), maximize("y"), maximize("z")]
PLANTED = [
    (tail_falls_short, lambda: qh.solve(read("cvar-tail"), maximize("cvar(x,80%)")), "the best `cvar"),
    (tail_falls_short, lambda: qh.solve(read("cvar-huge"), maximize("x"), require="cvar(x,80%)>=2.5"), "solution 1"),
    (rounded_bound_prunes, lambda: rounded(qh.solve, maximize("chance(x>=2)"), require=["y>=5", "z>=5"]), "infeasible"),
    (
        rounded_proof_is_passed_on,
        lambda: rounded(qh.solve, maximize("y", 5), maximize("z"), maximize("chance(x>=2)")),
        "the best `z` is 0, but 5",
    ),
    (lowest_is_not_below_0, lambda: qh.front(read("front-held"), HELD, resolution="1%"), "further point"),
    (star_matches_the_draw, lambda: qh.rank(drawn_machine(), maximize("profit"), force="*,*,keep"), "infeasible"),
    (draw_has_a_stage_value, lambda: qh.rank(drawn_machine(), maximize("smallest(profit)")), "solution 1 has"),
]


@pytest.mark.parametrize(("plant", "job", "reason"), PLANTED)
def test_a_planted_fault_is_seen(monkeypatch, plant, job, reason):
    assert job().check != "disagree"
    plant(monkeypatch)
    result = job()
    assert (result.status, result.check) == ("failed", "disagree") and reason in result.check_reason


def test_on_a_large_process_the_listed_solutions_are_judged(monkeypatch):
    process, goal = table(MACHINE, horizon=40).with_start_distribution({"new": 1}), maximize("smallest(profit)")
    right = qh.rank(process, goal, limit=1, engine="dp")
    assert right.check == "skipped" and "shares the criteria that are no columns" in right.check_reason
    draw_has_a_stage_value(monkeypatch)
    assert "solution 1 has a `smallest(profit)` of 4" in qh.rank(process, goal, limit=1, engine="dp").check_reason


def test_a_second_run_agrees_only_on_constraints_that_are_as_meant(monkeypatch):
    def check(**options):
        return qh.rank(table(MACHINE, horizon=40), maximize("profit"), limit=1, engine="dp", **options).check

    assert check(start="new", forbid="5,old,keep", finish="old", require="profit>=0") == "agree"
    assert check(force="5,old,keep") == "skipped"
    real = vars(constraints)["_finish"]

    def too_strict(arrays, given):
        own = real(arrays, given)
        return own._replace(allowed=own.allowed & (arrays.decision_labels != "replace"))

    monkeypatch.setattr(constraints, "_finish", too_strict)
    assert check(finish="old") == "skipped"


@pytest.mark.parametrize(
    ("wrong", "reason"), [({"count": 7}, "keeps 7 solutions, but 6"), ({"certified": 18.5}, "the bound on `F1`")]
)
def test_counts_and_certificates_are_judged(monkeypatch, wrong, reason):
    real = lexicographic.LevelSolver.levels
    monkeypatch.setattr(
        lexicographic.LevelSolver, "levels", lambda *given: [replace(real(*given)[0], **wrong), *real(*given)[1:]]
    )
    assert reason in qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1), engine="dp").check_reason


def test_the_judge_gives_up_at_once_on_an_ordinary_table(monkeypatch):
    spent = []
    monkeypatch.setattr("qh.reference.judge.histories.spend", lambda budget, work: spent.append(work))
    qh.rank(qh.generate("path-1k"), maximize("profit"), limit=1, engine="dp")
    assert 0 < sum(spent) < judging.LISTING_WORK / 100


def test_values_too_close_to_call_get_no_grades():
    assert graded([Total(0.1 + 0.2, 0.3), Total(1, 1), Total(0.3, 0.3)]).tolist() == [1, 2, 1]
    for close in ([Total(1, 1), Total(1 + 1e-12, 1)], [Total(5, 5), Total(5.5, 1e15), Total(6, 6)]):
        with pytest.raises(Abstain):
            graded(close)
