"""Prices, the bounds that the reference verifies from them, and lower bounds on the size of a band."""

import math

import pytest
from hypothesis import given, settings

import qh
from qh.core.query import Branch, Leaf, band_edge
from qh.levels import certify
from qh.levels.run import Run
from qh.reference import verified_bound
from qh.reference.hierarchy import quasi_hierarchy
from qh.search.exact.counting import count_at_least

import brute
from processes import cases, qh_goals
from support import STOCHASTIC, paper_goals, planning_model


@given(case=cases() | cases(larger=True))
def test_no_solution_beats_a_certified_bound(case):
    result = qh.solve(case.process, qh_goals(case.goals), limit=1, engine="dp")
    assert result.levels[0].certified_gap == 0 and result.levels[0].prices == {}
    for level, (_, sign, _), (best, _, _) in zip(
        result.levels, case.goals, brute.hierarchy(case.found, case.goals)[0], strict=True
    ):
        assert sign * level.certified >= sign * best - max(s.magnitudes[level.criterion] for s in case.found) * 1e-11
        assert all(price >= 0 for price in level.prices.values())


def test_the_bound_from_prices_alone_is_that_of_the_linear_programme():
    import pyomo.environ as pyo

    process, goals = qh.read(STOCHASTIC), paper_goals(0.342, 0.5, 0)
    model = qh.to_pyomo(process, goals)
    pyo.TransformationFactory("core.relax_integer_vars").apply_to(model)
    pyo.SolverFactory("highs").solve(model)
    level = qh.solve(process, goals, check=False).levels[2]
    assert level.certified == pytest.approx(pyo.value(model.objective), rel=1e-5) and level.certified > level.optimum


def test_poor_prices_give_a_weak_bound_and_never_a_false_one():
    run = Run(qh.read(STOCHASTIC), qh.maximize("F3"), {"require": "F1>=16.786"})
    bounds = [verified_bound(run.query, [Leaf((), {run.query.floors[0]: p})]) for p in (-5, 0, 1, 3, 100)]
    assert min(bounds) >= 47.464 and len(set(bounds)) == 5 and bounds[0] == math.inf


@pytest.fixture
def certificate(monkeypatch):
    """The last level of a model whose prices alone leave a gap of 1%: its answer, query and leaves."""
    seen = []
    monkeypatch.setattr(certify, "verified_bound", lambda *given: seen.append(given) or verified_bound(*given))
    return qh.solve(*planning_model("inventory-s"), limit=1).levels[-1], *seen[-1]


def test_branches_verify_what_prices_alone_cannot(certificate):
    level, query, leaves = certificate
    assert qh.solve(*planning_model("inventory-s"), limit=1, check=False).levels[-1].certified_gap > 0.009
    assert len(leaves) > 2 and level.certified_gap <= 0.001
    assert -verified_bound(query, leaves) == pytest.approx(level.certified) and level.certified <= level.optimum


def test_a_certificate_that_leaves_out_any_part_is_refused(certificate):
    _, query, leaves = certificate
    assert all(verified_bound(query, leaves[:i] + leaves[i + 1 :]) == math.inf for i in range(len(leaves)))
    assert verified_bound(query, []) == math.inf


def test_a_forged_certificate_is_refused_or_proves_nothing_false(certificate):
    level, query, leaves = certificate

    def forged(change):
        return verified_bound(query, [change(leaf) for leaf in leaves])

    narrower = Branch(leaves[0].branches[0].decision + 1, True)
    assert forged(lambda leaf: leaf._replace(branches=(*leaf.branches, narrower))) == math.inf
    assert forged(lambda leaf: leaf._replace(branches=tuple(b._replace(taken=True) for b in leaf.branches))) == math.inf
    unknown = [Leaf((Branch(10**9, taken),), {}) for taken in (True, False)]
    assert verified_bound(query, unknown) == math.inf
    for price in (-1.0, math.nan):
        assert forged(lambda leaf, price=price: leaf._replace(prices=dict.fromkeys(leaf.prices, price))) == math.inf
    floor = query.floors[0]
    stricter = floor._replace(level=floor.level._replace(value=2 * floor.level.value))
    assert forged(lambda leaf: leaf._replace(prices={stricter: 1e6})) >= -level.optimum
    assert forged(lambda leaf: leaf._replace(prices={f: 3 * p for f, p in leaf.prices.items()})) >= -level.optimum


def test_every_answer_ends_with_what_was_verified():
    process, goals = qh.read(STOCHASTIC), paper_goals(0.342, 0.5, 0)
    whole = qh.solve(process, goals)
    evaluation = qh.evaluate(process, whole.solutions[0], paper_goals())
    assert [str(answer).splitlines()[-1] for answer in (whole, evaluation, qh.leeway(process, goals))] == [
        *["Verified independently: the whole answer, exactly."] * 2,
        "Verified independently: every level exactly.",
    ]
    shared = qh.solve(*planning_model("inventory-s"))  # the other engine agrees, which is not independent
    widest = max(level.certified_gap for level in shared.levels)
    start, _, said = str(shared).splitlines()[-1].rpartition(" ")
    assert start == "Verified independently: the listed values, and every level to within"
    assert widest <= float(said[:-2]) / 100 <= 0.001


def test_a_price_says_what_more_tolerance_buys():
    process, _ = planning_model("inventory-m")
    narrow, wide = (
        qh.solve(process, [qh.maximize("profit", within), qh.minimize("lost")], gap=1e-4) for within in (40, 42)
    )
    bought = narrow.levels[1].optimum - wide.levels[1].optimum
    assert bought == pytest.approx(2 * narrow.levels[1].prices["profit"], rel=0.25)
    assert "One more unit of tolerance on profit buys about" in str(narrow)
    assert narrow.levels_frame()["price_profit"][1] == narrow.to_dict()["levels"][1]["prices"]["profit"]


@settings(max_examples=15)
@given(case=cases(larger=True))
def test_a_lower_bound_on_a_band_is_no_more_than_its_size(case):
    run = Run(case.process, qh_goals(case.goals[:1]), {})
    measure, best = run.measures[0], quasi_hierarchy(run.arrays, run.goals)[0][0]
    least = count_at_least(run.query.above(band_edge(measure, measure.total(best), run.goals[0].within)), 10**9)
    assert (least or 1) <= brute.hierarchy(case.found, case.goals[:1])[0][0][2]


def test_a_band_that_cannot_be_counted_gets_a_lower_bound_or_no_column():
    process, goals = planning_model("inventory-m")
    banded = qh.rank(process, goals[0], limit=1)
    assert banded.levels[0].count is None and banded.levels[0].count_at_least > 10**20 and "over 1e" in str(banded)
    assert "solutions" not in str(qh.rank(process, qh.maximize("profit"), limit=1)).splitlines()[0]
