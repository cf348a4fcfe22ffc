"""Random processes for the property tests, and the bridge between the brute force and qh."""

import io
import random
from collections import namedtuple
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise

from hypothesis import assume
from hypothesis import strategies as st

import qh

import brute

CRITERIA = ("x", "y", "z")
SCALES = [Fraction(1), Fraction(1), Fraction(1, 10), Fraction(1, 10**12), Fraction(10**9)]
SPLITS = [("1",), ("1/2", "1/2"), ("3/10", "7/10"), ("1/3", "2/3"), ("1", "0"), ("1/4", "1/4", "1/2")]
RARE = [("1/1000", "999/1000"), ("1/1000000", "999999/1000000")]


class Case(namedtuple("Case", "rows stochastic rare goals found")):
    def __repr__(self):
        return f"{csv_text(self.rows, self.stochastic)}\n{self.goals}"

    @cached_property
    def process(self):
        return qh.read(io.StringIO(csv_text(self.rows, self.stochastic)))


def random_rows(draw, stochastic, stages, width, options, spread, rare=False, scales=(1, 1, 1), offsets=(0, 0, 0)):
    """Several starts, early ends, states that nothing reaches, ties and negative values all occur."""
    states = [[f"s{i}" for i in range(draw.randint(max(1, width - 2), width))] for _ in range(stages)] + [["last"]]
    rows = []
    for t in range(stages):
        for state in states[t]:
            for decision in range(draw.randint(max(1, options - 2), options)):
                for chance in draw.choice(SPLITS + RARE * rare) if stochastic else ("1",):
                    following = "end" if draw.random() < 0.08 else draw.choice(states[t + 1])
                    values = {
                        name: scale * (draw.randint(-spread // 2, spread) + (offset if t == 0 else 0))
                        for name, scale, offset in zip(CRITERIA, scales, offsets, strict=True)
                    }
                    rows.append((t + 1, state, f"d{decision}", following, Fraction(chance), values))
    return rows


def csv_text(rows, stochastic):
    def decimal(value):
        return str(Decimal(value.numerator) / value.denominator)

    lines = [["stage", "state", "decision", "next_state", *["probability"] * stochastic, *rows[0][5]]]
    lines += [[*map(str, row[: 4 + stochastic]), *map(decimal, row[5].values())] for row in rows]
    return "\n".join(map(",".join, lines))


@lru_cache(maxsize=100)
def _enumerated(seed, most, *shape):
    """Every engine of a test meets the same examples, so each is enumerated once."""
    generator = random.Random(seed)
    rows = random_rows(generator, *shape)
    return rows, brute.solutions(rows, most=most), generator.getstate()


@st.composite
def cases(draw, stochastic=None, larger=False):
    stochastic = draw(st.booleans()) if stochastic is None else stochastic
    rare = stochastic and not larger and draw(st.booleans())
    scales = [draw(st.sampled_from(SCALES)) for _ in CRITERIA]
    offsets = [draw(st.sampled_from([0, 0, 10**6, -(10**4)])) for _ in CRITERIA]
    stages = 3 if stochastic else 4 + larger
    size = (stages, stages + stochastic, 4 - stochastic) if larger else (draw(st.integers(1, stages)), 3, 3)
    spread = 40 if larger else draw(st.sampled_from([1, 4, 30]))
    seed, most = draw(st.integers(0, 2**32)), 3000 if larger else 300
    rows, found, state = _enumerated(seed, most, stochastic, *size, spread, rare, tuple(scales), tuple(offsets))
    generator = random.Random()
    generator.setstate(state)
    goals = []
    for i in draw(st.permutations(range(3)))[: 3 if larger else draw(st.integers(1, 3))]:
        amount = scales[i] * generator.randint(spread // 4 if larger else 0, spread)
        within = amount if larger else draw(st.sampled_from([Fraction(0), amount, amount, "10%", "50%"]))
        goals.append((CRITERIA[i], draw(st.sampled_from([1, -1])), within))
    assume(found and clear_of_rounding(found, goals))
    return Case(rows, stochastic, rare, goals, found)


def clear_of_rounding(found, goals):
    """Whether no two different values, thresholds included, are so close that floats may count them as equal."""
    edges = {name: edge for (name, _, _), (_, edge, _) in zip(goals, brute.hierarchy(found, goals)[0], strict=True)}
    for name in found[0].values:
        values = sorted({solution.values[name] for solution in found} | {edges.get(name)} - {None})
        size = max(solution.magnitudes[name] for solution in found)
        if any(b - a < size / 10**11 for a, b in pairwise(values)):
            return False
    return True


def qh_goals(goals):
    return [qh.Goal(name, "max" if sign > 0 else "min", within and _plain(within)) for name, sign, within in goals]


def _plain(within):
    return within if isinstance(within, str) else float(within)


def exact(solution, found):
    """The brute force's twin of a solution of qh, after checking that qh values it rightly."""
    taken = {decision[:3] for decision in solution.decisions}
    (twin,) = [candidate for candidate in found if candidate.decisions.keys() == taken]
    for name, value in twin.values.items():
        assert abs(solution.values[name] - value) <= twin.magnitudes[name] / 10**13
    for decision in solution.decisions:
        assert abs((decision.probability or 1) / twin.decisions[decision[:3]] - 1) < 1e-12
    return twin


def close(value, expected, found, name):
    return abs(value - expected) <= max(abs(expected), *(solution.magnitudes[name] for solution in found)) / 10**12


def check_solve(result, found, goals, limit):
    levels, survivors = brute.hierarchy(found, goals)
    for level, (optimum, threshold, count) in zip(result.levels, levels, strict=True):
        assert close(level.optimum, optimum, found, level.criterion)
        assert close(level.threshold, threshold, found, level.criterion)
        assert level.bound == level.optimum
        assert level.count == count or (level.count is None and "the hook's constraints" in result.constraints)
    order = [goals[-1], *goals[:-1]]
    listed = [exact(solution, survivors) for solution in result.solutions]
    assert len({frozenset(twin.decisions) for twin in listed}) == len(listed)
    expected = sorted((brute.vector(solution, order) for solution in survivors), reverse=True)
    assert [brute.vector(twin, order) for twin in listed] == expected[:limit]
    assert result.complete == (len(survivors) <= limit)
    if result.method == "rank":  # which has one goal, and says nothing of efficiency
        return
    for solution, twin in zip(result.solutions, listed, strict=True):
        assert solution.efficient == (not any(brute.dominates(other, twin, goals) for other in found))
        if not solution.efficient:
            assert brute.dominates(exact(solution.dominated_by, found), twin, goals)
