"""Answers on states with parts."""

import itertools

import pandas as pd
import pytest

import qh
from qh.answers.text.layout import WIDTH


def farm(wanted, **parts):
    """Any state may follow any other, and at stage t the decision `wanted(t, *state)` pays 1. `b` pays a little."""
    states = list(itertools.product(*parts.values()))
    rows = [
        (t, *state, decision, *following, 1 / len(states), (decision == wanted(t, *state)) + (decision == "b") / 10)
        for t in (1, 2, 3, 4)
        for state in (states if t > 1 else states[:1])
        for decision in "ab"
        for following in states
    ]
    names = ["stage", *parts, "decision", *(f"next_{name}" for name in parts), "probability", "gain"]
    return qh.Process.from_frame(pd.DataFrame(rows, columns=names))


def by_stock_and_soil(t, stock, soil, *_):
    return "a" if stock < (2 if t < 4 else 1) + (soil == "rich") else "b"


def lines(answer):
    return [line.split() for line in str(answer).splitlines()]


@pytest.fixture(scope="module")
def result():
    return qh.rank(farm(by_stock_and_soil, stock=range(4), soil=["poor", "rich"]), qh.maximize("gain"), limit=2)


def test_two_parts_make_a_grid_for_each_stretch_of_stages(result):
    assert lines(result.solutions[0])[1:] == [
        ["stages", "1", "to", "3", "stage", "4"],
        ["stock", "\\", "soil", "poor", "rich", "stock", "\\", "soil", "poor", "rich"],
        ["0", "to", "1", "a", "a", "0", "a", "a"],
        ["2", "b", "a", "1", "b", "a"],
        ["3", "b", "b", "2", "to", "3", "b", "b"],
    ]


def test_differences_name_the_parts(result):
    (step,) = set(result.solutions[1].decisions) - set(result.solutions[0].decisions)
    assert f"stage {step.stage}, stock {step.parts['stock']}, soil {step.parts['soil']}: b (not a)" in str(result)


def test_json_and_frames_hold_the_parts(result):
    assert result.to_dict()["solutions"][0]["decisions"][0]["parts"] == {"stock": 0, "soil": "poor"}
    for frame in (result.solutions[0].to_frame(), result.policy_frame()):
        assert list(frame.columns) == ["stage", "state", "stock", "soil", "decision", "probability"]
        assert (frame.state == "(" + frame.stock.astype(str) + ", " + frame.soil + ")").all()


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_a_saved_plan_with_parts_reads_back(result, tmp_path, ending):
    for answer in (result.solutions[1], result):
        qh.save(answer, path := tmp_path / f"plan.{ending}")
        pick = 2 if answer is result else None
        assert qh.evaluate(result.process, path, pick=pick).values == result.solutions[1].values


def test_a_part_keeps_its_column_beside_one_of_the_same_name():
    process = farm(lambda *_: "a", status=["new", "old"], rank=[1, 2])
    frame = qh.rank(process, qh.maximize("gain"), limit=1).flat_frame()
    assert set(frame["status"]) == {"new", "old"} and set(frame["rank (state)"]) == {1, 2}
    assert set(frame["rank"]) == {1}


def test_the_parts_that_matter_make_the_grid_and_the_others_label_panels():
    def wanted(t, lid, idle, stock, soil):
        return "b" if lid == "shut" else "ab"[stock + soil > 2]

    process = farm(wanted, lid=["open", "shut"], idle=range(2), stock=range(3), soil=range(3))
    text = str(qh.rank(process, qh.maximize("gain"), limit=1).solutions[0])
    assert "stock \\ soil" in text and "stages 1 to 4, lid shut" in text and "always b" in text
    assert "idle" not in text


def test_a_leeway_is_a_grid_of_parts_too(result):
    leeway = qh.leeway(result.process, qh.maximize("gain", "15%"))
    assert "stock \\ soil" in str(leeway) and "a, b" in str(leeway)
    assert leeway.to_dict()["allowed"][0]["parts"] == {"stock": 0, "soil": "poor"}
    assert list(leeway.to_frame().columns[:4]) == ["stage", "state", "stock", "soil"]


def test_a_wide_grid_comes_in_pieces():
    process = farm(lambda t, x, y: "ab"[(x + y) % 2], x=range(2), y=range(100, 125))
    text = str(qh.rank(process, qh.maximize("gain"), limit=1).solutions[0])
    assert max(map(len, text.splitlines())) <= WIDTH
    assert {str(y) for y in range(100, 125)} <= set(text.split())


def test_one_part_is_called_by_its_name():
    process = farm(lambda t, stock: "ab"[stock > 1], stock=range(4))
    assert ["stage", "\\", "stock", "0", "1", "2", "to", "3"] in lines(qh.rank(process, qh.maximize("gain"), limit=1))


def test_the_still_map_has_a_panel_for_each_stretch(result):
    assert [axes.get_title() for axes in qh.plot(result.solutions[0], "map").axes] == ["stages 1 to 3", "stage 4"]
