"""Files that the second release wrote still open, still hold what qh computes, and still resume."""

import hashlib
import json
from concurrent.futures import Executor
from pathlib import Path

import pandas as pd
import pytest
from pytest import approx

import qh

HERE = Path(__file__).parent
FORMATS = ["csv", "xlsx", "json"]
ROADS = "roads.csv --start depot --to quay"
CYCLES = "roads.csv --start quay --to depot --undirected"
RESULTS = {
    "chance": ("solve", "game.csv", "--max chance(win>=7)"),
    "cvar": ("solve", "game.csv", "--max cvar(win,75%)"),
    "largest": ("solve", "game.csv", "--max largest(win) --max smallest(win) --max product(win)"),
    "rounded": ("solve", "game.csv", "--max chance(win>=7) --round-to win=2"),
    "route": ("rank", ROADS, "--min km --limit 3"),
    "cycles": ("rank", CYCLES, "--min km --limit 3"),
    "parallel": ("rank", "parallel.csv --start a --to c", "--min km"),
    "tree": ("rank", "launch.csv", "--max payoff"),
    "skips": ("rank", "skips.csv", "--min cost"),
    "lists": ("solve", "lists.csv", "--max gain --require cost<=8"),
    "alternatives": ("alternatives", "stochastic.csv", "--max F1:5% --max F2:10 --limit 3"),
    "front": ("front", "stochastic.csv", "--max F1 --max F3 --resolution 20%"),
}
HEURISTIC = {"rounded", "alternatives", "front"}
"""Results whose picks and bounds may change."""
JOURNALS = {
    "sweep-risk": "sweep game.csv --max cvar(win,75%):0,50% --max chance(win>=7)",
    "sweep-rounded": "sweep game.csv --max win:0,1 --max chance(win>=7) --round-to win=1",
    "sweep-route": f"sweep {ROADS} --min km:0,5 --min toll",
    "sweep-cycles": f"sweep {CYCLES} --min km:0,5 --min toll",
    "sweep-finish": "sweep deterministic.csv --max F1:0,30% --max F2 --finish 7 --engine reference",
    "sweep-values": "sweep moves.csv --values rewards.csv --horizon 3 --start new --max profit:0,5",
    "compare-reference": "compare stochastic.csv --max F1:2% --max F2 --solver reference --solver highs",
    "compare-risk": "compare game.csv --max chance(win>=7) --reduction on",
    "compare-route": f"compare {CYCLES} --min km --method rank --limit 2 --reduction on",
}
FREE = {"notices", "check", "check_reason", "stats", "message", "constraints"}
FREE |= {"prices", "certified", "certified_gap", "count_at_least"}
"""Fields that must be there, but whose content may change."""


class NoRuns(Executor):
    def submit(self, *_, **__):
        pytest.fail("a run was not taken from the journal")


def load(path):
    return json.loads(Path(path).read_text(encoding="utf-8"))


def assert_within(old, new):
    """The new JSON has all that the old one has. What was not known may be known now."""
    if isinstance(old, dict):
        assert set(old) <= set(new)
        for key in set(old) - FREE:
            assert_within(old[key], new[key])
    elif isinstance(old, list):
        for pair in zip(old, new, strict=True):
            assert_within(*pair)
    elif old is not None:
        assert new == (approx(old) if isinstance(old, float) else old)


def sheets(path):
    if path.endswith(".xlsx"):
        return pd.read_excel(path, sheet_name=None, engine="openpyxl")
    return {"only": pd.read_csv(path)}


def assert_same_fields(old, new):
    if old.endswith(".json"):
        assert set(load(old)) <= set(load(new))
        return
    written = sheets(new)
    for title, frame in sheets(old).items():
        assert set(frame.columns) <= set(written[title].columns)


def test_the_files_are_unchanged():
    recorded = dict(line.split()[::-1] for line in (HERE / "SHA256SUMS").read_text().splitlines())
    assert {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in (HERE / "files").iterdir()} == recorded


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("name", RESULTS)
def test_saved_results(name, suffix, command):
    method, table, goals = RESULTS[name]
    path, saved = f"{name}-result.{suffix}", load(f"{name}-result.json")
    risks = goals.partition(" --round-to")[0] if table == "game.csv" else ""
    for pick, solution in enumerate(saved["solutions"], 1):
        answer = command(f"evaluate {table} --solution {path} --pick {pick} {risks} --engine dp --no-check --json").out
        assert_within({key: solution[key] for key in ("values", "decisions")}, answer)
    engine = "mip" if suffix == "json" else "dp"
    answer = command(f"{method} {table} {goals} --engine {engine} --out again.{suffix} --json").out
    assert_same_fields(path, f"again.{suffix}")
    if name not in HEURISTIC:
        assert_within(saved, answer)


@pytest.mark.parametrize("suffix", FORMATS)
@pytest.mark.parametrize("name", ["chance", "rounded", "route", "cycles", "tree", "skips"])
def test_saved_plans(name, suffix, command):
    saved, table = load(f"{name}-plan.json"), RESULTS[name][1]
    risk = "--max chance(win>=7) --engine dp --no-check" if table == "game.csv" else ""
    answer = command(f"evaluate {table} --solution {name}-plan.{suffix} {risk} --json").out
    assert_within({key: saved[key] for key in ("values", "decisions")}, answer)


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_plan_is_saved_with_its_running_values(suffix):
    game = qh.read("game.csv")
    qh.save(qh.solve(game, qh.maximize("chance(win>=7)"), engine="dp").solutions[0], f"again.{suffix}")
    assert_same_fields(f"chance-plan.{suffix}", f"again.{suffix}")
    assert qh.evaluate(game, f"again.{suffix}").values["win"] == 5.25


@pytest.mark.parametrize("suffix", FORMATS)
def test_saved_leeways(suffix, command, every_solution):
    command(f"leeway stochastic.csv --max F1:5% --engine dp --out again.{suffix}")
    assert_same_fields(f"leeway.{suffix}", f"again.{suffix}")
    saved = load("leeway.json")
    assert_within(saved["levels"], command("leeway stochastic.csv --max F1:5% --engine dp --json").out["levels"])
    allowed = {decision for state in saved["allowed"] for decision in state["decisions"]}
    picks = [totals["F1"] for name, totals in every_solution["stochastic"].items() if set(name) <= allowed]
    assert min(picks) == approx(saved["worst"]["F1"])


def test_a_saved_evaluation(command):
    answer = command("evaluate game.csv --solution game-by-hand.csv --max chance(win>=7) --json").out
    assert_within(load("evaluation.json"), answer)


def test_a_saved_summary_of_a_network(command):
    saved, answer = load("network-summary.json"), command(f"show {CYCLES} --json").out
    assert set(saved) <= set(answer)
    assert_within({key: saved[key] for key in ("nodes", "arcs", "starts", "solutions", "criteria")}, answer)


@pytest.mark.parametrize(
    ("name", "table", "options"),
    [
        ("route", "roads.csv", {"start": "depot", "to": "quay"}),
        ("tree", "launch.csv", {}),
        ("skips", "skips.csv", {}),
        ("matrix", "matrix.csv", {"horizon": 3}),
        ("ends", "ends.csv", {"horizon": 3}),
        ("lists", "lists.csv", {}),
    ],
)
def test_saved_processes(name, table, options):
    def totals(process):
        result = qh.rank(process, qh.maximize(process.criteria[0]), limit=None, engine="dp", check=False)
        return sorted(sorted(solution.values.items()) for solution in result.solutions)

    made = qh.read(table, **options)
    made.to_csv("again.csv")
    assert totals(qh.read(f"{name}-process.csv")) == totals(made) == totals(qh.read("again.csv"))


@pytest.mark.parametrize("name", JOURNALS)
def test_journals_resume(name, command):
    journal = Path(f"{name}.journal")
    before = journal.read_bytes()
    answer = command(f"{JOURNALS[name]} --journal {journal} --json").out
    assert journal.read_bytes() == before
    assert_within(load(f"{name}.json"), answer)


def test_a_journal_resumes_from_python():
    roads = qh.read("roads.csv", start="depot", to="quay")
    runner = qh.Runner(executor=NoRuns(), journal="sweep-route.journal")
    swept = qh.sweep(roads, [qh.minimize("km"), qh.minimize("toll")], {"km": [0, 5]}, start="depot", runner=runner)
    assert [solution.values["toll"] for solution in swept.solutions] == [7, 2]
