import math
import re

import pandas as pd
import pytest

import qh
from qh.methods.rule.verb import rule_beside

import structured
from support import ROOT

ORDERING = ROOT / "data" / "ordering.csv"
ATTACK = "<script>x</script>"


def words(path):
    return " ".join(re.sub(r"<style>.*?</style>|<[^>]*>", " ", path.read_text(), flags=re.DOTALL).split())


def test_the_page_of_a_rule_has_its_lines_two_maps_and_the_price(cli, tmp_path):
    answer = cli("rule", ORDERING, "--max", "profit:3%", "--report", "rule.html", "--json").out
    page = words(tmp_path / "rule.html")
    assert "2 otherwise 2 - state" in page and "The best plan: 21 decisions" in page
    assert f"1 {answer['rules'][0]['values']['profit']:.2f} {answer['rules'][0]['overrun']:.3g}" in page
    assert (tmp_path / "rule.html").read_text().count("<svg") == 4  # two maps, the price and the fan


def test_the_rule_beside_a_plan_keeps_its_thresholds_and_constraints():
    goals = [qh.maximize("profit", "3%"), qh.minimize("co2", "20%")]
    result = qh.solve(qh.read(ORDERING), goals, limit=1, engine="dp", forbid="*,1,0")
    found = rule_beside(result)
    assert [level.threshold for level in found.levels] == [level.threshold for level in result.levels]
    assert found.best.values["profit"] >= result.levels[0].threshold
    assert found.best.values["co2"] <= result.levels[1].threshold
    assert all(step.decision != "0" for step in found.best.solution.decisions if step.state == "1")


@pytest.mark.parametrize("horizon", [3, math.inf])
def test_labels_stay_text_in_grids_of_parts(tmp_path, horizon):
    rows = [
        (x, y, label, after, y if label == ATTACK else 1 - y, 0.5, (x == 1) == (label == ATTACK))
        for x in (0, 1)
        for y in (0, 1)
        for label in (ATTACK, "wait")
        for after in (0, 1)
    ]
    frame = pd.DataFrame(rows, columns=["x", "y", "decision", "next_x", "next_y", "probability", "gain"])
    process = qh.Process.from_frame(frame.astype({"gain": int}), horizon=horizon, discount=0.9)
    qh.report(qh.rule(process, qh.maximize("gain", "1%")), tmp_path / "rule.html")
    markup = (tmp_path / "rule.html").read_text()
    assert "<script" not in markup and "&lt;script&gt;x" in markup


def test_a_page_with_no_rule_says_why(tmp_path):
    qh.report(qh.rule(qh.read(ORDERING), qh.maximize("profit", 1), require="profit>=9999"), tmp_path / "rule.html")
    assert "cannot be met" in words(tmp_path / "rule.html")


def test_a_long_plan_points_to_rules_and_its_report_shows_one(tmp_path):
    structured.write("maintenance-m", tmp_path / "t.csv", size=(24, 6))
    result = qh.solve(qh.read(tmp_path / "t.csv"), qh.minimize("cost", "5%"), limit=1, engine="dp")
    assert "`qh rule` looks for a few lines" in " ".join(str(result).split())
    qh.report(result, tmp_path / "plan.html")
    assert re.search(r"A rule to follow instead A rule of \d lines? is within", words(tmp_path / "plan.html"))
