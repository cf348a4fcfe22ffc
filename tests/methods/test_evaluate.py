import pytest

import qh

from support import DETERMINISTIC, STOCHASTIC, letters, paper_goals


def test_a_dominated_plan_is_given_efficient_ones_that_beat_it(cli, tmp_path):
    (tmp_path / "plan.csv").write_text("Period;State;Action\n1;1;B\n2;4;H\n3;6;K\n")
    command = "evaluate", DETERMINISTIC, "--solution", "plan.csv", "--max", "F1", "--max", "F2", "--max", "F3"
    status, answer, _ = cli(*command, "--json")
    assert (status, answer["efficient"], answer["check"]) == (0, False, "agree")
    assert [list(better["values"].values()) for better in answer["better"]] == [[19, 359, 44], [18, 364, 43]]
    assert "Efficient: no" in cli(*command).out
    assert cli(*command, "--require", "F1>=18").status == 4


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ([(1, 1, "A"), (2, 3, "E")], "reaches state `5` at stage 3 but has no decision there"),
        (
            [(1, 1, "A"), (2, 4, "G"), (3, 5, "I")],
            "state `3` at stage 2 .* state `4` at stage 2, which it does not reach",
        ),
        ([(1, 1, "A"), (2, 3, "G")], "item 2: state `3` at stage 2 has no decision `G`"),
        ([(1, 1, "A"), (1, 1, "B")], "items 1 and 2 give state `1` at stage 1 two decisions"),
        ([(1, 1, "A"), (1, 2, "C")], "several starts"),
        ([(2, 3, "E")], "no decision at stage 1"),
        ([(1, 9, "A"), (4, 1, "A")], "stage 1 has no state `9`(.|\n)*there is no stage `4`"),
        (7, "A plan is a file"),
    ],
)
def test_incomplete_and_impossible_plans(plan, words):
    with pytest.raises(qh.InputError, match=words):
        qh.evaluate(qh.read(DETERMINISTIC), plan)


def test_a_full_policy_with_a_chosen_start():
    policy = dict(zip([(1, 1), (1, 2), (2, 3), (2, 4), (3, 5), (3, 6)], "ACFGIL", strict=True))
    evaluation = qh.evaluate(qh.read(STOCHASTIC), policy, start=2)
    assert (letters(evaluation.solution), evaluation.values["F1"], evaluation.efficient) == ("CFGIL", 16.97, None)
    assert "never reaches 1 state" in evaluation.notices[0]


@pytest.mark.parametrize("ending", ["csv", "xlsx", "json"])
def test_saved_results_and_solutions_open_as_plans(tmp_path, ending):
    process = qh.read(STOCHASTIC)
    result = qh.solve(process, paper_goals(0.342, 5, 1), engine="dp", check=False)
    qh.save(result, tmp_path / f"all.{ending}")
    qh.save(result.solutions[3], tmp_path / f"one.{ending}")
    assert qh.evaluate(process, tmp_path / f"all.{ending}", pick=4).solution.decisions == result.solutions[3].decisions
    assert qh.evaluate(process, tmp_path / f"one.{ending}").values == result.solutions[3].values
    with pytest.raises(qh.InputError, match="--pick"):
        qh.evaluate(process, tmp_path / f"all.{ending}")
