"""Processes with no horizon as users meet them: known answers, refusals, every verb, and hard numerics."""

import io
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import qh
from qh.core.clock import Clock
from qh.endless.certificate import claim_for
from qh.levels.run import Run
from qh.reference.stationary_bound import claimed_bound
from qh.search.passes.induction import Policy, evaluate, occupancy, optimum, plan_of

CULVERT, LINK = (Path(__file__).parent / name for name in ("culvert.csv", "link.csv"))
HEADER = "state,decision,next_state,probability,cost,wear\n"
MACHINE = HEADER + (
    "new,run,new,0.6,1,0\nnew,run,worn,0.4,1,1\nnew,rest,new,1,4,0\n"
    "worn,run,worn,0.5,3,1\nworn,run,broken,0.5,3,2\nworn,service,new,1,8,0\n"
    "broken,repair,worn,1,9,1\nbroken,replace,new,1,15,0\n"
)
MAZE = HEADER + "a,wait,a,1,0,1\na,go,b,1,2,0\na,jump,end,1,9,0\nb,back,a,1,0,1\nb,go,end,0.5,3,1\nb,go,a,0.5,3,1\n"
GOALS = [qh.minimize("cost", "20%"), qh.minimize("wear")]


def read(text, **options):
    return qh.read(io.StringIO(text), horizon=math.inf, **options)


def values(result, name):
    return [solution.values[name] for solution in result.solutions]


def taken(solution):
    return {step.state: step.decision for step in solution.decisions}


def test_the_culvert(cli):
    status, answer, _ = cli(
        "rank", CULVERT, *["--horizon", "inf", "--discount", "0.97", "--start", "sound", "--min", "cost", "--json"]
    )
    assert (status, answer["status"], answer["check"], answer["complete"]) == (0, "optimal", "agree", True)
    assert [one["values"]["cost"] for one in answer["solutions"]] == pytest.approx([2602.28035, 2669.72477])
    first = answer["solutions"][0]
    assert [(step["stage"], step["state"], "probability" in step) for step in first["decisions"]] == [
        (None, "sound", False),
        (None, "cracked", False),
    ]
    assert first["start"] == "sound" and sum(step["visits"] for step in first["decisions"]) == pytest.approx(1 / 0.03)
    assert answer["levels"][0]["certified"] == pytest.approx(2602.28035)


def test_the_link_reaches_its_target(cli):
    def best(horizon, state):
        return cli("rank", LINK, "--horizon", horizon, "--start", "0", "--max", f"reach({state})", "--json").out

    assert best("4", 2)["solutions"][0]["values"]["reach(2)"] == pytest.approx(0.96)
    assert [one["values"]["reach(2)"] for one in best("inf", 2)["solutions"]] == [1, 1]
    assert [one["values"]["reach(1)"] for one in best("inf", 1)["solutions"]] == [1, 0]


def test_an_average_shows_long_run_shares():
    best = qh.rank(read(CULVERT.read_text()), qh.minimize("average(cost)"), start="sound").solutions
    assert [(one.values["average(cost)"], [step.visits for step in one.decisions]) for one in best] == [
        (80, [0.8, 0.2]),
        (90, [0, 1]),
    ]


def test_a_cycle_that_costs_nothing_is_no_way_to_end():
    result = qh.rank(read(MAZE), qh.minimize("cost"), start="a")
    assert list(map(taken, result.solutions)) == [{"a": "jump"}, {"a": "go", "b": "go"}]
    assert values(result, "cost") == [9, 10] and result.complete and result.check == "agree"


def test_a_policy_that_never_ends_has_no_total():
    run = Run(read(MAZE), qh.minimize("cost"), {})
    graph, names = run.arrays.graph, [name[1:] for name in run.arrays.names(np.arange(run.arrays.n_decisions))]
    policy = Policy(0, np.array([0, 1, names.index(("a", "go")), names.index(("b", "back"))]))
    plan = plan_of(run.arrays, graph, policy)
    assert not plan.finite and not run.query.admits(plan) and np.isnan(plan.values).all()
    assert np.isinf(occupancy(graph, policy)[2:]).all()
    assert np.isnan(evaluate(graph, run.measures[0].gain, policy.choice).value[:-1]).all()
    assert optimum(graph, -run.measures[0].gain) == math.inf
    for plan in ({"a": "go", "b": "back"}, "1 otherwise take wait"):
        with pytest.raises(qh.InputError, match="may never end"):
            qh.evaluate(run.process, plan, start="a")


@pytest.mark.parametrize(
    ("text", "reading", "goals", "words"),
    [
        (MAZE, {}, [qh.maximize("cost")], r"no bound: each round of the cycle a \(go\), b \(back\)"),
        (MACHINE, {}, GOALS, r"No strategy is sure to end.*--discount.*average\(cost\)"),
        (MACHINE, {"rate": {"cost": "4%", "wear": "2%"}}, GOALS, "one discount.*`cost`.*`wear`.*--horizon"),
        (MACHINE, {"discount": 0.9}, [GOALS[0], qh.minimize("average(wear)")], "one discount.*--horizon"),
        *(
            (MACHINE, {"discount": 0.9}, [qh.minimize(name)], "needs a last stage.*--horizon")
            for name in ("cvar(cost,10%)", "chance(cost>=5)", "product(wear)", "largest(cost)", "smallest(cost)")
        ),
    ],
)
def test_refusals_name_the_way_out(text, reading, goals, words):
    with pytest.raises(qh.InputError, match=words):
        qh.solve(read(text, **reading), goals)


def test_a_table_with_cycles_and_no_horizon_offers_inf():
    with pytest.raises(qh.InputError, match="--horizon inf"):
        qh.read(CULVERT)


def test_to_ends_the_process_and_drops_dead_ends():
    process = read(MACHINE + "worn,abuse,scrap,0.1,0,0\nworn,abuse,broken,0.9,0,0\n", to="broken")
    assert values(qh.rank(process, qh.minimize("cost"), start="new"), "cost") == [2.5 + 6]


def test_each_column_is_valued_at_its_own_discount():
    best = qh.rank(read(MACHINE, rate={"cost": "4%", "wear": "25%"}), qh.minimize("cost"), start="new").solutions[0]
    alone = qh.evaluate(read(MACHINE, discount=0.8), best).solution
    assert best.values["wear"] == pytest.approx(alone.values["wear"]) and best.values["cost"] > alone.values["cost"]


def test_a_drawn_start_is_not_discounted():
    process = read(MACHINE, discount=0.9)
    each = {one.state: one.values[0] for one in qh.rank(process, qh.minimize("cost"), by_state=True).states}
    drawn = qh.rank(process.with_start_distribution({"new": 0.25, "broken": 0.75}), qh.minimize("cost"))
    assert values(drawn, "cost")[0] == pytest.approx(0.25 * each["new"] + 0.75 * each["broken"])
    assert drawn.check == "agree"


@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_saved_plan_keeps_its_start(tmp_path, suffix):
    process = read(MACHINE, discount=0.9)
    result = qh.rank(process, qh.minimize("cost"), limit=1, start="worn")
    qh.save(result, tmp_path / f"plan.{suffix}")
    assert qh.evaluate(process, tmp_path / f"plan.{suffix}").solution.values == result.solutions[0].values


def test_a_table_is_written_as_it_was_read(tmp_path):
    process = read(MACHINE, discount=0.9, to="broken")
    with pytest.warns(qh.Notice, match=r"horizon=math.inf, discount=0.9, to=\['broken'\]"):
        process.to_csv(tmp_path / "table.csv")
    again = read((tmp_path / "table.csv").read_text(), discount=0.9, to="broken")
    assert qh.show(again).criteria == qh.show(process).criteria and "no horizon" in str(qh.show(again))


def test_constraints_need_no_stage():
    process, goal = read(MACHINE, discount=0.9), qh.minimize("cost")
    every = qh.rank(process, goal, start="new").solutions
    forced = qh.rank(process, goal, start="new", force="broken,replace")
    assert forced.solutions and forced.check == "agree"
    assert list(map(taken, forced.solutions)) == [taken(one) for one in every if taken(one).get("broken") == "replace"]
    forbidden = qh.rank(process, goal, start="new", forbid="*,new,run")
    assert list(map(taken, forbidden.solutions)) == [{"new": "rest"}]


def test_a_whole_policy_decides_in_every_state():
    result = qh.rank(read(MACHINE, discount=0.9), qh.minimize("wear"), start="new")
    frame = result.solutions[0].policy_frame().set_index("state")
    assert frame["decision"].to_dict() == {"broken": "replace", "new": "rest", "worn": "service"}
    assert frame["visits"].to_dict() == pytest.approx({"broken": 0, "new": 10, "worn": 0})


MIPS = [
    (MACHINE, {"discount": 0.9}, GOALS),
    (MACHINE, {}, [qh.minimize("average(cost)", "30%"), qh.maximize("average(wear)")]),
    (MACHINE, {}, [qh.maximize("reach(broken)"), qh.minimize("average(cost)")]),
    (MACHINE, {"discount": 0.9}, [qh.minimize("wear", 100), qh.minimize("cost+50*reach(worn)")]),
    (MAZE, {}, [qh.minimize("cost", 5)]),
    (
        HEADER + "a,l,b,0.5,0,0\na,l,c,0.5,0,0\na,r,a,1,4,0\nb,s,b,1,1,0\nc,s,c,1,9,0\n",
        {},
        [qh.minimize("average(cost)")],
    ),
]


@pytest.mark.parametrize(("text", "reading", "goals"), MIPS)
def test_the_exported_model_has_the_same_optimum(tmp_path, text, reading, goals):
    import highspy

    process = read(text, **reading)
    start = text.split("\n")[1].split(",")[0]
    qh.export(process, goals, tmp_path / "model.lp", start=start)
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(str(tmp_path / "model.lp"))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(qh.solve(process, goals, start=start).levels[-1].optimum)


@pytest.mark.parametrize(("text", "reading", "goals"), MIPS)
def test_a_hook_cuts_off_the_best(text, reading, goals):
    process, start = read(text, **reading), text.split("\n")[1].split(",")[0]
    goal = qh.Goal(goals[-1].criterion, goals[-1].sense)
    best, *others = qh.rank(process, goal, start=start).solutions

    def hook(model):
        return sum(model.select[step[:3]] for step in best.decisions) <= len(best.decisions) - 1

    hooked = qh.rank(process, goal, start=start, hook=hook)
    assert values(hooked, goal.criterion) == pytest.approx([one.values[goal.criterion] for one in others])
    assert hooked.status == "optimal" and hooked.check != "disagree"


def test_no_flow_circulates_where_the_strategy_never_goes():
    process = read(HEADER + "a,out,end,1,1,0\na,in,b,1,5,0\nb,spin,b,1,0,1\nb,out,end,0.5,0,1\nb,out,b,0.5,0,1\n")
    result = qh.rank(process, qh.minimize("cost"), start="a", hook=lambda model: model.total["wear"] >= 1)
    assert values(result, "cost") == [5]


@pytest.mark.parametrize(
    "words", ["--discount 0.9 --min cost:30% --min wear", "--min average(cost):30% --min reach(broken)"]
)
def test_every_verb(cli, tmp_path, words):
    (tmp_path / "machine.csv").write_text(MACHINE)
    common = [tmp_path / "machine.csv", "--horizon", "inf", "--start", "new", *words.split()]
    best = cli("solve", *common, "--json").out["solutions"][0]["values"]
    assert cli("alternatives", *common, "--json").out["solutions"][0]["values"] == best
    assert cli("front", *common, "--json").out["status"] == cli("leeway", *common, "--json").out["status"] == "optimal"
    for verb in ("solve", "leeway"):
        status, text, _ = cli(verb, *common, "--report", tmp_path / f"{verb}.html")
        assert (
            status == 0
            and "None" not in text
            and "None" not in (tmp_path / f"{verb}.html").read_text().split("<script")[0]
        )


def test_a_journal_tells_discounts_apart(tmp_path):
    def swept(rate):
        return qh.sweep(
            read(MACHINE, rate={"cost": rate, "wear": rate}),
            GOALS,
            {"cost": ["1%"]},
            runner=qh.Runner(journal=tmp_path / "j.jsonl"),
        )

    assert swept("4%").to_frame()["cost"].tolist() != swept("9%").to_frame()["cost"].tolist()


def test_a_strong_drift_loses_no_digits():
    size, rows = 30, ""
    for i in range(size):
        rows += f"s{i},go,{f's{i + 1}' if i + 1 < size else 'end'},0.1,1,0\ns{i},go,s{max(i - 1, 0)},0.9,1,0\n"
    steps = [Fraction(10)]
    while len(steps) < size:
        steps.append(10 + 9 * steps[-1])
    result = qh.rank(read(HEADER + rows), qh.minimize("cost"), start="s0")
    assert values(result, "cost") == pytest.approx([float(sum(steps))], rel=1e-12) and result.check == "agree"


@pytest.mark.parametrize(("size", "discount"), [(30, 0.95), (30, 0.99999), (400, 0.97), (1_800, 0.97)])
def test_single_optima_equal_quantecon(size, discount):
    from quantecon.markov import DiscreteDP

    rng = np.random.default_rng(size)
    pairs, rewards = np.divmod(np.arange(3 * size), 3), rng.normal(size=3 * size)
    chances = rng.dirichlet(np.ones(3), 3 * size).ravel()
    matrix = sparse.csr_matrix(
        (chances, (np.arange(3 * size).repeat(3), rng.integers(size, size=9 * size))), (3 * size, size)
    )
    expected = DiscreteDP(rewards, matrix, discount, *pairs).solve("policy_iteration").v[0]
    process = qh.Process.from_arrays(matrix, rewards, pairs=pairs, horizon=math.inf, discount=discount)
    result = qh.rank(process, qh.maximize("reward"), limit=1, start=0)
    assert result.status == "optimal" and result.check != "disagree"
    assert [result.levels[0].optimum, result.levels[0].certified] == pytest.approx([expected] * 2, rel=1e-9)


def test_the_reference_trusts_no_values():
    run = Run(read(MACHINE, discount=0.9), qh.maximize("cost"), {})
    query = run.query
    found = run.engine.top(query, 1, [], Clock())
    best, claim = query.objective.total(found.plans[0]).value, claim_for(query, found, Clock())
    assert claimed_bound(query.graph, query.objective, claim) == pytest.approx(best)
    claim.value = claim.value / 2
    assert claimed_bound(query.graph, query.objective, claim) > best


def test_tolerances_are_chosen_level_by_level():
    process = read(MACHINE, discount=0.9)
    hierarchy = qh.Hierarchy(process, [qh.minimize("cost"), qh.minimize("wear")], start="new")
    hierarchy.keep("50%")
    hierarchy.keep(0)
    assert taken(hierarchy.result().solutions[0]) == {"new": "rest"}
