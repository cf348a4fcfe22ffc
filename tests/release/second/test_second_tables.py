"""The layouts, networks and reading options that the second release added."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import qh

ROADS = "roads.csv --start depot --to quay"
OWN_NAMES = {"state": "Town", "next_state": "Goes_to"}


def totals(process, criterion, **options):
    result = qh.rank(process, qh.minimize(criterion), limit=None, engine="dp", **options)
    assert result.status == "optimal" and result.complete
    return [solution.values[criterion] for solution in result.solutions]


@pytest.mark.parametrize(
    ("line", "optimum"),
    [
        (f"{ROADS} --min km", 20),
        (f"{ROADS} --min km --horizon 2", 38),
        (f"{ROADS} --min km --forbid *,mill,ford", 24),
        (f"{ROADS} --min toll --force *,barn,*", 2),
        (f"{ROADS} --max km --undirected", 42),
        ("roads.csv --to quay --to barn --min km", 9),
        ("own-names.csv --column state=Town --column next_state=Goes_to --to quay --min km", 7),
        ("launch.csv --max payoff", 46.8),
        ("matrix.csv --horizon 3 --start good --min cost", 3.5),
        ("moves.csv --values rewards.csv --horizon 3 --start new --max profit", 19),
        ("book.xlsx --sheet Moves --values Rewards --horizon 3 --start new --max profit", 19),
        ("lists.csv --max gain --require cost<=8", 13),
        ("ends.csv --horizon 3 --start new --max profit", 33),
        ("ends.csv --horizon 2 --discount 0.5 --start new --max profit", 14.5),
        ("skips.csv --min cost", 4),
        ("once.csv --min cost", 8),
        ("dead-ends.csv --finish home --min cost", 5),
        ("dead-ends.csv --finish home --finish away --min cost", 2),
        ("deterministic.csv --finish 8 --max F1", 18),
        ("deterministic.csv --force 2,3,* --max F1", 15),
        ("weeks.csv --stage-order rows --discount 0.5 --min cost", 14),
        ("weeks.csv --stage-order 2,52,1 --discount 0.5 --min cost", 21),
        ("months.csv --stage-order calendar --discount 0.5 --min cost", 14),
    ],
)
def test_layouts(line, optimum, command):
    answer = command(f"rank {line} --limit 1 --json").out
    assert answer["status"] == "optimal" and answer["levels"][0]["optimum"] == approx(optimum)


@pytest.mark.parametrize(
    ("table", "options", "criterion", "expected"),
    [
        ("roads.csv", {"start": "depot", "to": "quay"}, "km", [20, 24, 28, 30, 38]),
        ("roads.csv", {"start": "quay", "to": "depot", "undirected": True}, "km", [20, 24, 28, 30, 36, 38, 42]),
        ("own-names.csv", {"columns": OWN_NAMES, "to": ["mill", "quay"]}, "km", [3, 9]),
        ("moves.csv", {"values": "rewards.csv", "horizon": 1}, "profit", [-1, 4, 10]),
        ("dead-ends.csv", {"finish": "home"}, "cost", [5]),
        ("weeks.csv", {"stage_order": "rows", "discount": 0.5}, "cost", [14]),
        ("weeks.csv", {"stage_order": [2, 52, 1], "discount": 0.5}, "cost", [21]),
    ],
)
def test_reading_options(table, options, criterion, expected):
    assert totals(qh.read(table, **options), criterion) == expected
    assert totals(qh.Process.from_frame(pd.read_csv(table), **options), criterion) == expected


def test_values_in_a_frame_and_finish_as_a_side_constraint():
    assert totals(qh.read("moves.csv", values=pd.read_csv("rewards.csv"), horizon=1), "profit") == [-1, 4, 10]
    assert totals(qh.read("machine.csv", horizon=2), "profit", finish="new") == [3, 9]


def test_parquet():
    pytest.importorskip("pyarrow")
    assert totals(qh.read("roads.parquet", to="quay"), "km") == [20, 24, 28, 30, 38]


def test_routes(command):
    roads = qh.read("roads.csv", start="quay", to="depot", undirected=True)
    solution = qh.rank(roads, qh.minimize("km"), limit=1).solutions[0]
    assert list(solution.route) == ["quay", "barn", "ford", "mill", "depot"]
    assert (qh.show(roads).nodes, qh.show(roads).arcs) == (5, 9)
    assert qh.rank(qh.read("deterministic.csv"), qh.maximize("F1"), engine="dp").solutions[0].route is None
    command("rank roads.csv --start quay --to depot --min km", status=4)


@pytest.mark.parametrize("kind", ["Graph", "DiGraph", "MultiGraph", "MultiDiGraph"])
def test_from_graph(kind):
    graph = getattr(pytest.importorskip("networkx"), kind)()
    graph.add_edges_from([("a", "b", {"km": 1, "toll": 4}), ("b", "c", {"km": 2, "toll": 0})])
    graph.add_edge("a", "c", km=5, toll=1)
    assert totals(qh.Process.from_graph(graph, "a", "c"), "toll") == [1, 4]
    direct = qh.Process.from_graph(graph=graph, start="a", to="c", criteria=["km"], horizon=1)
    assert list(direct.criteria) == ["km"] and totals(direct, "km") == [5]


def test_arrays_with_the_action_last():
    chances = np.array([[[0.5, 0.5], [0.0, 1.0]], [[1.0, 0.0], [1.0, 0.0]]]).transpose(1, 2, 0)
    pump = qh.Process.from_arrays(
        chances, {"cost": [[0, 5], [4, 5]]}, horizon=3, layout="action_last", states=["g", "w"]
    )
    assert totals(pump, "cost", start="g")[0] == 3.5


def test_functions_avoid_dead_ends():
    walk = qh.Process.from_function(
        [0],
        lambda stage, state: [] if state == 1 else [1, 2, 3],
        lambda stage, state, step: qh.Outcome(state + step, {"cost": step}),
        stages=2,
        terminal=lambda state: {"cost": 0 if state == 5 else math.inf},
    )
    assert totals(walk, "cost") == [5, 5]


@pytest.mark.parametrize(
    ("table", "plan", "values"),
    [
        (ROADS, "source,target\ndepot,ford\nford,quay\n", {"km": 38, "toll": 0}),
        ("lists.csv", "stage,decision\nroof,felt\nwall,brick\n", {"gain": 12, "cost": 8}),
        ("launch.csv", "state,decision\nask,launch\n", {"payoff": 46.8}),
        ("machine.csv --horizon 3 --start new", "state,decision\nnew,keep\nold,replace\n", {"profit": 19}),
    ],
)
def test_plans_by_hand(table, plan, values, command):
    Path("mine.csv").write_text(plan)
    assert command(f"evaluate {table} --solution mine.csv --json").out["values"] == approx(values)


def test_rules_and_the_sheet_of_a_plan(command):
    game = qh.read("game.csv")
    assert qh.evaluate(game, {"play": "bold"}).values["win"] == 6
    assert qh.evaluate(game, "plans.xlsx", sheet="safe").values["win"] == 4
    assert command("evaluate game.csv --solution plans.xlsx --solution-sheet bold --json").out["values"] == {"win": 6}
