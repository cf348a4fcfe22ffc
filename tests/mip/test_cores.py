"""The reduction: it removes decisions, its cores grow, and its answers are those of the whole model."""

import random
from fractions import Fraction

import pytest

import qh
from qh.mip import engine

import brute
from processes import Case, exact, qh_goals, random_rows
from support import start_with_tiny_cores, trade_goals


@pytest.mark.parametrize("stochastic", [False, True])
def test_reduced_unreduced_and_brute_force_agree_while_cores_grow(monkeypatch, stochastic):
    start_with_tiny_cores(monkeypatch, 1)
    cores, real = [], engine.core

    def watched(relaxation, graph, size, incumbent):
        part, outside = real(relaxation, graph, size, incumbent)
        cores.append((size, part.n_decisions))
        return part, outside

    monkeypatch.setattr(engine, "core", watched)
    goals = [("x", 1, Fraction(20)), ("y", -1, Fraction(20)), ("z", -1, Fraction(10))]
    grown = 0
    for seed in range(24):
        rows = random_rows(random.Random(seed), stochastic, *((3, 4, 3) if stochastic else (5, 5, 4)), 40)
        case = Case(rows, stochastic, False, goals, brute.solutions(rows))
        survivors, order = brute.hierarchy(case.found, goals)[1], [goals[-1], *goals[:-1]]
        expected = sorted((brute.vector(solution, order) for solution in survivors), reverse=True)[:3]
        cores.clear()
        for reduce in (True, False):
            result = qh.solve(case.process, qh_goals(goals), limit=3, reduce=reduce, check=False)
            assert result.status == "optimal"
            assert [brute.vector(exact(solution, survivors), order) for solution in result.solutions] == expected
        smaller = all(kept < case.process.n_decisions for _, kept in cores[:1])
        grown += smaller and any(size > 1 for size, _ in cores)
    assert grown >= 6, "too few of these processes make a core grow"


@pytest.mark.parametrize(
    ("size", "optima"),
    [
        ("path-10k", [17741, 11696, 10753]),
        ("path-100k", [47969, 30289, 18524]),
        ("policy-500", [4865.298704, 3949.120097, 2972.915556]),
    ],
)
def test_optima_that_the_plain_model_gives(size, optima):
    process = qh.generate(size)
    result = qh.solve(process, trade_goals(), limit=1)
    assert [level.optimum for level in result.levels] == pytest.approx(optima, abs=1e-6)
    assert result.status == "optimal" and result.stats.variables < process.n_decisions


def test_a_hook_makes_the_core_grow_far_from_the_optimum():
    process = qh.generate("path-1k")
    banned = {"a0", "a1", "a2"}

    def hook(model):
        for key in model.decisions:
            if key[2] in banned:
                model.select[key].fix(0)

    expected = qh.solve(process, trade_goals("2%"), forbid=[("*", "*", name) for name in banned], engine="dp")
    result = qh.solve(process, trade_goals("2%"), hook=hook)
    assert result.status == "optimal" and result.solutions == expected.solutions
    assert result.check == "agree" or "rests on two solves" in result.check_reason
