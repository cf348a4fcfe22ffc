"""Tables of 41 to 600 rows, which the engines reduce, under random mixes of all options, against exact enumeration.

Each seed is one case. `QH_EXAMPLES=3000` runs that many.
"""

import operator
import os
import random
from collections import Counter
from fractions import Fraction
from itertools import pairwise

import pyomo.environ as pyo
import pytest

import qh

import brute
import mixed
from processes import CRITERIA, RARE, SPLITS, Case, check_solve, exact, qh_goals
from support import INSTALLED

SEEDS = range(int(os.environ.get("QH_EXAMPLES", 40)))
ROWS = range(41, 601)
MOST_SOLUTIONS = 400
SIGNS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}
LOOSE = {"highs": {"mip_rel_gap": 0.5}, "scip": {"limits/gap": 0.5}, "cbc": {"ratioGap": 0.5}, "glpk": {"mipgap": 0.5}}


def random_moves(draw, stochastic, rare):
    """Rows without values. States get alternatives only while the solutions are few, so the table can be long."""
    stages, width, most = draw.randint(2, 9), draw.randint(2, 40), draw.choice([2, 3, 5, 12])
    paths = Counter(f"s{i}" for i in range(draw.randint(1, 3)))
    rows, ways = [], len(paths)
    for stage in range(1, stages + 1):
        room = (8 * MOST_SOLUTIONS if stochastic else MOST_SOLUTIONS) ** (stage / stages)
        ahead = Counter()
        for state, arriving in paths.items():
            count = draw.randint(1, most)
            grown = ways * count if stochastic and stage > 1 else ways + arriving * (count - 1)
            count, ways = (count, grown) if grown <= room or stage == 1 else (1, ways)
            for decision in range(count):
                for chance in draw.choice(SPLITS + RARE * rare) if stochastic else "1":
                    following = "end" if stage == stages or draw.random() < 0.05 else f"s{draw.randrange(width)}"
                    rows.append((stage, state, f"d{decision}", following, chance))
                    ahead[following] += arriving
        paths = {state: count for state, count in ahead.items() if state != "end"}
    return rows


def random_case(draw):
    stochastic, rare, huge = draw.random() < 0.5, draw.random() < 0.2, draw.random() < 0.3
    fewest, spread = draw.choice([ROWS.start, ROWS.start, 100, 250]), draw.choice([3, 20, 1000])
    scales = {name: Fraction(draw.choice(["1", "1", "1/100", "1/3", "1e-9", "1e6"])) for name in CRITERIA}
    while True:
        moves = random_moves(draw, stochastic, rare)
        if not fewest <= len(moves) < ROWS.stop:
            continue
        rows = [
            (
                *move,
                Fraction(chance),
                {name: unit * draw.randint(-spread // 3, spread) for name, unit in scales.items()},
            )
            for *move, chance in moves
        ]
        if huge:
            name = draw.choice(CRITERIA)
            draw.choice(rows)[5][name] = draw.choice([1, -1]) * draw.choice([10**6, 10**9, 10**15]) * scales[name]
        if found := brute.solutions(rows, most=MOST_SOLUTIONS):
            return Case(rows, stochastic, (stochastic and rare) or huge, random_goals(draw, found), found)


def random_goals(draw, found):
    goals = []
    for name in draw.sample(CRITERIA, draw.randint(1, 3)):
        one, other = (draw.choice(found).values[name] for _ in range(2))
        goals.append((name, draw.choice([1, -1]), draw.choice([Fraction(0), abs(one - other), "5%", "40%"])))
    return goals


def random_options(draw, case):
    """The options, and the solutions that they allow. Most are drawn so that one chosen solution meets them."""
    options, tests, spared = {}, [], draw.choice(case.found)
    keys = sorted({row[:3] for row in case.rows})
    if draw.random() < 0.25:
        options["force"] = forced = draw.choice(sorted(spared.decisions))
        tests.append(lambda s: forced in s.decisions)
    if draw.random() < 0.3:
        options["forbid"] = forbidden = draw.sample(keys, 3)
        tests.append(lambda s: s.decisions.keys().isdisjoint(forbidden))
    options["require"] = []
    for name in draw.sample(CRITERIA, draw.choice([0, 1, 1, 2])):
        limit = draw.choice(case.found).values[name]
        signs = [sign for sign in SIGNS if SIGNS[sign](spared.values[name], limit)]
        sign = draw.choice(signs if draw.random() < 0.9 else list(SIGNS))
        options["require"].append(f"{name}{sign}{float(limit)!r}")
        tests.append(lambda s, name=name, sign=sign, limit=limit: SIGNS[sign](s.values[name], limit))
    solver = draw.choice(["dp", "highs", "highs", *LOOSE])
    if solver == "dp":
        options["engine"] = "dp"
    else:
        options["solver"] = solver = solver if solver in INSTALLED else "highs"
        if draw.random() < 0.15:
            options["reduce"] = False
        if draw.random() < 0.15:
            options["solver_options"] = LOOSE[solver]
        if draw.random() < 0.4:
            options["hook"], obeys = random_hook(draw, keys, spared)
            tests.append(obeys)
    return options, [solution for solution in case.found if all(test(solution) for test in tests)]


def random_hook(draw, keys, spared):
    """A limit on how many of some decisions are taken, perhaps with a fixed charge on a variable of the hook's own."""
    counted, charged = draw.sample(keys, len(keys) // 2), draw.sample(keys, draw.choice([0, len(keys) // 8]))
    sign = SIGNS[draw.choice(["<=", ">="])]

    def load(solution):
        return len(solution.decisions.keys() & counted) + bool(solution.decisions.keys() & charged)

    limit = load(spared)

    def hook(model):
        used = 0
        if charged:
            model.used = used = pyo.Var(domain=pyo.Binary)
            model.charge = pyo.Constraint(charged, rule=lambda m, *key: m.select[key] <= used)
            model.only_then = pyo.Constraint(expr=used <= sum(model.select[key] for key in charged))
        return sign(sum(model.select[key] for key in counted) + used, limit)

    return hook, lambda solution: sign(load(solution), limit)


def clear_of_rounding(found, allowed, goals):
    """Whether different totals and thresholds lie well apart, each by the size of its own terms."""
    levels = brute.hierarchy(allowed, goals)[0] if allowed else []
    for name in CRITERIA:
        sizes = {}
        for solution in found:
            sizes[solution.values[name]] = max(sizes.get(solution.values[name], 0), solution.magnitudes[name])
        for (own, _, _), (best, edge, _) in zip(goals, levels, strict=False):
            if own == name and edge is not None:
                sizes[edge] = max(sizes.get(edge, 0), sizes[best] + abs(best - edge))
        if any(b - a < max(sizes[a], sizes[b]) / 10**11 for a, b in pairwise(sorted(sizes))):
            return False
    return True


def drawn(seed):
    draw = random.Random(seed)
    while True:
        case = random_case(draw)
        options, allowed = random_options(draw, case)
        method = draw.choice(["solve", "solve", "solve", "rank", "front", "evaluate"])
        goals = case.goals[:1] if method == "rank" else case.goals
        if method in ("front", "evaluate"):
            goals = [(name, sign, None) for name, sign, _ in goals]
        slow = method == "front" and len(brute.front(allowed, goals)) > 10
        if not slow and (allowed or method != "evaluate") and clear_of_rounding(case.found, allowed, goals):
            return method, case._replace(goals=goals), options, allowed, draw


def check_unproved(answer, case, options, allowed):
    """Only rare branches or a huge value may leave a MIP unable to tell solutions apart, and then it must say so."""
    assert case.rare and "solver" in options and answer.status in ("within_gap", "stopped"), answer.notices
    assert "too small" in " ".join(answer.notices)
    for solution in getattr(answer, "solutions", ()):
        exact(solution, allowed)
    if allowed and getattr(answer, "levels", ()) and answer.levels[0].bound is not None:
        name, sign, _ = case.goals[0]
        best = max(allowed, key=lambda solution: sign * solution.values[name])
        assert sign * (answer.levels[0].bound - best.values[name]) >= -best.magnitudes[name] / 10**12


@pytest.mark.parametrize("seed", SEEDS)
def test_every_option_mixed_in(seed, record_property):
    method, case, options, allowed, draw = drawn(seed)
    goals, limit = case.goals, draw.randint(1, 5)
    if method == "evaluate":
        plan = draw.choice(allowed)
        answer = qh.evaluate(case.process, list(plan.decisions), qh_goals(goals), **options)
    elif method == "front":
        answer = qh.front(case.process, qh_goals(goals), **options)
    else:
        answer = getattr(qh, method)(case.process, qh_goals(goals), limit=limit, **options)
    record_property("outcome", f"{method} {len(case.rows)} {answer.status} {answer.check}")
    assert answer.check != "disagree", answer.check_reason
    if answer.status != ("optimal" if allowed else "infeasible"):
        check_unproved(answer, case, options, allowed)
    elif not allowed:
        assert not answer.solutions
    elif method == "evaluate":
        assert answer.efficient == (not any(brute.dominates(other, plan, goals) for other in allowed))
        assert all(brute.dominates(exact(better, allowed), plan, goals) for better in answer.better)
    elif method == "front":
        assert [brute.vector(exact(s, allowed), goals) for s in answer.solutions] == brute.front(allowed, goals)
        assert answer.complete
    else:
        check_solve(answer, allowed, goals, limit)


@pytest.mark.parametrize("seed", range(2 * len(SEEDS)))
def test_risk_rounding_draws_and_routes_mixed_in(seed):
    """These tables are smaller, so that strategies can be listed with their histories. See mixed.py."""
    assert mixed.check(seed)[1] in ("agree", "skipped")
