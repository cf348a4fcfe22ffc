"""Files as their owners hold them, each with its right value or message. The values were worked out without qh."""

import shlex
from pathlib import Path

import pytest

CASES = Path(__file__).parent / "cases"
CULVERT = "discount-rate/culvert.csv --horizon 30 --start sound --min cost"
MACHINE = "values-by-state/machine.csv --horizon 3 --start new"
COHORT = "two-rates/cohort.csv --horizon 25 --start well --rate cost=4% --rate qaly=1.5%"
DRAWN = "force-with-draw/table.csv --horizon 3 --start-distribution new=0.8,old=0.2 --max profit"
VALUES = [
    (f"{CULVERT} --rate 4%", 1295.487349, None),
    (f"{CULVERT} --discount 1/1.04", 1295.487349, None),
    (f"{CULVERT} --discount 4%", 0.9664948, "give --rate 4%"),
    (f"{COHORT} --max qaly", 5.72449, None),
    (f"{COHORT} --min cost", 10237.0866, None),
    ("done-flag/courier.csv --horizon inf --start shop --max reward", 13, "marked `done`"),
    ("reach-target/link.csv --horizon 4 --start 0 --max reach(2)", 0.96, None),
    ("done-flag/courier.csv --horizon 12 --start shop --max reward", 13, "marked `done` to end the process"),
    ("done-flag/courier.csv --horizon 12 --start shop --max reward --column done=", 83, ""),
    ("done-flag/courier.csv --start shop --to served --max reward", 13, "marked `done`"),
    ("certain-arcs/maze.csv --start gate --to yard --min cost", 5, None),
    ("certain-arcs/maze.csv --start yard --to gate --min cost --undirected", 5, ""),
    ("the-rest/cohort.csv --horizon 10 --start well --max years", 7.075743, None),
    ("two-part-state/vans.csv --horizon 4 --max profit --start north=0,south=1", 9, None),
    ("reach-target/link.csv --horizon 2 --start 0 --values reach-target/sends.csv --missing 0 --max sends", 2, None),
    ("reach-target/link.csv --horizon 2 --start 0 --values reach-target/sends.csv --missing 5 --max sends", 7, None),
    ("start-repeated/table.csv --max x --start a --start b", 9, None),
    ("start-repeated/table.csv --min x --start a --start c", 5, None),
    (f"{DRAWN} --force '*,*,keep'", 16.8, None),
    ("unreached-source/roads.csv --min km --start depot --to quay", 15, "line 3"),
    ("probability-header/tree.csv --max payoff", 46.8, "took `Probabilities` as the `probability` column"),
    ("probability-header/tree.csv --max payoff --column probability=", 78, ""),
    ("blank-to-is-end/tree.ods --max payoff", 50.8, ""),
    ("blank-to-is-end/tree.xlsx --max payoff", 50.8, ""),
    ("matrix-rare-column/matrix.csv --horizon 2 --start good --min cost", 4, "`good`, `Broken`"),
    ("values-p-dropped/t.csv --horizon 2 --start new --values values-p-dropped/v.csv --max P", 8, None),
    (f"{MACHINE} --values values-by-state/salvage.csv --max salvage", 120, "give --end-values"),
    (f"{MACHINE} --end-values values-by-state/salvage.csv --max salvage", 50, None),
    (f"{MACHINE} --values values-by-state/rewards.csv --max reward", 99, "`keep`, `replace` as decisions"),
    ("matrix-refused/absorbing.csv --horizon 2 --min cost", 190, "as end values"),
    ("matrix-refused/capitals.csv --horizon 2 --start good --min cost", 1.5, "`Good`, `Worn`"),
    ("matrix-refused/dashes.csv --horizon 2 --start good --min cost", 1.5, "`good`, `worn`"),
    ("matrix-refused/letter-p.csv --horizon 2 --start G --min cost", 1.5, "`G`, `P`"),
    ("matrix-refused/letters.csv --horizon 2 --start S --min cost", 1.5, "`S`, `T`"),
    ("matrix-refused/two-rows.xlsx --horizon 2 --start good --min cost", 1.5, "`good`, `worn`"),
    ("end-values-pandas/pandas.csv --max profit", 51, "as end values"),
    ("end-values-pandas/r.csv --max payoff", 46.8, "chance nodes"),
    ("end-values-pandas/leaves.csv --max payoff", 46.8, "blanks under `payoff` as 0"),
]
ERRORS = [
    ("blank-to-is-end/tree.csv --max payoff", "line 3: the next state is empty"),
    ("reach-target/link.csv --horizon 2 --values reach-target/sends.csv --max sends", "with --missing"),
    ("reach-target/link.csv --horizon 2 --missing 0 --max sends", "Give --values with it"),
    ("reach-target/link.csv --horizon 2 --max sends", "no criterion"),
    ("start-repeated/table.csv --max x --start a --start d", "`d` is not a state of the first stage"),
    (f"{CULVERT} --rate 4% --discount 0.9", "Give one of them"),
    (f"{CULVERT} --rate costs=4%", "Did you mean `cost`?"),
    (f"{CULVERT} --rate cost=4% --rate Cost=3%", "two rates for `cost`"),
    (f"{CULVERT} --rate=-1%", "Give 0 or more"),
    (f"{CULVERT} --discount 1.04", "with --rate"),
]


def rank(cli, command):
    words = [CASES / word if (CASES / word).is_file() else word for word in shlex.split(command)]
    return cli("rank", *words, "--engine", "dp", "--limit", "1", "--json")


@pytest.mark.parametrize(("command", "value", "notice"), VALUES)
def test_the_right_value_and_only_the_notice_that_is_due(cli, command, value, notice):
    status, out, err = rank(cli, command)
    assert (status, out["check"]) == (0, "agree")
    assert out["solutions"][0]["values"][out["levels"][0]["criterion"]] == pytest.approx(value, rel=1e-6)
    notes = [line for line in err.splitlines() if "--limit" not in line]
    assert not notes if notice is None else notice in err


@pytest.mark.parametrize(("command", "message"), ERRORS)
def test_the_error_names_its_cause(cli, command, message):
    status, _, err = rank(cli, command)
    assert status == 2
    assert message in err
