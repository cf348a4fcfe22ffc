import dataclasses
import json
import pickle

import pytest

import qh

from support import DETERMINISTIC, STOCHASTIC, paper_goals, table


@pytest.fixture(scope="module")
def result():
    return qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1))


def test_json_has_the_documented_fields(result):
    answer = json.loads(result.to_json())
    assert answer.items() >= {"format": 1, "status": "optimal", "complete": True, "check": "agree"}.items()
    level = {"criterion": "F1", "sense": "max", "optimum": 19, "bound": 19, "threshold": 17, "count": 6}
    assert answer["levels"][0].items() >= level.items()
    assert answer["solutions"][0] == {
        "rank": 1,
        "values": {"F1": 19, "F2": 359, "F3": 44},
        "efficient": True,
        "decisions": [
            {"stage": t, "state": s, "decision": d} for t, s, d in ((1, "2", "D"), (2, "4", "G"), (3, "5", "I"))
        ],
    }


def test_a_strategys_decisions_carry_the_chance_of_their_state():
    best = qh.rank(qh.read(STOCHASTIC), qh.maximize("F1"), limit=1).solutions[0]
    assert [step["probability"] for step in best.to_dict()["decisions"]] == [1, 0.4, 0.6, 0.48, 0.52]


def test_frames(result):
    assert result.to_frame().to_numpy().tolist() == [[1, 1, 19, 359, 44, True], [2, 2, 18, 364, 43, True]]
    assert result.decisions_frame().iloc[-1].tolist() == [2, 3, "5", "J"]
    assert result.levels_frame()["count"].tolist() == [6, 3, 2]


def test_a_criterion_named_like_our_own_columns_keeps_its_values():
    result = qh.rank(table("stage,state,decision,next_state,rank,solution\n1,s,a,z,7,8\n"), qh.maximize("rank"))
    assert result.to_frame().iloc[0].to_dict() == {
        "solution_": 1,
        "rank_": 1,
        "rank": 7,
        "solution": 8,
        "efficient": None,
    }


def test_results_are_frozen_and_can_be_pickled(result):
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.status = "failed"
    with pytest.raises(TypeError):
        result.solutions[0].values["F1"] = 0
    with pytest.raises(ValueError, match="read-only"):
        result.process.arrays.blocks[0].values[0, 0] = 0
    assert pickle.loads(pickle.dumps(result)) == result


def test_labels_cannot_drive_a_terminal_or_a_notebook():
    process = table('stage,state,decision,next_state,x\x1b[1m\n1,<b>s</b>,"\x1b]0;a\x07\rb\u202e",z,1\n')
    result = qh.rank(process, qh.maximize(process.criteria[0]))
    for text in (str(result), str(qh.show(process)), repr(process), str(result.solutions[0])):
        assert not set(text) & set("\x1b\x07\r\u202e")
    assert "<b>" not in result._repr_html_() and "&lt;b&gt;" in result._repr_html_()


def test_long_plans_show_where_they_differ_in_the_users_labels():
    rows = "".join(f"{t},fine,keep,fine,0\n{t},fine,renew,fine,{abs(t - 2040) + 1}\n" for t in range(2001, 2061))
    text = str(qh.rank(table("stage,state,decision,next_state,cost\n" + rows), qh.minimize("cost"), limit=2))
    assert "stage 2040, state fine: renew (not keep)" in text and "The first 24 of 60 decisions" in text
