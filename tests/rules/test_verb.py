import pandas as pd
import pytest

import qh

from support import ROOT

ORDERING = ROOT / "data" / "ordering.csv"
ARMS = """state,decision,next_state,probability,cost,qaly
well,usual,well,0.75,100,0.9
well,usual,ill,0.25,100,0.9
ill,usual,ill,1,1500,0.5
well,new,well,0.9,2600,0.9
well,new,ill,0.1,2600,0.9
ill,new,ill,1,4100,0.6
"""
QUICK = {"engine": "dp", "check": False}


@pytest.fixture(scope="module")
def depot():
    return qh.read(ORDERING)


@pytest.fixture(scope="module")
def answer(depot):
    return qh.rule(depot, qh.maximize("profit", "2%"), **QUICK)


def test_one_line_rules_are_the_arms_of_a_trial(cli, tmp_path):
    (tmp_path / "arms.csv").write_text(ARMS)
    goals = ["--min", "cost", "--max", "qaly"]
    status, out, _ = cli("rule", "arms.csv", "--horizon", "8", "--start", "well", *goals, "--lines", "1", "--json")
    arms = {rule["lines"][0]["take"]["decision"]: list(rule["values"].values()) for rule in out["rules"]}
    assert status == 0
    assert arms == {"usual": pytest.approx([6960.6323, 5.43982]), "new": pytest.approx([24257.0082, 6.50860])}


def test_each_rule_is_better_than_the_one_before_and_the_run_repeats(depot, answer):
    overruns = [rule.overrun for rule in answer.rules]
    assert overruns == sorted(set(overruns), reverse=True) and overruns[-1] == 0
    assert answer.best.values["profit"] >= answer.levels[0].threshold
    assert qh.rule(depot, qh.maximize("profit", "2%"), **QUICK).to_dict() == answer.to_dict()


@pytest.mark.parametrize("name", ["rule.txt", "rule.json", "rule.csv", "rule.xlsx"])
def test_every_saved_form_is_a_plan(depot, answer, tmp_path, name):
    qh.save(answer, tmp_path / name)
    assert qh.evaluate(depot, tmp_path / name).values == answer.best.values


def test_pick_chooses_among_saved_rules(depot, answer, tmp_path):
    qh.save(answer, tmp_path / "rules.json")
    assert qh.evaluate(depot, tmp_path / "rules.json", pick=1).values == answer.rules[0].values
    assert qh.evaluate(depot, answer).values == answer.best.values


def test_the_policy_frame_has_every_state_and_the_shares_of_the_lines(depot, answer):
    frame = answer.policy_frame()
    made = frame.groupby("line")["probability"].sum()
    assert len(frame) == depot.n_states
    assert list(made / made.sum()) == pytest.approx(answer.best.shares)


def test_no_test_can_be_left_out(depot, answer):
    saved = answer.best.to_dict()["lines"]
    for position, line in enumerate(saved):
        for name in line["when"]:
            plainer = {"when": {n: test for n, test in line["when"].items() if n != name}, "take": line["take"]}
            lines = [*saved[:position], plainer, *saved[position + 1 :]]
            assert qh.evaluate(depot, {"lines": lines}).values["profit"] < answer.levels[0].threshold


def test_the_tolerances_that_a_rule_needs_are_enough(depot):
    goals = [qh.maximize("profit", "1%"), qh.minimize("lost", "5%")]
    missing = qh.rule(depot, goals, lines=1, **QUICK)
    assert missing.best.overrun > 0 and f"{missing.needs['profit']} on profit" in str(missing)
    wider = [qh.Goal(goal.criterion, goal.sense, missing.needs[goal.criterion]) for goal in goals]
    profit, lost = qh.solve(depot, wider, limit=1, **QUICK).levels
    assert missing.best.values["profit"] >= profit.threshold > 0.97 * missing.best.values["profit"]
    assert missing.best.values["lost"] <= lost.threshold < 1.1 * missing.best.values["lost"]


@pytest.mark.parametrize(
    "options",
    [{"forbid": "*,*,0"}, {"force": "3,0,4"}, {"require": ["co2<=480"]}, {"require": "chance(lost>=2)<=0.05"}],
)
def test_rules_meet_the_side_constraints(depot, options):
    found = qh.rule(depot, qh.maximize("profit", "8%"), **QUICK, **options)
    assert found.best.overrun == 0
    assert {qh.evaluate(depot, rule, **options).status for rule in found.rules} == {"optimal"}


def test_a_goal_may_be_a_risk(depot):
    goal = qh.maximize("cvar(profit,20%)", "10%")
    found = qh.rule(depot, goal, **QUICK)
    (value,) = (value for name, value in found.best.values.items() if name.startswith("cvar"))
    assert value >= found.levels[0].threshold
    assert qh.evaluate(depot, found.best, qh.maximize(goal.criterion), **QUICK).values == found.best.values
    assert len(found.policy_frame()) == depot.n_states


def test_named_stages_keep_their_names():
    rows = [
        (t, "s", d, "s", (d == "heat") == (t in ("Nov", "Dec")))
        for t in ("Sep", "Oct", "Nov", "Dec")
        for d in ("heat", "air")
    ]
    frame = pd.DataFrame(rows, columns=["stage", "state", "decision", "next_state", "ease"]).astype({"ease": int})
    text = " ".join(str(qh.rule(qh.Process.from_frame(frame), qh.maximize("ease", 0)).best).split())
    assert text in (
        "1 if stage >= Nov take heat 2 otherwise take air",
        "1 if stage <= Oct take air 2 otherwise take heat",
    )


def test_with_no_solution_or_no_rule_that_short_the_answer_says_so(cli):
    status, out, _ = cli("rule", str(ORDERING), "--max", "profit:2%", "--require", "profit>=9999")
    assert status == 4 and "cannot be met" in out
    found = qh.rule(qh.read(ROOT / "data" / "stochastic.csv"), qh.maximize("F1", 1), lines=2)
    assert not found.rules and not found.shortest and "No rule of up to 2 lines exists" in str(found)


def test_scenarios_on_the_command_line(cli, tmp_path):
    (tmp_path / "arms.csv").write_text(ARMS)
    (tmp_path / "weak.csv").write_text(ARMS.replace("well,0.9,", "well,0.7,").replace("ill,0.1,", "ill,0.3,"))
    command = [
        "rule",
        "arms.csv",
        "--horizon",
        "8",
        "--start",
        "well",
        "--max",
        "qaly:4%",
        "--scenario",
        "weak=weak.csv",
    ]
    status, out, _ = cli(*command)
    assert status == 0 and "in every scenario" in out and "weak" in out
    status, _, err = cli(*command, "--out", "weak.csv")
    assert status == 2 and "would be lost" in err
    status, _, err = cli(*command[:-1], "weak.csv")
    assert status == 2 and "low=low.csv" in err


@pytest.mark.parametrize(
    ("options", "words"), [({"lines": 0}, "at least 1"), ({"hook": print}, "hook"), ({"runner": 2}, "Runner")]
)
def test_what_cannot_be_done_is_refused(depot, options, words):
    with pytest.raises(qh.InputError, match=words):
        qh.rule(depot, qh.maximize("profit", "2%"), **options)
