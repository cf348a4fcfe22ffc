import sys

import pytest
from problems import ORDERING, SEEDS, distance, problem

import qh

import brute
from processes import exact
from support import DETERMINISTIC, letters, paper_goals, table

RARE_CHOICE = "stage,state,decision,next_state,probability,x\n1,s,go,a,0.9999,0\n1,s,go,b,0.0001,0\n2,a,go,z,1,9\n"


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("few", [30, 0], ids=["listed", "searched"])
def test_each_alternative_survives_and_its_distance_is_exact(seed, few, monkeypatch):
    monkeypatch.setattr(sys.modules["qh.methods.alternatives.verb"], "FEW", few)
    case = problem(seed)
    result = qh.alternatives(case.process, case.goals, limit=4, **case.options)
    assert result.status == ("optimal" if case.survivors else "infeasible") and result.check != "disagree"
    twins = [exact(solution, case.survivors) for solution in result.solutions]
    assert len({frozenset(twin.decisions) for twin in twins}) == len(twins)
    for position, (solution, twin) in enumerate(zip(result.solutions, twins, strict=True)):
        least = min((distance(twin, earlier) for earlier in twins[:position]), default=None)
        assert solution.distance == (least and pytest.approx(least, rel=1e-12))
        beaten = any(brute.dominates(other, twin, case.exact_goals) for other in case.survivors)
        assert solution.efficient in (None, not beaten)
    assert not result.complete or len(twins) == len(case.survivors)
    if len(twins) < 4:
        assert all(min(distance(other, twin) for twin in twins) < 0.01 for other in case.survivors)
    for name, ends in result.ranges.items():
        values = [float(solution.values[name]) for solution in case.survivors]
        assert all(pytest.approx(end) in values for end in ends)
        assert all(ends[0] <= solution.values[name] <= ends[1] for solution in result.solutions)


@pytest.mark.parametrize("tolerances", [(2, 8, 1), (2, None, None), (None, None, None)])
def test_the_first_is_the_first_of_solve(tolerances):
    process, goals = qh.read(DETERMINISTIC), paper_goals(*tolerances)
    assert letters(qh.alternatives(process, goals).solutions[0]) == letters(qh.solve(process, goals).solutions[0])


def test_the_first_keeps_a_later_band_that_solve_would_not_set():
    result = qh.alternatives(qh.read(DETERMINISTIC), paper_goals(None, 1))
    assert list(map(letters, result.solutions)) == ["DGJ"] and "only 1 survivor" in result.notices[0]


def test_a_planning_model_has_real_alternatives_where_solve_lists_near_copies():
    process, goal = qh.read(ORDERING), qh.maximize("profit", "5%")
    result = qh.alternatives(process, goal)
    assert len(result.solutions) == 5 and all(solution.distance > 0.5 for solution in result.solutions[1:])
    assert all(words in str(result) for words in ("Worse on profit (-", "Departs at stage", "among the survivors"))
    assert "`qh alternatives`" in str(qh.solve(process, goal, limit=2))
    assert "`qh alternatives`" not in str(qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1)))


@pytest.mark.parametrize(("choices", "listed"), [(3, 3), (100, 1)])
def test_it_says_when_the_survivors_hold_nothing_really_different(choices, listed):
    process = table(RARE_CHOICE + "".join(f"2,b,{i},z,1,{i}\n" for i in range(choices)))
    result = qh.alternatives(process, qh.maximize("x", "5%"), engine="dp")
    assert len(result.solutions) == listed and "hold nothing really different" in result.notices[0]


def test_a_hook_holds_for_every_alternative():
    def no_g(model):
        model.select[2, "4", "G"].fix(0)

    result = qh.alternatives(qh.read(DETERMINISTIC), qh.maximize("F1", 100), hook=no_g)
    assert len(result.solutions) == 5 and not any("G" in letters(solution) for solution in result.solutions)


@pytest.mark.parametrize("limit", [None, 0, 1.5])
def test_the_limit_is_a_number(limit):
    with pytest.raises(qh.InputError, match="limit"):
        qh.alternatives(qh.read(DETERMINISTIC), paper_goals(), limit=limit)


def test_a_saved_alternative_is_a_plan(cli):
    answer = cli("alternatives", ORDERING, "--max", "profit:5%", "--limit", 3, "--json", "--out", "few.csv").out
    assert answer["method"] == "alternatives" and ["distance" in s for s in answer["solutions"]] == [False, True, True]
    assert answer["ranges"]["profit"][1] == answer["levels"][0]["optimum"]
    again = cli("evaluate", ORDERING, "--solution", "few.csv", "--pick", 3, "--json").out
    assert again["values"] == answer["solutions"][2]["values"]
