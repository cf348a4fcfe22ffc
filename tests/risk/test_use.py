"""Criteria that do not add up, as users meet them: names, files, rounding, refusals and public problems."""

import io
import json
import math
import pickle
import random

import pyomo.environ as pyo
import pytest

import qh
from qh.risk import lifting, rounded

from support import public, table

GAME = """stage,state,decision,next_state,probability,win
1,play,bold,play,0.5,0
1,play,bold,play,0.5,5
1,play,safe,play,1,2
2,play,bold,end,0.5,0
2,play,bold,end,0.5,7
2,play,safe,end,1,2
"""
TARGET = "chance(win>=7)"


@pytest.fixture
def game(tmp_path):
    (tmp_path / "game.csv").write_text(GAME)
    return table(GAME)


def walk(stages=6):
    """A process whose totals are all different."""
    rows = [
        f"{t},s,{decision},s,0.5,{sign * size * (t + 1) ** 0.5 + size / 4}"
        for t in range(1, stages + 1)
        for decision, size in (("big", 7), ("small", 3))
        for sign in (1, -1)
    ]
    return table("\n".join(["stage,state,decision,next_state,probability,x", *rows]))


def test_the_best_strategy_uses_the_past(game):
    result = qh.solve(game, qh.maximize(TARGET))
    (best,) = result.solutions
    assert best.values == {"win": 5.25, TARGET: 0.75} and result.process is game
    assert [(*step, step.so_far) for step in best.decisions] == [
        (1, "play", "bold", 1, {"win": 0}),
        (2, "play", "bold", 0.5, {"win": 0}),
        (2, "play", "safe", 0.5, {"win": 5}),
    ]
    assert "0: bold; 5: safe" in str(best)
    assert list(best.policy_frame()["so_far[win]"]) == [0, 0, 2, 5]
    assert pickle.loads(pickle.dumps(result)).solutions[0].decisions[2].so_far == {"win": 5}


@pytest.mark.parametrize("name", ["plan.csv", "plan.json", "plan.xlsx"])
@pytest.mark.parametrize("goal", [(TARGET,), ("product(win)",), ("smallest(win)",), (TARGET, "--round-to", 4)])
def test_a_saved_strategy_evaluates_to_its_values(game, cli, name, goal):
    solved = cli("solve", "game.csv", "--max", *goal, "--limit", 1, "--out", name, "--json").out["solutions"][0]
    alone = cli("evaluate", "game.csv", "--solution", name, "--json").out
    assert (alone["decisions"], alone["values"]["win"]) == (solved["decisions"], solved["values"]["win"])
    assert cli("evaluate", "game.csv", "--solution", name, "--max", *goal, "--json").out["values"] == solved["values"]


def test_a_plan_by_hand(game):
    def evaluated(*rows):
        text = "\n".join(["stage,state,so_far[win],decision", "1,play,,bold", *rows])
        return qh.evaluate(game, io.StringIO(text), qh.maximize(TARGET))

    assert evaluated("2,play,,bold", "2,play,5,safe").values[TARGET] == 0.75
    assert evaluated("2,play,,bold").better[0].values[TARGET] == 0.75
    for rows, message in [
        (["2,play,5,safe"], "with win 0 so far, but has no decision"),
        (["2,play,5,safe", "2,play,5.0,bold"], "two decisions for the same running values"),
        (["2,play,many,safe"], "Give a number"),
        (["2,play,5,save"], "Did you mean `safe`"),
    ]:
        with pytest.raises(qh.InputError, match=message):
            evaluated(*rows)


def test_force_and_forbid_hold_whatever_has_happened(game):
    assert qh.solve(game, qh.maximize(TARGET), forbid="2,play,safe").levels[0].optimum == 0.5
    assert qh.solve(game, qh.maximize(TARGET), force="2,play,safe").levels[0].optimum == 0.5
    impossible = qh.solve(game, qh.maximize("win"), require=f"{TARGET}>0.75")
    assert impossible.status == "infeasible" and "possible is 0.75" in impossible.notices[-1]


def test_a_column_of_that_name_wins():
    process = table("stage,state,decision,next_state,x,product(x)\n1,s,a,t,2,7\n2,t,a,end,3,1")
    assert qh.solve(process, qh.maximize("product(x)")).solutions[0].values == {"x": 5, "product(x)": 8}


def test_drawing_the_start_is_no_stage_value():
    process = table("stage,state,decision,next_state,x\n1,a,go,t,2\n1,b,go,t,4\n2,t,go,end,3")
    drawn = process.with_start_distribution({"a": 0.5, "b": 0.5})
    values = qh.solve(drawn, [qh.maximize("product(x)"), qh.maximize("smallest(x)")]).solutions[0].values
    assert (values["product(x)"], values["smallest(x)"]) == (9, 2.5)


def test_paths_need_no_memory(monkeypatch):
    monkeypatch.setattr(lifting, "MOST_ROWS", 0)
    rows = [f"{t},s,{n},s,{1 - 0.3**n / t},{n * t}" for t in range(1, 31) for n in (1, 2, 3)]
    process = table("\n".join(["stage,state,decision,next_state,works,cost", *rows]))
    goals = [qh.maximize("product(works)", "1%"), qh.minimize("largest(cost)"), qh.maximize("chance(cost<1200)")]
    result = qh.solve(process, [*goals, qh.minimize("cvar(cost,5%)")], limit=1, engine="dp")
    assert result.status == "optimal" and not result.solutions[0].decisions[0].so_far


@pytest.mark.parametrize(
    ("goal", "options", "message"),
    [
        ("cvar(win)", {}, "names no share"),
        ("cvar(win,20)", {}, "names no share"),
        ("cvar(win,0%)", {}, "names no share"),
        ("chance(win=3)", {}, "names no event"),
        ("chance(win>=nan)", {}, "names no event"),
        ("product(wim)", {}, "Did you mean `win`"),
        ("cvar(product(win),5%)", {}, "one formula in another"),
        ("win", {"require": "cvar(win,5%)=3"}, "which outcomes are the worst"),
        ("win", {"require": TARGET}, "is not a requirement"),
        (TARGET, {"round_to": 0}, "Give a number above 0"),
        (TARGET, {"round_to": "wim=2"}, "Cannot round `wim`"),
        (TARGET, {"hook": lambda model: None}, "depends on what has happened"),
        (TARGET, {"by_state": True}, "--by-state"),
    ],
)
def test_bad_input(game, goal, options, message):
    with pytest.raises(qh.InputError, match=message):
        qh.rank(game, qh.maximize(goal), **options)


def test_too_many_running_values_are_refused_with_a_step_that_works(monkeypatch):
    process, goal = walk(), qh.maximize("cvar(x,30%)")
    best = qh.solve(process, goal, limit=1, engine="dp", check=False).levels[0].optimum
    monkeypatch.setattr(lifting, "MOST_ROWS", 1_000)
    monkeypatch.setattr("qh.risk.size.SUGGESTED_ROWS", 750)
    with pytest.raises(qh.InputError, match="too many") as refusal:
        qh.solve(process, goal)
    step = str(refusal.value).rpartition("--round-to ")[2].rstrip(".")
    result = qh.solve(process, goal, limit=1, engine="dp", round_to=step)
    assert result.status == "within_gap" and "were rounded" in result.notices[0]
    assert result.levels[0].optimum <= best <= result.levels[0].bound

    monkeypatch.setattr(rounded, "MOST_PATHS", 0)
    on_grid = qh.evaluate(process, result, require=f"{goal.criterion}>=-1000")
    error = float(on_grid.notices[-1].rpartition("at most ")[2].split()[0])
    assert 0 < abs(on_grid.values[goal.criterion] - result.levels[0].optimum) <= error < float(step) / 10


def test_rounding_that_moves_nothing_keeps_the_proof(game):
    assert qh.solve(game, qh.maximize("cvar(win,50%)"), round_to=0.5).status == "optimal"


def test_sweep_compare_and_hierarchy(game, cli):
    goals = ["--max", "win:0,1", "--max", TARGET]
    rows = cli("sweep", "game.csv", *goals, "--json").out["rows"]
    assert [(row["win"], row[TARGET]) for row in rows] == [(6, 0.5), (5.25, 0.75)]
    assert cli("compare", "game.csv", "--max", "cvar(win,50%):1", "--max", "win", "--solver", "reference").status == 0
    hierarchy = qh.Hierarchy(game, [qh.maximize("cvar(win,50%)"), qh.maximize("win")])
    assert [offer.following.optimum for offer in hierarchy.preview([0, 2])] == [4, 6]


def test_an_exported_model_has_the_same_optimum(game):
    model = qh.to_pyomo(game, [qh.maximize("win", 1), qh.maximize(TARGET)], require="smallest(win)>=0.5")
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(0.75)
    with pytest.raises(qh.InputError, match="one for each value at risk"):
        qh.to_pyomo(game, qh.maximize("cvar(win,50%)"))


def test_used_car():
    process, goals, expected = public("used-car")
    profit = json.loads(qh.evaluate(process, qh.solve(process, goals, limit=1)).to_json())["distributions"]["profit"]
    assert profit["outcomes"] == [[int(total), chance] for total, chance in expected["distribution"].items()]
    assert (profit["mean"], profit["std"]) == (expected["best"]["profit"], expected["std"])


@pytest.mark.parametrize(("share", "engine"), [("20%", "mip"), ("2%", "dp")])
def test_betting_game(share, engine):
    process, goals, expected = public("betting-game")
    result = qh.solve(process, [qh.minimize(f"cvar(cost,{share})"), *goals], limit=1, engine=engine)
    assert result.status == "optimal"
    assert [level.optimum for level in result.levels] == pytest.approx(expected["cvar_then_mean"][share], rel=1e-10)


def test_a_shared_decision_is_shared_at_any_running_value(game):
    first, other = qh.alternatives(game, qh.maximize("cvar(win,50%)", 10), limit=2).solutions
    taken = {step[:3] for step in first.decisions}
    assert other.distance == sum(step.probability for step in other.decisions if step[:3] not in taken) / 2
    same_second_round = qh.alternatives(game, qh.maximize("cvar(win,50%)", 10), forbid="2,play,bold")
    assert same_second_round.solutions[1].distance == 0.5


def test_report_and_plots(game, tmp_path):
    result = qh.solve(game, [qh.maximize("win", 1), qh.maximize("cvar(win,50%)", 1)])
    qh.report(result, tmp_path / "report.html")
    assert "cvar(win,50%)" in (tmp_path / "report.html").read_text()
    assert "play\n→ bold or safe" in [text.get_text() for text in qh.plot(result, "process").axes[0].texts]


def test_a_product_beyond_the_range_of_floats():
    process = table("state,decision,next_state,x\ns,keep,s,0.9\ns,lose,s,1e-9", horizon=100)
    result = qh.rank(process, qh.maximize("product(x)"), limit=1, engine="dp")
    assert result.solutions[0].values["product(x)"] == pytest.approx(0.9**100)
    with pytest.raises(qh.InputError, match="beyond the range"):
        qh.rank(process, qh.minimize("product(x)"), limit=1, engine="dp")


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("engine", ["dp", "mip"])
def test_floors_that_conflict_under_a_flat_objective(engine):
    """A case of a CVaR is often flat. Its prices must not grow without end."""
    rows = [f"{t},s,{d},s,1,1,{d},{1 - d}" for t in range(1, 31) for d in (0, 1)]
    process = table("\n".join(["stage,state,decision,next_state,probability,x,y,z", *rows]))
    assert qh.solve(process, qh.maximize("x"), require=["y>=17", "z>=17"], engine=engine).status == "infeasible"


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("kind", "fold"), [("product", math.prod), ("largest", max), ("smallest", min)])
def test_routes_through_a_network_with_cycles(kind, fold, seed):
    draw = random.Random(seed)
    arcs = {(a, b): draw.randint(-2 * (seed % 2), 6) for a in "sabc" for b in "abct" if a != b}

    def routes(node, visited):
        if node == "t":
            yield []
        for (source, target), x in arcs.items():
            if source == node and target not in visited:
                yield from ([x, *rest] for rest in routes(target, visited + target))

    process = table("\n".join(["source,target,x", *(f"{a},{b},{x}" for (a, b), x in arcs.items())]), to="t")
    goal = qh.Goal(f"{kind}(x)", "max" if seed < 2 else "min")
    result = qh.rank(process, goal, start="s", limit=5)
    best = sorted(map(fold, routes("s", "s")), reverse=seed < 2)[:5]
    assert result.status == "optimal" and [solution.values[goal.criterion] for solution in result.solutions] == best


def test_a_row_that_skips_a_stage(tmp_path):
    process = table(
        "stage,state,decision,next_state,probability,x\n1,s,go,far,0.5,2\n1,s,go,near,0.5,3\n2,near,go,far,1,4\n"
        "3,far,low,end,1,1\n3,far,risk,end,0.5,0\n3,far,risk,end,0.5,6"
    )
    goals = [qh.maximize("chance(x>=8)"), qh.maximize("product(x)")]
    result = qh.solve(process, goals)
    assert [result.solutions[0].values[goal.criterion] for goal in goals] == [0.75, 9]
    qh.save(result, tmp_path / "plan.csv")
    assert qh.evaluate(process, tmp_path / "plan.csv", goals).values == result.solutions[0].values
    assert "2: risk; 7: low" in str(qh.solve(process, goals[0], limit=1, require="x<=6.5"))
