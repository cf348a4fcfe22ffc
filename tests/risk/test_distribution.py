"""Distributions of totals, against every path listed in exact fractions."""

import random
from collections import defaultdict
from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

import qh
from qh.risk import distribution

from processes import csv_text, random_rows
from support import DETERMINISTIC, table


def case(seed, scale):
    """A strategy, and the probability of each of its totals of x."""
    rows = random_rows(random.Random(seed), True, 5, 4, 2, 400, scales=(scale, 1, 1))
    process = table(csv_text(rows, True))
    solution = qh.rank(process, qh.maximize("y"), limit=1, engine="dp", check=False).solutions[0]
    taken = {decision[:3] for decision in solution.decisions}
    truth = defaultdict(Fraction)

    def walk(stage, state, chance, total):
        following = [row for row in rows if row[:2] == (stage, state) and row[:3] in taken and row[4]]
        truth[total] += 0 if following else chance
        for row in following:
            walk(stage + 1, row[3], chance * row[4], total + row[5]["x"])

    walk(1, solution.decisions[0].state, Fraction(1), Fraction(0))
    return solution, sorted((total, chance) for total, chance in truth.items() if chance)


def quantile(truth, share):
    reached = accumulate(chance for _, chance in truth)
    return next(total for (total, _), below in zip(truth, reached, strict=True) if below >= share)


@pytest.mark.parametrize("scale", [Fraction(1), Fraction(1, 10), Fraction(1, 7), Fraction(10**9, 3)])
@pytest.mark.parametrize("seed", range(8))
def test_few_outcomes_are_exact(seed, scale):
    solution, truth = case(seed, scale)
    found = solution.distribution("x")
    mean = sum(total * chance for total, chance in truth)
    assert found.exact
    np.testing.assert_allclose(found.outcomes, np.array(truth, dtype=float), rtol=1e-11, atol=1e-11)
    assert found.mean == pytest.approx(float(mean))
    assert found.std == pytest.approx(float(sum((total - mean) ** 2 * chance for total, chance in truth)) ** 0.5)
    for share in map(Fraction, ("0", "1/20", "1/4", "1/2", "1")):
        assert found.quantile(float(share)) == pytest.approx(float(quantile(truth, share)))


@pytest.mark.parametrize("seed", range(8))
def test_a_grid_keeps_its_stated_error(seed, monkeypatch):
    monkeypatch.setattr(distribution, "CELLS_A_PATH", 1e12)
    monkeypatch.setattr(distribution, "MOST_CELLS", 100)
    solution, truth = case(seed, Fraction(1, 7))
    found = solution.distribution("x")
    assert found.exact == (len(truth) == 1) == ("outcomes" in found.to_dict())
    assert found.error <= 5 * (found.highest - found.lowest) / 200
    assert found.probabilities.sum() == pytest.approx(1)
    for share in (Fraction(n, 41) for n in range(42)):
        assert abs(found.quantile(float(share)) - quantile(truth, share)) <= found.error + 1e-9


def test_a_discount_weighs_the_totals():
    process = table("state,decision,next_state,probability,x\na,go,a,0.5,0\na,go,a,0.5,4", horizon=2, discount=0.5)
    result = qh.rank(process, qh.maximize("x"))
    assert result.solutions[0].distribution("x").outcomes == [(0, 0.25), (2, 0.25), (4, 0.25), (6, 0.25)]
    assert "Spread: x has mean 3 and standard deviation 2.236; 5% to 95%: 0 to 6." in str(result)
    saved = qh.evaluate(process, result).to_dict()["distributions"]["x"]
    assert (saved["exact"], saved["quantiles"]["50%"], saved["outcomes"][1]) == (True, 2, [2, 0.25])


def test_a_path_has_one_outcome_and_no_line():
    result = qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), limit=1)
    assert result.solutions[0].distribution("F1").outcomes == [(result.solutions[0].values["F1"], 1)]
    assert "Spread" not in str(result)
    with pytest.raises(qh.InputError, match="from 0 to 1"):
        result.solutions[0].distribution("F1").quantile(5)
