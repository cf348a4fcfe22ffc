"""Each of the paper's algorithms by itself, on the paper's examples and against exact enumeration."""

import itertools

import numpy as np
import pytest
from hypothesis import given

import qh
from qh.core.clock import Clock
from qh.core.measure import Measure
from qh.reference import quasi_hierarchy, totals_of
from qh.reference.hierarchy import ranking
from qh.reference.realizations import Realizations

import brute
from processes import cases, qh_goals
from support import DETERMINISTIC, STOCHASTIC, paper_goals

PATHS, STRATEGIES = qh.read(DETERMINISTIC).arrays, qh.read(STOCHASTIC).arrays


def name(plan):
    return "".join(plan.arrays.decision_labels[plan.decisions])


def classes_on_f1(arrays):
    plans = ranking(arrays.graph, Measure(arrays, "F1", "max"), Clock())
    groups = itertools.groupby(plans, key=lambda plan: round(plan.values[0], 9))
    return [(value, sorted(map(name, group))) for value, group in groups]


def decisions(arrays, letters):
    return np.flatnonzero(np.isin(arrays.decision_labels, list(letters)))


def test_algorithm_1_gives_each_states_first_values():
    values = Realizations(PATHS.graph, Measure(PATHS, "F1", "max")).first_values(2, Clock())
    assert values == [[18, 17], [19, 18], [9, 8], [10, 9], [4, 3], [5, 2], [0]]


def test_algorithm_1_gives_the_classes_of_realizations():
    classes = classes_on_f1(PATHS)
    assert classes[:4] == [(19, ["DGI"]), (18, ["BGI", "DGJ", "DHK"]), (17, ["BGJ", "BHK"]), (15, ["AEI", "DHL"])]
    assert (len(classes), sum(len(names) for _, names in classes)) == (8, 16)


def test_algorithm_2():
    levels = quasi_hierarchy(PATHS, paper_goals(2, 8, 1))
    assert [(kept[0].values[i], len(kept)) for i, kept in enumerate(levels)] == [(19, 6), (364, 3), (44, 2)]
    assert {name(plan): plan.values for plan in levels[-1]} == {"DGI": [19, 359, 44], "DGJ": [18, 364, 43]}


def test_algorithm_3():
    assert totals_of(STRATEGIES, decisions(STRATEGIES, "CFHIL")) == pytest.approx([16.83, 59.56, 47.315])
    assert totals_of(PATHS, decisions(PATHS, "BGJ")).tolist()[::2] == [17, 42]


@pytest.mark.parametrize(
    ("arrays", "letters"),
    [
        (STRATEGIES, "CFIL"),
        (STRATEGIES, "ACFHIL"),
        (STRATEGIES, "CEFHIL"),
        (PATHS, "DEI"),
        (PATHS, "DG"),
        (PATHS, "GI"),
    ],
)
def test_algorithm_3_knows_what_is_no_solution(arrays, letters):
    assert totals_of(arrays, decisions(arrays, letters)) is None


def test_algorithm_4_gives_only_values_that_a_strategy_has():
    classes = classes_on_f1(STRATEGIES)
    assert classes[:7] == [
        (17.128, ["AFGIL"]),
        (17.016, ["AEGIL"]),
        (16.97, ["CFGIL"]),
        (16.96, ["AFHIL"]),
        (16.848, ["AEHIL"]),
        (16.83, ["CEGIL", "CFHIL"]),
        (16.69, ["CEHIL"]),
    ]
    assert (len(classes), sum(len(names) for _, names in classes)) == (60, 64)


def test_algorithm_5():
    levels = quasi_hierarchy(STRATEGIES, paper_goals(0.342, 5, 1))
    assert [kept[0].values[i] for i, kept in enumerate(levels)] == pytest.approx([17.128, 60.096, 47.464])
    assert list(map(len, levels)) == [7, 7, 6]
    assert set(map(name, levels[-1])) == {"AEHIL", "CEGIL", "CFHIL", "AFHIL", "AEGIL", "CFGIL"}


@given(case=cases())
def test_the_quasi_hierarchy_keeps_what_exact_enumeration_keeps(case):
    arrays = case.process.arrays
    levels, survivors = brute.hierarchy(case.found, case.goals)
    kept = quasi_hierarchy(arrays, qh_goals(case.goals))
    assert list(map(len, kept)) == [count for _, _, count in levels]
    assert {frozenset(arrays.names(plan.decisions)) for plan in kept[-1]} == {frozenset(s.decisions) for s in survivors}
