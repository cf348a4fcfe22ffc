"""States with parts: read, named, and written back."""

import io
from typing import NamedTuple

import factored
import pandas as pd
import pytest

import qh

from support import table

HEADER = "north,south,decision,next_north,next_south,profit\n"
VANS = HEADER + "0,1,stay,0,1,1\n0,1,move,1,0,0\n1,0,stay,1,0,3\n1,0,move,0,1,5\n1,1,stay,1,1,4\n"


def best(process, name="profit", **options):
    return qh.rank(process, qh.maximize(name), engine="dp", limit=1, **options).solutions[0].values[name]


def same(one, other):
    return one.to_frame().equals(other.to_frame()) and dict(one.arrays.parts.of_label) == other.arrays.parts.of_label


@pytest.mark.parametrize("name", ["platelets-s", "statins-s", "fishery-s", "charging-s"])
def test_parts_give_the_levels_of_joined_labels_and_are_written_back(name, tmp_path):
    processes = []
    for joined in (False, True):
        factored.write(name, tmp_path / "model.csv", joined=joined)
        processes.append(qh.read(tmp_path / "model.csv"))
    parted, joined = processes
    assert (parted.notices, parted.criteria, joined.parts) == ((), joined.criteria, ())
    for criterion in parted.criteria:
        assert best(parted, criterion, check=False) == pytest.approx(best(joined, criterion, check=False))
    parted.to_csv(tmp_path / "again.csv")
    again = qh.read(tmp_path / "again.csv")
    assert (again.parts, again.starts, again.n_transitions) == (parted.parts, parted.starts, parted.n_transitions)
    assert same(qh.Process.from_frame(parted.to_frame()), parted)


def test_labels_are_a_tuples_and_numbers_are_numbers():
    process = table(
        "Stock,Soil,action,Next Stock,Next Soil,x\n3,very rich,a,3.0,very rich,1\n0.50,007,a,.5,007,1\n", horizon=2
    )
    assert process.parts == ("Stock", "Soil")
    assert process.arrays.parts.of_label == {"(3, 'very rich')": (3, "very rich"), "(0.5, '007')": (0.5, "007")}
    assert (process.arrays.decision_name, process.notices) == ("action", ())
    assert table("stock,decision,next_stock,x\n3,a,3,1\n", horizon=2).starts == ("3",)
    assert table("level;decision;next_level;x\n0,5;a;0,5;1\n", horizon=2).arrays.parts.of("0.5") == {"level": 0.5}


@pytest.mark.parametrize(("stock", "value"), [("1.200", "0,5"), ("1,200", "0.5"), ("1 200", "1"), ("1200.0", "1")])
def test_numbers_in_parts_follow_the_tables_decimal_mark(stock, value):
    assert table(f"stock;decision;next_stock;x\n{stock};a;1200;{value}\n", horizon=2).starts == ("1200",)


def test_a_state_column_keeps_pairs_as_criteria():
    process = table("state,decision,next_state,stock,next_stock\ns,a,s,1,2\n", horizon=2)
    assert (process.parts, process.criteria) == ((), ("stock", "next_stock"))


def test_a_part_may_have_the_name_of_a_role():
    process = table("stage,source,p,decision,next_source,next_p,x\n1,sun,2,a,end,end,1\n")
    assert (process.parts, process.stochastic) == (("source", "p"), False)


def test_parts_named_outright():
    text = VANS.replace("next_north,next_south", "n2,s2")
    process = table(text, horizon=2, columns={"state": ["south", "north"], "next_state": "s2,n2"})
    assert process.parts == ("south", "north")
    assert best(process, start="north=1,south=0") == 8
    with pytest.raises(qh.InputError, match=r"no column `suoth`.*Did you mean `south`"):
        table(VANS, horizon=2, columns={"state": "north,suoth"})
    fixed = table(
        "site,stock,decision,next_stock,x\na,0,go,0,1\nb,0,go,0,2\n", horizon=2, columns={"state": "site,stock"}
    )
    assert (best(fixed, "x", start="site=a"), "never changes" in fixed.notices[0]) == (2, True)


def test_parts_in_the_index_of_a_frame():
    frame = pd.read_csv(io.StringIO(VANS)).set_index(["north", "south"])
    assert same(qh.Process.from_frame(frame, horizon=2), table(VANS, horizon=2))


@pytest.mark.parametrize("ending", ["end,end", "end,", ",end", "1,end"])
def test_end_in_the_next_parts(ending):
    assert best(table(f"{HEADER}0,1,go,{ending},7\n", horizon=3)) == 7


def test_slips_in_parts_are_named():
    with pytest.raises(qh.InputError, match="line 2: column 5, `next_south` is empty"):
        table(f"{HEADER}0,1,go,0,,7\n", horizon=3)
    assert (
        "`next_suoth` is not taken as a part"
        in table(HEADER.replace("_south", "_suoth") + "0,1,a,0,1,7\n", horizon=2).notices[0]
    )


def test_merged_cells_and_end_values():
    text = HEADER + "0,1,stay,0,1,1\n,,move,0,2,0\n,2,stay,0,2,0\n0,2,,,,50\n"
    assert best(table(text, horizon=2), start=(0, 1)) == 51


@pytest.mark.parametrize(
    ("options", "value"),
    [
        ({"start": "north=0,south=1"}, 5),
        ({"start": {"south": 1, "north": 0}}, 5),
        ({"start": "0,1"}, 5),
        ({"start": "south=1"}, 8),
        ({"start": "north<1"}, 5),
        ({"start": [(0, 1), "south=0"], "forbid": "*,north=1,stay"}, 6),
        ({"finish": "north=0"}, 8),
        ({"finish": {"north": 1, "south": 0}}, 6),
        ({"force": "1,north=0,south=1,stay"}, 2),
        ({"force": "2,(1, 0),stay"}, 6),
        ({"force": (1, {"north": 0}, "move")}, 5),
        ({"forbid": ["*,south=1,stay", "*,south=0,move"]}, 6),
    ],
)
def test_side_constraints_by_parts(options, value):
    assert best(table(VANS, horizon=2), **options) == value


@pytest.mark.parametrize(
    ("start", "message"),
    [("nort=0", "Did you mean `north`"), ("north=7", "No state has `north=7`"), ("north=0,south=0", "not a state")],
)
def test_parts_that_name_no_start(start, message):
    with pytest.raises(qh.InputError, match=message):
        best(table(VANS, horizon=2), start=start)


def test_routes_and_finishes_by_parts_when_reading():
    grid = "x,y,decision,next_x,next_y,profit\n0,0,e,1,0,1\n0,0,n,0,1,5\n1,0,n,1,1,1\n0,1,e,1,1,2\n1,1,w,0,1,1\n"
    assert best(table(grid, start="x=0,y=0", to={"x": 1, "y": 1})) == 7
    assert best(table(grid, start="x=0,y=0", to="y=1")) == 5
    assert best(table(VANS, horizon=2, finish="south=0")) == 6


@pytest.mark.parametrize(
    "chances", ["north=0,south=1=0.25,north=1,south=1=0.75", "(0, 1)=25%,(1, 1)=75%", 'north=0=0.25,"(1, 1)"=0.75']
)
def test_a_start_distribution_by_parts(cli, tmp_path, chances):
    (tmp_path / "vans.csv").write_text(VANS)
    _, out, _ = cli("rank", "vans.csv", "--horizon", 2, "--max", "profit", "--start-distribution", chances, "--json")
    assert out["solutions"][0]["values"]["profit"] == 0.25 * 5 + 0.75 * 8


def test_a_chance_is_for_one_start():
    with pytest.raises(qh.InputError, match="fits 2 starts"):
        table(VANS, horizon=2).with_start_distribution({"north=1": 1})


def test_a_drawn_start_is_written_back():
    process = table(VANS, horizon=2).with_start_distribution({(0, 1): 0.5, "south=0": 0.5})
    again = qh.Process.from_frame(process.to_frame())
    assert same(again, process)
    assert again.arrays.drawn


def test_values_by_some_or_all_parts():
    by_part = pd.DataFrame({"next_north": [1], "decision": ["move"], "fuel": [2]})
    assert best(table(VANS, horizon=3, values=by_part, missing=0), "fuel") == 4
    by_state = io.StringIO("south,north,rent\n1,0,1\n0,1.0,2\n1,1,3\n")
    assert best(table(VANS, horizon=2, values=by_state), "rent", start=(0, 1)) == 3
    assert best(table(VANS, horizon=2, end_values=io.StringIO("north,sale\n1,9\n")), "sale", start=(0, 1)) == 9


def test_named_tuples_keep_their_labels_and_parts_through_a_file(tmp_path):
    class Vans(NamedTuple):
        north: int
        site: str

    def move(stage, state, decision):
        return qh.Outcome(state._replace(north=decision) if decision else qh.END, {"profit": decision})

    process = qh.Process.from_function([Vans(0, "old town")], lambda *_: [0, 1], move, stages=2)
    process.to_csv(tmp_path / "vans.csv")
    again = qh.read(tmp_path / "vans.csv")
    assert (again.starts, again.parts, again.criteria) == (process.starts, ("north", "site"), ("profit",))
    assert same(again, process)


def test_several_starts_in_other_verbs(cli, tmp_path):
    (tmp_path / "vans.csv").write_text(VANS)
    several = ("vans.csv", "--horizon", 2, "--start", "north=0", "--start", "south=0")
    assert "Starts: (0, 1), (1, 0)\n" in cli("show", *several).out
    plan = [(1, "(1, 0)", "stay"), (2, "(1, 0)", "stay"), (1, "(1, 1)", "stay")]
    assert qh.evaluate(table(VANS, horizon=2), plan, start=["north=0", "south=0"]).solution.values == {"profit": 6}
