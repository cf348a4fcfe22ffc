import io
import json

import pandas as pd
import pytest

import qh
from qh.cli import main
from qh.rules.rule import Amount, Line, Named, Rule
from qh.rules.rule import Test as Check

ORDER_UP_TO = """# the depot's practice
1  if stage >= 3      take 0
2  if stock <= 1      take 4 - stock   # order up to 4
3  otherwise          take 0
"""


@pytest.fixture(scope="module")
def depot():
    rows = [
        (stock, sea, order, max(stock + order - wanted, 0), after, 0.25, order + 3 * (order > 0) + stock)
        for stock in range(5)
        for sea in ("calm", "very rough")
        for order in range(5 - stock)
        for wanted in (1, 2)
        for after in ("calm", "very rough")
    ]
    frame = pd.DataFrame(rows, columns=["stock", "sea", "decision", "next_stock", "next_sea", "probability", "cost"])
    process = qh.Process.from_frame(frame, horizon=3)
    return process.with_start_distribution({"(0, calm)": 1})


def labelled(stages, decisions):
    rows = [(t, "s", d, "s", i) for t in stages for i, d in enumerate(decisions)]
    frame = pd.DataFrame(rows, columns=["stage", "state", "decision", "next_state", "x"])
    return qh.Process.from_frame(frame, stage_order="rows")


def taken(process, text):
    return [step.decision for step in qh.evaluate(process, text).solution.decisions if step.decision != "draw"]


def test_a_typed_rule_has_the_value_that_arithmetic_gives(depot, tmp_path):
    # 4 are ordered for 7; 3 or 2 are held; then 2, 1, 1 or 0.
    (tmp_path / "rule.txt").write_text(ORDER_UP_TO, encoding="utf-16")
    rule = qh.read_rule(tmp_path / "rule.txt")
    forms = [ORDER_UP_TO, rule, rule.to_dict(), io.StringIO(ORDER_UP_TO), io.StringIO(json.dumps(rule.to_dict()))]
    assert [qh.evaluate(depot, form).values["cost"] for form in forms] == [7 + 2.5 + 1] * 5


def test_the_json_of_a_line():
    assert qh.read_rule("if 2 <= stage <= 5 and sea in (a, b) take 14 - stock").to_dict() == {
        "lines": [
            {
                "when": {"stage": {"min": 2, "max": 5}, "sea": {"in": ["a", "b"]}},
                "take": {"constant": 14, "terms": {"stock": -1}},
            }
        ]
    }


@pytest.mark.parametrize(
    "text",
    [
        "IF Stock<2 AND stage!=3 THEN TAKE 4-stock\nelse take 0",
        "1. if 1 >= stock and stage in (1, 2), take -stock + 4\n2) take 0",
        'if stock ≤ 1 and stage < 3 and sea in (calm, very rough) take 4 - 1 * "stock"\ntake -7 or nearest',
    ],
)
def test_other_ways_to_write_the_same(depot, text):
    assert taken(depot, text) == taken(depot, ORDER_UP_TO)


def test_the_nearest_offer_is_the_lower_of_two_and_an_absent_label_is_passed_over(depot):
    process = labelled([1], ["0.1", "0.3", "10", "wait"])
    assert [taken(process, f"take {x} or nearest") for x in (0.2, 0.21, -5, 99)] == [["0.1"], ["0.3"], ["0.1"], ["10"]]
    assert taken(depot, "take 4\ntake 0")[:3] == ["4", "0", "0"]


def test_named_stages_compare_by_their_order():
    process = labelled(["Nov", "Dec", "Jan", "Feb"], ["a", "b"])
    assert taken(process, "if Dec <= stage <= Jan take b\notherwise take a") == ["a", "b", "b", "a"]


@pytest.mark.parametrize(
    "label", ["plan-2", "do nothing", "3/8", "take", 'a "b" #c', "stage", "1e3", "é\x1b[0m", "a,b"]
)
def test_any_label_reads_back(label):
    rule = Rule((Line((Check("stage", "in", (label,)),), Named(label)), Line((), Named("z"))), start=label)
    assert "\x1b" not in str(rule)
    assert qh.read_rule(str(rule)) == rule


def test_amounts_read_back():
    for constant, terms in [(14, {"a": -1}), (-3.5, {"on hand": 0.5}), (0, {"a": -1, "b": -1}), (5, {})]:
        rule = Rule((Line((), Amount(constant, tuple(terms.items()))),))
        assert qh.read_rule(str(rule)) == rule


def test_a_bare_label_wins_over_a_formula():
    assert taken(labelled([1], ["1", "plan-2"]), "take plan-2") == ["plan-2"]


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("if stok <= 1 take 2", "Did you mean `stock`"),
        ("if stock =< 1 take 2", "is not a test"),
        ("if stock <= 1,5 take 2", "is not a test"),
        ("if stock <= one take 2", "does not compare numbers"),
        ("if sea >= 1 take 2", "does not compare numbers"),
        ("if sea = clam take 2", "Did you mean `calm`"),
        ("if stock <= 1 order 2", "does not say what to take"),
        ("iff stock <= 1 take 2", "begins with `if`"),
        ("if stock = 0 or stock = 1 take 2", "two lines"),
        ("if stock <= 1 take 9", "9 or nearest"),
        ("if stock <= 1 take 4 - sea", "is no number"),
        ("if stock <= 1 take 4 stock", "no state offers"),
        ('if sea = "calm take 2', "not closed"),
        ("take __import__('os').getcwd()", "no state offers"),
    ],
)
def test_a_slip_is_refused_with_its_line(depot, line, words):
    with pytest.raises(qh.InputError, match=f"line 3: .*{words}"):
        qh.evaluate(depot, io.StringIO(f"if stage = 3 take 0\n\n{line}\notherwise take 0"))


@pytest.mark.parametrize(
    "line",
    [
        {"take": {}},
        {"when": {"stock": {"most": 1}}, "take": {"decision": "0"}},
        {"wen": {}, "take": {"decision": 0}},
        3,
    ],
)
def test_faulty_json_is_refused_with_its_line(depot, line):
    with pytest.raises(qh.InputError, match="line 1 of the rule: this is not a line"):
        qh.evaluate(depot, {"lines": [line]})


def test_every_reached_state_needs_a_decision_and_idle_lines_are_named(depot):
    with pytest.raises(qh.InputError, match=r"reaches state `\(2, .*\)` at stage 2, but no line"):
        qh.evaluate(depot, "if stock = 0 take 4")
    assert qh.evaluate(depot, "take 0\ntake 1").notices == (
        "Line 2 of the rule never applies in a state that it reaches.",
    )


def test_the_start_comes_from_the_rule_or_the_option(tmp_path, capsys):
    table, rule = tmp_path / "t.csv", tmp_path / "rule.txt"
    table.write_text("stage,state,decision,next_state,x\n1,a,u,e,1\n1,a,v,e,2\n1,b,u,e,3\n1,b,v,e,4\n")
    with pytest.raises(qh.InputError, match="several starts"):
        qh.evaluate(qh.read(table), "take v")
    rule.write_text("start b\ntake v\n")
    for option, value in ([], 4), (["--start", "a"], 2):
        assert main(["evaluate", str(table), "--solution", str(rule), "--json", *option]) == 0
        assert json.loads(capsys.readouterr().out)["values"] == {"x": value}
