"""Criteria that do not add up, against brute force over strategies that depend on the past."""

import os
import random
from collections import namedtuple
from fractions import Fraction
from itertools import islice

import numpy as np
import pytest

import qh

import brute
import histories
from processes import csv_text, qh_goals, random_rows
from support import table

KINDS = ("product", "largest", "smallest", "chance", "cvar")
SEEDS = range(int(os.environ.get("QH_EXAMPLES", 1)))
ENGINES = ("dp", "mip", "reference")
MOST_STRATEGIES = 400
Case = namedtuple("Case", "rows process names signs found draw options")


def name_of(kind, column, draw):
    if kind == "chance":
        return f"chance({column}{draw.choice(list(histories.SIGNS))}{draw.randint(0, 5)})"
    return f"cvar({column},{draw.choice([10, 25, 50, 70, 100])}%)" if kind == "cvar" else f"{kind}({column})"


def case(kind, stochastic, seed, others=0, whole_history=False):
    """A table with a few strategies, a criterion of that kind, and some others of any kind, sums among them."""
    draw = random.Random(f"{kind} {stochastic} {seed} {others}")
    while True:
        scales = [draw.choice([1, 1, Fraction(1, 10)]) for _ in range(3)]
        rows = random_rows(draw, stochastic, 3 if stochastic else 4, 2, 3 if stochastic else 4, 4, scales=scales)
        if draw.random() < 0.5:  # products without negative factors have a shortcut
            rows = [(*row[:5], {name: abs(value) for name, value in row[5].items()}) for row in rows]
        names = [name_of(kind, "x", draw)]
        names += [draw.choice([c, name_of(draw.choice(KINDS), c, draw)]) for c in draw.sample("xyz", others)]
        draw.shuffle(names)
        signs = {name: draw.choice([1, -1]) for name in names}
        found = list(islice(histories.solutions(rows, signs, whole_history), MOST_STRATEGIES))
        if 8 < len(found) < MOST_STRATEGIES and len(signs) == len(names):
            options = {"engine": ENGINES[(seed + KINDS.index(kind) + stochastic) % len(ENGINES)]}
            return Case(rows, table(csv_text(rows, stochastic)), names, signs, found, draw, options)


def vectors(solutions, names):
    return [pytest.approx([float(solution.values[name]) for name in names], abs=1e-12) for solution in solutions]


def assert_true_values(c, result):
    """Following each solution's decisions through the table gives its values."""
    for solution in result.solutions:
        outcomes = histories.follow(c.rows, solution.decisions)
        for name, sign in c.signs.items():
            assert solution.values[name] == pytest.approx(float(histories.value(outcomes, name, sign)), abs=1e-12)


def each_kind(test):
    for name, values in (("kind", KINDS), ("stochastic", (True, False)), ("seed", SEEDS)):
        test = pytest.mark.parametrize(name, values)(test)
    return test


@each_kind
def test_no_history_beats_the_running_values(kind, stochastic, seed):
    c = case(kind, stochastic, seed, others=(seed + KINDS.index(kind)) % 2, whole_history=True)
    goals = [(name, sign, Fraction(0)) for name, sign in c.signs.items()]
    result = qh.solve(c.process, qh_goals(goals), limit=1, **c.options)
    assert (result.status, result.check) == ("optimal", "agree")
    assert [[result.solutions[0].values[name] for name in c.names]] == vectors(
        brute.hierarchy(c.found, goals)[1][:1], c.names
    )


@each_kind
def test_rank(kind, stochastic, seed):
    c = case(kind, stochastic, seed)
    ((name, sign),) = c.signs.items()
    result = qh.rank(c.process, qh_goals([(name, sign, None)]), limit=6, **c.options)
    best = sorted(c.found, key=lambda solution: -sign * solution.values[name])[:6]
    assert (result.status, result.check) == ("optimal", "agree")
    assert [[solution.values[name]] for solution in result.solutions] == vectors(best, [name])
    assert result.levels[0].count in (None, len(c.found))
    assert_true_values(c, result)


@each_kind
def test_hierarchy(kind, stochastic, seed):
    c = case(kind, stochastic, seed, others=1 + (seed + KINDS.index(kind)) % 2)
    tolerances = [Fraction(0), Fraction(1, 4), Fraction(3, 2), "30%"]
    goals = [(name, sign, c.draw.choice(tolerances)) for name, sign in c.signs.items()]
    levels, kept = brute.hierarchy(c.found, goals)
    result = qh.solve(c.process, qh_goals(goals), limit=4, **c.options)
    assert result.status == "optimal" and result.check != "disagree"
    for level, (optimum, threshold, count) in zip(result.levels, levels, strict=True):
        assert (level.optimum, level.threshold) == pytest.approx((float(optimum), float(threshold)), abs=1e-12)
        assert level.count in (None, count)
    kept.sort(key=lambda solution: brute.vector(solution, [goals[-1], *goals[:-1]]), reverse=True)
    assert [[s.values[name] for name in c.names] for s in result.solutions] == vectors(kept[:4], c.names)
    assert_true_values(c, result)


def requirement(c, name):
    """A limit on the criterion at, or near, a value that a strategy has; and the strategies that meet it."""
    side = c.draw.choice([">=", ">"] if c.signs[name] > 0 else ["<=", "<"])
    limit = round(Fraction(c.draw.choice(c.found).values[name]), 4)
    met = [solution for solution in c.found if histories.SIGNS[side](solution.values[name], limit)]
    return f"{name}{side}{float(limit)}", met


@each_kind
def test_requirement(kind, stochastic, seed):
    c = case(kind, stochastic, seed, others=1)
    limited, goal = sorted(c.names, key=lambda name: not name.startswith(f"{kind}(x"))
    text, met = requirement(c, limited)
    result = qh.rank(c.process, qh_goals([(goal, c.signs[goal], None)]), limit=3, require=text, **c.options)
    assert result.status == ("optimal" if met else "infeasible") and result.check != "disagree"
    met.sort(key=lambda solution: -c.signs[goal] * solution.values[goal])
    assert [[solution.values[goal]] for solution in result.solutions] == vectors(met[:3], [goal])
    assert_true_values(c, result)


@each_kind
def test_front_and_evaluate(kind, stochastic, seed):
    c = case(kind, stochastic, seed, others=1)
    goals = [(name, sign, None) for name, sign in c.signs.items()]
    result = qh.front(c.process, qh_goals(goals), **c.options)
    points = brute.front(c.found, goals)
    assert result.complete and result.check != "disagree"
    assert [brute.vector(s, goals) for s in result.solutions] == [pytest.approx(p, abs=1e-12) for p in points]
    own = qh.evaluate(c.process, result.solutions[-1], qh_goals(goals), **c.options)
    assert own.efficient and own.values == result.solutions[-1].values
    plain = qh.rank(c.process, qh.maximize("z"), limit=1, engine="dp", check=False).solutions[0]
    other = qh.evaluate(c.process, plain, qh_goals(goals), **c.options)
    outcomes = histories.follow(c.rows, plain.decisions)
    vector = tuple(sign * histories.value(outcomes, name, sign) for name, sign, _ in goals)
    assert brute.vector(other, goals) == pytest.approx(vector, abs=1e-12)
    assert other.efficient == (vector in points)


@each_kind
def test_rounding_claims_only_the_truth(kind, stochastic, seed):
    c = case(kind, stochastic, seed, others=1)
    goal, limited = c.names
    text, met = requirement(c, limited)
    sign, step = c.signs[goal], c.draw.choice([0.3, 2, 3])
    result = qh.rank(c.process, qh_goals([(goal, sign, None)]), limit=2, require=text, round_to=step, **c.options)
    assert result.check != "disagree" and (result.status != "infeasible" or not met)
    assert_true_values(c, result)
    if result.solutions and met:
        best = max(sign * solution.values[goal] for solution in met)
        assert sign * result.levels[0].bound >= best - 1e-12
        assert result.status != "optimal" or sign * result.levels[0].optimum >= best - 1e-12


@each_kind
def test_choices(kind, stochastic, seed):
    c = case(kind, stochastic, seed, others=1)
    goals = [(name, sign, c.draw.choice([Fraction(1, 4), Fraction(3, 2)])) for name, sign in c.signs.items()]
    levels, kept = brute.hierarchy(c.found, goals)
    result = qh.alternatives(c.process, qh_goals(goals), limit=3, **c.options)
    assert result.status == "optimal" and result.check != "disagree"
    assert all([s.values[name] for name in c.names] in vectors(kept, c.names) for s in result.solutions)
    assert len(result.solutions[0].policy_frame()) >= c.process.n_states and str(result)

    leeway = qh.leeway(c.process, qh_goals(goals), **c.options)
    picks = [solution for solution in c.found if histories.keeps_to(solution.decisions, leeway.allowed)]
    assert picks and str(leeway) and leeway.check != "disagree"
    for (name, sign, _), (_, threshold, _) in zip(goals, levels, strict=True):
        worst = min(sign * pick.values[name] for pick in picks)
        assert sign * threshold - 1e-12 <= sign * leeway.worst[name] <= worst + 1e-12
        assert "cvar" in name or sign * leeway.worst[name] == pytest.approx(float(worst), abs=1e-12)

    goals = [(name, sign, None) for name, sign, _ in goals]
    rough = qh.front(c.process, qh_goals(goals), resolution=0.2, **c.options)
    points = np.array([brute.vector(solution, goals) for solution in rough.solutions])
    slack = rough.resolution * np.ptp(points, axis=0) + 1e-12
    assert rough.resolution <= 0.2
    assert all((points + slack >= np.array(point, float)).all(axis=1).any() for point in brute.front(c.found, goals))
