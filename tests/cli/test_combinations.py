"""Parts, formulas, no horizon and scenarios in one run, and the files that such a run writes."""

import json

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
