"""Every command, flag, exit status and JSON field of the first release."""

import json
import shlex
from pathlib import Path

import pandas as pd
import pytest

import qh

PAPER = "deterministic.csv --max F1:2 --max F2:8 --max F3:1"
SOLVING = (
    "--start --require --force --forbid --engine --solver --solver-option --gap --time-limit --no-reduce --no-check"
)
READING = "--horizon --discount --start-distribution --sheet --encoding --decimal --ignore"
SHARED = f"--max --min {SOLVING} {READING} --out"
RUNNING = "--jobs --scheduler --journal --json --report"
FLAGS = {
    "show": f"{READING} --json --out",
    "rank": f"{SHARED} --limit --classes --by-state --differ --json --report",
    "solve": f"{SHARED} --limit --differ --json --report",
    "choose": f"{SHARED} --limit --differ --report",
    "evaluate": f"{SHARED} --solution --pick --json",
    "front": f"{SHARED} --limit --json --report",
    "sweep": f"{SHARED} {RUNNING}",
    "compare": f"{SHARED} {RUNNING} --limit --method --reduction --repeats".replace("--engine", "").replace(
        "--no-check", ""
    ),
    "export": SHARED.replace("--no-check", ""),
    "generate": "--out --seed",
    "solvers": "--json",
}


def names(solutions):
    return ["".join(step["decision"] for step in solution["decisions"]) for solution in solutions]


def holds(record, **fields):
    return {key: record[key] for key in fields} == fields


@pytest.mark.parametrize("name", FLAGS)
def test_each_command_offers_its_flags(command, name):
    assert name in command("--help").out
    assert set(FLAGS[name].split()) <= {word.strip("[],") for word in command(f"{name} --help").out.split()}


def test_version(command):
    assert command("--version").out.split() == ["qh", qh.__version__]


def test_show(command):
    shown = command("show stochastic.csv --json --out shown.json").out
    assert shown == json.loads(Path("shown.json").read_text())
    assert holds(shown, format=1, method="show", stochastic=True, stages=[1, 2, 3], starts=["1", "2"], notices=[])
    assert holds(shown, states=6, decisions=12, transitions=24, solutions=64, solutions_at_most=64)
    assert holds(shown["criteria"][0], criterion="F1", highest=17.128, lowest_row=1, highest_row=8)
    piped = command("show - --json", stdin=Path("deterministic.csv").read_text()).out
    assert holds(piped["criteria"][0], lowest=10, highest=19)
    assert "16" in command("show deterministic.csv").out


def test_reading_flags(command):
    Path("polish.csv").write_bytes("state;decision;next_state;x;note\nłódź;go;łódź;1,500;7\n".encode("cp1250"))
    shown = command(
        "show polish.csv --horizon 2 --discount 50% --encoding cp1250 --decimal comma --ignore note --json"
    ).out
    assert shown["starts"] == ["łódź"] and [row["highest"] for row in shown["criteria"]] == [2.25]
    with pd.ExcelWriter("two.xlsx") as book:
        for kind in ("deterministic", "stochastic"):
            pd.read_csv(f"{kind}.csv").to_excel(book, sheet_name=kind, index=False)
    assert command("show two.xlsx --sheet stochastic --json").out["solutions"] == 64
    drawn = command("show machine.csv --horizon 1 --start-distribution new=0.8,old=0.2 --json").out
    assert drawn["criteria"][0]["highest"] == 8.8


def test_solve(command):
    answer = command("solve deterministic.csv --max F1:2 --max F2:12 --max F3:2 --limit all --json").out
    assert holds(answer, format=1, method="solve", status="optimal", complete=True, check="agree", constraints=[])
    assert isinstance(answer["check_reason"], str) and isinstance(answer["notices"], list)
    assert holds(
        answer["levels"][0],
        criterion="F1",
        sense="max",
        within="2",
        optimum=19,
        bound=19,
        gap=0,
        threshold=17,
        count=6,
        status="optimal",
    )
    assert names(answer["solutions"]) == ["DGI", "DGJ", "BGI", "BGJ"]
    first, _, third, _ = answer["solutions"]
    assert holds(first, rank=1, values={"F1": 19, "F2": 359, "F3": 44}, efficient=True)
    assert holds(first["decisions"][0], stage=1, state="2", decision="D") and type(first["values"]["F1"]) is int
    assert holds(third, rank=2, efficient=False, dominated_by=first)
    stats = answer["stats"]
    assert holds(stats, engine="mip", solver="highs")
    assert all(type(stats[key]) is int for key in ("solves", "variables", "constraints"))
    assert all(stats[key] >= 0 for key in ("seconds", "build_seconds", "solve_seconds"))
    assert "364" in command(f"solve {PAPER}").out


def test_solving_flags(command):
    flags = "--engine mip --solver highs --solver-option presolve=off --gap 0% --time-limit 0 --no-reduce --no-check"
    answer = command(f"solve {PAPER} {flags} --differ 1 --limit 1 --json").out
    assert holds(answer, status="optimal", check="skipped", complete=False) and names(answer["solutions"]) == ["DGI"]
    sides = "--start 1 --require F1>=12 --require F3<=43 --force 3,6,K --forbid *,*,H"
    answer = command(f"solve deterministic.csv --min F2 {sides} --engine dp --json").out
    assert names(answer["solutions"]) == ["AFK"] and answer["constraints"] and answer["levels"][0]["sense"] == "min"


def test_rank_and_front(command):
    ranked = command("rank deterministic.csv --max F1 --classes 2 --by-state --json").out
    assert ranked["method"] == "rank" and names(ranked["solutions"]) == ["DGI", "BGI", "DGJ", "DHK"]
    assert holds(ranked["states"][1], stage=1, state="2", values=[19, 18])
    assert holds(ranked["levels"][0], within=None, optimum=19) and ranked["solutions"][0]["efficient"] is None
    ranked = command("rank stochastic.csv --max F1:2% --json --engine dp").out
    assert len(ranked["solutions"]) == 7 and ranked["solutions"][0]["decisions"][0]["probability"] == 1
    front = command("front deterministic.csv --max F1 --max F2 --max F3 --json --report front.html").out
    assert holds(front, method="front", complete=True) and names(front["solutions"]) == ["DGI", "DGJ", "CEI"]
    assert "<html" in Path("front.html").read_text(encoding="utf-8")


def test_evaluate(command):
    Path("mine.csv").write_text("stage,state,decision\n1,1,B\n2,4,H\n3,6,K\n")
    answer = command("evaluate deterministic.csv --solution mine.csv --max F1 --max F2 --max F3 --json").out
    assert holds(answer, format=1, method="evaluate", status="optimal", check="agree", efficient=False)
    assert answer["values"] == {"F1": 17, "F2": 341, "F3": 43} and names([answer, *answer["better"]]) == [
        "BHK",
        "DGI",
        "DGJ",
    ]
    assert isinstance(answer["check_reason"], str) and isinstance(answer["notices"], list)
    command("evaluate deterministic.csv --solution mine.csv --forbid 2,4,H", status=4)


def test_choose(command):
    # Keep 5, go back, keep 2, 8 and the proposed 1; then pick solution 2 and save it in the proposed file.
    answers = ["5", "", "b", "2", "", "8", "", "", "2", ""]
    line = "choose deterministic.csv --max F1 --max F2 --max F3:1 --engine dp --limit 5 --out pick.csv"
    out = command(line, stdin="\n".join(answers) + "\n").out
    assert pd.read_csv("pick.csv")["decision"].tolist() == ["D", "G", "J"]
    repeat = " ".join(shlex.split(out[out.rindex("qh solve") :].splitlines()[0])[1:])
    assert names(command(f"{repeat} --json").out["solutions"]) == ["DGI", "DGJ"]
    command(f"choose {PAPER} --engine dp", stdin="q\n", status=3)
    command(f"choose {PAPER} --engine dp", status=3)


def test_export_generate_and_solvers(command):
    command(f"export {PAPER} --out model.lp")
    assert "binary" in Path("model.lp").read_text().lower()
    command("generate 3,4,2,2 --seed 7 --out again.csv")
    assert pd.read_csv("again.csv").equals(pd.read_csv("generated.csv"))
    found = command("solvers --json").out
    highs = next(row for row in found["solvers"] if row["name"] == "highs")
    assert holds(found, format=1, method="solvers") and highs["installed"] is True
    assert isinstance(highs["version"], str) and isinstance(highs["install"], str)


def test_a_fresh_comparison_keeps_its_journal_beside_the_output(command):
    answer = command(f"compare {PAPER} --reduction on --jobs 1 --out runs.csv --json").out
    assert (
        [row["contestant"] for row in answer["rows"]]
        == pd.read_csv("runs.csv")["contestant"].tolist()
        == ["dp", "highs"]
    )
    saved = json.loads(Path("compare.json").read_text())
    for row in answer["rows"]:
        assert set(saved["rows"][0]) <= set(row)
        assert holds(
            row, status="optimal", best_F1=19, best_F2=364, best_F3=44, solutions=2, agrees=True, reference="dp"
        )
    assert Path("runs.csv.journal").stat().st_size


def test_exit_statuses(command):
    for line in (
        "solve absent.csv --max F1",
        "solve deterministic.csv --max F9",
        f"solve {PAPER} --limit 0",
        "nonsense",
    ):
        refused = command(line, status=2)
        assert refused.err and not refused.out
    answer = command(f"solve {PAPER} --require F1>=20 --json", status=4).out
    assert holds(answer, status="infeasible", solutions=[])
    command("generate policy-4k --out large.csv")
    line = "solve large.csv --max profit:2% --min cost:2% --min risk --time-limit 0.000001 --json"
    assert holds(command(line, status=3).out, status="stopped", complete=False)
