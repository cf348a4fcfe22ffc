"""Processes from frames, functions and arrays, and back."""

from collections import namedtuple

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from scipy import sparse

import qh
from qh import END, Outcome, Process

from processes import cases
from support import STOCHASTIC, table


def best(process, name="reward", **options):
    return qh.rank(process, qh.maximize(name), limit=1, engine="dp", check=False, **options).solutions[0]


@given(case=cases())
def test_round_trips(tmp_path_factory, case):
    process, path = case.process, tmp_path_factory.getbasetemp() / "round-trip.csv.gz"
    process.to_csv(path)
    for again in (qh.read(path), Process.from_frame(process.to_frame())):
        pd.testing.assert_frame_equal(again.to_frame(), process.to_frame(), check_exact=True)
        assert again.stochastic == process.stochastic


def test_awkward_labels_and_values_survive_a_round_trip(tmp_path):
    labels = ["=1+1", "'=x", "-1", "@a", "01", "NA", 'a,"b"', "two\nlines", "żółw", "#1"]
    frame = pd.DataFrame({"stage": 1, "state": "+s", "decision": labels, "next_state": "z", "=cost": 1.234})
    process = Process.from_frame(frame)
    process.to_csv(tmp_path / "t.csv")
    assert sorted(qh.read(tmp_path / "t.csv").to_frame()["decision"]) == sorted(labels)
    pd.testing.assert_frame_equal(qh.read(tmp_path / "t.csv").to_frame(), process.to_frame())


def test_frames_with_numeric_labels_an_index_and_gaps():
    frame = pd.read_csv(STOCHASTIC).astype({"next_state": float, "decision": "category"})
    expected = qh.read(STOCHASTIC).to_frame()
    pd.testing.assert_frame_equal(Process.from_frame(frame.set_index(["stage", "state"])).to_frame(), expected)
    frame.loc[3, "F2"] = np.nan
    with pytest.raises(qh.InputError, match="the DataFrame: row 3: `F2` is empty"):
        Process.from_frame(frame)


def test_a_start_distribution_replaces_the_choice(cli):
    process = qh.read(STOCHASTIC).with_start_distribution({1: 0.25, "2": 0.75})
    assert best(process, "F1").values["F1"] == pytest.approx(0.25 * 17.128 + 0.75 * 16.97)
    assert best(Process.from_frame(process.to_frame()), "F1") == best(process, "F1")
    assert qh.evaluate(process, best(process, "F1").decisions[1:]).values == best(process, "F1").values
    answer = cli("rank", STOCHASTIC, "--max", "F1", "--start-distribution", "1=25%,2=3/4", "--json", "--limit", "1").out
    assert answer["levels"][0]["optimum"] == best(process, "F1").values["F1"]
    for wrong in ({1: 0.5}, {1: 0.5, 3: 0.5}, {1: 2, 2: -1}):
        with pytest.raises(qh.InputError, match="start distribution"):
            qh.read(STOCHASTIC).with_start_distribution(wrong)


def test_from_function_explores_only_what_is_reachable():
    State = namedtuple("State", "age spare")

    def transition(year, state, decision):
        if decision == "sell":
            return Outcome(END, {"cash": 5 - state.age})
        return [
            Outcome(State(state.age + 1, True), {"cash": 4}, 0.5),
            (State(np.int64(0), False), {"cash": 0}, 0.5),
            Outcome("never", {"cash": 0}, 0),
        ]

    process = Process.from_function(
        [State(0, True)],
        lambda *_: ["run", "sell"],
        transition,
        stages=[2030, 2031],
        terminal=lambda s: {"cash": 12 * s.age},
        discount=0.5,
    )
    assert (process.stages, process.n_states, process.stochastic) == ((2030, 2031), 3, True)
    strategy = best(process, "cash")
    assert [step.state for step in strategy.decisions] == [
        "(age=0, spare=True)",
        "(age=0, spare=False)",
        "(age=1, spare=True)",
    ]
    assert strategy.values["cash"] == 2 + 0.5 * (0.5 * 5 + 0.5 * (2 + 0.5 * 0.5 * 24))


def step(stage, state, decision):
    return Outcome(state, {"x": 1})


@pytest.mark.parametrize(
    ("starts", "decisions", "transition", "words"),
    [
        ([()], lambda *_: "ab", step, "Return a list of decisions"),
        ([()], lambda *_: [0, 1], lambda t, s, d: Outcome((*s, d), {"x": 1}), "passes 500 transitions at stage 8"),
        ([0], lambda *_: [], step, "stage 1, state `0`, there is no decision"),
        ([0], lambda *_: [1, 1], step, "twice"),
        ([1, "1"], lambda *_: [0], step, "print alike"),
        ([[0]], lambda *_: [0], step, "not hashable"),
        ([0], lambda *_: [0], lambda *_: 5, "Return qh.Outcome"),
        ([0], lambda *_: [0], lambda *_: Outcome(0, {"x": np.nan}), "decision `0`, `x` is `nan`"),
        ([0], lambda *_: [0, 1], lambda t, s, d: Outcome(0, {"xy"[d]: 1}), "same criteria"),
        ([0], lambda *_: [0], lambda *_: [Outcome(0, {"x": 1}, 0.5)], r"transition\(1, 0, 0\) sum to 0.5"),
        ([0], lambda *_: [0], lambda *_: Outcome(0, {"state": 1}), "cannot name a criterion"),
        ([0], lambda *_: [0, 1], lambda t, s, d: Outcome([END, "end"][d], {"x": 1}), "print alike"),
    ],
)
def test_from_function_refusals(starts, decisions, transition, words):
    with pytest.raises(qh.InputError, match=words):
        Process.from_function(starts, decisions, transition, stages=30, max_transitions=500)


@pytest.fixture
def arrays():
    random = np.random.default_rng(3)
    P = random.random((5, 3, 5)) * (random.random((5, 3, 5)) < 0.6) + np.eye(5)[:, None] / 100
    R = random.normal(size=(5, 3))
    R[[0, 2, 2], [1, 0, 2]] = -np.inf
    return P / P.sum(axis=2, keepdims=True), R


def test_from_arrays_agrees_with_quantecon(arrays):
    from quantecon.markov import DiscreteDP, backward_induction

    P, R = arrays
    terminal = np.arange(5.0)
    values, policies = backward_induction(DiscreteDP(R, P, 0.9), 6, terminal)
    process = Process.from_arrays(P, R, horizon=6, discount=0.9, terminal=terminal)
    for start in range(5):
        strategy = best(process, start=start)
        assert strategy.values["reward"] == pytest.approx(values[0, start], rel=1e-12)
        assert all(policies[step.stage - 1, int(step.state)] == int(step.decision) for step in strategy.decisions)


def test_every_layout_gives_the_same_process(arrays):
    P, R = arrays
    expected = Process.from_arrays(P, R, horizon=2).to_frame()
    by_action, pairs, usable = P.transpose(1, 0, 2), np.nonzero(-np.inf < R), -np.inf < R
    for process in (
        Process.from_arrays(by_action, R, horizon=2),
        Process.from_arrays([sparse.csr_matrix(matrix) for matrix in by_action], {"reward": R}, horizon=2),
        Process.from_arrays(by_action, np.repeat(R.T[:, :, None], 5, axis=2), horizon=2),
        Process.from_arrays(sparse.csr_array(P[pairs]), R[pairs], pairs=pairs, horizon=2),
        Process.from_arrays(P, np.where(usable, R, 99), available=usable, horizon=2),
        Process.from_arrays(P * usable[:, :, None], np.where(usable, R, 99), horizon=2),
    ):
        pd.testing.assert_frame_equal(process.to_frame(), expected)


def test_from_arrays_refusals(arrays):
    P, R = arrays
    cube = np.full((2, 2, 2), 0.5)
    for given_arrays, options, words in [
        ((cube, np.ones((2, 2))), {}, "fits both layouts"),
        ((P, R.T), {}, r"has shape \(3, 5\)"),
        ((P * 0.5, R), {}, "state `0`, action `0` sum to 0.5"),
        ((P, R * np.nan), {}, "not a usable number"),
        ((P, np.full((5, 3), -np.inf)), {}, "no available action"),
        ((P, R), {"states": "abcda"}, "distinct labels"),
        ((P, np.ma.masked_greater(R, 0)), {}, "not a usable number"),
        ((P, R), {"available": np.where(R > 0, 1, np.nan)}, "missing value"),
        ((P, R), {"terminal": [1, 2]}, "5 finite numbers"),
        ((P, R), {"discount": 1.05}, "The discount"),
    ]:
        with pytest.raises(qh.InputError, match=words):
            Process.from_arrays(*given_arrays, horizon=2, **options)
    assert Process.from_arrays(cube, np.ones((2, 2)), horizon=1, layout="mdptoolbox").n_decisions == 4


def test_criteria_are_found_whatever_their_case_and_spacing():
    assert best(table("stage,state,decision,next_state,Net Profit\n1,s,a,z,3\n"), "net_profit").values == {
        "Net Profit": 3
    }
