"""Sample runs agree with the exact distributions, and their table with the process."""

import math

import numpy as np
import pandas as pd
import pytest
from worlds import STAGES, process_of, remembering, totals, world

import qh

from support import ROOT

RUNS = 20_000
FARTHEST = math.sqrt(math.log(2 / 1e-6) / (2 * RUNS))
"""By Dvoretzky, Kiefer and Wolfowitz, a sample's distribution strays farther once in a million times."""


def assert_agrees(simulation, exact):
    values, chances = np.array(list(exact)), np.array(list(exact.values()))
    sample, own, mean = simulation.totals("gain"), simulation.estimates["gain"], values @ chances
    assert set(sample) <= set(values)
    assert np.abs((sample[:, None] <= values).mean(axis=0) - chances.cumsum()).max() < FARTHEST
    assert (own.exact, own.standard_error) == pytest.approx((mean, math.sqrt((values - mean) ** 2 @ chances / RUNS)))
    assert own.mean == pytest.approx(sample.mean()) and abs(own.mean - mean) < 5 * own.standard_error
    for name, total in own.quantiles.items():
        share = float(name.removesuffix("%")) / 100
        assert chances[values < total].sum() - FARTHEST < share < chances[values <= total].sum() + FARTHEST


@pytest.mark.parametrize("seed", range(5))
def test_a_rule_with_and_without_a_horizon(seed):
    rows, rule = world(seed, 4), "if state = s1 take b\notherwise take a"
    exact = totals(rows, lambda stage, state, so_far: "b" if state == "s1" else "a")
    endless = process_of(rows, math.inf)
    assert_agrees(qh.simulate(process_of(rows), rule, runs=RUNS, seed=seed, start="s0"), exact)
    assert_agrees(qh.simulate(endless, rule, runs=RUNS, seed=seed, start="s0", stages=STAGES), exact)


@pytest.mark.parametrize("seed", range(4))
def test_a_strategy_that_remembers(seed):
    rows = world(seed, 3)
    process, _, best, decide = remembering(rows)
    simulation = qh.simulate(process, best, runs=RUNS, seed=seed)
    assert_agrees(simulation, totals(rows, decide))
    frame = simulation.to_frame().head(400)
    assert list(frame["so_far[gain]"]) == list(frame["total[gain]"] - frame["gain"])
    assert list(frame["decision"]) == list(map(decide, frame["stage"], frame["state"], frame["so_far[gain]"]))


@pytest.mark.parametrize("horizon", [6, math.inf])
def test_the_table_follows_the_rows_through_a_draw_a_discount_and_early_ends(horizon):
    rows = world(1, 3)
    rows["s2"]["a"][0] = ("end", *rows["s2"]["a"][0][1:])
    process = process_of(rows, horizon, discount=0.5).with_start_distribution({"s0": 0.25, "s2": 0.75})
    simulation = qh.simulate(process, "take a", runs=2_000, stages=None if horizon == 6 else 6)
    frame = simulation.to_frame()
    possible = {(state, to, gain) for state, own in rows.items() for to, _, gain, _ in own["a"]}
    assert set(zip(frame["state"], frame["next_state"], frame["gain"], strict=True)) <= possible
    runs, last = frame.groupby("run"), frame.groupby("run").last()
    assert list(frame["stage"]) == list(runs.cumcount() + 1)
    assert (runs["next_state"].shift().fillna(frame["state"]) == frame["state"]).all()
    assert ((last["stage"] == 6) | (last["next_state"] == "end")).all() and last["stage"].min() == 1
    assert np.allclose(
        (frame["gain"] * 0.5 ** (frame["stage"] - 1)).groupby(frame["run"]).cumsum(), frame["total[gain]"]
    )
    assert list(last["total[gain]"]) == list(simulation.totals("gain"))
    assert (runs.first()["state"] == "s0").mean() == pytest.approx(0.25, abs=0.05)
    over_six = process_of(rows, 6, discount=0.5).with_start_distribution({"s0": 0.25, "s2": 0.75})
    assert dict(simulation.values) == pytest.approx(dict(qh.evaluate(over_six, "take a").values))


def shop(**options):
    def week(stock, order, demand):
        return {"stock": np.maximum(stock + order - demand, 0), "lost": np.maximum(demand - stock - order, 0)}

    return qh.Process.from_equations(
        week,
        states={"stock": range(4)},
        decisions={"order": range(4)},
        noise={"demand": dict.fromkeys(range(5), 0.2)},
        allowed=lambda stock, order: stock + order <= 3,
        start={"stock": 0},
        horizon=3,
        **options,
    )


def test_averaged_outcomes_do_not_pass_for_samples(tmp_path):
    simulation = qh.simulate(shop(keep_outcomes=[]), "take 2 - stock")
    assert simulation.values == qh.simulate(shop(), "take 2 - stock").values
    assert "lost" not in simulation.to_frame() and "expected[lost]" in simulation.to_frame()
    assert simulation.to_dict()["estimates"]["lost"]["quantiles"] is None and "keep_outcomes" in str(simulation)
    with pytest.raises(qh.InputError, match="keep_outcomes"):
        simulation.totals("lost")
    assert qh.evaluate(simulation.process, "take 2 - stock").to_dict()["distributions"] == {}
    qh.report(simulation, tmp_path / "runs.html")
    assert "total lost" not in (page := (tmp_path / "runs.html").read_text()) and "no fan of lost" in page


def test_the_command_repeats_itself_and_writes_parts(cli, tmp_path):
    shop().to_csv(tmp_path / "shop.csv")
    (tmp_path / "rule.txt").write_text("take 2 - stock")
    for name, seed in (("a.csv", "0"), ("b.csv", "0"), ("c.csv", "1")):
        assert (
            cli("simulate", "shop.csv", "--solution", "rule.txt", "--runs", "50", "--seed", seed, "--out", name)[0] == 0
        )
    one, again, other = (pd.read_csv(tmp_path / name) for name in ("a.csv", "b.csv", "c.csv"))
    assert one.equals(again) and not one.equals(other)
    assert len(one) == 150 and (one["stock"] + one["decision"] == 2).all()
    assert cli("simulate", "shop.csv", "--solution", "rule.txt", "--out", "r.xlsx", "--report", "r.html")[0] == 0
    assert ">stock<" in (page := (tmp_path / "r.html").read_text()) and ">total lost<" in page


def test_a_path_has_no_spread():
    process = qh.read(ROOT / "data/deterministic.csv")
    result = qh.rank(process, qh.maximize("F1"), limit=1)
    assert qh.simulate(process, result, runs=3).means == result.solutions[0].values


@pytest.mark.parametrize(
    ("horizon", "options", "message"),
    [
        (3, {"runs": 0}, "at least 1"),
        (3, {"runs": 10**9}, "too many"),
        (3, {"seed": -1}, "at least 0"),
        (3, {"stages": 2}, "has a last stage"),
        (math.inf, {}, "--stages 50"),
    ],
)
def test_bad_options(horizon, options, message):
    with pytest.raises(qh.InputError, match=message):
        qh.simulate(process_of(world(1, 3), horizon), "take a", **options)
