import pandas as pd
import pytest

import qh
from qh.core.clock import Clock
from qh.levels.given import given_plan
from qh.levels.scenarios import scenario_runs, variants, with_levels


def gamble(chance, horizon=2, **renamed):
    rows = [("s", "safe", "s", 1, 4, 1), ("s", "bold", "s", chance, 10, 3), ("s", "bold", "s", 1 - chance, 0, 3)]
    frame = pd.DataFrame(rows, columns=["state", "decision", "next_state", "probability", "gain", "risk"])
    return qh.Process.from_frame(frame.rename(columns=renamed), horizon=horizon)


@pytest.mark.parametrize("runner", [None, qh.Runner(jobs=2)])
def test_each_scenario_has_its_own_thresholds(runner):
    runs = scenario_runs(gamble(0.5), [qh.maximize("gain", "10%"), qh.minimize("risk")], {"low": gamble(0.2)}, {})
    base, low = with_levels(runs, Clock(), runner)
    assert [(s.name, s.status, s.check) for s in (base, low)] == [
        ("base", "optimal", "agree"),
        ("low", "optimal", "agree"),
    ]
    assert [s.levels[0].threshold for s in (base, low)] == [9, 7.2]
    bold = qh.read_rule("take bold")
    assert [s.overrun(given_plan(s.run.model, bold, None)[0]) for s in (base, low)] == [
        0,
        pytest.approx((7.2 - 4) / 0.8),
    ]


def test_with_no_tolerance_to_count_in_the_overrun_is_in_per_cent():
    (base,) = with_levels(scenario_runs(gamble(0.5), qh.maximize("gain", 0), None, {}), Clock())
    assert base.overrun(given_plan(base.run.model, qh.read_rule("take safe"), None)[0]) == pytest.approx(20)


@pytest.mark.parametrize(
    ("scenarios", "words"),
    [
        ({"long": gamble(0.5, 3)}, "`long` is no variant of the table: it adds 1 stage: `3`"),
        ({"x": gamble(0.5, risk="danger")}, "it lacks 1 criterion: `risk`"),
        ({"x": gamble(0.5, state="mood", next_state="next_mood")}, "it adds 1 part: `mood`"),
        ({"base": gamble(0.2)}, "another name"),
        ({"x": "low.csv"}, "Give a qh.Process"),
        ([gamble(0.2)], "by name"),
    ],
)
def test_what_is_no_variant_is_refused_with_the_difference(scenarios, words):
    with pytest.raises(qh.InputError, match=words):
        variants(gamble(0.5), scenarios)
