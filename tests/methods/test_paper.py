"""The two examples of Trzaskalik's paper, with the values that their tables give."""

import pytest

import qh

from support import DETERMINISTIC, STOCHASTIC, letters, need_solver, paper_goals

CLASSES = {
    DETERMINISTIC: {19: {"DGI"}, 18: {"BGI", "DGJ", "DHK"}, 17: {"BGJ", "BHK"}, 15: {"AEI", "DHL"}},
    STOCHASTIC: {
        17.128: {"AFGIL"},
        17.016: {"AEGIL"},
        16.97: {"CFGIL"},
        16.96: {"AFHIL"},
        16.848: {"AEHIL"},
        16.83: {"CEGIL", "CFHIL"},
        16.69: {"CEHIL"},
    },
}
STATES = {
    DETERMINISTIC: [(18, 17), (19, 18), (9, 8), (10, 9), (4, 3), (5, 2)],
    STOCHASTIC: [(17.128, 17.016), (16.97, 16.83), (10.18, 9.9), (9.76, 9.48), (4.2, 2.2), (4.6, 1.8)],
}
LEVELS = {
    DETERMINISTIC: ((2, 8, 1), [(19, 17, 6), (364, 356, 3), (44, 43, 2)]),
    STOCHASTIC: ((0.342, 5, 1), [(17.128, 16.786, 7), (60.096, 55.096, 7), (47.464, 46.464, 6)]),
}
FINAL = {
    DETERMINISTIC: {"DGI": (19, 359, 44), "DGJ": (18, 364, 43)},
    STOCHASTIC: {
        "AEHIL": (16.848, 59.136, 47.464),
        "CEGIL": (16.83, 59.56, 47.315),
        "CFHIL": (16.83, 59.56, 47.315),
        "AFHIL": (16.96, 59.52, 46.88),
        "AEGIL": (17.016, 59.712, 46.588),
        "CFGIL": (16.97, 60.04, 46.585),
    },
}
both = pytest.mark.parametrize("path", [DETERMINISTIC, STOCHASTIC], ids=["deterministic", "stochastic"])


@both
def test_classes(engines, path):
    result = qh.rank(qh.read(path), qh.maximize("F1"), classes=len(CLASSES[path]), **engines)
    found = {}
    for solution in result.solutions:
        found.setdefault(solution.values["F1"], set()).add(letters(solution))
        assert solution.rank == len(found)
    assert found == CLASSES[path]
    assert (result.status, result.complete, result.check) == ("optimal", True, "agree")


@pytest.mark.parametrize(("path", "solutions", "classes"), [(DETERMINISTIC, 16, 8), (STOCHASTIC, 64, 60)])
def test_strategies_are_consistent_so_no_false_value_appears(engines, path, solutions, classes):
    result = qh.rank(qh.read(path), qh.maximize("F1"), limit=None, **engines)
    assert (len(result.solutions), result.solutions[-1].rank, result.complete) == (solutions, classes, True)
    assert 16.888 not in [solution.values["F1"] for solution in result.solutions]
    assert qh.show(qh.read(path)).solutions == solutions


@both
def test_first_two_values_of_each_state(engines, path):
    result = qh.rank(qh.read(path), qh.maximize("F1"), classes=2, by_state=True, **engines)
    assert {state.state: state.values for state in result.states} == dict(zip("123456", STATES[path], strict=True))
    assert result.check == "agree"


def check_hierarchy(path, **options):
    tolerances, levels = LEVELS[path]
    result = qh.solve(qh.read(path), paper_goals(*tolerances), **options)
    assert [(level.optimum, level.threshold, level.count) for level in result.levels] == levels
    assert [(letters(s), tuple(s.values.values())) for s in result.solutions] == list(FINAL[path].items())
    assert all(solution.efficient for solution in result.solutions)
    assert (result.status, result.complete, result.check) == ("optimal", True, "agree")
    return result


@both
def test_levels_and_final_set(engines, path):
    check_hierarchy(path, **engines)


@both
@pytest.mark.parametrize("solver", ["highs", "scip", "cbc", "glpk", "gurobi", "cplex"])
def test_every_solver(solver, path):
    need_solver(solver)
    assert check_hierarchy(path, solver=solver).stats.solves > 3
    front = qh.front(qh.read(path), paper_goals(), solver=solver)
    assert (len(front.solutions), front.check) == (3 if path == DETERMINISTIC else 21, "agree")


def test_pareto_sets(engines):
    front = qh.front(qh.read(DETERMINISTIC), paper_goals(), **engines)
    assert {letters(s): tuple(s.values.values()) for s in front.solutions} == FINAL[DETERMINISTIC] | {
        "CEI": (14, 349, 45)
    }
    front = qh.front(qh.read(STOCHASTIC), paper_goals(), **engines)
    assert (len(front.solutions), front.complete, front.check) == (21, True, "agree")


def test_twenty_two_strategies_are_efficient():
    result = qh.solve(qh.read(STOCHASTIC), paper_goals(100, 100, 100), limit=None)
    assert sum(solution.efficient for solution in result.solutions) == 22


def test_the_value_of_a_given_solution():
    plan = [(1, 1, "B"), (2, 4, "G"), (3, 5, "J")]
    assert qh.evaluate(qh.read(DETERMINISTIC), plan).values == {"F1": 17, "F2": 357, "F3": 42}
    strategy = {(1, 2): "C", (2, 3): "F", (2, 4): "H", (3, 5): "I", (3, 6): "L"}
    assert qh.evaluate(qh.read(STOCHASTIC), strategy).values == {"F1": 16.83, "F2": 59.56, "F3": 47.315}
