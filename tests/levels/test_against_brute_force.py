"""Every method, on every engine and open solver, against exact enumeration."""

import math

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import qh

import brute
from processes import cases, check_solve, clear_of_rounding, close, exact, qh_goals

WITH_A_SOLVER = [
    *("highs", "highs-unreduced", "highs-cores", "highs-narrow"),
    *("scip-unreduced", "scip-cores", "cbc-unreduced", "glpk-unreduced"),
]


def require_proof(answer, case, options):
    """Only rare branches may leave a MIP unable to tell solutions apart, and then it must say so."""
    if answer.status != "optimal":
        assert case.rare and options.get("engine") != "dp", answer.notices
        assert answer.status in ("within_gap", "stopped"), answer.notices
        assert "too small" in " ".join(answer.notices)
        assume(False)


@given(case=cases(), limit=st.integers(1, 6))
def test_solve(all_engines, case, limit):
    result = qh.solve(case.process, qh_goals(case.goals), limit=limit, **all_engines)
    require_proof(result, case, all_engines)
    check_solve(result, case.found, case.goals, limit)


@given(case=cases(larger=True), limit=st.integers(1, 3))
def test_solve_where_the_reduction_has_work_to_do(engines, case, limit):
    result = qh.solve(case.process, qh_goals(case.goals), limit=limit, **engines)
    assert result.status == "optimal"
    check_solve(result, case.found, case.goals, limit)


@given(case=cases(), limit=st.integers(1, 8), classes=st.none() | st.integers(1, 3), band=st.booleans())
def test_rank(all_engines, case, limit, classes, band):
    name, sign, within = case.goals[0]
    goal = [(name, sign, within if band else None)]
    result = qh.rank(case.process, qh_goals(goal)[0], limit=limit, classes=classes, **all_engines)
    require_proof(result, case, all_engines)
    kept = brute.hierarchy(case.found, goal)[1]
    values = sorted((brute.vector(solution, goal) for solution in kept), reverse=True)
    distinct = sorted(set(values), reverse=True)[:classes]
    values = [value for value in values if value in distinct]
    listed = [exact(solution, kept) for solution in result.solutions]
    assert [brute.vector(twin, goal) for twin in listed] == values[:limit]
    assert len({frozenset(twin.decisions) for twin in listed}) == len(listed)
    assert [solution.rank for solution in result.solutions] == [distinct.index(v) + 1 for v in values[:limit]]
    assert result.complete == (len(values) <= limit)
    assert result.levels[0].count == len(kept)


@given(case=cases())
def test_each_states_first_values(engines, case):
    name, sign, _ = case.goals[0]
    assume(len(case.found) < 60)
    result = qh.rank(case.process, qh_goals([(name, sign, None)])[0], limit=1, by_state=True, **engines)
    require_proof(result, case, engines)
    assert {state[:2] for state in result.states} == {row[:2] for row in case.rows}
    for stage, state, values in result.states:
        ahead = brute.solutions(case.rows, stage, [state])
        assume(clear_of_rounding(ahead, [(name, sign, None)]))
        expected = sorted({solution.values[name] for solution in ahead}, key=lambda value: -sign * value)[:2]
        assert all(close(a, b, ahead, name) for a, b in zip(values, expected, strict=True))


@given(case=cases())
def test_show_counts_the_solutions_and_finds_the_ranges(case):
    summary = qh.show(case.process)
    assert summary.solutions == len(case.found)
    for name, lowest, highest, _, _ in summary.criteria:
        values = [solution.values[name] for solution in case.found]
        assert close(lowest, min(values), case.found, name) and close(highest, max(values), case.found, name)


@given(case=cases(), bands=st.booleans())
def test_front(all_engines, case, bands):
    goals = [(name, sign, within if bands else None) for name, sign, within in case.goals]
    kept = brute.hierarchy(case.found, goals)[1]
    expected = brute.front(kept, goals)
    assume(len(expected) <= 8)
    result = qh.front(case.process, qh_goals(goals), **all_engines)
    require_proof(result, case, all_engines)
    assert [brute.vector(exact(solution, kept), goals) for solution in result.solutions] == expected
    assert result.complete and all(solution.efficient for solution in result.solutions)


@given(case=cases(), which=st.integers(0, 1000))
def test_efficiency_and_improvement(all_engines, case, which):
    goals = [(name, sign, None) for name, sign, _ in case.goals]
    plan = case.found[which % len(case.found)]
    evaluation = qh.evaluate(case.process, list(plan.decisions), qh_goals(goals), **all_engines)
    require_proof(evaluation, case, all_engines)
    assert exact(evaluation.solution, case.found) == plan
    assert evaluation.efficient == (not any(brute.dominates(other, plan, goals) for other in case.found))
    assert bool(evaluation.better) == (not evaluation.efficient)
    for better in evaluation.better:
        twin = exact(better, case.found)
        assert better.efficient and brute.dominates(twin, plan, goals)
        assert brute.vector(twin, goals) in brute.front(case.found, goals)


@given(case=cases(), differ=st.integers(1, 3), limit=st.integers(2, 4))
def test_differ(all_engines, case, differ, limit):
    result = qh.solve(case.process, qh_goals(case.goals), limit=limit, differ=differ, **all_engines)
    require_proof(result, case, all_engines)
    left, order = brute.hierarchy(case.found, case.goals)[1], [case.goals[-1], *case.goals[:-1]]
    for solution in result.solutions:
        twin = exact(solution, left)
        assert brute.vector(twin, order) == max(brute.vector(other, order) for other in left)
        efficient = not any(brute.dominates(other, twin, case.goals) for other in case.found)
        assert solution.efficient == efficient or (case.rare and solution.efficient is None)
        left = [other for other in left if len(twin.decisions.keys() - other.decisions.keys()) >= differ]
    assert len(result.solutions) == limit or not left
    assert result.complete == (not left)


@given(case=cases(), data=st.data())
def test_side_constraints(all_engines, case, data):
    keys = sorted({row[:3] for row in case.rows})
    force, forbid = (data.draw(st.lists(st.sampled_from(keys), max_size=size)) for size in (1, 2))
    start = data.draw(st.sampled_from([None, "s0"]))
    name, sign = data.draw(st.sampled_from("xyz")), data.draw(st.sampled_from(["<=", ">=", "<", ">", "="]))
    edge = data.draw(st.sampled_from(case.found)).values[name]
    meets = {"<=": edge.__ge__, ">=": edge.__le__, "<": edge.__gt__, ">": edge.__lt__, "=": edge.__eq__}[sign]
    allowed = [
        solution
        for solution in case.found
        if meets(solution.values[name])
        and solution.decisions.keys() >= set(force)
        and solution.decisions.keys().isdisjoint(forbid)
        and start in (None, next(iter(solution.decisions))[1])
    ]
    assume(not allowed or clear_of_rounding(allowed, case.goals))
    side = {"force": force, "forbid": forbid, "start": start, "require": f"{name}{sign}{float(edge)!r}"}
    result = qh.solve(case.process, qh_goals(case.goals), limit=3, **side, **all_engines)
    if not allowed and result.status == "infeasible":
        assert not result.solutions and "cannot be met" in result.notices[-1]
        return
    require_proof(result, case, all_engines)
    check_solve(result, allowed, case.goals, 3)


@pytest.mark.parametrize("all_engines", WITH_A_SOLVER, indirect=True)
@given(case=cases(), data=st.data())
def test_hook(all_engines, case, data):
    """The hook counts decisions, pays a fixed charge through a variable of its own, and limits a total."""
    import pyomo.environ as pyo

    keys = sorted({row[:3] for row in case.rows})
    counted, charged = (data.draw(st.lists(st.sampled_from(keys), min_size=1, unique=True)) for _ in range(2))
    least, most = data.draw(st.sampled_from([(0, 1), (1, 2), (0, 2), (2, 9)]))
    values = sorted({solution.values["x"] for solution in case.found})
    edge = data.draw(st.sampled_from(values[len(values) // 2 :]))

    def hook(model):
        model.used = pyo.Var(domain=pyo.Binary)
        model.charge = pyo.Constraint(charged, rule=lambda m, *key: m.select[key] <= m.used)
        model.few = pyo.Constraint(expr=sum(model.select[key] for key in counted) + model.used <= most)
        model.some = pyo.Constraint(expr=sum(model.select[key] for key in counted) >= least)
        model.cap = pyo.Constraint(expr=model.total["x"] <= float(edge))

    def obeys(solution):
        count, used = len(solution.decisions.keys() & counted), bool(solution.decisions.keys() & charged)
        return least <= count <= most - used and solution.values["x"] <= edge

    allowed = list(filter(obeys, case.found))
    assume(not allowed or clear_of_rounding(allowed, case.goals))
    result = qh.solve(case.process, qh_goals(case.goals), limit=3, hook=hook, **all_engines)
    if not allowed and result.status == "infeasible":
        assert "hook" in result.notices[-1]
        return
    require_proof(result, case, all_engines)
    check_solve(result, allowed, case.goals, 3)


@given(case=cases(larger=True), gap=st.sampled_from([1e-6, 0.01, 0.3]))
def test_a_gap_keeps_its_promise(engines, case, gap):
    name, sign, _ = case.goals[1]
    result = qh.solve(case.process, qh_goals(case.goals[:2]), limit=2, gap=gap, **engines)
    assert result.status in ("optimal", "within_gap")
    first, level = result.levels
    edge = case.goals[0][1] * first.threshold
    kept = [s for s in case.found if case.goals[0][1] * s.values[first.criterion] >= edge - 1e-12 * abs(edge)]
    best = max(sign * solution.values[name] for solution in kept)
    slack = float(max(solution.magnitudes[name] for solution in kept)) * 1e-12
    assert sign * level.optimum - slack <= best <= sign * level.bound + slack
    assert abs(level.bound - level.optimum) <= gap * abs(level.optimum) + slack
    assert result.status == "within_gap" or math.isclose(sign * level.optimum, best, abs_tol=slack)
