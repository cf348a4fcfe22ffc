"""Parts, formulas, no horizon and scenarios in one run, and the files that such a run writes."""

import json
import random

import pytest

from qh.cli import main

SHOP = """{part},soil,{decision},next_{part},next_soil,probability,gain
0,poor,0,0,rich,1,1
0,poor,1,1,rich,1,2
0,rich,0,0,poor,0.5,9
0,rich,0,1,rich,0.5,9
1,rich,0,0,poor,1,4
1,rich,1,1,rich,1,0
"""
NO_VALUES = "state,decision,next_state,probability\na,go,a,0.5\na,go,b,0.5\nb,stay,b,1\n"
START = ("--start", "(0, poor)")


@pytest.fixture
def qh(tmp_path, monkeypatch, capsys):
    """Runs a command in a folder of its own, and gives what it printed."""
    monkeypatch.chdir(tmp_path)
    write("shop.csv", SHOP.format(part="stock", decision="decision"))

    def run(*words, status=0):
        assert main(words) == status
        printed = capsys.readouterr()
        run.notes = printed.err
        return printed.err if status else printed.out

    return run


def write(name, text):
    with open(name, "w") as file:
        file.write(text)


@pytest.mark.parametrize("horizon", [("--horizon", "2"), ("--horizon", "inf", "--discount", "0.5")])
@pytest.mark.parametrize(
    ("part", "decision"),
    [("stock", "decision"), ("stock", "Decision"), ("rank", "decision"), ("visits", "action"), ("status", "action")],
)
def test_a_plan_reads_back_when_its_parts_and_decisions_are_also_criteria(qh, horizon, part, decision):
    write("shop.csv", SHOP.format(part=part, decision=decision))
    table = ("shop.csv", *horizon, *START, "--json")
    limits = ("--require", f"{decision}<=5", "--require", f"{part}<=5")
    saved = json.loads(qh("rank", *table, "--max", "gain", *limits, "--limit", "2", "--out", "plans.csv"))
    for pick, solution in enumerate(saved["solutions"], 1):
        read = json.loads(qh("evaluate", *table, "--solution", "plans.csv", "--pick", str(pick), "--out", "again.csv"))
        assert read["decisions"] == solution["decisions"]
        assert json.loads(qh("evaluate", *table, "--solution", "again.csv"))["decisions"] == solution["decisions"]


def test_grids_by_parts_say_which_of_several_starts_is_meant(qh):
    table = ("shop.csv", "--horizon", "3")
    write("always.txt", "always take 0")
    assert "It starts in (0, rich)." in qh("evaluate", *table, "--start", "(0, rich)", "--solution", "always.txt")
    assert "Start in (0, rich). Take any" in qh("leeway", *table, "--max", "gain:1%")
    assert json.loads(qh("leeway", *table, "--max", "gain:1%", "--json"))["starts"] == ["(0, rich)"]


def test_a_plan_that_cannot_end_is_valued_by_its_averages(qh):
    write("always.txt", "always take 1")
    answer = json.loads(qh("evaluate", "shop.csv", "--horizon", "inf", *START, "--solution", "always.txt", "--json"))
    assert answer["values"] == {"average(gain)": 0}
    assert "backward" not in answer["check_reason"]


@pytest.mark.parametrize("horizon", [("--horizon", "2"), ("--horizon", "inf")])
def test_a_table_without_values(qh, horizon):
    write("link.csv", NO_VALUES)
    write("go.txt", "always take go")
    table = ("link.csv", *horizon, "--start", "a")
    assert "reach(S)" in qh("show", *table)
    assert "Give a goal" in qh("evaluate", *table, "--solution", "go.txt", status=2)
    stages = ("--stages", "2") * ("inf" in horizon)
    assert "no totals" in qh("simulate", *table, "--solution", "go.txt", *stages, "--runs", "3", "--out", "runs.xlsx")


def test_a_scenario_that_cannot_be_read_is_named(qh):
    write("always.txt", "always take 0")
    write("other.csv", SHOP.format(part="bins", decision="decision"))
    table = ("shop.csv", "--horizon", "2", "--start", "stock=0,soil=poor")
    error = qh("evaluate", *table, "--solution", "always.txt", "--scenario", "wet=other.csv", status=2)
    assert "In the scenario `wet`" in error


def test_a_rule_for_a_reach_where_some_rules_never_end(qh):
    rows = ["a,0,c,1", "a,1,a,6", "b,0,d,8", "b,1,a,10", "c,0,c,1", "c,1,b,6", "d,0,a,4", "d,1,d,3"]
    write("loops.csv", "\n".join(["state,decision,next_state,gain", *rows]))
    goals = ("--max", "reach(c):20%", "--min", "gain-3*reach(b,d)")
    answer = json.loads(qh("rule", "loops.csv", "--horizon", "inf", "--to", "d", *goals, "--json"))
    assert answer["rules"][-1]["values"] == {"gain": 14, "reach(c)": 1, "gain-3*reach(b,d)": 11}


ENDLESS = ("shop.csv", "--horizon", "inf", "--discount", "0.5")


def test_a_plan_by_one_part_with_no_horizon(qh):
    write("plan.csv", "stock,decision\n0,0\n1,1\n")
    assert "fits several starts: `(0, poor)`, `(0, rich)`" in qh(
        "evaluate", *ENDLESS, "--solution", "plan.csv", status=2
    )
    answer = json.loads(qh("evaluate", *ENDLESS, "--start", "soil=rich", "--solution", "plan.csv", "--json"))
    assert answer["decisions"][0]["state"] == "(0, rich)"
    assert qh.notes.count("there is no column `soil`") == 1


def test_errors_name_no_stage_where_there_is_none(qh):
    write("plan.csv", "stock,soil,decision\n0,poor,7\n")
    assert "state `(0, poor)` has no decision" in qh("evaluate", *ENDLESS, *START, "--solution", "plan.csv", status=2)


def test_no_rule_to_save_is_still_infeasible(qh):
    qh("rule", *ENDLESS, "--max", "gain", "--require", "gain>=99", "--out", "rule.txt", status=4)


def wandering(seed, states):
    """A table in which a strategy may go round for as long as it likes before it reaches state 0."""
    draw = random.Random(seed)
    rows = [
        f"{state},{decision},{following},0.5,{draw.randint(1, 9)},{draw.randint(1, 9)}"
        for state in range(states)
        for decision in "abc"
        for following in draw.sample(range(states), 2)
    ]
    write("round.csv", "\n".join(["state,decision,next_state,probability,cost,time", *rows]))
    return "round.csv", "--horizon", "inf", "--start", "1", "--to", "0", "--engine", "dp", "--no-check", "--json"


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_front_where_the_worst_totals_have_no_bound(qh):
    table, goals = wandering(1, 7), ("--min", "cost", "--min", "time")
    whole, some = (json.loads(qh("front", *table, *goals, *more)) for more in ((), ("--resolution", "0.1%")))
    assert len(whole["solutions"]) > 2
    assert [own["values"] for own in some["solutions"]] == [own["values"] for own in whole["solutions"]]


def test_alternatives_where_a_cycle_raises_the_distance_without_limit(qh):
    answer = json.loads(qh("alternatives", *wandering(1, 7), "--min", "cost:200%", "--limit", "3"))
    assert len(answer["solutions"]) == 3
