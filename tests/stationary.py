"""Every stationary strategy of a small table, valued in exact fractions. It shares no code with qh.

An average is a limit of discounted totals: (1 - d) * total, as the discount d goes to 1. In fractions, a discount of
1 - 10^-40 is that limit to far more digits than a float has, so periods and classes need no care here.
"""

import math
import random
import re
import warnings
from fractions import Fraction
from typing import NamedTuple

import pandas as pd

import qh

NEARLY_ONE = 1 - Fraction(1, 10**40)
CRITERIA = ("a", "b", "c")
SPLITS = {1: [(1,)], 2: [("1/2", "1/2"), ("1/10", "9/10"), ("999/1000", "1/1000")], 3: [("1/5", "3/10", "1/2")]}


class Row(NamedTuple):
    target: str
    chance: Fraction
    values: tuple


def random_table(seed, shape, ends=False, signed=False):
    """`{state: {decision: rows}}`. A shape is `any`, `periodic`, `classes` (several closed) or `free` (cycles at 0)."""
    rng = random.Random(f"{seed} {shape}")
    states = [f"s{i}" for i in range(4 if shape == "periodic" else rng.randint(3, 5))]
    table = {}
    for i, state in enumerate(states):
        targets = states
        if shape == "periodic":
            targets = states[(i + 1) % 2 :: 2]
        elif shape == "classes" and i:
            targets = states[2 - i % 2 :: 2]
        table[state] = {}
        for decision in "xyz"[: rng.choice([1, 2, 2, 3])]:
            open_to = targets + ["end"] * (ends and rng.random() < 0.5)
            picked = rng.sample(open_to, min(len(open_to), rng.choice([1, 1, 2, 2, 3])))
            free = shape == "free" and rng.random() < 0.6
            table[state][decision] = [
                Row(target, Fraction(chance), tuple(0 if free else rng.randint(-5 * signed, 9) for _ in CRITERIA))
                for target, chance in zip(picked, rng.choice(SPLITS[len(picked)]), strict=True)
            ]
    return table


def process_of(table, **options):
    rows = [
        (state, decision, row.target, float(row.chance), *row.values)
        for state, offered in table.items()
        for decision, own in offered.items()
        for row in own
    ]
    frame = pd.DataFrame(rows, columns=["state", "decision", "next_state", "probability", *CRITERIA])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", qh.Notice)
        return qh.Process.from_frame(frame, horizon=math.inf, **options)


def strategies(table, starts):
    """Each as its start and its decisions in the states that it reaches."""

    def extend(taken, waiting):
        if not waiting:
            yield taken
            return
        state = min(waiting)
        for decision, rows in table[state].items():
            more = taken | {state: decision}
            yield from extend(more, (waiting | {row.target for row in rows}) - {*more, "end"})

    return [(start, taken) for start in starts for taken in extend({}, {start})]


def visits(table, start, taken, discount, stop=()):
    """Each state's expected discounted visits, by elimination. The process ends after a state of `stop`."""
    states = list(taken)
    matrix = [[Fraction(s == t) for t in states] + [Fraction(s == start)] for s in states]
    for j, state in enumerate(states):
        for row in table[state][taken[state]] if state not in stop else ():
            if row.target != "end":
                matrix[states.index(row.target)][j] -= discount * row.chance
    for k in range(len(states)):
        matrix[k] = [cell / matrix[k][k] for cell in matrix[k]]
        for i in range(len(states)):
            if i != k and matrix[i][k]:
                matrix[i] = [cell - matrix[i][k] * own for cell, own in zip(matrix[i], matrix[k], strict=True)]
    return {state: matrix[i][-1] for i, state in enumerate(states)}


def _limit(number):
    return Fraction(round(number * 10**20), 10**20)


def ends(table, start, taken):
    return sum(visits(table, start, taken, NEARLY_ONE).values()) < 10**30


def value(table, start, taken, name, discount):
    """A column's total, `average(column)` or `reach(state)`."""
    kind, inside = re.fullmatch(r"(?:(\w+)\()?(\w+)\)?", name).groups()
    if kind == "reach":
        return _limit(visits(table, start, taken, NEARLY_ONE, [inside]).get(inside, 0))
    often = visits(table, start, taken, NEARLY_ONE if kind else discount)
    column = CRITERIA.index(inside)
    total = sum(often[s] * row.chance * row.values[column] for s in taken for row in table[s][taken[s]])
    return _limit(total * (1 - NEARLY_ONE)) if kind else total


def key_of(start, taken):
    return start, frozenset(taken.items())


def listed(solution):
    """A solution of qh's, as `key_of` gives it."""
    return key_of(solution.decisions[0].state, {step.state: step.decision for step in solution.decisions})


def solutions(table, starts, names, discount):
    """The values of every solution, by its key. Where a total has no discount, a solution must end."""
    must_end = discount == 1 and any(name in CRITERIA for name in names)
    return {
        key_of(start, taken): {name: value(table, start, taken, name, discount) for name in names}
        for start, taken in strategies(table, starts)
        if not must_end or ends(table, start, taken)
    }
