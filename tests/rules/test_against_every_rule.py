import random
from fractions import Fraction

import pytest
from every_rule import CRITERIA, frame, policies_by_size, random_table, spelt, starts, totals

import qh
from qh.methods.rule.local_search import LocalSearch


def process_of(table, parts):
    return qh.Process.from_frame(frame(table, parts))


def start_of(rule, table):
    named = [s for s in starts(table) if rule.get("start") in (None, str(s[0]), f"({', '.join(map(str, s))})")]
    assert len(named) == 1
    return named[0]


def overrun(values, levels):
    misses = [0]
    for value, level in zip(values, levels, strict=False):
        if level.threshold is not None:
            unit = abs(level.optimum - level.threshold) or abs(level.optimum) / 100
            misses.append(round((level.threshold - value) * (1 if level.sense == "max" else -1) / unit, 9))
    return max(misses)


def every_outcome(table, parts, most):
    """For each size, the values of the rules that need just so many lines."""
    for policies in policies_by_size(table, parts, most):
        yield {totals(policy, table, start) for policy in policies for start in starts(table)} - {None}


@pytest.mark.parametrize("seed", range(24))
def test_values_sizes_and_proofs_agree_with_all_rules(seed):
    (table, parts), rng = random_table(seed), random.Random(seed)
    goals = [qh.maximize("a", rng.choice([0, "2%", 1])), qh.minimize("b", rng.choice([None, None, "5%"]))]
    require = ["b<=15"] * (seed % 4 == 0)
    process = process_of(table, parts)
    answer = qh.rule(process, goals, require=require, engine="dp", check=False)
    if answer.status == "infeasible":
        assert not answer.rules and not qh.solve(process, goals, require=require).solutions
        return
    for rule, saved in zip(answer.rules, answer.to_dict()["rules"], strict=True):
        values = totals(spelt(saved["lines"], table, parts), table, start_of(saved, table))
        assert list(saved["values"].values()) == pytest.approx(values)
        assert saved["overrun"] == pytest.approx(overrun(values, answer.levels))
        assert qh.evaluate(process, rule.to_text(), require=require).values == rule.values
        assert min(rule.shares) > 0 or not any(len(offers) > 1 for (t, _), offers in table.items() if t == 1)
    assert answer.best.overrun == 0
    best = None
    for size, outcomes in enumerate(every_outcome(table, parts, min(len(answer.best.lines), 3)), 1):
        ranked = [(overrun(own, answer.levels), own[1]) for own in outcomes if not require or own[1] <= 15]
        best = min([*ranked, *[best] * (best is not None)], default=None)
        listed = [rule for rule in answer.rules if len(rule.lines) <= size]
        if answer.shortest and size < len(answer.best.lines):
            assert best is None or best[0] > 0
        if answer.complete and best is not None:
            assert listed[-1].overrun == pytest.approx(best[0])
        if answer.complete and goals[1].within is None and size == len(answer.best.lines):
            assert answer.best.values["b"] == pytest.approx(best[1])
    assert answer.shortest or len(answer.best.lines) > 3


@pytest.mark.parametrize("seed", range(100, 108))
def test_the_efficient_rules_of_two_lines_are_all_listed(seed):
    table, parts = random_table(seed)
    answer = qh.rule(process_of(table, parts), [qh.maximize(name) for name in CRITERIA], lines=2, engine="dp")
    outcomes = set.union(*every_outcome(table, parts, 2))
    front = [v for v in outcomes if not any(o != v and o[0] >= v[0] and o[1] >= v[1] for o in outcomes)]
    assert answer.complete
    assert [tuple(map(Fraction, rule.values.values())) for rule in answer.rules] == sorted(front)


@pytest.mark.parametrize("seed", range(200, 208))
def test_across_scenarios_the_overrun_is_the_worst_and_the_rule_the_shortest(seed):
    (table, parts), (tilted, _) = random_table(seed), random_table(seed, tilt=1)
    goal, worlds = qh.maximize("a", "3%"), (table, tilted)
    answer = qh.rule(process_of(table, parts), goal, scenarios={"high": process_of(tilted, parts)}, engine="dp")
    for saved in answer.to_dict()["rules"]:
        assert [own["name"] for own in saved["scenarios"]] == ["base", "high"]
        for own, world in zip(saved["scenarios"], worlds, strict=True):
            values = totals(spelt(saved["lines"], world, parts), world, start_of(saved, world))
            assert list(own["values"].values()) == pytest.approx(values)
        assert saved["overrun"] == max(own["overrun"] for own in saved["scenarios"])
    levels = [own.levels for own in answer.best.scenarios]
    assert levels[1][0].optimum == qh.solve(process_of(tilted, parts), goal, engine="dp").levels[0].optimum
    size = min(len(answer.best.lines) - 1, 2) if answer.shortest else 0
    for policy in set().union(*policies_by_size(table, parts, size)):
        for start in starts(table):
            values = [totals(policy, world, start) for world in worlds]
            assert None in values or max(map(overrun, values, levels)) > 0


@pytest.mark.parametrize("seed", range(300, 310))
def test_branch_and_bound_alone_finds_the_best_of_two_lines(seed, monkeypatch):
    monkeypatch.setattr(LocalSearch, "climb", lambda *_: None)
    table, parts = random_table(seed)
    goals = [qh.maximize("a", "4%"), qh.minimize("b", "1%")]
    answer = qh.rule(process_of(table, parts), goals, lines=2, engine="dp", check=False)
    least = min((overrun(own, answer.levels) for own in set.union(*every_outcome(table, parts, 2))), default=None)
    assert answer.complete
    assert [rule.overrun for rule in answer.rules[-1:]] == pytest.approx([least] * (least is not None))
