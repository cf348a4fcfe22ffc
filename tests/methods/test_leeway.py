from collections import defaultdict
from fractions import Fraction

import pandas as pd
import pytest
from problems import ORDERING, SEEDS, problem

import qh
from qh.answers.leeway import in_words

import brute
from support import DETERMINISTIC, paper_goals, table


def mean_choices(rows, allowed):
    """The freedom, from its definition."""
    starts = [key for key in allowed if key[0] == 1]
    chances = defaultdict(Fraction, dict.fromkeys(starts, Fraction(1, len(starts))))
    for t, state, decision, following, chance, _ in rows:
        if decision in allowed.get((t, state), ()) and (t + 1, following) in allowed:
            chances[t + 1, following] += chances[t, state] * chance / len(allowed[t, state])
    return sum(chance * len(allowed[key]) for key, chance in chances.items()) / sum(chances.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_every_selection_survives(seed):
    case = problem(seed)
    leeway = qh.leeway(case.process, case.goals, **case.options)
    assert leeway.check != "disagree"
    if not case.survivors:
        assert (leeway.status, leeway.allowed, leeway.freedom) == ("infeasible", (), None)
        return
    allowed = {(one.stage, one.state): one.decisions for one in leeway.allowed}
    # A state that is missing keeps all its decisions, so a pick that reaches it fails below.
    rows = [row for row in case.rows if row[2] in allowed.get(row[:2], row[2:3] if row[0] > 1 else ())]
    picks = brute.solutions(rows)
    assert {frozenset(pick.decisions) for pick in picks} <= {frozenset(one.decisions) for one in case.survivors}
    assert {decision[:2] for pick in picks for decision in pick.decisions} == set(allowed)
    for name, sign, _ in case.exact_goals:
        assert leeway.worst[name] == pytest.approx(sign * min(sign * pick.values[name] for pick in picks))
    assert leeway.status == "optimal" and leeway.freedom == pytest.approx(mean_choices(case.rows, allowed))


def test_the_slack_goes_where_it_buys_most():
    """A common limit of 4 on regret would need a slack of 6. One of 2 allows a freedom of only 1.5."""
    first, second = [("a", 10), ("b", 8)], [("a", 10), *((name, 6) for name in "bcde")]
    rows = [f"{t},s,{name},s,{value}\n" for t, own in ((1, first), (2, second)) for name, value in own]
    leeway = qh.leeway(table("stage,state,decision,next_state,x\n" + "".join(rows)), qh.maximize("x", 4.5))
    assert (leeway.freedom, leeway.worst) == (3, {"x": 16})


def test_two_goals_both_leave_room():
    leeway = qh.leeway(qh.read(ORDERING), [qh.maximize("profit", "5%"), qh.minimize("lost", "100%")], engine="dp")
    assert leeway.freedom > 1.2
    assert leeway.worst["profit"] >= leeway.levels[0].threshold and leeway.worst["lost"] <= leeway.levels[1].threshold


def test_a_range_never_spans_a_decision_that_is_not_allowed():
    assert in_words(["0", "5", "10", "15", "20", "wait"], {"0", "5", "10", "20", "wait"}) == "0 to 10, 20, wait"


def test_a_hook_is_refused():
    with pytest.raises(qh.InputError, match="cannot prove that every pick obeys a hook"):
        qh.leeway(qh.read(DETERMINISTIC), paper_goals(2), hook=print)


def test_a_run_with_no_time_still_holds():
    leeway = qh.leeway(qh.read(ORDERING), qh.maximize("profit", "5%"), time_limit=1e-9)
    assert leeway.worst["profit"] >= leeway.levels[0].threshold and "cut short" in " ".join(leeway.notices)


def test_the_operators_table(cli):
    answer = cli("leeway", ORDERING, "--max", "profit:5%", "--json", "--out", "leeway.xlsx").out
    assert (answer["format"], answer["method"], answer["status"]) == (1, "leeway", "optimal")
    sheets = pd.read_excel("leeway.xlsx", engine="openpyxl", sheet_name=None, dtype=str)
    listed = [[str(one["stage"]), one["state"], decision] for one in answer["allowed"] for decision in one["decisions"]]
    assert sheets["decisions"].to_numpy().tolist() == listed
    assert sheets["leeway"]["choices"].tolist() == [str(len(one["decisions"])) for one in answer["allowed"]]
