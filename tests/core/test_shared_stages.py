"""Stages that repeat share their arrays, and give the answers of the table that writes every stage out."""

import numpy as np
import pytest

import qh
from qh.answers.decisions import Decisions

from support import table

MACHINE = """state,decision,next_state,probability,profit,wear
new,run,new,0.6,10,1
new,run,old,0.4,8,2
new,rest,new,1,2,0
old,run,old,0.7,5,3
old,run,end,0.3,-4,9
old,renew,new,1,-3,1
old,rest,old,1,1,0
"""


def distinct(items):
    return len(set(map(id, items)))


def test_a_horizon_and_a_discount_copy_no_rows():
    arrays = table(MACHINE, horizon=500, discount=0.9).arrays
    assert distinct(block.values for block in arrays.blocks) == 1 and distinct(arrays.graph.moves) == 2
    assert arrays.weights[[0, 2], 0].tolist() == pytest.approx([1, 0.81])


def test_side_constraints_keep_the_stages_shared():
    arrays = table(MACHINE, horizon=500).arrays
    part = arrays.graph.restrict(arrays.decision_labels != "rest")
    assert part.n_decisions == 3 * 500 and distinct(part.moves) == 2


def test_arrays_with_terminal_values_copy_only_the_last_stage():
    process = qh.Process.from_arrays(np.full((3, 2, 2), 0.5), np.ones((2, 3)), horizon=99, terminal=[1, 2])
    assert distinct(block.values for block in process.arrays.blocks) == 2


@pytest.mark.parametrize("side", [{}, {"start": "old"}, {"forbid": "*,old,renew"}, {"force": "3,new,rest"}])
def test_the_answers_are_those_of_the_table_written_out(engines, side):
    shared, goals = table(MACHINE, horizon=4, discount=0.9), [qh.maximize("profit", "20%"), qh.minimize("wear", 1)]
    one, other = (
        qh.solve(p, goals, limit=3, **side, **engines) for p in (shared, qh.Process.from_frame(shared.to_frame()))
    )
    assert one.status == other.status == "optimal"
    assert [s.decisions for s in one.solutions] == [s.decisions for s in other.solutions]
    assert [dict(s.values) for s in one.solutions] == [pytest.approx(dict(s.values)) for s in other.solutions]


def test_the_limit_is_on_decisions_and_not_on_repeated_outcomes():
    wide = np.full((1, 200, 200), 1 / 200), np.ones((200, 1))
    assert qh.Process.from_arrays(*wide, horizon=1_000).n_transitions == 40_000_000
    with pytest.raises(qh.InputError, match="20,000,000 decisions"):
        qh.Process.from_arrays(*wide, horizon=200_000)


def test_solving_makes_no_decision_objects(monkeypatch):
    monkeypatch.setattr(Decisions, "__getitem__", None)
    result = qh.rank(table(MACHINE, horizon=300), qh.maximize("profit"), limit=2)
    assert result.status == "optimal" and len(result.solutions[0].decisions) > 300
