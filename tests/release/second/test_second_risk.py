"""Distributions, criteria that do not add up, running values and rounding."""

import pytest
from pytest import approx

import qh

CHANCE = "chance(win>=7)"


@pytest.fixture
def game():
    return qh.read("game.csv")


def test_distributions(game):
    solution = qh.solve(game, qh.maximize("win"), engine="dp").solutions[0]
    for win in (solution.distribution(criterion="win"), qh.evaluate(game, solution).distributions["win"]):
        assert win.outcomes == [(0, 0.25), (5, 0.25), (7, 0.25), (12, 0.25)]
        assert (list(win.totals), list(win.probabilities)) == ([0, 5, 7, 12], [0.25] * 4)
        assert (win.mean, win.std, win.lowest, win.highest) == approx((6, 18.5**0.5, 0, 12))
        assert (win.exact, win.error, win.quantile(0.5), win.quantile(share=0.6)) == (True, 0, 5, 7)
        assert (win.quantiles["1%"], win.quantiles["99%"]) == (0, 12)
        assert win.to_frame()["probability"].tolist() == [0.25] * 4


@pytest.mark.parametrize("engine", ["mip", "dp", "reference"])
@pytest.mark.parametrize(
    ("sense", "criterion", "optimum"),
    [
        (qh.maximize, CHANCE, 0.75),
        (qh.maximize, "chance(win>7)", 0.5),
        (qh.minimize, "chance(win<4)", 0),
        (qh.minimize, "chance(win<=4)", 0.25),
        (qh.maximize, "cvar(win,75%)", 14 / 3),
        (qh.minimize, "cvar(win,50%)", 4),
        (qh.maximize, "product(win)", 8.75),
        (qh.minimize, "largest(win)", 2),
        (qh.maximize, "smallest(win)", 2),
    ],
)
def test_criteria(sense, criterion, optimum, engine, game):
    result = qh.rank(game, sense(criterion), limit=1, engine=engine)
    assert result.status == "optimal" and result.check in ("agree", "skipped")
    assert result.levels[0].optimum == result.solutions[0].values[criterion] == approx(optimum)


@pytest.mark.parametrize(
    ("line", "optimum"),
    [
        ("game.csv --max win --require chance(win>=7)>=0.7", 5.25),
        ("game.csv --max win --require cvar(win,25%)>=2", 5.5),
        ("game.csv --max chance(win>=7):0.25 --max win", 6),
        ("parts.csv --max product(works) --require cost<=7", 0.6),
        ("roads.csv --start depot --to quay --min largest(km)", 11),
        ("roads.csv --start depot --to quay --max smallest(km)", 13),
    ],
)
def test_criteria_among_others(line, optimum, command):
    answer = command(f"solve {line} --json").out
    assert answer["status"] == "optimal" and answer["levels"][-1]["optimum"] == approx(optimum)


def test_running_values(game):
    solution = qh.solve(game, qh.maximize(CHANCE), engine="dp").solutions[0]
    assert [(step.so_far["win"], step.decision) for step in solution.decisions[1:]] == [(0, "bold"), (5, "safe")]
    assert tuple(solution.decisions[2]) == (2, "play", "safe", 0.5)
    for plan in (solution, "game-by-hand.csv"):
        evaluation = qh.evaluate(game, plan, [qh.maximize(CHANCE)], engine="dp")
        assert dict(evaluation.values) == {"win": 5.25, CHANCE: 0.75} and evaluation.efficient


@pytest.mark.parametrize("step", [2, {"win": 2}])
def test_rounding(step, game):
    result = qh.solve(game, qh.maximize(CHANCE), round_to=step, engine="dp")
    level, solution = result.levels[0], result.solutions[0]
    assert result.status in ("optimal", "within_gap") and level.optimum == 0.75 <= level.bound
    assert [decision.so_far["win in steps of 2"] for decision in solution.decisions[1:]] == [0, 6]
    assert qh.evaluate(game, solution).values["win"] == solution.values["win"] == 5.25


def test_rounding_on_the_command_line(command):
    answer = command(f"solve game.csv --max {CHANCE} --round-to 2 --engine dp --json").out
    assert answer["solutions"][0]["values"] == {"win": 5.25, CHANCE: 0.75}
    command(f"solve game.csv --max {CHANCE} --round-to -1", status=2)


def test_the_other_methods_take_these_criteria(command):
    answer = command(f"front game.csv --max win --max {CHANCE} --engine dp --json").out
    assert sorted((s["values"]["win"], s["values"][CHANCE]) for s in answer["solutions"]) == [(5.25, 0.75), (6, 0.5)]
    answer = command(f"alternatives game.csv --max {CHANCE}:0.25 --engine dp --json").out
    assert len(answer["solutions"]) > 1 and all(s["values"][CHANCE] >= 0.5 for s in answer["solutions"])
    assert command(f"leeway game.csv --max {CHANCE}:0.25 --engine dp --json").out["worst"][CHANCE] >= 0.5
    command(f"export game.csv --max {CHANCE} --out model.lp")
