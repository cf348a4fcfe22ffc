"""The DP at sizes and extremes that the brute force cannot reach."""

import numpy as np
import pytest
from hypothesis import given
from scipy.sparse import csr_array
from scipy.sparse.csgraph import yen

import qh
from qh.search.passes import reach

from processes import cases
from support import table, trade_goals


def test_the_ranking_matches_yens_algorithm():
    process = qh.generate("path-1k")
    frame = process.to_frame()
    # A node for each decision, so that parallel decisions stay distinct paths.
    node = {key: i for i, key in enumerate(dict.fromkeys(zip(frame.stage, frame.state, strict=True)))}
    end, middle = len(node), len(node) + 1 + np.arange(len(frame))
    tails = [node[key] for key in zip(frame.stage, frame.state, strict=True)]
    heads = [node.get((t + 1, s), end) for t, s in zip(frame.stage, frame.next_state, strict=True)]
    ends = np.append(tails, middle).astype(np.int32), np.append(middle, heads).astype(np.int32)
    graph = csr_array((np.append(frame.cost + 1, np.ones(len(frame))), ends), shape=(middle[-1] + 1,) * 2)
    result = qh.rank(process, qh.minimize("cost"), limit=300, engine="dp", check=False)
    assert [solution.values["cost"] for solution in result.solutions] == list(yen(graph, 0, end, 300) - 20)


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_ten_thousand_stages(engine):
    rows = "".join(f"{t},s,a,s,0\n{t},s,b,s,{t}\n" for t in range(1, 10_001))
    process = table("stage,state,decision,next_state,cost\n" + rows)
    result = qh.rank(process, qh.minimize("cost"), limit=5, engine=engine, check=False)
    assert (result.status, [solution.values["cost"] for solution in result.solutions]) == ("optimal", [0, 1, 2, 3, 3])
    assert len(str(result).splitlines()) < 50
    assert qh.show(process).solutions == 2**10_000 and "about 2.0e3010" in str(qh.show(process))


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_a_state_is_reached_even_if_its_probability_underflows(engine):
    rows = "".join(f"{t},ok,go,ok,1e-100,0\n{t},ok,go,end,1,0\n" for t in range(1, 6))
    process = table(f"stage,state,decision,next_state,probability,cost\n{rows}6,ok,a,end,1,0\n6,ok,b,end,1,0\n")
    result = qh.rank(process, qh.minimize("cost"), engine=engine)
    assert [solution.decisions[-1].decision for solution in result.solutions] == ["a", "b"] and result.complete


@pytest.mark.parametrize("engine", ["mip", "dp"])
@pytest.mark.parametrize("chance", [",1", ",0.5"], ids=["paths", "strategies"])
def test_levels_do_not_list_a_vast_tie(engine, chance):
    rows = [
        f"{t},s,{d},{n}{chance},1,{int(d == 'a' and t == 30)}"
        for t in range(1, 61)
        for d in "ab"
        for n in "ss"[: len(chance) // 2]
    ]
    process = table("stage,state,decision,next_state,probability,x,y\n" + "\n".join(rows))
    result = qh.solve(process, [qh.maximize("y", 1), qh.maximize("x")], limit=3, engine=engine)
    assert (result.status, result.levels[0].count) == ("optimal", 2**60)
    assert [(solution.values["y"], solution.efficient) for solution in result.solutions] == [(1, True)] * 3


def test_a_list_with_no_limit_stops_before_it_fills_the_memory(monkeypatch):
    monkeypatch.setattr("qh.levels.listing.MOST_SOLUTIONS", 100)
    process = table("state,decision,next_state,x\ns,a,s,1\ns,b,s,1\n", horizon=50)
    result = qh.rank(process, qh.maximize("x"), classes=1)
    assert (result.status, result.complete, len(result.solutions)) == ("stopped", False, 100)


@given(case=cases(stochastic=True))
def test_reach_bounds_hold_for_every_strategy(case):
    process = case.process
    graph = process.arrays.graph
    index = {
        (process.stages[t], name): s
        for s, (t, name) in enumerate(zip(process.arrays.stage_of, process.arrays.state_labels, strict=True))
    }
    chances = np.zeros((len(case.found), graph.n_states))
    for row, solution in zip(chances, case.found, strict=True):
        for key, chance in solution.decisions.items():
            row[index[key[:2]]] = chance
    assert reach._by_induction(graph, np.maximum) == pytest.approx(chances.max(axis=0))
    assert reach._by_induction(graph, np.minimum) == pytest.approx(chances.min(axis=0))
    assert (reach._by_one_step(graph, np.maximum) >= chances * (1 - 1e-12)).all()
    assert (reach._by_one_step(graph, np.minimum) <= chances * (1 + 1e-12)).all()
    assert (reach.least_reach(graph) <= np.where(chances > 0, chances, 1) * (1 + 1e-12)).all()


@pytest.mark.parametrize("seed", range(4))
def test_branching_agrees_with_the_unreduced_mip(monkeypatch, seed):
    monkeypatch.setattr("qh.search.course.WORTHWHILE", 0)
    monkeypatch.setattr("qh.search.course.SWEEPABLE", -1)
    monkeypatch.setattr("qh.search.exact.sweep.FIRST_WIDTH", 1)
    process = qh.generate((5, 5, 3, 2), seed)
    plain = qh.solve(process, trade_goals("1%"), limit=2, reduce=False, check=False)
    branched = qh.solve(process, trade_goals("1%"), limit=2, engine="dp", check=False)
    assert plain.status == branched.status == "optimal" and plain.solutions == branched.solutions


def test_different_strategies_are_sought_among_cheap_changes():
    process = qh.generate("policy-4k")
    best, other = qh.rank(process, qh.maximize("profit"), limit=2, differ=20, gap=0.001, engine="dp").solutions
    assert len({step[:3] for step in best.decisions} - {step[:3] for step in other.decisions}) >= 20
    assert other.values["profit"] >= 0.999 * best.values["profit"]


def test_a_large_stochastic_process_gets_a_small_proved_gap():
    result = qh.solve(qh.generate("policy-40k"), trade_goals(), limit=1, gap=1e-4)
    assert result.status == "within_gap" and all(level.gap <= 1e-4 for level in result.levels)
    lines = [line for line in str(result).splitlines() if "`qh rule`" not in line]
    assert len(result.solutions[0].decisions) > 1_500 and len(lines) < 50
