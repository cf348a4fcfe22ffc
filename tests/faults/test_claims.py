"""Values, bounds and statuses that were once false, each with the right one."""

from pathlib import Path

import pytest

import qh
from qh import maximize, minimize
from qh.core.rounding import Total
from qh.reference import totals_of
from qh.risk.engines.tails import Cases
from qh.search.passes.induction import Policy, plan_of

from support import ROOT, table

pytestmark = pytest.mark.filterwarnings("ignore::qh.Notice")
CLAIMS = Path(__file__).parent / "claims"
HEADER = "stage,state,decision,next_state,probability,x\n"
each_engine = pytest.mark.parametrize("engine", ["mip", "dp"])


def read(name, **reading):
    return qh.read(CLAIMS / f"{name}.csv", **reading)


def points(result, *names):
    return [tuple(solution.values[name] for name in names) for solution in result.solutions]


@each_engine
@pytest.mark.parametrize(("name", "status"), [("round-proof", "stopped"), ("round-bound", "within_gap")])
def test_a_rounded_bound_allows_for_two_decisions_in_one_rounded_state(name, status, engine):
    asked = {"goals": maximize("chance(x>=2)"), "require": ["y>=5", "z>=5"], "engine": engine}
    assert qh.solve(read(name), **asked).levels[0].optimum == 0.5
    rounded = qh.solve(read(name), round_to=10, **asked)
    assert rounded.status == status and rounded.levels[0].bound >= 0.5


@each_engine
def test_a_level_before_the_rounded_one_claims_no_more_than_its_prices_prove(engine):
    goals = [maximize("y", 5), maximize("z"), maximize("chance(x>=2)")]
    first, second, _ = qh.solve(read("round-proof"), goals, round_to=10, engine=engine).levels
    assert (first.optimum, first.status, first.count) == (10, "optimal", None)
    assert (second.bound, second.status) == (pytest.approx(5), "within_gap")


def test_so_does_one_of_the_ordering_model():
    goals = [maximize("profit", "1%"), minimize("lost"), maximize("smallest(profit)")]
    result = qh.solve(qh.read(ROOT / "data" / "ordering.csv"), goals, round_to=1000, limit=1, engine="dp")
    assert result.levels[1].bound <= 0.50678 < result.levels[1].optimum and result.levels[1].status == "within_gap"


def test_a_rounded_front_is_not_complete():
    asked = {"goals": [maximize("y"), maximize("z")], "require": "chance(x>=2)>=0"}
    assert points(qh.front(read("round-proof"), **asked), "y", "z") == [(10, 0), (5, 5), (0, 10)]
    rounded = qh.front(read("round-proof"), round_to=10, **asked)
    assert (rounded.status, rounded.complete) == ("within_gap", False)


def test_under_rounding_only_some_outcomes_need_reach_a_forced_decision():
    rows = "1,a,go,b,0.5,1\n1,a,go,b,0.5,2\n2,b,risk,c,1,0\n2,b,stay,d,1,0\n3,c,u,end,1,-9\n3,d,u,end,1,0\n"
    asked = {"goals": maximize("chance(x>=2)"), "force": "3,c,u"}
    assert qh.solve(table(HEADER + rows), **asked).levels[0].optimum == 0.5
    assert qh.solve(table(HEADER + rows), round_to=10, **asked).levels[0].bound >= 0.5
    asked["goals"] = [maximize("x"), asked["goals"]]
    assert qh.solve(table(HEADER + rows), round_to=10, **asked).levels[0].bound >= -3


def test_a_goal_held_at_0_leaves_the_other_goals_their_front():
    goals = [minimize("chance(late>0)", 0), maximize("y"), maximize("z")]
    small = qh.front(read("front-held"), goals, resolution="1%", check=False)
    assert points(small, "y", "z") == [(10, 0), (6, 6), (0, 10)]
    assert len(qh.front(read("front-twelve"), goals[1:], require="late<=0", engine="dp", check=False).solutions) == 126
    coarse = qh.front(read("front-twelve"), goals, resolution="10%", engine="dp", check=False)
    assert not coarse.complete and len(coarse.solutions) > 2 and 0 < coarse.resolution <= 0.1


def test_a_gap_makes_no_poor_point_efficient():
    goals = [minimize("chance(x<0)", 0), minimize("largest(z)")]
    assert points(qh.front(read("front-gap"), goals, engine="dp", gap=0.5, resolution=0.5), "z") == [(35,)]


@each_engine
def test_probabilities_that_fill_the_tail_but_for_rounding_fill_it(engine):
    ranked = qh.rank(read("cvar-tail"), maximize("cvar(x,80%)"), engine=engine)
    assert points(ranked, "cvar(x,80%)") == [(1.876,), (1.875,)]
    assert points(qh.rank(read("cvar-huge"), maximize("x"), require="cvar(x,80%)>=2.5", engine=engine), "x") == [(3,)]


def test_so_do_those_of_a_rounded_cvar():
    rows = "1,a,go,b,0.1,1\n1,a,go,b,0.7,2\n1,a,go,b,0.2,1e15\n2,b,u,end,1,0\n"
    assert points(qh.solve(table(HEADER + rows), maximize("cvar(x,80%)"), round_to=10), "cvar(x,80%)") == [(1.875,)]


def test_a_plan_that_passes_a_huge_value_at_risk_by_rounding_hides_no_other():
    rows = "1,a,gamble,end,0.8,1\n1,a,gamble,end,0.2,9e15\n1,a,rich,end,0.5,1\n1,a,rich,end,0.5,9e15\n"
    process = table(HEADER + rows + "1,a,twin,end,0.8,2\n1,a,twin,end,0.2,9e15\n")
    result = qh.solve(process, minimize("x"), require="cvar(x,80%)>=2.5", engine="dp", check=False)
    assert [solution.decisions[0].decision for solution in result.solutions] == ["rich"]


def test_a_best_walk_far_from_every_route_leaves_the_solver_no_proof():
    process, goals = read("mip-optimum", start=["n0", "n1"], to="n6"), [minimize("product(y)"), maximize("y")]
    for result in (qh.solve(process, goals, check=False), qh.front(process, goals, resolution="5%", check=False)):
        assert (result.status, result.levels[0].optimum, result.levels[0].bound) == ("optimal", -10000, -10000)


def test_a_solvers_bound_alone_does_not_make_a_problem_infeasible():
    process = read("mip-infeasible", start="n0", to=["n7", "n8"], undirected=True)
    result = qh.rank(process, minimize("z"), require="z=-999999998", check=False)
    assert (result.status, [solution.route for solution in result.solutions]) == ("optimal", [("n0", "n7")])


def test_a_product_too_small_for_a_float_is_refused_only_in_an_answer():
    with pytest.raises(qh.InputError, match="beyond the range of numbers"):
        qh.rank(read("underflow", horizon=130), maximize("product(x)"), limit=1, engine="dp")
    rows = "state,decision,next_state,probability,x\na,u,a,0.5,1e-30\na,u,a,0.5,1e-30\na,v,a,1,0.5\n"
    best = qh.rank(table(rows, horizon=15), maximize("product(x)"), limit=1, engine="dp")
    assert best.levels[0].optimum == pytest.approx(0.5**15)


def test_a_product_that_could_recover_from_underflow_is_refused():
    factors = ["1e-99"] * 4 + ["1e99"] * 4
    rows = "".join(f"{t},a,u,a,0.5,{x}\n" * 2 for t, x in enumerate(factors, 1))
    with pytest.raises(qh.InputError, match="beyond the range of numbers"):
        qh.rank(table(HEADER + rows), maximize("product(x)"))


def test_the_draw_of_a_start_rounds_nothing():
    process = read("round-draw", horizon=2).with_start_distribution({"a": 0.5, "b": 0.5})
    result = qh.solve(process, maximize("product(x)"), round_to=10)
    assert (result.status, result.levels[0].optimum) == ("optimal", 100)


def test_a_users_own_start_and_draw_have_their_value_but_a_saved_draw_has_none(tmp_path):
    assert qh.rank(read("named-start"), maximize("smallest(x)")).levels[0].optimum == 0
    read("round-draw", horizon=1).with_start_distribution({"a": 1}).to_csv(tmp_path / "saved.csv")
    result = qh.rank(qh.read(tmp_path / "saved.csv"), maximize("smallest(x)"))
    assert result.levels[0].optimum == 10 and "only draws the start" in " ".join(result.notices)


def test_two_cvars_are_not_priced_pair_by_pair(monkeypatch):
    priced, real = [], Cases.priced
    monkeypatch.setattr(Cases, "priced", lambda *given: priced.append(1) or real(*given))
    process = read("two-cvars", discount=0.9)
    result = qh.solve(process, minimize("cvar(x,25%)"), require="cvar(x,25%)>-11.567", limit=1, check=False)
    assert (result.status, result.levels[0].optimum) == ("optimal", -4) and len(priced) < 2 * 93  # 93 values at risk


def test_the_allowance_for_rounding_grows_with_the_horizon():
    """The forward and the backward sum drift apart."""
    arrays = read("site", horizon=100_000).arrays
    running = Policy(arrays.starts.index("calm"), arrays.first_decision[1:] - 1)
    plan = plan_of(arrays, arrays.graph, running)
    (forward,), (backward,), (magnitude,) = plan.values, totals_of(arrays, plan.decisions), plan.magnitudes
    assert forward == pytest.approx(336665.225926, abs=1e-6)
    assert Total(forward, magnitude).ties(Total(backward, magnitude))
    assert not Total(forward, forward).ties(Total(backward, backward))


@each_engine
@pytest.mark.parametrize("require", [(), "cost<=200"])
def test_among_solutions_that_tie_the_first_is_the_best_from_each_state_on(engine, require):
    process = read("culvert", horizon=150, discount=0.8)
    result = qh.rank(process, minimize("cost"), start="sound", limit=1, engine=engine, require=require, check=False)
    cracked = {stage: decision for stage, state, decision, _ in result.solutions[0].decisions if state == "cracked"}
    assert cracked == dict.fromkeys(range(2, 150), "reline") | {150: "leave"}
