"""Every kind of total with no horizon, on awkward chains, against brute force in exact fractions."""

import functools
import os
import random
from fractions import Fraction

import pytest
import stationary

import qh

SEEDS = range(int(os.environ.get("QH_EXAMPLES", "1")))
TIMINGS = {
    "discounted": (Fraction(9, 10), ["a", "b", "c"]),
    "nearly undiscounted": (Fraction(99999, 100000), ["a", "b", "c"]),
    "until the end": (Fraction(1), ["a", "b", "c"]),
    "average": (Fraction(1), ["average(a)", "average(b)", "average(c)"]),
    "reach and average": (Fraction(1), ["reach(s1)", "average(a)", "reach(s2)"]),
    "reach and total": (Fraction(1), ["reach(s1)", "a", "b"]),
    "reach and discounted": (Fraction(4, 5), ["a", "reach(s2)", "b"]),
}
SHAPES = ("any", "periodic", "classes", "free")
HAIR = Fraction(1, 10**18)


@functools.cache
class Case:
    def __init__(self, timing, shape, seed):
        self.discount, names = TIMINGS[timing]
        rng = random.Random(f"{timing} {shape} {seed}")
        self.must_end = self.discount == 1 and "a" in names
        for attempt in range(100):
            ends = self.must_end or rng.random() < 0.3
            self.table = stationary.random_table((timing, seed, attempt), shape, ends, signed=not self.must_end)
            self.start = rng.choice([None, "s0", "s0"])
            self.all = stationary.solutions(
                self.table, [self.start] if self.start else self.table, names, self.discount
            )
            led_to = {row.target for offered in self.table.values() for rows in offered.values() for row in rows}
            if 3 <= len(self.all) <= 60 and {"s1", "s2"} <= led_to:
                break
        self.names = names
        self.signs = {name: -1 if self.must_end and name in "abc" else rng.choice([1, -1]) for name in names}
        self.process = stationary.process_of(self.table, discount=float(self.discount))

    def goal(self, name, within=None):
        return (qh.maximize if self.signs[name] > 0 else qh.minimize)(name, within)

    def gain(self, key, name):
        return self.signs[name] * self.all[key][name]

    def tolerance(self, name, keys):
        """One that keeps some of the solutions, and lies clear of all their values."""
        gains = sorted({self.gain(key, name) for key in keys}, reverse=True)
        gaps = [(a, b) for a, b in zip(gains, [*gains[1:], gains[-1] - 2], strict=True) if a - b > 1e-8 * (1 + abs(a))]
        return float(gains[0] - sum(self.rng.choice(gaps[len(gaps) // 3 :])) / 2)

    def hierarchy(self, keys):
        """Goals, each level's optimum and number of solutions, and the survivors."""
        goals, levels = [], []
        for name in self.names:
            within, best = self.tolerance(name, keys), max(self.gain(key, name) for key in keys)
            keys = [key for key in keys if self.gain(key, name) >= best - Fraction(within)]
            goals.append(self.goal(name, within))
            levels.append((self.signs[name] * best, len(keys)))
        return goals, levels, keys

    def check(self, result):
        assert result.status == "optimal" and result.check != "disagree", (result.check_reason, result.notices)
        for solution in getattr(result, "solutions", ()):
            for name, exact in self.all[stationary.listed(solution)].items():
                if name in solution.values:
                    assert solution.values[name] == near(exact)


def near(exact):
    return pytest.approx(float(exact), rel=2e-12, abs=1e-9)


CASES = [(timing, shape, seed) for timing in TIMINGS for shape in SHAPES for seed in SEEDS]
THIRDS = [pytest.mark.parametrize("case", CASES[first::3], ids=str, indirect=True) for first in range(2)]


@pytest.fixture(params=CASES, ids=str)
def case(request):
    case = Case(*request.param)
    case.rng = random.Random(request.node.name)
    return case


def engine_of(case):
    return case.rng.choice([{}, {}, {"engine": "dp"}, {"engine": "reference"}, {"reduce": False}]) | {
        "start": case.start
    }


def test_rankings(case):
    name = next(name for name in case.names if name in "abc") if case.must_end else case.names[0]
    limit = case.rng.choice([1, 4, 70])
    options = engine_of(case)
    limit = min(limit, 4) if "reduce" in options else limit
    result = qh.rank(case.process, case.goal(name), limit=limit, **options)
    assume_precise(result, case, options)
    case.check(result)
    expected = sorted((case.gain(key, name) for key in case.all), reverse=True)[:limit]
    assert [case.signs[name] * solution.values[name] for solution in result.solutions] == list(map(near, expected))
    assert len(set(map(stationary.listed, result.solutions))) == len(expected)
    assert result.complete == (limit >= len(case.all))


def assume_precise(result, case, options):
    """A solver cannot always tell totals apart at a discount of 0.99999. It must then say so, with a true bound."""
    if "reduce" in options and result.status == "within_gap":
        assert any("too small" in notice for notice in result.notices)
        pytest.skip("the solver said that it is not precise enough")


def test_hierarchies_under_a_requirement(case):
    name = case.names[-1]
    least = max(case.gain(key, name) for key in case.all) - Fraction(case.tolerance(name, case.all))
    require = f"{name}{'>=' if case.signs[name] > 0 else '<='}{float(case.signs[name] * least)!r}"
    goals, levels, survivors = case.hierarchy([key for key in case.all if case.gain(key, name) >= least])
    options = engine_of(case)
    result = qh.solve(case.process, goals, require=require, limit=70, **options)
    assume_precise(result, case, options)
    case.check(result)
    assert set(map(stationary.listed, result.solutions)) == set(survivors) and result.complete
    for level, (optimum, count) in zip(result.levels, levels, strict=True):
        assert level.optimum == near(optimum) and level.count in (None, count)
        sign = case.signs[level.criterion]
        assert level.certified is None or sign * level.certified >= sign * optimum - 1e-9 * (1 + abs(optimum))


@THIRDS[0]
def test_no_tolerance_keeps_exact_ties(case):
    keys = list(case.all)
    for name in case.names:
        best = max(case.gain(key, name) for key in keys)
        if any(HAIR < best - case.gain(key, name) < 1e-10 * (1 + abs(best)) for key in keys):
            pytest.skip("two totals differ by about the allowance for rounding")
        keys = [key for key in keys if case.gain(key, name) >= best - HAIR]
    result = qh.solve(case.process, map(case.goal, case.names), start=case.start, limit=70)
    case.check(result)
    assert set(map(stationary.listed, result.solutions)) == set(keys)


def test_every_pick_of_a_leeway_survives(case):
    goals, _, survivors = case.hierarchy(list(case.all))
    answer = qh.leeway(case.process, goals, start=case.start)
    case.check(answer)
    allowed = {one.state: {d: case.table[one.state][d] for d in one.decisions} for one in answer.allowed}
    picks = [stationary.key_of(*pick) for pick in stationary.strategies(allowed, answer.starts)]
    assert picks and set(picks) <= set(survivors)
    for name, worst in answer.worst.items():
        assert case.signs[name] * worst <= min(case.gain(key, name) for key in picks) + 1e-9 * (1 + abs(worst))


@THIRDS[1]
def test_fronts_and_efficiency(case):
    names = case.names[:2]
    points = {key: tuple(case.gain(key, name) for name in names) for key in case.all}
    if any(
        HAIR < abs(a - b) < 1e-10 * (1 + abs(a))
        for p in points.values()
        for q in points.values()
        for a, b in zip(p, q, strict=True)
    ):
        pytest.skip("two totals differ by about the allowance for rounding")

    def beaten(p):
        return any(q[0] >= p[0] - HAIR and q[1] >= p[1] - HAIR and sum(q) > sum(p) + 3 * HAIR for q in points.values())

    goals = list(map(case.goal, names))
    front = qh.front(case.process, goals, start=case.start)
    case.check(front)
    found = {points[stationary.listed(solution)] for solution in front.solutions}
    assert found == {point for point in points.values() if not beaten(point)}
    key = case.rng.choice(list(case.all))
    verdict = qh.evaluate(case.process, dict(key[1]), goals, start=case.start) if case.start else None
    assert verdict is None or verdict.solution.efficient == (not beaten(points[key]))
