"""Tables as their owners have them. The values of the files in layouts/ are from brute force."""

import io
import math
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import qh
from qh import Outcome, Process

from support import table

LAYOUTS = Path(__file__).parent / "layouts"
SIMPLE = "stage,state,decision,next_state,cost\n"
ROUTES = [20, 24, 28, 30, 38]
CASES = [
    ("edge-list.csv --min km --start depot --to quay", ROUTES),
    ("edge-list.csv --min km", ROUTES),
    ("no-start.csv --min km --to end", ROUTES),
    ("short-horizon.csv --min km --start depot --to end --horizon 3", ROUTES[1:]),
    ("short-horizon.csv --min km --start depot --finish end --horizon 3", ROUTES[1:]),
    ("never-arrives.csv --min km --start depot --to end", [35, 44, 48, 97]),
    ("dead-end.csv --min km --start depot --to end", ROUTES),
    ("skip-stage.csv --min cost", [114, 119, 131, 132, 145, 147, 155, 160]),
    ("end-value.csv --min cost --horizon 4 --start age1 --limit 3", [104, 104, 114]),
    ("end-state.csv --max profit --start 1 --finish 1 --limit 1", [6]),
    ("end-state.csv --max profit --start 1 --force '3,0,*' --limit 1", [4]),
    ("chance-node.csv --max payoff", [55.05, 54.3, 21]),
    ("reward-once.csv --max gain --horizon 3 --start dry --limit 1", [22.23]),
    ("wide-matrix.csv --max gain --horizon 3 --start dry --limit 1", [22.23]),
    ("no-state.csv --max gain --require 'cost<=6' --limit 3", [17, 16, 15]),
]


def rank(cli, command, *more):
    name, *options = shlex.split(command)
    return cli("rank", LAYOUTS / name, *options, *more)


def totals(process, **options):
    name = process.criteria[0]
    result = qh.rank(process, qh.minimize(name), engine="dp", **options)
    assert result.status == "optimal"
    return [solution.values[name] for solution in result.solutions]


@pytest.mark.parametrize("engine", ["mip", "dp"])
@pytest.mark.parametrize(("command", "values"), CASES)
def test_cases(cli, engine, command, values):
    status, out, _ = rank(cli, command, "--engine", engine, "--json")
    assert (status, out["check"]) == (0, "agree")
    assert [solution["values"][out["levels"][0]["criterion"]] for solution in out["solutions"]] == values
    assert all(step["decision"] for solution in out["solutions"] for step in solution["decisions"])


@pytest.mark.parametrize(
    ("command", "first", "remedy"),
    [
        ("short-horizon.csv --min km --horizon 3 --start depot", 9, "--to end"),
        ("no-start.csv --min km --horizon 4", 11, "--start"),
        ("dead-end.csv --min km --start depot --to end", 20, "`yard0`"),
    ],
)
def test_notices(cli, command, first, remedy):
    _, out, err = rank(cli, command, "--json", "--engine", "dp")
    assert out["solutions"][0]["values"]["km"] == first and remedy in err and err.count("note:") == 1


@pytest.mark.parametrize(
    ("command", "status", "words"),
    [
        ("dead-end.csv --min km", 2, "no row leaves `yard0`.*--to"),
        ("never-arrives.csv --min km", 2, "--horizon.*--to"),
        ("never-arrives.csv --min km --to end", 2, "--start"),
        ("edge-list.csv --min km --to qay", 2, "Did you mean `quay`"),
        ("edge-list.csv --min km --start quay --to depot", 4, "no route leads.*--undirected"),
        ("edge-list.csv --min km --to quay --horizon 1", 4, "in at most 1 arc"),
        ("edge-list.csv --min km --undirected", 2, "--to"),
        ("end-state.csv --max profit --to 1", 2, "--finish"),
        ("end-state.csv --max profit --finish 7", 2, "no row leads to `7`"),
        ("never-arrives.csv --min km --start depot --to end --by-state", 2, "--by-state"),
    ],
)
def test_refusals(cli, command, status, words):
    done = rank(cli, command)
    assert done.status == status and pd.Series(done.err).str.contains(words).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("edge-list", {"to": "quay"}),
        ("edge-list", {"to": ["barn", "quay"], "horizon": 2}),
        ("edge-list", {"discount": 0.5}),
        ("skip-stage", {"discount": 0.5}),
        ("end-value", {"horizon": 2}),
        ("end-state", {"finish": 1}),
        ("chance-node", {}),
        ("wide-matrix", {"horizon": 2}),
        ("no-state", {}),
    ],
)
def test_frames_and_saved_tables_give_the_same_process(tmp_path, name, options):
    process = qh.read(LAYOUTS / f"{name}.csv", **options)
    process.to_csv(tmp_path / "t.csv")
    for other in (Process.from_frame(pd.read_csv(LAYOUTS / f"{name}.csv"), **options), qh.read(tmp_path / "t.csv")):
        pd.testing.assert_frame_equal(other.to_frame(), process.to_frame())
        assert totals(other, check=False) == totals(process, check=False)


def test_passing_states_never_show(cli):
    process = qh.read(LAYOUTS / "skip-stage.csv")
    assert (process.n_states, process.n_decisions, process.n_transitions) == (4, 10, 10)
    result = qh.rank(process, qh.minimize("cost"), engine="dp", by_state=True)
    assert [step[:3] for step in result.solutions[0].decisions] == [(1, "w1", "cover 3"), (4, "w4", "cover 1")]
    assert [state.state for state in result.states] == ["w1", "w2", "w3", "w4"]
    assert qh.evaluate(process, result.solutions[0]).values == {"cost": 114}
    assert qh.show(process).criteria[0].lowest_row == 40
    assert "on the way" not in str(result) + result.to_json() + result.to_frame().to_csv()
    assert totals(process, force="3,*,*") == [119, 132, 147, 160]
    assert totals(process, differ=2, limit=2) == [114, 119]


def test_a_missing_state_is_a_slip_unless_finish_is_given():
    text = SIMPLE + "1,s,a,s,5\n1,s,b,t,0\n2,s,a,t,1\n3,t,a,s,1\n3,t,b,t,0\n3,s,a,s,1\n"
    with pytest.raises(qh.InputError, match=r"`t` has no decisions at stage 2.*--finish"):
        table(text)
    assert totals(table(text, finish="s")) == [7]
    assert totals(table(text, finish="t")) == [6]
    said = text.replace("cost\n", "cost,next_stage\n").replace("t,0\n2", "t,0,3\n2")
    assert totals(table(said)) == [0, 1, 6, 7]


def test_finishing_must_be_certain():
    process = table(
        "state,decision,next_state,p,cost\ns,risky,s,0.9,0\ns,risky,t,0.1,0\ns,safe,s,1,5\nt,a,t,1,0\n", horizon=2
    )
    assert totals(process, start="s", finish="s") == [10]
    assert totals(process, start="s", finish=["s", "t"])[0] == 0
    assert qh.rank(process, qh.minimize("cost"), start="s", finish="t", engine="dp").status == "infeasible"
    assert totals(process, start="s", forbid="2,t,*") == [5, 10]


@pytest.mark.parametrize("stage", ["", "3", "end"])
def test_end_values_in_a_staged_table_are_discounted(stage):
    text = f"{SIMPLE}1,s,a,s,0\n2,s,a,x,0\n2,s,b,y,0\n2,s,c,z,1\n{stage},x,,,8\n{stage},y,,,16\n"
    process = table(text, discount=0.5)
    assert totals(process) == [0.5, 2, 4] and "such as `z`, is worth 0" in process.notices[0]


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("2,s,,,8", "does not end in `s` at that stage"),
        (",xx,,,8", "not a state"),
        (",x,,,1\n,x,,,2", "two end values"),
    ],
)
def test_doubtful_end_values_are_refused(row, words):
    with pytest.raises(qh.InputError, match=words):
        table(f"{SIMPLE}1,s,a,s,0\n2,s,a,x,0\n{row}\n")


def test_a_tree_with_unnamed_branches_and_values_at_its_leaves():
    text = "from,to,probability,cost\nask,safe,,0\nask,bet,,1\nbet,win,0.25,0\nbet,lose,0.75,0\n"
    text += "win,,,-8\nlose,,,4\nsafe,,,3\n"
    assert totals(table(text)) == [2, 3]
    with pytest.raises(qh.InputError, match=r"sum to 0\.95"):
        table(text.replace("0.75", "0.7"))


def test_a_value_on_only_some_outcomes_is_refused():
    with pytest.raises(qh.InputError, match="`gain` is empty"):
        table("state,decision,next_state,probability,gain\ns,a,s,0.5,\ns,a,s,0.5,9\n", horizon=1)


def test_values_in_another_sheet_file_or_frame(cli, tmp_path):
    whole = qh.read(LAYOUTS / "wide-matrix.csv", horizon=1).to_frame().drop(columns="stage")
    moves, values = whole.drop(columns="gain"), whole[["state", "decision", "gain"]].drop_duplicates()
    with pd.ExcelWriter(tmp_path / "m.xlsx") as book:
        values.to_excel(book, sheet_name="gains", index=False)
        moves.to_excel(book, sheet_name="moves", index=False)
    values.to_csv(tmp_path / "v.csv", index=False)
    command = ("rank", "m.xlsx", "--max", "gain", "--horizon", "3", "--start", "dry", "--engine", "dp")
    assert "`gains` does, give --values" in cli(*command).err
    for where in ("gains", "v.csv"):
        assert cli(*command, "--values", where, "--json").out["levels"][0]["optimum"] == 22.23
    by_next_state = pd.DataFrame({"state": ["dry", "wet"], "cost": [1, 2]})
    assert Process.from_frame(moves, horizon=1, values=by_next_state).to_frame()["cost"].tolist() == [1, 1, 1, 2, 2, 2]
    for wrong, words in [
        (values[1:], "has no values for state `dry`, decision `ease`"),
        (pd.concat([values, values[:1]]), "each give"),
        (values.replace("push", "psuh"), "no transition has"),
    ]:
        with pytest.raises(qh.InputError, match=words):
            Process.from_frame(moves, horizon=1, values=wrong)


def test_columns_under_the_users_own_names(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Roads\nVon;Nach;t\na;b;1\nb;c;2\na;c;9\n")
    columns = ("--column", "state=von", "--column", "next_state=Nach", "--column", "stage=")
    assert cli("rank", "t.csv", "--min", "t", *columns, "--engine", "dp", "--json").out["levels"][0]["optimum"] == 3
    assert "--column ROLE=NAME" in cli("show", "t.csv").err
    assert "Did you mean `state`" in cli("show", "t.csv", "--column", "stat=Von").err
    assert table("stage,from,action,to,target\n1,s,a,z,4\n").criteria == ("target",)


def test_plans_may_leave_out_stages_states_and_only_decisions():
    process = qh.read(LAYOUTS / "end-value.csv", horizon=4)
    for rule in (io.StringIO("state,decision\nage1,keep\nage2,keep\n"), {"age1": "keep", "age2": "keep"}):
        assert qh.evaluate(process, rule, start="age1").values == {"cost": 21 + 30 + 87 + 21 - 55}
    tree = qh.read(LAYOUTS / "chance-node.csv")
    assert qh.evaluate(tree, {"ask": "launch", "retry": "again"}).values == {"payoff": 55.05}
    with pytest.raises(qh.InputError, match="reaches state `retry`"):
        qh.evaluate(tree, {"ask": "launch"})
    options = qh.read(LAYOUTS / "no-state.csv")
    assert qh.evaluate(options, io.StringIO("stage,option\n1,o1\n2,o0\n3,o2\n")).values == {"cost": 8, "gain": 18}
    short = qh.read(LAYOUTS / "edge-list.csv", to="quay", horizon=3)
    with pytest.raises(qh.InputError, match="reaches state `ford` at stage 3"):
        qh.evaluate(short, io.StringIO("source,target\ndepot,mill\nmill,ford\nford,barn\nbarn,quay\n"))


def test_dead_ends_in_functions_are_avoided():
    def build(stuck, barred):
        return Process.from_function(
            [0],
            lambda _, state: [] if state in stuck else [0, 1],
            lambda _, state, step: Outcome(state + step, {"x": -step}),
            stages=3,
            terminal=lambda state: {"x": math.inf if state in barred else 0},
        )

    assert totals(build([2], [])) == [-2, -2, -1, -1, -1, 0] and "dead end" in build([2], []).notices[0]
    assert totals(build([], [1, 2])) == [-3, 0]
    with pytest.raises(qh.InputError, match="No solution is sure to avoid a dead end"):
        build([1], [0, 1])


def test_arrays_with_the_action_last_or_boxed():
    P = np.random.default_rng(1).dirichlet(np.ones(3), size=(2, 3))
    R = np.arange(18.0).reshape(P.shape)
    boxed = np.empty(2, dtype=object)
    boxed[:] = list(P)
    expected = Process.from_arrays(P, R, horizon=2).to_frame()
    for given in ((P.transpose(1, 2, 0), R.transpose(1, 2, 0)), (boxed, R)):
        pd.testing.assert_frame_equal(Process.from_arrays(*given, horizon=2).to_frame(), expected)
    with pytest.raises(qh.InputError, match=r"has shape \(4,\)"):
        Process.from_arrays(P[0], np.ones(4), pairs=([0, 1, 2], [0, 0, 0]), horizon=2)
