import csv
import json
import math

import openpyxl
import pandas as pd
import pytest

import qh
from qh.formats.writing import write_workbook

from support import STOCHASTIC, paper_goals, table

HOSTILE = "stage,state,decision,next_state,=SUM(A1)\n1,@here,=1+1,z,-2\n1,@here,#N/A\x01,z,-3\n"


def test_tidy_tables(cli):
    command = "solve", STOCHASTIC, "--max", "F1:0.342", "--max", "F2:5", "--max", "F3:1"
    for ending in ("csv", "xlsx", "json"):
        assert cli(*command, "--out", f"r.{ending}").status == 0
    frame = pd.read_csv("r.csv")
    assert len(frame) == 30
    assert frame.iloc[1].to_dict() == {
        **{"solution": 1, "rank": 1, "F1": 16.848, "F2": 59.136, "F3": 47.464, "efficient": True},
        **{"stage": 2, "state": 3, "decision": "E", "probability": 0.4, "status": "optimal", "complete": True},
    }
    pages = pd.read_excel("r.xlsx", sheet_name=None)
    assert {name: len(page) for name, page in pages.items()} == {
        "solutions": 6,
        "decisions": 30,
        "levels": 3,
        "summary": 6,
    }
    with open("r.json") as file:
        assert json.load(file)["solutions"] == cli(*command, "--json").out["solutions"]


def test_labels_stay_text_in_spreadsheets(tmp_path):
    process = table(HOSTILE)
    result = qh.rank(process, qh.maximize("=SUM(A1)"))
    qh.save(result, tmp_path / "r.xlsx")
    cells = [cell for page in openpyxl.load_workbook(tmp_path / "r.xlsx") for row in page.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}
    assert {"=1+1", "=SUM(A1)", -2} <= {cell.value for cell in cells}
    qh.save(result, tmp_path / "r.csv")
    header, first, _ = csv.reader((tmp_path / "r.csv").read_text().splitlines())
    assert {"'=SUM(A1)", "'=1+1", "'@here", "-2"} <= {*header, *first}
    assert qh.evaluate(process, tmp_path / "r.csv", pick=1).solution.decisions[0].decision == "=1+1"


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch):
    def half(path, data):
        with open(path, "wb") as file:
            file.write(data[:10])
        raise OSError(28, "No space left on device")

    (tmp_path / "r.csv").write_text("old")
    result = qh.solve(qh.read(STOCHASTIC), paper_goals(), engine="dp", check=False)
    monkeypatch.setattr("pathlib.Path.write_bytes", half)
    with pytest.raises(qh.InputError, match="No space left"):
        qh.save(result, tmp_path / "r.csv")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("r.csv", "old")]


@pytest.mark.parametrize(
    ("out", "words"),
    [("r.txt", ".csv, .xlsx or .json"), ("no/r.csv", "folder does not exist"), ("./t.csv", "would be lost")],
)
def test_an_unusable_output_is_refused_before_the_work(cli, tmp_path, out, words):
    (tmp_path / "t.csv").write_text(HOSTILE)
    status, printed, err = cli("rank", "t.csv", "--max", "=SUM(A1)", "--out", out)
    assert (status, printed, (tmp_path / "t.csv").read_text()) == (2, "", HOSTILE) and words in err


def test_a_workbook_keeps_every_digit_and_infinity(tmp_path):
    write_workbook(tmp_path / "r.xlsx", {"page": [[0.1 + 0.2, -math.inf, 617700169958293503, 3, True]]})
    (row,) = openpyxl.load_workbook(tmp_path / "r.xlsx").active.values
    assert row == (0.30000000000000004, "-inf", "617700169958293503", 3, True)


@pytest.mark.parametrize(
    ("row", "words"),
    [(["\x01" * 5000], "35,000 characters"), (["😀" * 20_000], "40,000 characters"), ([0] * 16_385, "16,385 columns")],
    ids=["escaped", "astral", "wide"],
)
def test_what_a_workbook_would_cut_is_refused(tmp_path, row, words):
    with pytest.raises(qh.InputError, match=words):
        write_workbook(tmp_path / "r.xlsx", {"page": [row]})
    assert not list(tmp_path.iterdir())
