"""Files that the first release wrote still open, still hold what qh computes, and still resume."""

import hashlib
import json
import socket
from concurrent.futures import Executor
from pathlib import Path

import pandas as pd
import pytest

import qh

HERE = Path(__file__).parent
GOALS = {
    "deterministic": "--max F1:2 --max F2:8 --max F3:1",
    "stochastic": "--max F1:2% --max F2:5 --max F3:1",
}
FORMATS = ["csv", "xlsx", "json"]
STATIONARY = "machine.csv --horizon 4 --discount 0.9 --start-distribution new=0.8,old=0.2"
SIDES = "--start 2 --require F2>=340 --forbid 3,6,L --force 1,2,D --gap 0.1% --time-limit 30"
JOURNALS = {
    "sweep-deterministic": "sweep deterministic.csv --max F1:0,30% --max F2:0,20 --max F3",
    "sweep-stochastic": "sweep stochastic.csv --max F1:0,2%,10% --max F2:0,5 --max F3:0,1",
    "sweep-stationary": f"sweep {STATIONARY} --max profit:0,20% --min downtime",
    "sweep-constrained": f"sweep deterministic.csv --max F1:0,2 --max F2 {SIDES}",
    "sweep-flags": (
        "sweep stochastic.csv --max F1:0,5% --min F2 --solver highs --solver-option presolve=off --no-reduce --no-check"
    ),
    "compare": "compare deterministic.csv stochastic.csv --max F1:2 --max F2:8 --max F3:1",
    "compare-rank": (
        "compare deterministic.csv --max F1 --method rank --limit 3 --repeats 2 --reduction off "
        "--solver highs --solver-option highs:presolve=off --time-limit 30"
    ),
}
FREE = {"notices", "check_reason", "stats", "message"}
"""Fields that must be there, but whose content may change."""
AWKWARD = ["01", "1", "NA", "=1+1", 'a, "b"', "żółć"]


class NoRuns(Executor):
    def submit(self, *_, **__):
        pytest.fail("a run was not taken from the journal")


def assert_within(old, new):
    """The new JSON has all that the old one has."""
    if isinstance(old, dict):
        assert set(old) <= set(new)
        for key in set(old) - FREE:
            assert_within(old[key], new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_within(*pair)
    else:
        assert type(new) is type(old) and new == (pytest.approx(old, rel=1e-12) if isinstance(old, float) else old)


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def sheets(path):
    if path.endswith(".xlsx"):
        return pd.read_excel(path, sheet_name=None, engine="openpyxl")
    return {"only": pd.read_csv(path)}


def assert_same_file(old, new):
    if old.endswith(".json"):
        return assert_within(load(old), load(new))
    written = sheets(new)
    for title, frame in sheets(old).items():
        if title == "summary":
            assert_within(*(dict(zip(f["item"], f["value"], strict=True)) for f in (frame, written[title])))
        else:
            pd.testing.assert_frame_equal(written[title][list(frame.columns)], frame, rtol=1e-12)


def sweep_of_arrays(runner):
    pump = qh.Process.from_arrays(
        [[[0.5, 0.5], [0.0, 1.0]], [[1.0, 0.0], [1.0, 0.0]]],
        {"cost": [[0, 5], [4, 5]], "downtime": [[2, 1], [6, 2]]},
        horizon=4,
        layout="mdptoolbox",
        terminal={"cost": [0, 3], "downtime": [0, 1]},
        discount=0.9,
        states=["good", "worn"],
        actions=["run", "fix"],
    )
    return qh.sweep(pump, [qh.minimize("cost"), qh.minimize("downtime")], {"cost": [0, "25%", 9]}, runner=runner)


def awkward_process():
    rows = [("May", label, label, label, n + 0.1) for n, label in enumerate(AWKWARD)]
    rows += [("June", label, "-stop", "end", 1 / 3) for label in AWKWARD]
    return qh.Process.from_frame(pd.DataFrame(rows, columns=["stage", "state", "decision", "next_state", "net gain"]))


def stationary_process():
    return qh.read("machine.csv", horizon=4, discount=0.9).with_start_distribution({"new": 0.8, "old": 0.2})


def test_the_files_are_unchanged():
    recorded = dict(line.split()[::-1] for line in (HERE / "SHA256SUMS").read_text().splitlines())
    assert {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (HERE / "files").iterdir()} == recorded


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("kind", GOALS)
def test_saved_results_and_plans(kind, suffix, command, every_solution):
    process, result, plan = qh.read(f"{kind}.csv"), f"{kind}-result.{suffix}", f"{kind}-plan.{suffix}"
    listed = load(f"{kind}-result.json")["solutions"]
    for pick, saved in enumerate(listed, 1):
        solution = qh.evaluate(process, result, pick=pick).solution
        assert_within(saved["decisions"], solution.to_dict()["decisions"])
        letters = "".join(step.decision for step in solution.decisions)
        assert dict(solution.values) == saved["values"] == every_solution[kind][letters]
    for given in (plan, f"{result} --pick 2"):
        answer = command(f"evaluate {kind}.csv --solution {given} --json").out
        assert_within({key: listed[1][key] for key in ("values", "decisions")}, answer)
    command(f"solve {kind}.csv {GOALS[kind]} --engine dp --out result.{suffix}")
    assert_same_file(result, f"result.{suffix}")
    goals = [qh.maximize(*word.split(":")) for word in GOALS[kind].split()[1::2]]
    qh.save(answer=qh.solve(process, goals, engine="dp", check=False).solutions[1], path=f"plan.{suffix}")
    assert_same_file(plan, f"plan.{suffix}")


@pytest.mark.parametrize("suffix", ["csv", "csv.gz"])
@pytest.mark.parametrize("kind", [*GOALS, "stationary", "awkward"])
def test_saved_processes(kind, suffix):
    made = {"stationary": stationary_process, "awkward": awkward_process}.get(kind, lambda: qh.read(f"{kind}.csv"))()
    saved = qh.read(f"{kind}-process.{suffix}")
    for attribute in ("stages", "criteria", "stochastic", "starts", "n_states", "n_decisions", "n_transitions"):
        assert getattr(saved, attribute) == getattr(made, attribute)
    assert kind != "awkward" or set(saved.starts) == set(AWKWARD)
    goal = qh.maximize(saved.criteria[0])
    old, new = (qh.rank(process, goal, limit=3, engine="dp", check=False).to_dict() for process in (saved, made))
    assert_within(old, new)
    made.to_csv(f"again.{suffix}")
    assert_same_file(f"{kind}-process.{suffix}", f"again.{suffix}")


@pytest.mark.parametrize("name", JOURNALS)
def test_journals_resume(name, command):
    journal = Path(f"{name}.journal")
    before = journal.read_bytes()
    answer = command(f"{JOURNALS[name]} --journal {journal} --json").out
    assert journal.read_bytes() == before
    assert_within(load(f"{name}.json"), answer)


def test_a_whole_journal_needs_no_scheduler(command):
    before = Path("compare.journal").read_bytes()
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        scheduler = f"tcp://127.0.0.1:{own.getsockname()[1]}"
        answer = command(f"{JOURNALS['compare']} --journal compare.journal --scheduler {scheduler} --json").out
    assert Path("compare.journal").read_bytes() == before
    assert_within(load("compare.json"), answer)


def test_a_journal_of_arrays_resumes():
    before = Path("sweep-arrays.journal").read_bytes()
    swept = sweep_of_arrays(qh.Runner(executor=NoRuns(), journal="sweep-arrays.journal"))
    assert Path("sweep-arrays.journal").read_bytes() == before
    assert_within(load("sweep-arrays.json"), swept.to_dict())


def test_a_partly_finished_journal_completes(command):
    """It is the journal of `sweep-deterministic`, cut off in the middle of its last line."""
    journal = Path("sweep-partial.journal")
    before = journal.read_bytes()
    line = f"{JOURNALS['sweep-deterministic']} --journal {journal} --json"
    assert_within(load("sweep-deterministic.json"), command(line).out)
    after = journal.read_bytes()
    assert after.startswith(before[: before.rindex(b"\n")]) and after != before
    assert len(after.splitlines()) <= len(before.splitlines()) + 1, "only the lost run is run again"
    assert_within(load("sweep-deterministic.json"), command(line).out)
    assert journal.read_bytes() == after
