"""Alternatives, leeway and fronts to a resolution keep their guarantees; and the second release's other options."""

import json
from pathlib import Path

import pytest
from pytest import approx

import qh

GOALS = [qh.maximize("F1", "5%"), qh.maximize("F2", 10)]
FLOOR = 16.2716
SHARED_FLAGS = "--column --finish --stage-order --start --to --undirected --values"
CHOICE_FLAGS = """--decimal --discount --encoding --engine --forbid --force --gap --horizon --ignore --json --max --min
--no-check --no-reduce --out --report --require --round-to --sheet --solver --solver-option --start-distribution
--time-limit"""
FLAGS = dict.fromkeys(["rank", "solve", "choose", "export", "sweep", "compare"], "--round-to") | {
    "show": "",
    "front": "--round-to --resolution",
    "evaluate": "--round-to --solution-sheet",
    "alternatives": f"{CHOICE_FLAGS} --limit",
    "leeway": CHOICE_FLAGS,
}


def name(solution):
    return "".join(step.decision for step in solution.decisions)


def distance(one, other):
    taken = {(step.stage, step.state, step.decision) for step in other.decisions}
    apart = sum(step.probability for step in one.decisions if (step.stage, step.state, step.decision) not in taken)
    return apart / sum(step.probability for step in one.decisions)


@pytest.fixture
def strategies():
    return qh.read("stochastic.csv")


def test_the_names_are_exported():
    assert {"Leeway", "alternatives", "leeway"} <= set(qh.__all__) <= set(dir(qh))
    assert all(hasattr(qh, public) for public in qh.__all__)
    assert not hasattr(qh, "no_such_name")
    assert {"finish", "round_to"} <= set(qh.Options.__annotations__)


@pytest.mark.parametrize("method", FLAGS)
def test_the_flags_are_offered(method, command):
    assert set(f"{SHARED_FLAGS} {FLAGS[method]}".split()) <= set(command(f"{method} --help").out.split())


@pytest.mark.parametrize("engine", ["mip", "dp", "reference"])
def test_alternatives(engine, strategies, every_solution):
    survivors = {key: totals for key, totals in every_solution["stochastic"].items() if totals["F1"] >= FLOOR}
    result = qh.alternatives(process=strategies, goals=GOALS, limit=3, engine=engine)
    assert isinstance(result, qh.Result)
    assert (result.method, result.status, result.complete) == ("alternatives", "optimal", False)
    assert len({name(solution) for solution in result.solutions}) == 3
    assert name(result.solutions[0]) == name(qh.solve(strategies, GOALS, engine="dp").solutions[0])
    assert result.solutions[0].distance is None
    for n, solution in enumerate(result.solutions):
        assert solution.rank is None and dict(solution.values) == approx(survivors[name(solution)])
        if n:
            assert solution.distance == approx(min(distance(solution, other) for other in result.solutions[:n]))
    for criterion in strategies.criteria:
        lowest, highest = result.ranges[criterion]
        totals = [values[criterion] for values in survivors.values()]
        assert min(totals) - 1e-9 <= lowest <= highest <= max(totals) + 1e-9


def test_alternatives_by_default_and_step_by_step(strategies, command):
    assert len(qh.alternatives(strategies, GOALS, engine="dp").solutions) == 5
    steps = qh.Hierarchy(strategies, [qh.maximize("F1")], engine="dp")
    steps.keep("5%")
    assert [solution.values["F1"] >= FLOOR for solution in steps.alternatives(limit=2).solutions] == [True, True]
    answer = command("alternatives deterministic.csv --max F1:1 --forbid 1,1,B --json").out
    assert answer["complete"] and sorted(solution["values"]["F2"] for solution in answer["solutions"]) == [
        348,
        359,
        364,
    ]
    assert answer["ranges"]["F2"] == [348, 364] and 0 < answer["solutions"][1]["distance"] <= 1


@pytest.mark.parametrize("engine", ["mip", "dp", "reference"])
def test_leeway(engine, strategies, every_solution):
    leeway = qh.leeway(process=strategies, goals=GOALS, require=["F3>=46"], engine=engine)
    assert isinstance(leeway, qh.Leeway) and leeway.status == "optimal" and leeway.check in ("agree", "skipped")
    answer = leeway.to_dict()
    assert json.loads(leeway.to_json()) == answer
    for field in ("allowed", "worst", "freedom", "levels", "check_reason", "notices", "constraints", "stats"):
        assert field in answer and hasattr(leeway, field)
    allowed = {decision for state in answer["allowed"] for decision in state["decisions"]}
    assert [(state.stage, state.state, list(state.decisions)) for state in leeway.allowed] == [
        (state["stage"], state["state"], state["decisions"]) for state in answer["allowed"]
    ]
    picks = [totals for key, totals in every_solution["stochastic"].items() if set(key) <= allowed]
    assert len(picks) > 1 and leeway.freedom > 1
    for criterion, floor in {"F1": FLOOR, "F2": 50.096, "F3": 46}.items():
        assert floor <= leeway.worst[criterion] == approx(min(totals[criterion] for totals in picks))
    assert set(leeway.decisions_frame()["decision"]) == allowed
    assert {"stage", "state", "decisions", "choices"} <= set(leeway.to_frame().columns)
    qh.save(leeway, "again.csv")


def test_choices_under_impossible_requirements(command):
    for method in ("alternatives", "leeway"):
        answer = command(f"{method} deterministic.csv --max F1:2 --require F1>=20 --json", status=4).out
        assert answer["status"] == "infeasible"


@pytest.mark.parametrize("options", [{"resolution": "20%"}, {"resolution": 0.05, "engine": "dp"}, {"limit": 3}, {}])
def test_fronts(options, strategies, every_solution):
    result = qh.front(strategies, [qh.maximize("F1"), qh.maximize("F3")], **options)
    assert result.status in ("optimal", "within_gap") and len(result.solutions) <= options.get("limit", 64)
    assert result.resolution <= {"20%": 0.2, 0.05: 0.05, None: 1}[options.get("resolution")]
    assert options or (result.complete and result.resolution == 0)
    points = [(solution.values["F1"], solution.values["F3"]) for solution in result.solutions]
    every = [(totals["F1"], totals["F3"]) for totals in every_solution["stochastic"].values()]
    slack = [result.resolution * (max(axis) - min(axis)) + 1e-9 for axis in zip(*points, strict=True)]
    assert all(any(a + slack[0] >= x and b + slack[1] >= y for a, b in points) for x, y in every)
    assert result.to_dict()["resolution"] == result.resolution
    for (a, b), solution in zip(points, result.to_dict()["solutions"], strict=True):
        if result.complete or solution["proved"]:
            assert not any(x >= a - 1e-9 and y >= b - 1e-9 and x + y > a + b + 1e-6 for x, y in every)


def test_policy_frames():
    process = qh.read("deterministic.csv")
    result = qh.rank(process, qh.maximize("F1"), limit=2, engine="dp")
    frame = result.policy_frame()
    assert frame[["stage", "state", "decision", "probability"]].to_numpy().tolist() == [
        [1, "1", "B", 0],
        [1, "2", "D", 1],
        [2, "3", "E", 0],
        [2, "4", "G", 1],
        [3, "5", "I", 1],
        [3, "6", "K", 0],
    ]
    assert result.policy_frame(pick=2).equals(result.solutions[1].policy_frame())


def test_prices_and_certificates(strategies):
    result = qh.solve(strategies, [qh.maximize("F1", "2%"), qh.maximize("F3")])
    for level, printed in zip(result.levels, result.to_dict()["levels"], strict=True):
        assert {"prices", "certified", "certified_gap", "count_at_least"} <= set(printed)
        assert level.certified >= level.optimum - 1e-9 and level.certified_gap >= 0
        assert level.count_at_least is None or level.count_at_least <= level.count
    assert result.levels[1].prices["F1"] > 0


def test_the_reference_engine(command):
    answer = command("solve stochastic.csv --max F1:2% --max F2:5 --max F3:1 --engine reference --json").out
    assert (answer["status"], answer["stats"]["engine"]) == ("optimal", "reference")
    assert [level["optimum"] for level in answer["levels"]] == [17.128, 60.096, 47.464]
    assert [level["count"] for level in answer["levels"]] == [7, 7, 6]
    answer = command("front deterministic.csv --max F1 --max F2 --max F3 --engine reference --json").out
    assert sorted(solution["values"]["F1"] for solution in answer["solutions"]) == [14, 18, 19]


def test_export_may_negate(strategies):
    qh.export(strategies, [qh.maximize("F1")], "plain.mps")
    qh.export(strategies, [qh.maximize("F1")], "negated.mps", negate=True)
    assert "MAX" in Path("plain.mps").read_text().split()
    assert "MAX" not in Path("negated.mps").read_text().split()


def test_pictures_and_reports(strategies, command):
    pytest.importorskip("matplotlib")
    pytest.importorskip("plotly")
    result = qh.solve(strategies, GOALS, engine="dp", limit=2)
    solution = result.solutions[0]
    for figure in (qh.plot(result, "map"), qh.plot(solution), qh.plot(solution, kind="distribution")):
        assert figure.axes
    paths = qh.solve(qh.read("deterministic.csv"), [qh.maximize("F1", 2), qh.maximize("F2")], engine="dp")
    qh.report(paths, "a.html", command="qh solve mine.csv")
    assert "<html" in Path("a.html").read_text(encoding="utf-8")
    for method in ("alternatives", "leeway"):
        command(f"{method} deterministic.csv --max F1:2 --engine dp --report {method}.html")
        assert "<html" in Path(f"{method}.html").read_text(encoding="utf-8")
