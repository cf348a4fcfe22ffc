"""Where the reader picks between two readings, it picks well and says so."""

import io
import math

import pandas as pd
import pytest

import qh
from qh.tables.rows.clean import column_of, natural, ranked

from support import table

TREE = "from,decision,to,{},payoff\nask,sell,end,{},21\nask,go,fair,{},-6\nfair,hit,end,{},84\nfair,miss,end,{},-20\n"
STEPS = "state,decision,next_state,{},{}\na,go,b,1,{}\nb,go,a,10,{}\n"
MACHINE = "state,decision,next_state,profit\nnew,keep,old,10\nold,keep,old,4\nold,replace,new,-1\n"


def best(process, name=None, **options):
    name = name or process.criteria[-1]
    return qh.rank(process, qh.maximize(name), engine="dp", limit=1, **options).solutions[0].values[name]


def says(process, text):
    return sum(text in notice for notice in process.notices) == 1


@pytest.mark.parametrize(
    "cells",
    [
        ("Likelihood", 1, 1, 0.7, 0.3),
        ("Cond. prob.", "", "", "70%", "30%"),
        ("Anteil", 1, 1, 0.7, 0.3),
        ("w", "NA", "-", "7/10", "3/10"),
        ("probability", "", "", 0.7, "#"),
        ("probability", 1, 1, "rest", 0.3),
    ],
)
def test_a_trees_probabilities_however_they_are_named_and_written(cells):
    process = table(TREE.format(*cells))
    assert (process.criteria, best(process)) == (("payoff",), pytest.approx(46.8))


def test_outcomes_under_any_name_in_a_table_with_stages():
    process = table("stage,state,decision,next_state,share,x\n1,s,a,end,0.25,8\n1,s,a,end,0.75,0\n1,s,b,end,1,1\n")
    assert best(process) == 2
    assert says(process, "took `share` as the `probability` column")


def test_a_criterion_that_sums_to_one_by_accident_stays_a_criterion():
    process = table("stage,state,decision,next_state,risk,x\n1,s,a,end,0.25,8\n1,s,b,end,0.75,0\n")
    assert process.criteria == ("risk", "x")
    assert says(process, "--column probability=risk")
    assert not table("stage,state,decision,next_state,risk,x\n1,s,a,end,0.25,8\n1,s,b,end,0.5,0\n").notices


def test_probabilities_that_do_not_add_up_are_not_silently_choices():
    assert says(table(TREE.format("Likelihood", 1, 1, 0.7, 0.2)), "took `Likelihood` as a criterion")
    with pytest.raises(qh.InputError, match="outside 0"):
        table(TREE.format("Chances", 100, 100, 70, 30))


@pytest.mark.parametrize(
    ("rows", "message"),
    [("s,a,s,C,1\ns,a,end,#,1\n", "lines 2 and 3: more than one"), ("s,a,s,C,1\ns,a,end,.6,1\ns,a,end,.6,2\n", "1.2")],
)
def test_a_rest_that_cannot_be(rows, message):
    with pytest.raises(qh.InputError, match=message):
        table("state,decision,next_state,probability,x\n" + rows, horizon=2)


def test_probabilities_without_decisions_are_a_chain_or_lack_a_column():
    assert best(table("from,to,probability,x\nup,up,0.75,4\nup,down,0.25,4\ndown,down,1,0\n", horizon=2)) == 7
    with pytest.raises(qh.InputError, match="--column decision=NAME"):
        table("n,order,next_n,probability\n0,0,0,.5\n0,0,1,.5\n0,1,0,.2\n0,1,1,.8\n1,0,1,1\n", horizon=2)


def test_a_rest_in_a_matrix():
    assert best(table("state,decision,up,down,x\nup,a,C,0.25,4\ndown,a,,C,0\n", horizon=2)) == 7


def test_a_misspelt_column_of_a_matrix_is_refused_however_rare():
    with pytest.raises(qh.InputError, match=r"`brokn`, holds what the probabilities lack.*Did you mean `broken`"):
        table("state,decision,good,brokn,cost\ngood,run,0.995,0.005,0\nbroken,fix,1,0,5000\n", horizon=2)


def test_a_criterion_named_like_a_state_is_kept_where_the_matrix_is_complete():
    assert table("state,decision,kept,New\nnew,use,1,5\nkept,use,1,0\n", horizon=2).criteria == ("New",)


@pytest.mark.parametrize(
    ("names", "flags", "total", "notice"),
    [
        (("x", "done"), ("FALSE", "TRUE"), 11, "to end the process"),
        (("x", "terminated"), (0, 1), 11, "to end the process"),
        (("reward", "done"), (0, 1), 11, "to end the process"),
        (("x", "done"), (0, 1), 22, "--column done=done"),
    ],
)
def test_flags_that_end_the_process(names, flags, total, notice):
    process = table(STEPS.format(*names, *flags), horizon=4)
    assert best(process, names[0], start="a") == total
    assert says(process, notice)
    assert best(qh.Process.from_frame(process.to_frame()), names[0], start="a") == total


def test_a_flag_by_name_and_a_flag_that_is_unclear():
    assert best(table(STEPS.format("x", "over", "no", "yes"), horizon=4, columns={"done": "over"}), start="a") == 11
    with pytest.raises(qh.InputError, match="line 3: `ture`"):
        table(STEPS.format("x", "done", "false", "ture"), horizon=4)


def test_no_end_value_follows_a_row_that_is_done():
    assert best(table(STEPS.format("x", "done", False, True) + "a,,,100,\n", horizon=2), start="a") == 11


def test_a_state_that_nothing_leads_to():
    slip = MACHINE.replace("old,replace", "olld,replace")
    assert says(table(slip, horizon=3), "`olld` (line 4); it can only be a start. Did you mean `old`?")
    assert says(table(slip, horizon=math.inf, discount=0.9), "Did you mean `old`?")
    assert says(table(MACHINE + "spare,fit,new,0\n", horizon=3, start="new"), "`spare` (line 5); no solution")
    assert says(table(MACHINE.replace("old,replace", "old.,replace"), horizon=3), "Did you mean `old`?")
    assert not table(MACHINE.replace("new", "age1").replace("old", "age2") + "age0,fit,age1,0\n", horizon=3).notices
    assert not table(MACHINE + "spare,fit,new,0\n", horizon=3).notices


@pytest.mark.parametrize("labels", [["10", "9", "0", "100"], ["s10", "s2", "s1", "10", "9", "s", "s2b3", "s2b10"]])
@pytest.mark.parametrize("odd", [[], ["s01"], ["09"], [""], ["a\x1fb"], ["", "é2", "9" * 30]])
def test_labels_are_ranked_in_natural_order(labels, odd):
    others = [labels[1], *odd]
    names, codes = ranked(column_of(labels), column_of(others))
    assert names.tolist() == sorted(labels + odd, key=natural)
    assert [names[own].tolist() for own in codes] == [labels, others]


def test_a_blank_next_state_beside_named_ends():
    assert says(table("from,decision,to,x\ns,a,won,1\ns,b,,2\n"), "blank next state")


def test_a_criterion_with_end_values_only_is_kept():
    process = table("state,decision,next_state,cost,resale\nnew,keep,old,1,\nold,keep,old,1,\nold,,,,7\n", horizon=2)
    assert (process.criteria, best(process)) == (("cost", "resale"), 7)


def test_an_end_value_at_each_of_many_stages():
    rows = "".join(f"{t},on,keep,on,-1\n{t},on,sell,sold,0\n{t + 1},sold,,,{2 * (t % 9)}\n" for t in range(1, 2001))
    assert best(table("stage,state,decision,next_state,gain\n" + rows), check=False) == 2 * 8 - 7


def test_end_values_as_r_writes_them():
    rows = "ask,sell,sold,NA,NA\nask,go,win,0.5,2\nask,go,sold,0.5,0\nsold,NA,NA,NA,21\nwin,NA,NA,NA,84\n"
    assert best(table("from,decision,to,probability,payoff\n" + rows)) == 53.5


def test_end_values_apart_add_to_their_criterion_with_its_own_rate():
    ends = pd.DataFrame({"state": ["new", "old"], "profit": [0, 80], "scrap": [0, 80]})
    process = table(MACHINE, horizon=2, end_values=ends, rate={"profit": "100%"})
    assert best(process, "profit", start="new") == 10 + 4 / 2 + 80 / 4
    assert best(process, "scrap", start="new") == 80


def test_values_by_next_state_in_columns():
    process = table(
        MACHINE, horizon=2, values=io.StringIO("state,decision,new,old\nnew,keep,,3\nold,keep,,1\nold,replace,9,\n")
    )
    assert best(process, "reward", start="new") == 12


def test_probabilities_among_the_values_are_not_dropped_silently():
    values = io.StringIO("decision,probability,T\nkeep,1,2\nreplace,1,3\n")
    process = table(MACHINE, horizon=2, values=values)
    assert process.criteria == ("profit", "T")
    assert says(process, "ignored column 2, `probability`")


@pytest.mark.parametrize("rate", [0.25, "25%", ["25%"], {"profit": 0.25}, "profit=25%", ["50%", "Profit=0.25"]])
def test_rates_in_every_spelling(rate):
    assert best(table(MACHINE, horizon=2, rate=rate), start="new") == pytest.approx(10 + 4 / 1.25)


def test_rates_wherever_a_discount_is_taken():
    functions = [0], lambda t, s: ["a"], lambda t, s, d: qh.Outcome(0, {"x": 1, "y": 1})
    process = qh.Process.from_function(*functions, stages=2, terminal=lambda s: {"x": 4, "y": 4}, rate={"x": "100%"})
    assert (best(process, "x"), best(process, "y")) == (2.5, 6)
    assert best(qh.Process.from_arrays([[[1]]], [[1]], horizon=2, layout="quantecon", rate="100%")) == 1.5
    assert says(table(MACHINE, horizon=2, rate=4), "taken as 400%")


def test_a_matrix_counts_its_probabilities_against_the_limit_on_rows(monkeypatch):
    monkeypatch.setattr("qh.formats.limits.MOST_ROWS", 3)
    with pytest.raises(qh.InputError, match="more than 3 rows, counting one for each probability"):
        table("state,decision,a,b,x\na,go,.5,.5,1\nb,go,.5,.5,1\n", horizon=2)
