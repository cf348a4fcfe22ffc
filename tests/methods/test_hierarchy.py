"""The steps of the dialogue, the clock, and the options."""

import pytest

import qh
from qh.dp.engine import DPEngine

from support import DETERMINISTIC, letters, paper_goals, table, trade_goals, until


def test_steps_forward_and_back_give_what_solve_gives(engines):
    process = qh.read(DETERMINISTIC)
    steps = qh.Hierarchy(process, paper_goals(), **engines)
    assert steps.current().optimum == 19
    assert [(o.level.count, o.following.optimum) for o in steps.preview([0, 1, "11%"])] == [
        (1, 359),
        (4, 364),
        (6, 364),
    ]
    assert [offer.level.threshold for offer in steps.preview("15")] == [4]
    assert steps.keep(0).count == 1 and steps.current().optimum == 359
    steps.back()
    assert [steps.keep(within).threshold for within in (2, 8, 1)] == [17, 356, 43] and steps.done
    assert steps.result() == qh.solve(process, paper_goals(2, 8, 1), **engines)
    assert ">= 356" in repr(steps)
    with pytest.raises(qh.InputError, match="Every level"):
        steps.keep(1)


def test_offers_for_a_zero_optimum_are_amounts():
    steps = qh.Hierarchy(table("stage,state,decision,next_state,x\n1,s,a,z,0\n1,s,b,z,4\n"), qh.minimize("x"))
    assert [offer.level.count for offer in steps.preview()] == [1, 1, 1, 1, 2]


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_with_no_time_every_level_still_has_a_solution_and_a_true_bound(engine):
    result = qh.solve(qh.generate("path-10k"), trade_goals(), time_limit=1e-9, engine=engine)
    assert (result.status, result.complete, result.check) == ("stopped", False, "skipped")
    assert [level.optimum is not None for level in result.levels] == [True] * 3
    assert result.levels[1].bound <= 11696 <= result.levels[1].optimum
    assert result.solutions[0].efficient is None
    assert "--time-limit" in result.notices[-1] and "--gap" in result.notices[-1]


@pytest.mark.parametrize("engine", ["mip", "dp"])
def test_a_time_out_is_not_infeasible(engine):
    result = qh.rank(
        qh.generate("path-10k"), qh.maximize("profit"), require="cost<=9000", time_limit=1e-9, engine=engine
    )
    assert (result.status, result.complete, result.solutions) == ("stopped", False, ())


def test_time_that_later_levels_leave_goes_back_to_one_that_ran_out(monkeypatch):
    calls, real = [], DPEngine.top

    def slow_once(self, query, k, known, clock):
        calls.append(query.objective.criterion)
        if len(calls) > 1:
            return real(self, query, k, known, clock)
        found = real(self, query, k, known, clock)
        until(lambda: clock.out)
        return found._replace(status="stopped", bound=99)

    monkeypatch.setattr(DPEngine, "top", slow_once)
    result = qh.solve(qh.read(DETERMINISTIC), paper_goals(2, 8, 1), engine="dp", check=False, time_limit=4)
    assert (calls[:4], result.status) == (["F1", "F2", "F3", "F1"], "optimal")


def test_progress_reports_each_level():
    seen = []
    qh.solve(qh.generate("path-1k"), trade_goals(), progress=seen.append)
    assert list(dict.fromkeys(p.step for p in seen)) == [
        "level 1 of 3",
        "level 2 of 3",
        "level 3 of 3",
        "listing",
        "cross-check",
    ]
    assert [p.gap for p in seen if p.step == "level 2 of 3"][-1] == 0


def test_a_limited_front_says_that_it_is_partial(engines):
    result = qh.front(qh.read(DETERMINISTIC), paper_goals(), limit=2, **engines)
    assert (len(result.solutions), result.complete, result.check) == (2, False, "agree")
    assert "partial" in result.notices[0]


def test_a_stopped_front_points_to_the_faster_engine():
    result = qh.front(qh.generate("path-1k"), [qh.maximize("profit"), qh.minimize("cost")], time_limit=1e-9)
    assert result.status == "stopped" and "--engine dp" in " ".join(result.notices)


def test_force_and_forbid_with_wildcards(engines):
    result = qh.rank(qh.read(DETERMINISTIC), qh.maximize("F1"), force="2,*,E", forbid=["*,*,A", (3, 5, "J")], **engines)
    assert list(map(letters, result.solutions)) == ["CEI"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"require": ["F1>=15", "F3>=46"]}, "`F3>=46` cannot be met: the highest `F3` possible is 45"),
        (
            {"require": ["F1>=15", "F3>=45"]},
            "`F3>=45` cannot be met together with `F1>=15`: the highest `F3` possible is 44",
        ),
        ({"require": "F1=16"}, "the nearest lower `F1` possible is 15, and the nearest higher `F1` possible is 17"),
        ({"start": 1, "force": "1,2,C"}, "`force 1,2,C` cannot be met together with `start 1`"),
    ],
)
def test_infeasibility_names_the_requirement_and_the_best_that_can_be_had(engines, options, words):
    for method in (qh.solve, qh.front):
        result = method(qh.read(DETERMINISTIC), paper_goals(), **options, **engines)
        assert (result.status, result.check, result.solutions) == ("infeasible", "agree", ())
        assert words in result.notices[0]


@pytest.mark.parametrize(
    ("goals", "options", "words"),
    [
        ([], {}, "There is no goal"),
        (["F1"], {}, "is not a goal"),
        ([qh.maximize("F11")], {}, "Did you mean `F1`"),
        ([qh.maximize("F1"), qh.minimize("f1")], {}, "in two goals"),
        (None, {"timelimit": 5}, "Did you mean `time_limit`"),
        (None, {"limit": 0}, "at least 1"),
        (None, {"gap": float("nan")}, "The gap"),
        (None, {"time_limit": -1}, "The time limit"),
        (None, {"engine": "lp"}, "Choose `mip` or `dp`"),
        (None, {"start": "3"}, "not a state of the first stage"),
        (None, {"require": "__import__('os').getcwd()"}, "is not a requirement"),
        (None, {"require": "F1>=1+1"}, "is not a requirement"),
        (None, {"require": "F1<=1,000"}, "is not a requirement"),
        (None, {"require": "17<=F1<=18"}, "is not a requirement"),
        (None, {"force": "2,3,G"}, "no decision `G` there"),
        (None, {"forbid": "2,3"}, "STAGE,STATE,DECISION"),
        (None, {"hook": print, "engine": "dp"}, "Use engine='mip'"),
    ],
)
def test_bad_arguments(goals, options, words):
    with pytest.raises(qh.InputError, match=words):
        qh.solve(qh.read(DETERMINISTIC), paper_goals() if goals is None else goals, **options)


@pytest.mark.parametrize("within", [-1, "nan", "inf%", "five", "", "1,5"])
def test_bad_tolerances(within):
    with pytest.raises(qh.InputError, match="tolerance"):
        qh.maximize("F1", within)
