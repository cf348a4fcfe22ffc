import json
import subprocess
import sys

import psutil
import pytest

import qh
from qh.cli.overview import COMMANDS

from support import DETERMINISTIC, QH, STOCHASTIC, need_solver, run, until
from terminal import Terminal

GOALS = "--max", "profit:2%", "--min", "cost:2%", "--min", "risk"


def busy_seconds(pid):
    parent = psutil.Process(pid)
    try:
        return sum(process.cpu_times().user for process in (parent, *parent.children()))
    except psutil.NoSuchProcess:
        return 0


@pytest.mark.parametrize("how", ["highs", "scip", "cbc", "glpk", "dp"])
def test_ctrl_c_on_a_real_process_gives_what_was_found(tmp_path, how):
    """None of these would end in the test's time. By 3 s of processor time each is well into its search."""
    need_solver("highs" if how == "dp" else how)
    qh.generate((30, 60, 6, 6) if how == "dp" else "policy-4k").to_csv(tmp_path / "t.csv")
    flags = ["--engine", "dp"] if how == "dp" else ["--solver", how, "--no-reduce"]
    with Terminal("solve", "t.csv", *GOALS, *flags, "--time-limit", "0", "--out", "r.json", cwd=tmp_path) as terminal:
        until(lambda: busy_seconds(terminal.process.pid) > 3)
        if how != "scip":  # SCIP holds Python's lock while it solves, so the line is not redrawn
            terminal.expect(" of 3, ")
        terminal.answer("", "\x03")
        status, rest = terminal.finish()
    answer = json.loads((tmp_path / "r.json").read_text())
    assert (status, answer["status"], answer["complete"]) == (3, "stopped", False) and "Interrupted by Ctrl-C" in rest
    assert answer["solutions"] and answer["levels"][2]["bound"] < answer["levels"][2]["optimum"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--help"],
        ["show", STOCHASTIC],
        ["solve", STOCHASTIC, "--max", "F1:1", "--max", "F2", "--engine", "dp", "--no-check"],
    ],
)
def test_pyomo_and_other_heavy_libraries_are_not_imported(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *QH[1:], *map(str, arguments)], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "numpy" in imported
    assert not imported & {"pyomo", "pandas", "matplotlib", "distributed", "openpyxl"}


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_has_help(cli, capsys, command):
    with pytest.raises(SystemExit, match="0"):
        cli(command, "--help")
    assert f"usage: qh {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ("solve --max F1 --require F1>=20", 4, "the highest `F1` possible is 19"),
        ("solve --max F1:2 --max F2 --time-limit 1e-9", 3, "--time-limit"),
        ("solve", 2, "There is no goal"),
        ("solve --max F1:x", 2, "is not a tolerance"),
        ("solve --max F1 --classes 2", 2, "solve does not take --classes"),
        ("rank --max F1 --max F2", 2, "use `solve`"),
        ("rank --max F1 --limit 0", 2, "or `all`"),
        ("rank --max F1 --classes 2 --differ 1", 2, "do not go together"),
        ("rank --max F1 --by-state --start 1", 2, "side constraints do not apply"),
        ("rank --max F1 --solver highs --solver scip", 2, "qh compare"),
        ("rank --max F1 --report page.csv", 2, ".html"),
        ("show --horizon 3", 2, "has its own stages"),
        ("show --encoding klingon", 2, "not a text encoding"),
        ("show --ignore F9", 2, "no column `F9`"),
    ],
)
def test_exit_statuses(cli, arguments, status, words):
    command, *rest = arguments.split()
    output = cli(command, DETERMINISTIC, *rest)
    assert output.status == status and words in output.err


def test_a_missing_file_gets_a_suggestion(cli):
    status, _, err = cli("show", DETERMINISTIC.with_name("determinstic.csv"))
    assert status == 2 and "Did you mean `deterministic.csv`?" in err


def test_show(cli):
    answer = cli("show", STOCHASTIC, "--json", "--ignore", "F3").out
    assert (answer["stages"], answer["starts"], answer["states"], answer["solutions"]) == ([1, 2, 3], ["1", "2"], 6, 64)
    assert [criterion["highest"] for criterion in answer["criteria"]] == [17.128, 60.096]


def test_goals_keep_their_order_and_a_name_may_hold_a_colon(cli, tmp_path):
    (tmp_path / "t.csv").write_text("stage,state,decision,next_state,a:b,c\n1,s,x,z,1,1\n1,s,y,z,2,2\n")
    assert cli("solve", "t.csv", "--min", "c", "--max", "a:b", "--json").out["solutions"][0]["values"]["c"] == 1
    assert cli("solve", "t.csv", "--max", "a:b:0", "--min", "c", "--json").out["solutions"][0]["values"]["c"] == 2


def test_a_closed_pipe_and_an_ascii_terminal_give_no_traceback(tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("state,decision,next_state,x\nżółw,a,żółw,1\nżółw,b,żółw,2\n", encoding="utf-8")
    command = "rank", tmp_path / "t.csv", "--horizon", "12", "--max", "x", "--engine", "dp", "--no-check"
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "\\u017c" in run(*command).stdout
    with subprocess.Popen(
        [*QH, *map(str, command), "--limit", "all", "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.close()
        assert process.stderr.read() == b""
