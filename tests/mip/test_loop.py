"""A solver that misbehaves at its k-th call, for every k, never yields a wrong answer that claims to be proved."""

import itertools

import pytest
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core import Var

import qh

from support import DETERMINISTIC, STOCHASTIC, paper_goals, start_with_tiny_cores, table

REAL = Highs.solve


def ending(condition):
    def fault(solver, model, **options):
        results = REAL(solver, model, **options)
        results.termination_condition, results.solution_status = condition, SolutionStatus.noSolution
        results.objective_bound = None
        return results

    return fault


def timeout_with_a_poor_solution(solver, model, **options):
    objective = model.objective.expr
    model.objective.expr = -objective
    results = REAL(Highs(), model, **options)
    model.objective.expr = objective
    results.termination_condition, results.objective_bound = TerminationCondition.maxTimeLimit, 0.0
    return results


def raises(solver, model, **options):
    raise RuntimeError("out of order")


def distorted(change):
    def fault(solver, model, **options):
        results = REAL(solver, model, **options)
        load = results.solution_loader.load_vars

        def load_vars():
            load()
            for variable in model.component_data_objects(Var):
                variable.set_value(change(variable.value or 0), skip_validation=True)

        results.solution_loader.load_vars = load_vars
        results.objective_bound = results.objective_bound and 0.999999 * results.objective_bound
        return results

    return fault


FAULTS = {
    "times out": ending(TerminationCondition.maxTimeLimit),
    "times out with a poor solution": timeout_with_a_poor_solution,
    "ends in error": ending(TerminationCondition.error),
    "raises": raises,
    "says infeasible": ending(TerminationCondition.provenInfeasible),
    "returns 0.999999": distorted(lambda value: 0.999999 if value > 0.9 else value + 1e-7),
    "returns nonsense": distorted(lambda value: 0.0),
}
JOBS = {
    "rank": lambda **o: qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1", 1), **o),
    "solve paths": lambda **o: qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1), **o),
    "solve strategies": lambda **o: qh.solve(qh.read(STOCHASTIC), paper_goals(0.342, 5, 0.3), **o),
    "front": lambda **o: qh.front(qh.read(DETERMINISTIC), paper_goals()[1:], **o),
}


def break_solver(monkeypatch, fault, when):
    calls = itertools.count(1)
    monkeypatch.setattr(Highs, "solve", lambda *a, **o: (fault if when(next(calls)) else REAL)(*a, **o))


def values(result):
    return [dict(solution.values) for solution in result.solutions]


@pytest.mark.parametrize("reduce", [False, True], ids=["unreduced", "cores"])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("job", JOBS)
def test_a_fault_at_the_kth_call(monkeypatch, job, fault, reduce):
    start_with_tiny_cores(monkeypatch)
    right = JOBS[job](check=False, reduce=reduce)
    assert right.complete and right.stats.solves >= 3
    for k in range(1, right.stats.solves + 1):
        break_solver(monkeypatch, FAULTS[fault], k.__eq__)
        result = JOBS[job](check=False, reduce=reduce)
        assert result.status != "infeasible"
        if result.status == "optimal" or result.complete:
            assert (values(result), result.levels, result.complete) == (values(right), right.levels, True)
        else:
            assert result.status in ("stopped", "failed") and result.notices
            assert not result.levels or result.levels[0].bound >= right.levels[0].optimum
        assert fault != "returns 0.999999" or result.status == "optimal"


@pytest.mark.parametrize("fault", ["times out", "ends in error", "raises", "says infeasible", "returns nonsense"])
@pytest.mark.parametrize("job", JOBS)
def test_a_solver_that_stays_broken(monkeypatch, job, fault):
    """Only the cross-check can expose a solver that keeps saying "infeasible", even with presolve off."""
    right = JOBS[job](reduce=False)
    for k in range(1, right.stats.solves + 1):
        break_solver(monkeypatch, FAULTS[fault], k.__le__)
        result = JOBS[job](reduce=False, check=fault == "says infeasible")
        if result.status == "optimal" or result.complete:
            assert (values(result), result.levels) == (values(right), right.levels)
        else:
            assert result.status in ("stopped", "failed")


def test_a_disagreement_is_loud(monkeypatch, cli):
    break_solver(monkeypatch, FAULTS["says infeasible"], lambda call: call > 2)
    status, answer, err = cli("rank", DETERMINISTIC, "--max", "F1", "--json")
    assert (status, answer["status"], answer["check"], answer["complete"]) == (1, "failed", "disagree", False)
    assert "THE ENGINES DISAGREE" in err


def test_an_efficiency_test_that_times_out_says_unknown(monkeypatch):
    break_solver(monkeypatch, FAULTS["times out"], lambda call: True)
    plan = [(1, 2, "C"), (2, 3, "E"), (3, 5, "I")]
    evaluation = qh.evaluate(qh.read(DETERMINISTIC), plan, paper_goals(), reduce=False)
    assert (evaluation.status, evaluation.efficient) == ("stopped", None)
    assert "Efficient: unknown" in str(evaluation)


FINE = """stage,state,decision,next_state,gain,load
1,s,a,s,1000,1
1,s,b,s,0,0
2,s,a,s,1e-9,0
2,s,b,s,2.7182818284590e-9,0
2,s,c,s,3.1415926535898e-9,0
"""


def test_differences_below_the_solvers_precision_are_admitted():
    result = qh.rank(table(FINE), qh.maximize("gain"), limit=1, require="load<=0", reduce=False)
    assert result.status == "within_gap" and "too small for highs to resolve" in " ".join(result.notices)
    assert result.levels[0].bound >= 3.1415926535898e-9
    result = qh.rank(table(FINE), qh.maximize("gain"), limit=1, require="load<=0")
    assert (result.status, result.levels[0].optimum) == ("optimal", 3.1415926535898e-9)


def test_a_prohibitive_cost_does_not_blur_the_other_values(engines):
    rows = "1,s,a,s,1\n1,s,b,s,1.25\n1,s,never,s,1e18\n2,s,a,s,0\n2,s,b,s,0.01\n"
    result = qh.rank(table("stage,state,decision,next_state,cost\n" + rows), qh.minimize("cost"), **engines)
    assert [(s.rank, s.values["cost"]) for s in result.solutions] == [
        (1, 1),
        (2, 1.01),
        (3, 1.25),
        (4, 1.26),
        (5, 1e18),
        (5, 1e18),
    ]
    assert result.status == "optimal"
