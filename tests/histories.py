"""Strategies that depend on the past, all listed in exact fractions. Nothing here comes from qh.

Rows are as in brute.py. A path is the tuple of the rows that it has taken.
"""

import math
import operator
import re
from collections import defaultdict
from fractions import Fraction
from itertools import product

import pytest

import brute

FOLDS = {"product": math.prod, "largest": max, "smallest": min}
SIGNS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
NAME = re.compile(r"(?:(\w+)\()?(\w)(?:(<=|>=|<|>|,)([-\d.]+)%?)?\)?")


def running(path, name):
    """The running value that a criterion needs."""
    kind, column, _, _ = NAME.fullmatch(name).groups()
    values = [row[5][column] for row in path]
    return FOLDS.get(kind, sum)(values) if values else None


def value(outcomes, name, sign):
    """A strategy's value, from the chances of its paths."""
    kind, _, side, figure = NAME.fullmatch(name).groups()
    pairs = [(running(path, name), chance) for path, chance in outcomes]
    if kind == "chance":
        return sum(chance for total, chance in pairs if SIGNS[side](total, Fraction(figure)))
    if kind != "cvar":
        return sum(total * chance for total, chance in pairs)
    left = share = Fraction(figure) / 100
    summed = 0
    for total, chance in sorted(pairs, key=lambda pair: sign * pair[0]):
        summed, left = summed + total * min(chance, left), left - min(chance, left)
    return summed / share


def strategies(rows, remember, drawn=None):
    """Each strategy that decides by the stage, the state and `remember(path)`, as the chances of its paths.

    It picks its start, unless that is `drawn` by some chances.
    """
    table = defaultdict(lambda: defaultdict(list))
    for row in rows:
        table[row[:2]][row[2]] += [row] * bool(row[4])

    def extend(t, going, ended):
        groups = defaultdict(list)
        for state, path, chance in going:
            if (t, state) in table:
                groups[state, remember(path)].append((path, chance))
            else:
                ended = [*ended, (path, chance)]
        if not groups:
            yield ended
            return
        for picks in product(*(table[t, state].values() for state, _ in groups)):
            ahead = [
                (row[3], (*path, row), chance * row[4])
                for paths, pick in zip(groups.values(), picks, strict=True)
                for path, chance in paths
                for row in pick
            ]
            yield from extend(t + 1, ahead, ended)

    for chances in [drawn] if drawn else [{state: Fraction(1)} for t, state in table if t == 1]:
        yield from extend(1, [(start, (), chance) for start, chance in chances.items()], [])


def solutions(rows, signs, whole_history=False):
    """The strategies that use the running values of the criteria in `signs`, or else all that has happened."""
    remembered = [name for name in signs if "(" in name]

    def remember(path):
        return tuple(map(id, path)) if whole_history else tuple(running(path, name) for name in remembered)

    for outcomes in strategies(rows, remember):
        yield brute.Solution(outcomes, {name: value(outcomes, name, sign) for name, sign in signs.items()}, None)


def remembered(path, key):
    """The running value that has this name in `so_far`."""
    name, _, step = key.partition(" in steps of ")
    kind, column, _, _ = NAME.fullmatch(name).groups()
    so_far = {None: Fraction(0), "product": Fraction(1)}.get(kind)
    for row in path:
        so_far = row[5][column] if so_far is None else FOLDS.get(kind, sum)([so_far, row[5][column]])
        if step:
            so_far = Fraction(step) * math.floor(so_far / Fraction(step) + Fraction(1, 2))
    return None if so_far is None else pytest.approx(float(so_far))


def applying(entries, stage, state, path):
    """The entries, such as decisions, whose state and `so_far` fit."""
    here = [one for one in entries if one[:2] == (stage, state)]
    return [one for one in here if all(remembered(path, key) == own for key, own in one.so_far.items())]


def keeps_to(outcomes, allowed):
    """Whether a strategy takes only decisions that a leeway allows."""
    return all(
        any(row[2] in one.decisions for one in applying(allowed, *row[:2], path[:taken]))
        for path, _ in outcomes
        for taken, row in enumerate(path)
    )


def follow(rows, decisions, drawn=None):
    """The chances of the paths of a strategy that is given by decisions with `so_far`."""

    def walk(t, state, path, chance):
        if not any(row[:2] == (t, state) for row in rows):
            yield path, chance
            return
        (taken,) = applying(decisions, t, state, path)
        for row in rows:
            if row[:3] == taken[:3] and row[4]:
                yield from walk(t + 1, row[3], (*path, row), chance * row[4])

    chances = drawn or {decisions[0].state: Fraction(1)}
    return [outcome for start, chance in chances.items() for outcome in walk(1, start, (), chance)]
