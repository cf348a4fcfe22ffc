"""A plan in other scenarios: its values there, the decisions that are filled in, and files with every state."""

import json
import math

import pandas as pd
import pytest
from worlds import STAGES, completed, completed_for_ever, process_of, remembering, world

import qh

from support import ROOT

GOALS = [qh.maximize("gain", "5%"), qh.minimize("risk")]
QUICK = {"start": "s0", "engine": "dp", "check": False}
BET = "stage,state,decision,next_state,probability,win\n1,s,safe,end,1,9\n1,s,bold,end,{},20\n1,s,bold,end,{},0\n"


def bet(tmp_path, name, chance):
    (tmp_path / name).write_text(BET.format(chance, round(1 - chance, 9)))
    return qh.read(tmp_path / name)


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_in_each_scenario_equals_a_recursion(seed):
    worlds = {"base": world(seed, 3), "fewer": world(seed, 2), "more": world(seed, 5)}
    base, *others = map(process_of, worlds.values())
    plan = qh.solve(base, GOALS, limit=1, **QUICK).solutions[0]
    table = {step[:2]: step.decision for step in plan.decisions}
    answer = qh.evaluate(base, plan, GOALS, scenarios=dict(zip(["fewer", "more"], others, strict=True)), **QUICK)
    assert [own.name for own in answer.scenarios] == list(worlds)
    for own, rows in zip(answer.scenarios, worlds.values(), strict=True):
        gain, risk, uncovered = completed(rows, lambda *place: table.get(place))
        best = completed(rows, lambda *_: None)[0]
        assert (own.values["gain"], own.values["risk"], own.uncovered) == pytest.approx((gain, -risk, uncovered))
        assert own.levels[0].optimum == pytest.approx(best)
        assert own.overrun == pytest.approx(max(0, (0.95 * best - gain) / (0.05 * best)), abs=1e-9)
        assert own.within == (own.overrun == 0)
    assert answer.scenarios[0].within and answer.scenarios[2].uncovered > 0
    assert f"the worst is `{max(answer.scenarios, key=lambda own: own.overrun).name}`" in " ".join(str(answer).split())


@pytest.mark.parametrize("seed", range(3))
def test_a_rule_may_name_states_of_a_scenario_alone(seed):
    base, more = world(seed, 3), process_of(world(seed, 5))
    rule = "if state = s4 take c\nif stage <= 2 take b"
    answer = qh.evaluate(process_of(base), rule, GOALS, scenarios={"more": more}, **QUICK)
    for own, rows in zip(answer.scenarios, (base, world(seed, 5)), strict=True):
        gain, _, uncovered = completed(rows, lambda stage, state: "c" if state == "s4" else "b" if stage <= 2 else None)
        assert (own.values["gain"], own.uncovered) == pytest.approx((gain, uncovered))


@pytest.mark.parametrize("seed", range(4))
def test_with_no_horizon(seed):
    worlds, plan = [world(seed, 3), world(seed, 6)], {"s0": "a", "s1": "b", "s2": "c", "s4": "a"}
    base, more = (process_of(rows, math.inf, discount=0.9) for rows in worlds)
    answer = qh.evaluate(base, plan, GOALS[:1], scenarios={"more": more}, **QUICK)
    for own, rows in zip(answer.scenarios, worlds, strict=True):
        assert (own.values["gain"], own.uncovered) == pytest.approx(completed_for_ever(rows, plan, 0.9))
        assert own.levels[0].optimum == pytest.approx(completed_for_ever(rows, {}, 0.9)[0])
    assert "in each scenario" in str(answer) and answer.to_dict()["distributions"] == {}


@pytest.mark.parametrize("seed", range(3))
def test_a_strategy_that_remembers(seed):
    rows = world(seed, 3)
    process, goal, best, decide = remembering(rows)
    other = {s: {d: [(to, 1 / 3, g + (g > 25), r) for to, _, g, r in own[d]] for d in own} for s, own in rows.items()}
    aim = int(goal.criterion.removesuffix(")").rpartition("=")[2])

    def worth(stage, state, so_far):
        if stage > STAGES:
            return float(so_far >= aim), 0.0
        decision, options = decide(stage, state, so_far), []
        for own in decision or "abc":
            later = [worth(stage + 1, to, so_far + gain) for to, _, gain, _ in other[state][own]]
            options.append([sum(column) / 3 for column in zip(*later, strict=True)])
        return max(options)[0], 1.0 if decision is None else options[0][1]

    base, own = qh.evaluate(process, best, goal, scenarios={"other": process_of(other)}, **QUICK).scenarios
    assert (base.values, base.uncovered) == (best.values, 0)
    assert (own.values[goal.criterion], own.uncovered) == pytest.approx(worth(1, "s0", 0))


def test_what_is_refused():
    base, more = (process_of(world(1, states)) for states in (3, 5))
    plan = qh.solve(base, GOALS, limit=1, **QUICK).solutions[0]
    with pytest.raises(qh.InputError, match="has no decision there"):
        qh.evaluate(more, plan, GOALS)
    with pytest.raises(qh.InputError, match=r"In the scenario `more`: .* no decision there\. Give goals"):
        qh.evaluate(base, plan, scenarios={"more": more})
    with pytest.raises(qh.InputError, match=f"item {len(plan.decisions) + 1}: stage 2 has no state `s9`"):
        qh.evaluate(base, [*plan.decisions, (2, "s9", "a")], GOALS, scenarios={"more": more})


def test_the_command_its_files_and_its_page(cli, tmp_path):
    bet(tmp_path, "bet.csv", 0.5), bet(tmp_path, "low.csv", 0.2)
    (tmp_path / "plan.txt").write_text("take bold")
    command = ["evaluate", "bet.csv", "--solution", "plan.txt", "--max", "win:10%"]
    status, out, _ = cli(*command, "--scenario", "<low>=low.csv", "--out", "e.json", "--report", "e.html")
    assert status == 0 and "the worst is `<low>`, where win is 55.6% from the best" in " ".join(out.split())
    low = json.loads((tmp_path / "e.json").read_text())["scenarios"][1]
    assert (low["values"], low["levels"][0]["threshold"], low["within"]) == ({"win": 4}, 8.1, False)
    page = (tmp_path / "e.html").read_text()
    assert "&lt;low&gt;</td>" in page and "<low>" not in page and "total win" in page
    assert "The plan is within every tolerance: win is the best" in cli(*command)[1]


def test_side_constraints_and_no_goals(tmp_path):
    base, low = bet(tmp_path, "bet.csv", 0.5), {"low": bet(tmp_path, "low.csv", 0.2)}
    answer = qh.evaluate(base, "take bold", qh.maximize("win", 100), scenarios=low, require=["win>=5"])
    assert [(own.within, own.broken) for own in answer.scenarios] == [(True, ()), (False, ("win>=5",))]
    assert "In `low`, the plan breaks `win>=5`" in str(answer)
    answer = qh.evaluate(base, "take bold", qh.maximize("win", 1), scenarios=low, require=["win>=9.5"])
    assert answer.status == "infeasible" and answer.to_dict()["scenarios"][1]["overrun"] is None and str(answer)
    assert list(qh.evaluate(base, "take bold", scenarios=low).scenarios_frame()["value"]) == [10, 4]


def test_a_plan_by_parts_holds_in_states_that_only_a_scenario_has():
    def depot(most):
        rows = [
            (1, 0, "dry", "go", most, "wet", 0),
            *((2, most, "wet", decision, 0, "dry", cost) for decision, cost in (("a", 1), ("b", 5))),
        ]
        names = ["stage", "stock", "soil", "decision", "next_stock", "next_soil", "cost"]
        return qh.Process.from_frame(pd.DataFrame(rows, columns=names))

    plan = pd.DataFrame({"stock": ["*"], "soil": ["wet"], "decision": ["b"]})
    answer = qh.evaluate(depot(1), plan, qh.minimize("cost"), scenarios={"more": depot(2)})
    assert [(own.values["cost"], own.uncovered) for own in answer.scenarios] == [(5, 0), (5, 0)]


def test_the_policy_frame_of_a_rule_is_the_rule_in_every_state():
    process = process_of(world(2, 5))
    frame = qh.evaluate(process, "if stage = 2 take b\notherwise take c", start="s1").solution.policy_frame()
    assert len(frame) == process.n_states and (frame["probability"] == 0).any()
    assert list(frame["decision"]) == ["b" if stage == 2 else "c" for stage in frame["stage"]]


def solved_in_every_kind():
    rows = world(3, 5)
    yield process_of(rows), qh.maximize("gain")
    yield process_of(rows).with_start_distribution({"s1": 0.5, "s2": 0.5}), qh.maximize("gain")
    yield process_of(rows, math.inf, discount=0.9), qh.maximize("gain")
    yield process_of(rows, 3), qh.maximize("chance(gain>=55)")
    yield qh.read(ROOT / "data/deterministic.csv"), qh.maximize("F1")


@pytest.mark.parametrize("ending", ["csv", "json", "xlsx"])
def test_a_file_with_all_states_evaluates_back(ending, tmp_path):
    for process, goal in solved_in_every_kind():
        result = qh.rank(process, goal, limit=2, engine="dp", check=False)
        qh.save(result, path := tmp_path / f"plan.{ending}", all_states=True)
        for pick, solution in enumerate(result.solutions, 1):
            answer = qh.evaluate(process, path, pick=pick)
            assert answer.values["gain" if process.stochastic else "F1"] == pytest.approx(
                *list(solution.values.values())[:1]
            )
            assert answer.solution.policy_frame()["decision"].equals(solution.policy_frame()["decision"])


def test_all_states_leaves_nothing_uncovered(cli, tmp_path):
    rows = world(4, 6)
    process_of(rows).to_csv(tmp_path / "base.csv")
    process_of({state: world(5, 6)[state] for state in rows}).to_csv(tmp_path / "other.csv")
    uncovered = []
    for flags in ([], ["--all-states"]):
        assert cli("rank", "base.csv", "--max", "gain", "--limit", "1", "--out", "plan.csv", *flags)[0] == 0
        _, out, _ = cli(
            *["evaluate", "base.csv", "--solution", "plan.csv", "--max", "gain", "--scenario", "o=other.csv", "--json"]
        )
        uncovered.append(out["scenarios"][1]["uncovered"])
    assert uncovered[0] > 0 == uncovered[1]
    assert "Add a file" in cli("rank", "base.csv", "--max", "gain", "--all-states")[2]
