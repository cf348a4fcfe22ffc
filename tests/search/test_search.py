"""The shared search on structured models: ties, skipped totals, interacting switches, and huge values."""

import functools
import random

import numpy as np
import planning
import pytest
from hypothesis import given
from hypothesis import strategies as st

import qh
from qh.core.clock import Clock
from qh.levels.run import Run
from qh.search.exact.label_setting import undominated
from qh.search.heuristics.local_search import revise
from qh.search.heuristics.repair import repair
from qh.search.pool import Pool
from qh.search.pricing.relaxation import Relaxation

from support import planning_model, table


def values(result):
    return [pytest.approx(dict(solution.values)) for solution in result.solutions]


def test_twenty_tied_paths_need_no_solve_each():
    process, goals = planning_model("staffing-s")
    goals = [goals[0], qh.minimize("turnover", "50%"), qh.minimize("overtime", 5)]
    result = qh.solve(process, goals, check=False)
    assert (result.status, len(result.solutions), result.stats.solves) == ("optimal", 20, 0)
    assert result.solutions[-1].rank < 10
    assert values(qh.solve(process, goals, limit=4, reduce=False, check=False)) == [
        s.values for s in result.solutions[:4]
    ]


@given(rows=st.integers(2, 4), seed=st.integers(0, 10**6))
def test_dominance_keeps_a_match_for_every_label(rows, seed):
    draw = np.random.default_rng(seed)
    state, totals = draw.integers(0, 3, 200), draw.integers(0, 4, (rows, 200)).astype(float)
    kept = undominated(state, totals)
    covers = (state[kept][:, None] == state) & (totals[:, kept, None] >= totals[:, None]).all(axis=0)
    assert covers.any(axis=0).all() and len(kept) < 150 and (np.diff(state[kept]) >= 0).all()


def test_a_floor_is_raised_to_a_total_that_paths_can_have():
    """Wear comes in twos but for one dear decision, so near the optimum a limit of 11 is a limit of 10."""
    rows = "".join(f"{t},s,rest,s,0,0\n{t},s,work,s,{100 + t},2\n{t},s,half,s,-500,1\n" for t in range(1, 13))
    run = Run(table("stage,state,decision,next_state,gain,wear\n" + rows), qh.maximize("gain"), {"require": "wear<=11"})
    loose = Relaxation(run.query, [], Clock())
    assert loose.bound == pytest.approx(550 + 107 / 2) and loose.rounded(540, Clock()).bound < 551


@functools.cache
def two_levels(name):
    process, goals = planning_model(name)
    return qh.solve(process, goals[:2], limit=1, engine="dp", check=False, gap=1e-7).levels


def level_two(name):
    process, goals = planning_model(name)
    first, second = two_levels(name)
    sign = ">=" if first.sense == "max" else "<="
    run = Run(process, goals[1], {"require": f"{first.criterion}{sign}{first.threshold}"})
    pool, relaxation = Pool(run.query, 1, 0.0, Clock()), Relaxation(run.query, [], Clock())
    pool.add(relaxation.plans)
    pool.tighten(relaxation.bound)
    return pool, relaxation, lambda: abs(pool.plans[0].values[run.measures[0].index] / second.optimum - 1)


@pytest.mark.parametrize("name", ["inventory-m", "maintenance-m"])
@pytest.mark.parametrize(
    "improve", [lambda p, r: repair(p, r, Clock()), lambda p, r: [revise(p, r, turn, Clock()) for turn in range(4)]]
)
def test_repair_and_revision_each_close_most_of_the_distance_to_the_optimum(name, improve):
    pool, relaxation, distance = level_two(name)
    before = distance()
    improve(pool, relaxation)
    assert distance() < before / 2


def test_a_chain_of_revisions_never_loses_its_best_strategy():
    pool, relaxation, distance = level_two("maintenance-m")
    distances = [distance()]
    for turn in range(1, 11):
        revise(pool, relaxation, turn, Clock())
        distances.append(distance())
    assert distances == sorted(distances, reverse=True)
    assert distances[-1] < distances[0] / 2


@pytest.mark.parametrize("engine", ["mip", "dp", "reference"])
@pytest.mark.parametrize("stage", [1, 2])
def test_a_huge_prize_does_not_drown_the_order_of_the_rest(engine, stage):
    small = random.Random(1).sample(range(1, 60), 45)
    rows = "1,r,wait,s,1,0\n" * (stage == 2)
    rows += f"{stage},s,prize,end,1,1e9\n{stage},s,go,x,1e-6,0\n{stage},s,go,end,0.999999,0\n"
    rows += "".join(f"{stage + 1},x,d{i},end,1,{value / 1000}\n" for i, value in enumerate(small))
    result = qh.rank(
        table("stage,state,decision,next_state,probability,A\n" + rows), qh.maximize("A"), limit=4, engine=engine
    )
    assert (result.status, result.check) == ("optimal", "agree")
    expected = [1e9, *(value * 1e-9 for value in sorted(small)[:-4:-1])]
    assert [solution.values["A"] for solution in result.solutions] == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_list_among_strategies_that_all_tie_is_proved_without_the_solver(tmp_path):
    planning.write("charging-s", tmp_path / "model.csv", seed=2)
    result = qh.solve(qh.read(tmp_path / "model.csv"), planning_model("charging-s")[1], check=False)
    assert (result.status, len(result.solutions), result.stats.solves) == ("optimal", 20, 0)
    assert {solution.rank for solution in result.solutions} == {1}
