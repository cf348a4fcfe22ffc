import io
import shlex

import pytest

import qh

from support import DETERMINISTIC, ROOT, STOCHASTIC, letters
from terminal import Terminal

GOALS = "--max", "F1", "--max", "F2", "--max", "F3"


def test_deterministic_with_a_typo_a_widened_tolerance_and_a_step_back(tmp_path, cli):
    with Terminal("choose", DETERMINISTIC, *GOALS, cwd=tmp_path) as terminal:
        assert "The best is 19" in terminal.answer("Tolerance for F1", "two\n")
        assert "is not a tolerance" in terminal.answer("Tolerance for F1", "0\n")
        terminal.answer("Enter to keep 0", "\n")
        assert "The best is 359" in terminal.answer("Tolerance for F2", "b\n")
        terminal.answer("Tolerance for F1", "1\n")
        assert ["1", ">=", "18", "4", "364"] in map(str.split, terminal.answer("Enter to keep 1", "2\n").splitlines())
        terminal.answer("Enter to keep 2", "\n")
        for name, within in (("F2", 8), ("F3", 1)):
            terminal.answer(f"Tolerance for {name}", f"{within}\n")
            terminal.answer("Enter to keep", "\n")
        terminal.answer("Pick a solution, 1 to 2", "3\n")
        assert "not in the list" in terminal.answer("Pick a solution", "2\n")
        terminal.answer("Save the plan as", "\n")
        status, rest = terminal.finish()
    assert status == 0
    assert letters(qh.evaluate(qh.read(DETERMINISTIC), tmp_path / "chosen-plan.csv").solution) == "DGJ"
    repeated = cli(*shlex.split(rest.splitlines()[-1])[1:], "--json").out
    assert [level["count"] for level in repeated["levels"]] == [6, 3, 2]


def test_stochastic_with_a_narrowed_tolerance_and_a_file_in_the_way(tmp_path):
    (tmp_path / "taken.csv").write_text("mine")
    with Terminal(
        "choose", STOCHASTIC, *GOALS[:-1], "F3:1", "--engine", "dp", "--out", "taken.csv", cwd=tmp_path
    ) as terminal:
        terminal.answer("Tolerance for F1", "10%\n")
        terminal.answer("Enter to keep 10%", "0.342\n")
        assert ">= 16.786" in terminal.answer("Enter to keep 0.342", "\n")
        terminal.answer("Tolerance for F2", "5\n")
        terminal.answer("Enter to keep 5", "\n")
        terminal.answer("percentage [1]", "\n")
        terminal.answer("Pick a solution, 1 to 6", "3\n")
        terminal.answer("Save the plan as", "\n")
        terminal.answer("Replace it?", "\n")
        terminal.answer("Save the plan as", "pick.xlsx\n")
        status, rest = terminal.finish()
    assert status == 0 and "--max F1:0.342 --max F2:5 --max F3:1 --engine dp" in rest
    assert (tmp_path / "taken.csv").read_text() == "mine"
    assert letters(qh.evaluate(qh.read(STOCHASTIC), tmp_path / "pick.xlsx").solution) == "CFHIL"


@pytest.mark.parametrize("keys", ["\x03", "\x04", "q\n"], ids=["ctrl-c", "end of input", "quit"])
def test_leaving(tmp_path, keys):
    with Terminal("choose", DETERMINISTIC, "--max", "F1:2", "--max", "F2", cwd=tmp_path) as terminal:
        terminal.answer("Tolerance for F1", "\n")
        terminal.answer("percentage [0]: ", keys)
        status, rest = terminal.finish()
    assert status == 3 and "--max F1:2" in rest and not list(tmp_path.iterdir())


def test_many_survivors_are_offered_as_alternatives(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n2\n\n"))
    ordering = ROOT / "data" / "ordering.csv"
    status, out, _ = cli("choose", ordering, "--max", "profit:5%", "--engine", "dp")
    assert status == 0 and "5 alternatives" in out
    repeated = cli(*shlex.split(out.splitlines()[-1])[1:], "--json").out["solutions"][1]
    assert repeated["distance"] > 0.5
    assert repeated["values"] == qh.evaluate(qh.read(ordering), "chosen-plan.csv").values


def test_closed_input_gives_a_message(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", None)
    status, out, _ = cli("choose", DETERMINISTIC, *GOALS)
    assert status == 3 and "Left with nothing saved" in out


def test_the_shortest_rule_is_offered_beside_the_solutions(cli, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n\nr\nn\nr\n\n\n"))
    ordering = ROOT / "data" / "ordering.csv"
    status, out, _ = cli("choose", ordering, "--max", "profit:3%", "--min", "lost", "--engine", "dp")
    assert status == 0 and out.count("A rule of 2 lines is within every tolerance") == 2
    repeated = cli(*shlex.split(out.splitlines()[-1])[1:], "--json").out
    assert repeated["rules"][-1]["values"] == qh.evaluate(qh.read(ordering), "chosen-rule.txt").values
