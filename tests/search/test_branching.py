"""The pieces of the batched branch and bound, each against a plainer way to the same answer."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from qh.search.exact.reduced_cost_fixing import Fixing
from qh.search.passes.batches import evaluate_each, greedy_each, occupancies
from qh.search.passes.induction import Policy, evaluate, induct, occupancy
from qh.search.pricing.batched_simplex import Masters
from qh.search.pricing.parts import BARRED

from processes import cases

seeds = st.integers(0, 10**6)


@given(seed=seeds, floors=st.integers(1, 4))
def test_the_masters_match_an_lp_solver_even_with_repeated_columns(seed, floors):
    columns = np.random.default_rng(seed).integers(-3, 4, (5, 8, 1 + floors)).astype(float)
    columns[:, -1] = columns[:, 1]
    every, lowest, highest = np.arange(5), np.full((5, floors), 0.25), np.full((5, floors), 3.0)
    masters = Masters(columns[:, 0], 8)
    for place in range(1, 8):
        masters.put(every, np.full(5, place), columns[:, place])
        optima = masters.solve(every, lowest, highest)
    for own, value, prices in zip(columns, optima.value, optima.prices, strict=True):
        dual = linprog(
            np.eye(1 + floors)[0],
            np.c_[-np.ones(8), own[:, 1:]],
            -own[:, 0],
            bounds=[(None, None)] + [(0.25, 3)] * floors,
        )
        assert value == pytest.approx(dual.fun) == (own[:, 0] + own[:, 1:] @ prices).max()


@given(case=cases(larger=True), seed=seeds)
def test_passes_over_many_policies_match_those_over_one(case, seed):
    graph = case.process.arrays.graph
    weights = np.random.default_rng(seed).normal(size=(3, graph.n_decisions))
    best, _, regret = induct(graph, weights)
    policies = greedy_each(graph, regret)
    mass, quality = occupancies(graph, policies), evaluate_each(graph, weights[0], policies).quality
    for row, policy in enumerate(map(Policy, *policies)):
        assert mass[row] == pytest.approx(occupancy(graph, policy))
        assert mass[row] @ weights[row, policy.choice] == pytest.approx(best[row])
        assert quality[row] == pytest.approx(evaluate(graph, weights[0], policy.choice).quality)


@given(case=cases(larger=True), seed=seeds, allowance=st.sampled_from([0.01, 0.3, 1.0]))
def test_fixing_bars_no_decision_of_a_strategy_that_is_within_the_allowance(case, seed, allowance):
    graph, draw = case.process.arrays.graph, np.random.default_rng(seed)
    weights, barred = draw.normal(size=graph.n_decisions), draw.random((1, graph.n_decisions)) < 0.3
    barred[0, graph.first_decision[:-1]] = False
    best, _, regret = induct(graph, np.where(barred, BARRED, weights))
    options = [np.flatnonzero(~barred[0] & (graph.state_of == state)) for state in range(graph.n_states)]
    Fixing(graph).bar(barred, regret, np.array([allowance]))
    for start, _ in itertools.product(range(graph.n_starts), range(40)):
        choice = greedy_each(graph, regret).choice[0]
        for state in draw.integers(graph.n_states, size=2):
            choice[state] = draw.choice(options[state])
        mass = occupancy(graph, Policy(start, choice))
        assert mass @ weights[choice] < best[0] - allowance + 1e-9 or not barred[0, choice[mass > 0]].any()
