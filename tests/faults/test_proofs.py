"""Tables and options on which a solver's word, or a bound, has been wrong."""

import json
from pathlib import Path

import pyomo.environ as pyo
import pytest

import qh
from qh.core.clock import Clock
from qh.dp.labels import LabelSetting
from qh.levels.run import Run
from qh.mip.session import Answer, Session

from support import DETERMINISTIC, STOCHASTIC, need_solver, paper_goals, trade_goals

HERE = Path(__file__).parent
OPEN = ["highs", "scip", "cbc", "glpk"]


def values(result, criterion):
    return [solution.values[criterion] for solution in result.solutions]


def test_a_strict_limit_is_strict_in_the_count(engines):
    goals = [qh.minimize("A"), qh.maximize("B")]
    result = qh.solve(qh.read(HERE / "strict-count.csv"), goals, require="A>0", **engines)
    assert (result.status, [level.count for level in result.levels]) == ("optimal", [1, 1])


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_one_huge_value_does_not_drown_the_others(engine):
    result = qh.rank(qh.read(HERE / "huge-prize.csv"), qh.maximize("A"), limit=3, engine=engine)
    assert (result.status, values(result, "A")) == ("optimal", pytest.approx([1e9, 4e-8, 3.9e-8], rel=1e-12, abs=0))


@pytest.mark.parametrize("solver", OPEN)
def test_a_hooked_optimum_does_not_rest_on_one_solve(solver):
    need_solver(solver)

    def hook(model):
        return sum(model.select[key] for key in model.decisions) >= 17

    process = qh.read(HERE / "scip-hook.csv")
    result = qh.rank(process, qh.maximize("B"), limit=1, require=["A<=1"], solver=solver, hook=hook)
    assert (result.status, values(result, "B"), result.check) == ("optimal", [1500016], "agree")


def overlook_the_best(monkeypatch, when):
    """A solver that never sees decision D, and so proves 18 where 19 is the best F1."""
    real = Session.solve

    def solve(session, *arguments):
        if not when(session):
            return real(session, *arguments)
        model = session.model
        model.blind = pyo.Constraint(expr=model.select[1, "2", "D"] <= 0)
        try:
            return real(Session(session.spec, session.options, model), *arguments)
        finally:
            model.del_component("blind")

    monkeypatch.setattr(Session, "solve", solve)


def own_variable(model):
    model.spare = pyo.Var(domain=pyo.Binary)
    return model.select[3, "6", "L"] <= model.spare


def test_a_second_opinion_corrects_a_hooked_answer_that_nothing_else_can_check(monkeypatch):
    overlook_the_best(monkeypatch, lambda session: session.options["presolve"] != "off")
    result = qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), limit=1, hook=own_variable)
    assert (result.status, values(result, "F1"), result.check) == ("optimal", [19], "skipped")
    assert "variables of its own" in result.check_reason


def test_a_hooked_answer_without_its_second_opinion_is_not_optimal(monkeypatch):
    real = Session.solve
    monkeypatch.setattr(
        Session, "solve", lambda s, *a: Answer("limit") if s.options["presolve"] == "off" else real(s, *a)
    )
    result = qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), limit=1, hook=lambda m: m.select[3, "5", "I"] <= 0)
    assert (result.status, values(result, "F1")) == ("stopped", [18])


def test_the_reference_refutes_a_hooked_answer_that_both_solves_got_wrong(monkeypatch):
    overlook_the_best(monkeypatch, lambda session: True)
    result = qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), limit=1, hook=lambda m: m.select[3, "6", "L"].fix(0))
    assert (result.status, result.check) == ("failed", "disagree")


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("cbc", {"ratioGap": 0.9}),
        ("cbc", {"increment": 5000}),
        ("cbc", {"cutoff": -1}),
        ("glpk", {"mipgap": 0.9}),
        ("scip", {"limits/gap": 9.0}),
        ("highs", {"mip_rel_gap": 0.9}),
        ("highs", {"objective_bound": -1.0}),
        ("highs", {"mip_feasibility_tolerance": 0.3}),
    ],
)
def test_an_option_cannot_void_a_proof(solver, options):
    need_solver(solver)
    process, goals = qh.generate((4, 5, 3, 2), 3), trade_goals()[:2]
    right = qh.solve(process, goals, limit=1, engine="dp")
    result = qh.solve(process, goals, limit=1, solver=solver, solver_options=options, reduce=False, check=False)
    assert (result.status, result.levels) == ("optimal", right.levels)


def test_cbcs_gap_under_a_hook_that_adds_nothing():
    need_solver("cbc")
    options = {"solver": "cbc", "solver_options": {"ratioGap": 0.3}, "hook": lambda model: None, "check": False}
    result = qh.solve(qh.generate("policy-500", 3), trade_goals()[:2], limit=1, **options)
    assert (result.status, round(result.levels[1].optimum, 2)) == ("optimal", 3600.84)


@pytest.mark.parametrize(
    ("solver", "option"),
    [
        *((solver, "nonsense=3") for solver in OPEN),
        ("cbc", "ratioGap=abc"),
        ("cbc", "ratioGap=-4"),
        ("cbc", "presolve=maybe"),
        ("glpk", "mipgap=x"),
        ("scip", "limits/gap=x"),
    ],
)
def test_a_wrong_option_is_refused(cli, solver, option):
    need_solver(solver)
    status, _, err = cli("rank", DETERMINISTIC, "--max", "F1", "--solver", solver, "--solver-option", option)
    assert status == 2 and option in err


@pytest.mark.parametrize("reduce", [True, False])
def test_cbcs_preprocessing_does_not_fail_a_ranking(reduce):
    need_solver("cbc")
    process, goal = qh.read(HERE / "cbc-preprocess.csv"), qh.maximize("profit")
    result = qh.rank(process, goal, limit=3, solver="cbc", reduce=reduce)
    assert (result.status, result.check, len(result.solutions)) == ("optimal", "agree", 3)


def test_highs_decides_where_cbc_says_infeasible_and_then_crashes(monkeypatch):
    need_solver("cbc")

    def broken(session, *_):
        if session.options.get("preprocess") == "off":
            raise OSError("segmentation fault")
        return Answer("infeasible")

    monkeypatch.setattr(Session, "_solve_classic", broken)
    result = qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5, 0), solver="cbc", reduce=False)
    assert (result.status, values(result, "F3")) == ("optimal", [47.464])


KNAPSACK = [qh.maximize("yield"), qh.maximize("shade")]
POINTS = json.loads((HERE / "partial-front.json").read_text())


def label_setting(work):
    run = Run(qh.read(HERE / "partial-front.csv"), KNAPSACK, {"require": "load<=705", "engine": "dp"})
    return LabelSetting(run.query, run.measures, Clock().capped(1e9, work, "front"))


def test_a_front_under_a_resource_limit():
    result = qh.front(qh.read(HERE / "partial-front.csv"), KNAPSACK, require="load<=705", engine="dp", check=False)
    assert [[s.values["yield"], s.values["shade"]] for s in result.solutions] == POINTS
    assert result.complete and label_setting(work=1e8).run()


def test_a_stopped_label_setting_is_spread_over_the_front():
    labels = label_setting(work=6e6)
    assert not labels.run()
    found = [plan.values[1:] for plan in labels.plans]
    for best_yield, best_shade in POINTS:
        assert any(own_yield >= 0.98 * best_yield and shade >= 0.98 * best_shade for own_yield, shade in found)


def test_every_state_of_a_table_full_of_ties_gets_its_value(monkeypatch):
    process, goal = qh.read(HERE / "value-table.csv"), qh.maximize("alive")
    ranked_singly = qh.rank(process, goal, by_state=True, classes=1, limit=1, engine="reference", check=False)
    monkeypatch.delattr("qh.methods.rank.by_state._first_classes")
    result = qh.rank(process, goal, by_state=True, classes=1, limit=1, check=False)
    assert (result.status, len(result.states)) == ("optimal", 80)
    assert [s.values[0] for s in result.states] == pytest.approx([s.values[0] for s in ranked_singly.states])


def test_second_values_come_from_one_pass_where_the_best_decisions_do_not_tie(monkeypatch):
    process, goal = qh.generate("policy-500"), qh.minimize("cost")
    ranked_singly = qh.rank(process, goal, by_state=True, limit=1, engine="reference", check=False)
    monkeypatch.delattr("qh.methods.rank.by_state._first_classes")
    result = qh.rank(process, goal, by_state=True, limit=1, check=False)
    assert [s.values for s in result.states] == [pytest.approx(s.values, rel=1e-13) for s in ranked_singly.states]
