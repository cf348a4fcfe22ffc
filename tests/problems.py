"""Seeded small problems with goals and side constraints of every kind, and their survivors by brute force."""

import operator
import os
import random
from collections import namedtuple
from fractions import Fraction

import brute
from processes import CRITERIA, csv_text, qh_goals, random_rows
from support import ROOT, table

ORDERING = ROOT / "data" / "ordering.csv"
SEEDS = range(int(os.environ.get("QH_EXAMPLES", 40)))
SIGNS = {"<=": operator.le, ">=": operator.ge, "<": operator.lt, ">": operator.gt, "=": operator.eq}
Problem = namedtuple("Problem", "rows process exact_goals goals options survivors")


def problem(seed):
    """Odd seeds are stochastic. Every fifth is for the MIP engine, which is slow to start."""
    draw, stochastic = random.Random(seed), seed % 2
    found = []
    while not 3 <= len(found) <= 1500:
        size = (3, 3, 3) if stochastic else (draw.randint(2, 5), 4, 4)
        rows = random_rows(draw, stochastic, *size, spread=draw.choice([2, 8, 60]))
        found = brute.solutions(rows)
    options, feasible = _constraints(draw, found)
    tolerances = [None, Fraction(0), Fraction(3), Fraction(20), "20%", "60%", "60%"]
    names = draw.sample(CRITERIA, draw.randint(1, 3))
    goals = [(name, draw.choice([1, -1]), draw.choice(tolerances)) for name in names]
    options["engine"] = "dp" if seed % 5 else "mip"
    survivors = brute.hierarchy(feasible, goals)[1] if feasible else []
    return Problem(rows, table(csv_text(rows, stochastic)), goals, qh_goals(goals), options, survivors)


def _constraints(draw, found):
    options, model = {}, draw.choice(found)
    name, sign = draw.choice(CRITERIA), draw.choice(list(SIGNS))
    if draw.random() < 0.4:
        limit = round(model.values[name], 2)
        options["require"] = f"{name}{sign}{float(limit)}"
        found = [solution for solution in found if SIGNS[sign](solution.values[name], limit)]
    if draw.random() < 0.25:
        options["force"] = [forced := draw.choice(list(model.decisions))]
        found = [solution for solution in found if forced in solution.decisions]
    if found and draw.random() < 0.2:
        options["forbid"] = [forbidden := draw.choice(list(draw.choice(found).decisions))]
        found = [solution for solution in found if forbidden not in solution.decisions]
    return options, found


def distance(one, other):
    return sum(p for decision, p in one.decisions.items() if decision not in other.decisions) / sum(
        one.decisions.values()
    )
