"""Published answers. The data belongs to others and is read in place; without it these tests skip."""

from dataclasses import replace

import pytest

import qh

from support import public

KNAPSACKS = ["vopt-2KP50-11", "vopt-2KP100-50", "mobkp-3obj-50items", "mobkp-4obj-30items"]
FRONTS = [*(f"knapsack-{name}" for name in KNAPSACKS), "deep-sea-treasure-convex"]
WITH_BEST = [*FRONTS, "inventory-puterman", "rcsp-orlib-1", "rcsp-orlib-8"]
each_engine = pytest.mark.parametrize("engine", ["mip", "dp"])


@each_engine
@pytest.mark.parametrize("name", WITH_BEST)
def test_best_values(name, engine):
    process, goals, expected = public(name)
    for goal in (goal for goal in goals if goal.criterion in expected["best"]):
        result = qh.rank(process, goal, engine=engine, check=engine == "mip")
        assert (result.status, len(result.solutions)) == ("optimal", 20)
        assert result.solutions[0].values[goal.criterion] == expected["best"][goal.criterion]
        assert ("gives the same answer" in result.check_reason) == (engine == "mip")


@each_engine
def test_inventory_by_start_and_its_published_policy(engine):
    process, (goal,), expected = public("inventory-puterman")
    for start, value in expected["best_by_start"]["profit"].items():
        best = qh.rank(process, goal, limit=1, start=start, engine=engine).solutions[0]
        assert best.values["profit"] == value
        assert all(expected["policy"][str(step.stage)][step.state] == step.decision for step in best.decisions)


@each_engine
@pytest.mark.parametrize(("name", "value"), [("rcsp-orlib-1", 131), ("rcsp-orlib-8", 14)])
def test_constrained_shortest_paths(name, value, engine):
    process, goals, expected = public(name)
    require = [f"{resource}<={most}" for resource, most in expected["constrained_best"][0]["at_most"].items()]
    result = qh.rank(process, goals[0], limit=1, require=require, engine=engine)
    assert (result.status, result.solutions[0].values["cost"]) == ("optimal", value)


@pytest.mark.parametrize(
    ("name", "engine"), [*((name, "dp") for name in FRONTS), (FRONTS[0], "mip"), (FRONTS[-1], "mip")]
)
def test_fronts(name, engine):
    process, goals, expected = public(name)
    result = qh.front(process, goals, engine=engine, check=False)
    assert (result.status, result.complete) == ("optimal", True)
    assert sorted(list(solution.values.values()) for solution in result.solutions) == sorted(expected["front"])


@pytest.mark.parametrize("name", WITH_BEST)
def test_solve_at_one_percent_on_both_engines(name):
    process, goals, _ = public(name)
    result = qh.solve(process, [replace(goal, within="1%") for goal in goals])
    assert result.status == "optimal" and "gives the same answer" in result.check_reason


def test_rare_states_give_a_usable_answer_in_time():
    process, goals, _ = public("icu-sepsis-4steps")
    result = qh.solve(process, [replace(goal, within="1%") for goal in goals], limit=1, gap=0.001)
    assert result.status == "within_gap" and result.solutions
    assert all(level.gap <= 0.001 for level in result.levels)
