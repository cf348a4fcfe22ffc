"""Formulas as users write them, through each verb."""

import pyomo.environ as pyo
import pytest

import qh

from support import ROOT, table

ASKED = ROOT / "tests" / "formulas" / "cases"
CLINIC = [ASKED / "clinic.csv", "--horizon", 5, "--start", "well"]
BENEFIT = "9000*qaly-cost"
NAMES = """stage,state,decision,next_state,net,profit,net-profit,CO2 (t),a:b,2,reach(x)
1,s,go,12:30,1,10,100,1000,10000,7,5
"""


def optimum(out):
    return out["levels"][0]["optimum"]


def clinic(horizon=5, **options):
    return qh.read(ASKED / "clinic.csv", horizon=horizon, **options)


@pytest.mark.parametrize(
    "arguments, right",
    [
        (["clinic.csv", "--horizon", 12, "--start", "well", "--max", BENEFIT], 56471.1320),
        (["long.csv", "--column", "decision=crews", "--max", "gain", "--require", "crews<=4"], 55),
        (["link.txt", "--horizon", 4, "--start", 0, "--max", "reach(2)"], 0.96),
    ],
)
def test_what_owners_asked(cli, arguments, right):
    status, out, _ = cli("rank", ASKED / arguments[0], *arguments[1:], "--json")
    assert (status, out["check"]) == (0, "agree") and optimum(out) == pytest.approx(right, abs=1e-4)


@pytest.mark.parametrize(
    "formula, right",
    [
        ("net-profit", 100),
        ("2.0*net-profit", 200),
        ("(net)-profit", -9),
        ("Net_-Profit+1", 101),
        ("net - profit - net", -10),
        ("net-profit-CO2 (t)/4", -150),
        ("1e-3*co2(t) \N{MINUS SIGN} 50%*a:b", -4999),
        ("net+2", 8),
        ("reach(x)+reach(12:30)", 6),
        ("cvar(CO2 (t)-net-profit,10%)", 900),
    ],
)
def test_names_of_any_kind_stand_in_formulas(cli, tmp_path, formula, right):
    (tmp_path / "t.csv").write_text(NAMES)
    for tolerance in ("", ":1%"):
        assert optimum(cli("solve", "t.csv", f"--max={formula}{tolerance}", "--json").out) == right


@pytest.mark.parametrize(
    "formula, words",
    [
        ("cost/qaly", "not linear: a ratio"),
        ("cost*(qaly+1)", "not linear: a product"),
        ("cost**2", "not linear: a power"),
        ("abs(cost)", "not linear"),
        ("cost/(1-1)", "divides by 0"),
        ("1e999*cost", "too large"),
        ("cost+cvar(cost,10%)", "no sum over stages"),
        ("cvar(cost,10%)-cvar(qaly,10%)", "no sum over stages"),
        ("largest(cost-5)", "a value at each stage"),
        ("average(reach(ill))", "no value at each stage"),
        ("9000*qalys-cost", "no criterion `qalys`.*Did you mean `qaly`"),
        ("9,000*qaly", "Write numbers plainly"),
        ("2*(cost", "closing bracket"),
        ("cost)", "cannot be read"),
        ("cost-", "at its end"),
        ("5", "no criterion `5`"),
        ("(" * 500 + "cost" + ")" * 500, "nested too deeply"),
        ("reach(il)", "no state `il`. Did you mean `ill`"),
        ("visits(wear>=4)", "no part `wear`"),
        ("decision", "`care` is not a number"),
        ("__import__('os').getcwd()", "no criterion"),
    ],
    ids=lambda text: text[:30],
)
def test_refusals_give_the_reason(formula, words):
    with pytest.raises(qh.InputError, match=words):
        qh.rank(clinic(), qh.maximize(formula))


def test_terms_that_cancel_leave_no_noise():
    process = table("stage,state,decision,next_state,a,b\n1,s,x,t,0.1,0.3\n1,s,y,t,0.2,0.6\n1,s,z,t,1,3\n")
    solutions = qh.rank(process, qh.maximize("3*a-b")).solutions
    assert [(solution.rank, solution.values["3*a-b"]) for solution in solutions] == [(1, 0)] * 3


def test_a_row_that_passes_stages_enters_once():
    text = (
        "stage,state,decision,next_stage,next_state,cost\n1,s,far,3,t,1\n1,s,near,2,t,1\n2,t,on,3,t,1\n3,t,on,end,u,1\n"
    )
    result = qh.rank(table(text), qh.maximize("10*reach(t)+visits(t)"))
    assert [solution.values["10*reach(t)+visits(t)"] for solution in result.solutions] == [12, 11]


def test_states_that_are_numbers_can_be_tested():
    process = qh.read(ASKED / "link.txt", horizon=4)
    for states in ("state>=1", "1,2"):
        assert qh.rank(process, qh.minimize(f"reach({states})"), start=0).levels[0].optimum == pytest.approx(1 - 0.7**4)


def test_one_discount_keeps_the_stages_shared():
    result = qh.rank(clinic(200, rate="3%"), qh.maximize(BENEFIT), start="well", limit=1)
    assert len(set(result.solutions[0].decisions.arrays.blocks)) == 2


def test_an_exported_model_counts_a_visit_once():
    text = "state,decision,next_state,probability\nup,run,up,0.5\nup,run,down,0.5\ndown,mend,up,1\n"
    model = qh.to_pyomo(table(text, horizon=4), qh.minimize("2*reach(down)"), start="up")
    pyo.SolverFactory("appsi_highs").solve(model)
    assert pyo.value(model.objective) == pytest.approx(2 * (1 - 0.5**4))


def test_remembering_a_visit_keeps_the_stages_shared():
    text = "state,decision,next_state,probability\nup,run,up,0.99\nup,run,down,0.01\ndown,mend,up,1\n"
    solution = qh.rank(table(text, horizon=200), qh.minimize("reach(down)"), start="up", limit=1).solutions[0]
    assert solution.values["reach(down)"] == pytest.approx(1 - 0.99**200)
    assert len(set(solution.decisions.arrays.blocks)) < 6


def test_a_strategy_that_remembers_a_visit_says_so_and_reads_back(cli, tmp_path):
    """Treatment is only worth its price to those who have never been ill."""
    recovering = (ASKED / "clinic.csv").read_text().replace("ill,care,ill", "ill,care,well")
    (tmp_path / "clinic.csv").write_text(recovering)
    given = ["clinic.csv", "--horizon", 5, "--start", "well"]
    assert "entered twice" in cli("rank", *given, "--min", "cvar(cost+reach(ill),10%)").err
    goal = ["--min", "cost+90000*reach(ill)"]
    out = cli("solve", *given, *goal, "--limit", 1, "--json", "--out", "plan.csv").out
    taken = {
        (d["stage"], d["state"], d["so_far"]["reached(ill)"]): d["decision"] for d in out["solutions"][0]["decisions"]
    }
    assert (taken[4, "well", 0], taken[4, "well", 1]) == ("treat", "watch")
    assert "depends on reached(ill) so far" in cli("solve", *given, *goal, "--limit", 1).out
    for goals in (goal, []):
        values = cli("evaluate", *given, *goals, "--solution", "plan.csv", "--json").out["values"]
        assert values["cost"] + 90000 * values["reach(ill)"] == pytest.approx(optimum(out))


def test_fronts_sweeps_and_comparisons(cli):
    goals = ["--max", BENEFIT, "--min", "visits(ill)"]
    best = optimum(cli("rank", *CLINIC, *goals[:2], "--json").out)
    front = cli("front", *CLINIC, *goals, "--json").out["solutions"]
    fewest = min(solution["values"]["visits(ill)"] for solution in front)
    assert len(front) > 1 and max(solution["values"][BENEFIT] for solution in front) == best
    rows = cli("sweep", *CLINIC, "--max", f"{BENEFIT}:0,100%", *goals[2:], "--json").out["rows"]
    assert (rows[0][BENEFIT], rows[1]["visits(ill)"]) == (best, fewest)
    compared = qh.compare(
        {"clinic": clinic()}, [qh.maximize(BENEFIT)], solvers=["highs"], reductions=[True], start="well"
    )
    assert set(compared.to_frame()["status"]) == {"optimal"}


def test_hooks_exports_and_values_by_state():
    process, goal = clinic(), qh.minimize("visits(ill)")
    required = qh.rank(process, goal, start="well", require=f"{BENEFIT}>=30000", limit=1)
    hooked = qh.rank(
        process, goal, start="well", require=f"{BENEFIT}>=0", hook=lambda m: m.total[BENEFIT] >= 30000, limit=1
    )
    assert hooked.levels[0].optimum == required.levels[0].optimum > qh.rank(process, goal).levels[0].optimum
    model = qh.to_pyomo(process, [qh.maximize(BENEFIT, "1%"), qh.minimize("reach(ill)")], start="well")
    assert {BENEFIT, "reach(ill)"} <= set(model.total)
    assert len(qh.rank(process, qh.maximize(BENEFIT), by_state=True).states_frame())
    with pytest.raises(qh.InputError, match="by-state"):
        qh.rank(process, qh.maximize("reach(ill)"), by_state=True)


def test_the_distribution_of_a_formula_that_the_run_did_not_name():
    solution = qh.rank(clinic(), qh.maximize("qaly"), start="well", limit=1).solutions[0]
    assert solution.distribution(BENEFIT).mean == pytest.approx(
        9000 * solution.values["qaly"] - solution.values["cost"]
    )


def test_the_report_explains_them(cli, tmp_path):
    goals = ["--max", f"{BENEFIT}:5%", "--min", "reach(ill)"]
    assert cli("solve", *CLINIC, *goals, "--limit", 2, "--report", "page.html").status == 0
    assert "reach(ill) is the probability" in (tmp_path / "page.html").read_text()
