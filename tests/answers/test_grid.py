import pytest

import qh
from qh.answers.text.digits import column
from qh.answers.text.grid import Cell, grid_or_rules, natural

from support import ROOT, STOCHASTIC, table

ORDERING = ROOT / "data" / "ordering.csv"


def cells(texts, rare=()):
    return [Cell(str(state), text, 1.0, state in rare) for state, text in texts.items()]


def test_equal_neighbours_merge_and_states_are_in_their_natural_order():
    early, late = cells({10: "fix", 2: "run", 1: "run"}, rare=[10]), cells({2: "run", 1: "run"})
    assert grid_or_rules([(1, early), (2, early), (3, late)], 3).splitlines() == [
        "  stage \\ state  1 to 2     10",
        "  1 to 2            run  (fix)",
        "  3                 run      .",
        "  ( ) rarely reached: under 1% of a stage in all; . not reached",
    ]
    assert sorted(["bin 10", "-3", "bin 2", "0.5", "A"], key=natural) == ["-3", "0.5", "A", "bin 2", "bin 10"]


def test_a_wide_grid_becomes_rules():
    stock = cells({state: str(40 - state if state < 30 else 0) for state in range(50)})
    assert grid_or_rules([("May", stock)], 1) == "  stage May, state 0 to 29: 40 - state; 30 to 49: 0"


def test_a_long_strategy_says_how_much_is_shown():
    text = grid_or_rules(((t, cells({0: str(t)})) for t in range(100)), 100)
    assert text.splitlines()[-1].startswith("  The first 30 of 100 stages")


def test_a_strategy_marks_its_rare_states():
    rows = "1,ok,run,ok,0.999,1\n1,ok,run,worn,0.001,1\n2,ok,run,ok,1,1\n2,worn,fix,ok,1,0\n"
    result = qh.rank(table("stage,state,decision,next_state,probability,x\n" + rows), qh.maximize("x"))
    assert ["2", "run", "(fix)"] in map(str.split, str(result.solutions[0]).splitlines())


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([19, 18], ["19", "18"]),
        ([2042.3312345, 2001.5], ["2042.3", "2001.5"]),
        ([2042.3312345, 2042.3312], ["2042.33123", "2042.33120"]),
        ([1500, 0.001], ["1500.000", "0.001"]),
        ([1e-12, 2e-12], ["1e-12", "2e-12"]),
    ],
)
def test_values_have_the_digits_that_tell_them_apart(values, texts):
    assert column(values) == texts


def test_a_policy_decides_in_every_state_and_is_the_same_solution():
    process = qh.read(ORDERING)
    result = qh.rank(process, qh.maximize("profit"), limit=1, forbid="3,*,5")
    frame = result.policy_frame()
    assert len(frame) == process.n_states and (frame["probability"] == 0).any()
    assert "5" not in frame.query("stage == 3")["decision"].tolist()
    assert qh.evaluate(process, frame).values == result.solutions[0].values


def test_in_a_state_that_is_not_reached_the_policy_takes_the_best_on_the_first_goal():
    rows = "1,s,a,u,5,0\n1,s,b,v,0,0\n2,u,c,z,1,0\n2,v,d,z,1,0\n2,v,e,z,2,1\n2,v,f,z,2,3\n"
    result = qh.solve(table("stage,state,decision,next_state,x,y\n" + rows), [qh.maximize("x"), qh.maximize("y")])
    assert result.solutions[0].policy_frame().to_numpy().tolist() == [
        [1, "s", "a", 1],
        [2, "u", "c", 1],
        [2, "v", "f", 0],
    ]


def test_a_policy_of_a_solution_that_is_not_listed():
    with pytest.raises(qh.InputError, match="the list has 1 solution"):
        qh.rank(qh.read(STOCHASTIC), qh.maximize("F1"), limit=1).policy_frame(2)
