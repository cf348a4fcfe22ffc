"""`from_equations` against `from_function`, which works out one outcome at a time."""

import itertools
import math
import pickle
import random
from collections import namedtuple
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import qh
from qh.tables.sources.equations import merging, system

State = namedtuple("State", "stock mood")


def week(stock, level, demand):
    left = np.maximum(level - demand, 0)
    return {"stock": left, "cost": 40 * (level > stock) + left + 9 * np.maximum(demand - level, 0)}


def depot(equations=week, size=5, demands=4, **changed):
    return qh.Process.from_equations(
        equations,
        **{
            "states": {"stock": range(size)},
            "decisions": {"level": range(size)},
            "noise": {"demand": dict.fromkeys(range(demands), 1 / demands)},
            "allowed": lambda stock, level: level >= stock,
            "start": {"stock": 0},
            "horizon": 3,
        }
        | changed,
    )


def best(process, criterion="cost", **options):
    return qh.rank(process, qh.minimize(criterion), limit=1, engine="dp", **options).levels[0].optimum


def test_order_then_demand():
    process = depot(size=161, demands=90)
    assert best(process) == pytest.approx(225.001852, abs=1e-6)
    assert process.parts == ("stock",)


def test_stages_that_are_alike_share_their_rows():
    blocks = depot(horizon=50).arrays.blocks
    assert len(set(blocks)) == 3 and np.shares_memory(blocks[1].values, blocks[-1].values)


def twins(seed, **options):
    """One random model, stated both ways."""
    rng = np.random.default_rng(seed)
    moods, shocks, staged = ["low", "high"], {-1: 0.3, 0: 0.2, 2: 0.5}, seed % 2
    shape = (4, 3, 2, 3, 3, 2)  # stage, stock, mood, order, shock, coin
    stock_after, mood_after, cost = rng.integers(0, 3, shape), rng.integers(0, 2, shape), rng.integers(-3, 4, shape)
    offered, salvage = rng.random(shape[:4]) < 0.55 + 0.1 * (seed % 4), rng.integers(0, 5, 3)
    offered[:, 1, 0, 0] = True
    horizon, final = 1 + seed % 3, seed % 5 < 3
    reading = random.Random(seed).choice([{}, {"discount": 0.9}, {"rate": {"cost": "10%"}}])

    def coin(stage):
        return {0: 1 / (1 + staged * stage), 1: 1 - 1 / (1 + stage)} if staged else {0: 0.5, 1: 0.5}

    def step(stage, stock, mood, order, shock, coin):
        at = (stage * staged, stock, (mood == "high") * 1, order, shock % 3 // 2 + (shock < 0), coin)
        moved = {"mood": np.array(moods)[mood_after[at]]} if seed % 7 else {}
        return {"stock": stock_after[at], "cost": cost[at], "use": order / 2, **moved}

    def allowed(stage, stock, mood, order):
        return offered[stage * staged, stock, (mood == "high") * 1, order]

    def transition(stage, state, order):
        for (shock, p), (side, q) in itertools.product(shocks.items(), coin(stage).items()):
            own = step(stage, *state, order, shock, side)
            following = State(int(own.pop("stock")), str(own.pop("mood", state.mood)))
            yield qh.Outcome(following, own, p * q)

    def by_function():
        return qh.Process.from_function(
            [State(1, "low"), State(1, "high")],
            lambda stage, state: [order for order in range(3) if allowed(stage, *state, order)],
            transition,
            stages=horizon,
            terminal=(lambda state: {"cost": salvage[state.stock]}) if final else None,
            **reading,
        )

    def by_equations():
        return qh.Process.from_equations(
            step if staged else lambda stock, mood, order, shock, coin: step(0, stock, mood, order, shock, coin),
            states={"stock": range(3), "mood": moods},
            decisions={"order": range(3)},
            noise={"shock": shocks, "coin": coin if staged else coin(0)},
            allowed=allowed if staged else lambda stock, mood, order: allowed(0, stock, mood, order),
            start={"stock": 1},
            horizon=horizon,
            terminal=(lambda stock: {"cost": salvage[stock]}) if final else None,
            **reading,
            **options,
        )

    return by_function, by_equations


@pytest.mark.parametrize("seed", range(30))
def test_it_equals_from_function(seed, monkeypatch):
    monkeypatch.setattr(system, "CHUNK", (7, 20, 1000)[seed // 3 % 3])
    keep = (None, ["cost"], [])[seed // 2 % 3]
    by_function, by_equations = twins(seed, keep_outcomes=keep)
    try:
        one = by_function()
    except qh.InputError:
        with pytest.raises(qh.InputError, match="dead end"):
            by_equations()
        return
    other = by_equations()
    assert qh.show(one).to_dict()["solutions"] == qh.show(other).to_dict()["solutions"]
    risks = ["cvar(cost,25%)", "chance(cost+use>=1)", "largest(cost)"] if keep != [] else ["largest(use)"]
    for criterion in ("cost", "use-stock", "reach(mood=high,stock=0)", risks[seed % len(risks)]):
        lists = (qh.rank(own, qh.minimize(criterion), limit=3, engine="dp", check=False) for own in (one, other))
        ours, theirs = ([solution.values[criterion] for solution in own.solutions] for own in lists)
        assert ours == pytest.approx(theirs), criterion


def test_means_are_never_passed_off_as_outcomes(tmp_path):
    merged, whole = depot(keep_outcomes=[]), depot()
    assert merged.n_transitions < whole.n_transitions and best(merged) == pytest.approx(best(whole))
    for criterion in ("cvar(cost,10%)", "chance(2*cost+stock>50)", "largest(cost)", "product(cost)"):
        with pytest.raises(qh.InputError, match=r"each outcome of `cost`.*keep_outcomes"):
            best(merged, criterion)
    assert best(merged, "chance(stock>0)") == best(whole, "chance(stock>0)")
    result = qh.rank(merged, qh.minimize("2*cost"), limit=1)
    assert "Spread" not in str(result) and "Spread" in str(qh.rank(whole, qh.minimize("2*cost"), limit=1))
    for criterion in ("cost", "2*cost", "3*cost"):
        with pytest.raises(qh.InputError, match="keep_outcomes"):
            result.solutions[0].distribution(criterion)
    assert qh.evaluate(merged, result).to_dict()["distributions"] == {}
    with pytest.warns(qh.Notice, match="too narrow a spread"):
        merged.to_csv(tmp_path / "means.csv")


def test_a_large_model_is_averaged_unless_told_otherwise(monkeypatch):
    whole = depot(demands=40)
    monkeypatch.setattr(merging, "FEW_ROWS", 100)
    monkeypatch.setattr(system, "CHUNK", 40)
    merged = depot(demands=40)
    assert merged.n_transitions == depot(demands=40, keep_outcomes=[]).n_transitions < whole.n_transitions / 5
    assert best(merged) == pytest.approx(best(whole)) and merged.arrays.averaged == ("cost",)
    assert best(depot(demands=40, keep_outcomes="cost"), "largest(cost)") == best(whole, "largest(cost)")


def drift(step, **options):
    def move(x, go):
        return {"x": x + step}

    grid = {"states": {"x": np.linspace(0, 1, 11)}, "decisions": {"go": ["on"]}, "start": {"x": 0.1 * 3}}
    return qh.Process.from_equations(move, **grid, horizon=2, terminal=lambda x: {"last": x}, **options)


@pytest.mark.parametrize(
    "step, off_grid, last",
    [(0.1, "error", 0.5), (0.13, "nearest", 0.5), (0.17, "nearest", 0.7), (0.13, "split", 0.56), (0.6, "split", 1)],
)
def test_next_values_are_placed_on_the_grid(step, off_grid, last):
    process = drift(step, off_grid=off_grid)
    assert best(process, "last") == pytest.approx(last) and process.starts == ("0.3",)
    assert any("beyond its range" in notice for notice in process.notices) == (last == 1)


def test_a_state_that_only_the_end_reaches_needs_no_next_value():
    assert best(drift(0.3), "last") == 0.9


@pytest.mark.parametrize(
    "distribution",
    [
        stats.poisson(2.5),
        stats.binom(6, 0.3, loc=1),
        stats.dlaplace(1.5, loc=2),
        stats.rv_discrete(values=([0.5, 4], [0.25, 0.75])),
        stats.rv_discrete(values=([0.5, 4], [0.25, 0.75]))(loc=2),
    ],
)
def test_scipy_distributions(distribution):
    process = depot(lambda demand: {"cost": demand}, noise={"demand": distribution}, horizon=1)
    assert best(process) == pytest.approx(distribution.mean(), abs=1e-9)


def test_several_decisions_and_a_round_trip():
    def step(on, switch, load):
        return {"on": on ^ switch, "cost": 3 * switch + np.where(on, -load, load)}

    decisions = {"switch": [False, True], "load": [1, 2]}
    process = qh.Process.from_equations(step, states={"on": [False, True]}, decisions=decisions, horizon=4)
    assert not process.stochastic and best(process, start="on=False") == -2
    for copy in (qh.Process.from_frame(process.to_frame()), pickle.loads(pickle.dumps(process))):
        pd.testing.assert_frame_equal(copy.to_frame(), process.to_frame())


def test_an_infinite_end_value_is_a_dead_end():
    process = depot(terminal=lambda stock: {"cost": np.where(stock > 0, np.inf, 0)}, start=[{"stock": 0}, {"stock": 4}])
    assert process.starts == ("0",) and "dead end" in process.notices[0] and best(process) == 3 * 9 * 1.5


def test_no_horizon_is_the_limit_of_long_ones():
    def transition(stage, stock, level):
        outcomes = (week(stock, level, demand) for demand in range(4))
        return [qh.Outcome(own.pop("stock"), own, 0.25) for own in outcomes]

    by_function = qh.Process.from_function(
        [0], lambda stage, stock: range(stock, 5), transition, stages=math.inf, discount=0.8
    )
    for process in (depot(horizon=math.inf, rate="25%"), by_function):
        assert best(process) == pytest.approx(best(depot(horizon=150, discount=0.8)))
        assert (process.stages, process.starts) == ((), ("0",)) and "no horizon" in repr(process)
    assert best(depot(horizon=math.inf), "average(cost)") == pytest.approx(best(depot(horizon=3000)) / 3000, rel=1e-2)


def test_progress_is_told():
    told = []
    depot(progress=told.append)
    assert told[-1].found == 4 * (5 + 4 + 3 + 2 + 1) and told[-1].step.startswith("building")


PRICES = np.arange(3)


@pytest.mark.parametrize(
    "changed, words",
    [
        ({"equations": lambda level, demand: {"cost": PRICES[demand]}}, "At stock=0, level=0, demand=3.*IndexError"),
        ({"equations": lambda level, demand: {"cost": max(level, demand)}}, "whole arrays of level, demand.*np.where"),
        ({"equations": lambda level, demand: {"cost": np.max(level - demand, 0)}}, "At stock=0, level=0.*np.maximum"),
        ({"equations": lambda level: {"cost": np.random.default_rng().random(len(level))}}, "belongs in noise"),
        ({"equations": lambda level: {"cost": level[:3]}}, r"`cost` the shape \(3,\), for stock, level, demand"),
        ({"equations": lambda level: {"cost": np.sqrt(2 - level)}}, "At stock=0, level=3, demand=0.*`nan`"),
        ({"equations": lambda stage, level: {"cost": level / (2 - stage)}}, "At stage=2, stock=0, level=0.*`nan`"),
        ({"equations": lambda level: {"stock": level * math.nan}}, "level=0.*`stock` the value `nan`"),
        ({"equations": lambda level: {"cost": "high"}}, "`cost` the value `high`"),
        ({"equations": lambda level: level}, "Return a dict"),
        ({"equations": lambda level, demand: {"stock": level - demand}}, "level=0, demand=1.*`-1`.*off_grid"),
        ({"equations": lambda level: {"next_stock": level}}, "own name, `stock`"),
        ({"equations": lambda levle: {"cost": 1}}, "`levle`. Did you mean `level`"),
        ({"equations": lambda stage: {f"cost{stage}": 1}}, "the same criteria"),
        ({"allowed": lambda demand: demand > 0}, "cannot be given `demand`"),
        ({"allowed": lambda level: level - 1}, "level=0.*true or false"),
        ({"allowed": lambda level: level < 0}, "dead end. At stage 1, state `0`"),
        ({"terminal": lambda stock: {"cots": stock}}, "Did you mean `cost`"),
        ({"noise": {"demand": {0: 0.5, 1: 0.4}}}, "sum to 0.9"),
        ({"noise": {"demand": {0: 1.5, 1: -0.5}}}, "from 0 to 1"),
        ({"noise": {"demand": stats.norm()}}, "continuous"),
        ({"noise": {"demand": stats.poisson}}, "missing or wrong parameters"),
        ({"noise": {"demand": stats.poisson(-1)}}, "missing or wrong parameters"),
        ({"noise": {"demand": lambda stock: {0: 1}}}, "the stage alone"),
        ({"noise": {"demand": lambda stage: [{0: 1}, {1: 1}][stage]}}, "stage 2 raised IndexError"),
        ({"noise": {"stock": {0: 1}}}, "`stock` names two things"),
        ({"states": {"stock": [0, 1, 1.0]}}, "`1` twice"),
        ({"states": {"stock": 5}}, "a list or a range"),
        ({"start": {"stock": 9}}, "`9` is no value of `stock`"),
        ({"start": {"stok": 0}}, "Did you mean `stock`"),
        ({"start": 0}, "Give a dict of parts"),
        ({"keep_outcomes": ["cots"]}, "Did you mean `cost`"),
        ({"off_grid": "round"}, "'nearest' or 'split'"),
        ({"horizon": 0}, "horizon"),
        ({"horizon": math.inf, "allowed": lambda stage: True}, "all stages are alike"),
        ({"horizon": math.inf, "allowed": lambda stock: stock < 3}, "needs a decision.*state `3`"),
        ({"horizon": math.inf, "terminal": lambda stock: {"cost": stock}}, "Leave out `terminal`"),
    ],
)
def test_mistakes_are_named(changed, words):
    with pytest.raises(qh.InputError, match=words):
        depot(**changed)


def test_a_name_much_like_a_part_is_noticed():
    assert "never changing" in depot(lambda level: {"stok": level}).notices[0]


@dataclass(frozen=True)
class Field:
    stock: int
    mood: str


@pytest.mark.parametrize("kind", [State, Field])
def test_from_function_names_the_parts(kind):
    def transition(stage, state, order):
        return qh.Outcome(kind(state.stock + order, "low"), {"cost": -order})

    process = qh.Process.from_function([kind(1, "high")], lambda stage, state: [0, 1], transition, stages=3)
    assert process.parts == ("stock", "mood") and "stock=1" in process.starts[0]
    assert best(process, require="reach(stock>=3)<=0") == -1 and best(process, "stock") == 3
    assert best(qh.Process.from_frame(process.to_frame()), "stock+2*cost") == 0
