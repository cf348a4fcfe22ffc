"""Ordinary files that are easy to misread."""

import datetime
import io
import os
import re
import threading
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qh
from qh.core.clock import time_limited
from qh.formats import limits
from qh.formats.guard import guard, unguard
from qh.formats.numbers import read_cell
from qh.tables import lookup

from support import STOCHASTIC, table

SAVED = Path(__file__).parent / "saved"
SIMPLE = "stage,state,decision,next_state,cost\n"
FAST = ("--engine", "dp", "--no-check", "--json")


def staged(stages):
    return SIMPLE + "".join(f'"{stage}",s,a,s,1\n' for stage in stages)


def book(*rows, edit=lambda page: None):
    workbook = openpyxl.Workbook()
    for row in [SIMPLE.strip().split(","), *rows]:
        workbook.active.append(row)
    edit(workbook.active)
    workbook.save(data := io.BytesIO())
    return io.BytesIO(data.getvalue())


@pytest.mark.parametrize(
    ("name", "options", "value", "notice"),
    [
        ("dash-price.csv", "", 95, ""),
        ("stages-sorted.csv", "--start empty", 28, "order of the calendar: `Jan`, `Feb`, `Mar`, `Apr`"),
        ("stages-numeric.csv", "--start empty", 19, ""),
        ("stages-wrap.csv", "--start empty", 34, "rising order: `1`, `2`, `52`. If that is wrong, give --stage-order"),
        ("stages-wrap.csv", "--start empty --stage-order rows", 19, ""),
        ("stages-wrap.csv", "--start empty --stage-order 52,1,2", 19, ""),
        ("total-row.csv", "--max profit", 30, "line 5 as a total"),
        ("twin-states.csv", "", 4, "very<U+00A0>worn"),
        ("hidden-row.xlsx", "", 2, "hidden rows count like any other: row 4"),
        ("accounting-zero.csv", "", 0, ""),
        ("currency-word.csv", "", 1200, ""),
        ("float-labels.csv", "", 6, "`1.0` as `1`"),
        ("footer.csv", "", 6, "lines 5 and 6 as a remark"),
        ("one-cell-rows.csv", "", 6, ""),
        ("strict.xlsx", "", 4, ""),
        ("far-format.xlsx", "", 6, ""),
        ("plan-sheet.xlsx", "", 6, ""),
    ],
)
def test_the_right_value(cli, name, options, value, notice):
    goal = () if "--max" in options else ("--min", "cost")
    status, out, err = cli("solve", SAVED / name, *goal, *options.split(), *FAST)
    assert (status, out["levels"][0]["optimum"]) == (0, value)
    assert notice in err if notice else not err


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("formula-rows.xlsx", {}, "row 4: .* recalculate"),
        ("repeat-header.csv", {}, "line 3 is a second header, with `risk` in column 5"),
        ("long-row.csv", {"ignore": "notes"}, "line 2 is longer than the header"),
        ("error-label.xlsx", {}, "row 4: the decision `#REF!`"),
    ],
)
def test_refusals(name, options, words):
    with pytest.raises(qh.InputError, match=words):
        qh.read(SAVED / name, **options)


def test_slipped_rows_and_second_headers_of_other_kinds():
    head = SIMPLE.strip() + ",note\n"
    with pytest.raises(qh.InputError, match="line 2 is longer"):
        table(head + "1,s,a,end,1,200,list price\n1,s,b,end,950,cheap\n", ignore="note")
    assert table(head + "1,s,a,end,1,big, slow\n1,s,b,end,950,cheap,\n").n_decisions == 2
    with pytest.raises(qh.InputError, match=r"second header, with `cost \(k\)`"):
        table(SIMPLE + "1,s,a,end,1\nStage,State,Decision,next state,cost (k)\n1,s,b,end,2\n")


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[("120,-", 120), ("CHF 950.-", 950), ("1.200,- €", 1200), ("kr 120,–", 120), ("-5,--", -5), ("3-", -3)],
        *[("5.50-", -5.5), (" $-   ", 0), ("- €", 0), ("R 1 200", 1200), ("R12.50", 12.5), ("1 200 руб.", 1200)],
    ],
)
def test_prices(cell, value):
    assert table(f'{SIMPLE}1,s,a,end,"{cell}"\n').to_frame()["cost"].tolist() == [value]


def test_a_name_is_not_a_price():
    assert all(pd.isna(read_cell(cell).point) for cell in ("R12", "-", "12 R", "Fr"))


@pytest.mark.parametrize(
    "stages",
    [
        ["Nov", "Dec", "Jan", "Feb"],
        ["Mon", "Tue", "Wed", "Thu", "Fri"],
        ["Januar", "Februar", "März"],
        ["Q3 2026", "Q4 2026", "Q1 2027"],
        ["30/11/2026", "31/12/2026", "15/01/2027"],
        ["Dec-26", "Jan-27", "Feb-27"],
    ],
)
def test_times_sorted_from_a_to_z_go_back_in_order(stages):
    process = table(staged(sorted(stages)))
    assert process.stages == tuple(stages) and "order of the calendar" in process.notices[0]
    assert not table(staged(stages)).notices
    assert table(staged(stages[::-1]), stage_order="calendar").stages == tuple(stages)


@pytest.mark.parametrize(
    "stages",
    [
        ["build", "design", "test"],
        ["01/03/2026", "02/01/2026", "03/02/2026"],
        [1, 2, 52],
        [3, 2, 1],
        ["May", "April", "June"],
    ],
)
def test_a_doubtful_order_of_stages_gets_a_notice(stages):
    assert "--stage-order" in table(staged(stages)).notices[0]


@pytest.mark.parametrize(
    ("order", "words"),
    [(["a", "bb"], "no stage `bb`"), (["a"], "leaves out `b`"), (list("aab"), "twice"), ("calendar", "not months")],
)
def test_a_stated_order_names_each_stage_once(order, words):
    with pytest.raises(qh.InputError, match=words):
        table(staged("ab"), stage_order=order)


def test_dates_and_ordered_categories_carry_their_order(tmp_path):
    days = [datetime.date(2027, 2, 1), datetime.datetime(2026, 12, 1, 8), datetime.date(2027, 1, 1)]
    ordered = ("2026-12-01 08:00:00", "2027-01-01", "2027-02-01")
    assert qh.read(book(*([day, "s", "a", "s", 1] for day in days))).stages == ordered
    frame = pd.DataFrame({"stage": pd.to_datetime(days), "state": "s", "decision": "a", "next_state": "s", "x": 1})
    assert qh.Process.from_frame(frame).stages == ordered
    frame["stage"] = pd.Categorical([1, 2, 52], [51, 52, 1, 2], ordered=True)
    process = qh.Process.from_frame(frame)
    assert process.stages == qh.Process.from_frame(process.to_frame()).stages == (52, 1, 2)
    with pytest.warns(qh.Notice, match="stage_order='rows'"):
        process.to_csv(tmp_path / "t.csv")
    assert qh.read(tmp_path / "t.csv", stage_order="rows").stages == (52, 1, 2)


@pytest.mark.parametrize("row", ["Summe,,,,6", "1 Total,,,,6", "2,Subtotal,,,6", ",,Total cost,,6", ",Итого,,,6"])
def test_totals_anywhere_are_ignored(row):
    process = table(f"{SIMPLE}1,s,a,x,1\n{row}\n2,x,a,end,5\n")
    assert process.n_decisions == 2 and "line 3 as a total" in process.notices[0]


def test_what_only_sounds_like_a_total_is_kept():
    process = table(f"{SIMPLE}1,s,patch,,1\n,,Total overhaul,,9\n")
    assert process.n_decisions == 2 and "counts as a decision" in process.notices[0]
    assert not table(f"{SIMPLE}1,s,Total overhaul,total loss,9\n2,total loss,a,end,1\n").notices


def test_states_that_differ_in_case_get_a_notice():
    assert "two states" in table(f"{SIMPLE}1,s,a,worn,1\n1,s,b,Worn,1\n2,worn,a,end,1\n2,Worn,b,end,1\n").notices[0]


def test_a_merged_value_counts_in_each_row():
    data = book([1, "s", "a", "end", 7], [1, "s", "b", "end"], edit=lambda page: page.merge_cells("E2:E3"))
    assert qh.read(data).to_frame()["cost"].tolist() == [7, 7]


def test_a_far_value_is_refused_rather_than_loaded():
    with pytest.raises(qh.InputError, match="far from the rest"):
        qh.read(book([1, "s", "a", "end", 7], edit=lambda page: page.cell(1_000_000, 16_000, "x")))


def test_formulas_that_all_hold_zero_get_a_notice():
    with zipfile.ZipFile(book([1, "s", "a", "end", "=1+1"])) as old, zipfile.ZipFile(data := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"<v ?/>|<v></v>", b"<v>0</v>", old.read(name)))
    assert "every formula holds 0" in qh.read(io.BytesIO(data.getvalue())).notices[0]


def test_other_containers(tmp_path):
    pd.read_csv(STOCHASTIC).to_parquet(tmp_path / "t.parquet")
    for path in (SAVED / "stochastic.ods", SAVED / "stochastic.xls", tmp_path / "t.parquet"):
        pd.testing.assert_frame_equal(qh.read(path).to_frame(), qh.read(STOCHASTIC).to_frame())
    with pytest.raises(qh.InputError, match="not a readable Parquet"):
        qh.read(io.BytesIO((tmp_path / "t.parquet").read_bytes()[:-9]))


def test_workbooks_on_threads_leave_the_warning_filters_alone():
    before = list(warnings.filters)
    threads = [threading.Thread(target=qh.read, args=[SAVED / "strict.xlsx"]) for _ in range(8)]
    for act in (threading.Thread.start, threading.Thread.join):
        list(map(act, threads))
    assert warnings.filters == before


@pytest.mark.parametrize(
    "plan", [["plan-bom.json"], ["plan-sheet.xlsx"], ["plan-sheet.xlsx", "--solution-sheet", "Plan"]]
)
def test_plans(cli, plan):
    status, out, _ = cli("evaluate", SAVED / "plan-sheet.xlsx", "--solution", SAVED / plan[0], *plan[1:])
    assert status == 0 and "cost 6" in out


def test_only_the_wrong_labels_that_are_shown_get_a_suggestion(monkeypatch):
    calls = []
    monkeypatch.setattr(lookup, "suggest", lambda *_: calls.append(1) or "")
    with pytest.raises(qh.InputError, match="1,000 problems"):
        qh.evaluate(qh.read(SAVED / "base.csv"), [(1, f"s{i}", "a") for i in range(1000)])
    assert len(calls) == 5


@pytest.mark.parametrize("label", ["a;=2+3;z", "a\r\nb", "a\rb", "\x1b[2J=1", "=1+1", "01", "_x000D_", "x\t@y"])
def test_results_are_safe_and_evaluate_as_plans(tmp_path, label):
    frame = pd.DataFrame({"stage": 1, "state": "s", "decision": [label, "b"], "next_state": "end", "cost": [1, 2]})
    process = qh.Process.from_frame(frame)
    result = qh.rank(process, qh.minimize("cost"), limit=1, engine="dp", check=False)
    for name in ("o.csv", "o.xlsx"):
        qh.save(result, tmp_path / name)
    assert not re.search(r'[,;\t]"?[=@]|\x1b', (tmp_path / "o.csv").read_text())
    pd.read_csv(tmp_path / "o.csv").replace("_x000D_", "_x005F_x000D_").to_excel(tmp_path / "again.xlsx", index=False)
    for name in ("o.csv", "o.xlsx", "again.xlsx"):
        assert qh.evaluate(process, tmp_path / name, engine="dp").values == {"cost": 1}


@settings(max_examples=300)
@given(st.lists(st.sampled_from([*"'=-1;\t\n #\"a_\x1b", "x001B", "_x005F_", "#N/A"]), max_size=6).map("".join))
def test_unguard_undoes_guard(text):
    assert unguard(guard(text)) == text


@pytest.mark.parametrize("stages", [["#1", "2"], ["1", "#1"], ["#N/A", "x"]])
def test_a_saved_stage_may_begin_with_a_hash(tmp_path, stages):
    process = qh.Process.from_function(["s"], lambda *_: ["a"], lambda *_: qh.Outcome("s", {"x": 1}), stages=stages)
    process.to_csv(tmp_path / "t.csv")
    assert qh.read(tmp_path / "t.csv").stages == tuple(stages)


def test_too_many_stages_are_refused_before_any_is_made(monkeypatch):
    monkeypatch.setattr("random.Random", None)
    with pytest.raises(qh.InputError, match="more than 1,000,000 stages"):
        qh.generate((2_000_000, 1, 1, 1))


@pytest.mark.parametrize("name", ["base.csv", "strict.xlsx"])
def test_the_time_limit_holds_while_reading(cli, monkeypatch, name):
    monkeypatch.setattr(limits, "GRACE_SECONDS", 0)
    status, _, err = cli("solve", SAVED / name, "--min", "cost", "--time-limit", "1e-9")
    assert status == 3 and "time ran out while reading" in err


@pytest.mark.skipif(os.name != "posix", reason="only there can a pipe be watched")
def test_the_time_limit_holds_on_a_silent_pipe(monkeypatch):
    monkeypatch.setattr(limits, "GRACE_SECONDS", 0)
    reading, writing = os.pipe()
    with open(reading, "rb") as pipe, open(writing, "wb"), time_limited(0.01), pytest.raises(limits.OutOfTimeError):
        qh.read(pipe)
