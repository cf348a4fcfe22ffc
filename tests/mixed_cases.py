"""Small cases that mix the options, each from one seed, with every strategy in exact fractions.

Nothing here comes from qh. Rows are as in brute.py, and a route's have no stage. A key is (criterion, sign).
"""

import operator
import random
from collections import namedtuple
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

import histories
from processes import CRITERIA

MOST_STRATEGIES = 120
SPLITS = ["1", "1", ".5 .5", ".1 .7 .2", ".3 .7", ".1 .2 .7", "1/3 2/3", "1 0", ".8 .2"]
KINDS = ("product", "largest", "smallest", "chance", "chance", "cvar", "cvar")
SIGNS = histories.SIGNS | {"=": operator.eq}
Strategy = namedtuple("Strategy", "outcomes values")


@dataclass
class Case:
    rows: list
    reading: dict = field(default_factory=dict)
    """`start` and `to`, for a network."""
    drawn: dict | None = None
    verb: str = "solve"
    goals: list = field(default_factory=list)
    """As in brute.py."""
    options: dict = field(default_factory=dict)
    keys: list = field(default_factory=list)
    tests: list = field(default_factory=list)
    """The side constraints, as functions of a strategy."""

    def valued(self, outcomes):
        return Strategy(outcomes, {key: histories.value(outcomes, *key) for key in self.keys})

    def outcomes(self, whole_history):
        """Those of each strategy that sees the running values, or else all that has happened."""
        if self.reading:
            return ([(route, Fraction(1))] for start in self.reading["start"] for route in self.routes(start, ()))
        names = list(dict.fromkeys(name for name, _ in self.keys if "(" in name))

        def remember(path):
            return tuple(map(id, path)) if whole_history else tuple(histories.running(path, name) for name in names)

        return histories.strategies(self.rows, remember, self.drawn)

    def routes(self, node, route):
        if node in self.reading["to"]:
            yield route
        elif all(row[1] != node for row in route):
            for row in self.rows:
                if row[1] == node:
                    yield from self.routes(row[3], (*route, row))

    def allows(self, strategy):
        return all(test(strategy) for test in self.tests)


def random_values(draw):
    """A function that gives a row's values. Columns with no negative value have shortcuts of their own."""
    columns = {name: (draw.choice([1, 1, Fraction(1, 10)]), draw.choice([-3, 0, 1])) for name in CRITERIA}
    most = draw.choice([2, 6, 12])
    return lambda: {name: unit * Fraction(draw.randint(least, most)) for name, (unit, least) in columns.items()}


def random_table(draw):
    values, splits = random_values(draw), draw.choice([SPLITS, SPLITS, SPLITS, ["1"]])
    states = [[f"s{i}" for i in range(draw.randint(1, 2 + (t == 0)))] for t in range(draw.randint(1, 3))]
    rows = [
        (t, state, f"d{i}", "end" if draw.random() < 0.08 else draw.choice(following), Fraction(chance), values())
        for t, (own, following) in enumerate(zip(states, [*states[1:], ["good", "bad"]], strict=True), 1)
        for state in own
        for i in range(draw.randint(1, 3))
        for chance in draw.choice(splits).split()
    ]
    chances = [chance for chance in map(Fraction, draw.choice(SPLITS).split()) if chance]
    fits = draw.random() < 0.4 and len(chances) <= len(states[0])
    return Case(rows, drawn=dict(zip(states[0], chances, strict=False)) if fits else None)


def random_network(draw):
    values, nodes = random_values(draw), [f"n{i}" for i in range(draw.randint(4, 6))]
    arcs = draw.sample([(a, b) for a in nodes for b in nodes if a != b], draw.randint(6, 12))
    reading = {"start": nodes[: draw.randint(1, 2)], "to": nodes[-draw.randint(1, 2) :]}
    return Case([(None, a, b, b, Fraction(1), values()) for a, b in arcs], reading)


def random_name(draw, case):
    column, kind = draw.choice(CRITERIA), draw.choice(KINDS)
    if draw.random() < 0.45:
        return column
    if kind == "chance":
        limit = sum(row[5][column] for row in draw.choices(case.rows, k=2))
        return f"chance({column}{draw.choice(list(histories.SIGNS))}{float(limit):g})"
    return f"cvar({column},{draw.choice([10, 30, 50, 80, 100])}%)" if kind == "cvar" else f"{kind}({column})"


def rows_of(strategy):
    return [row for path, _ in strategy.outcomes for row in path]


def add_decision(draw, case, option, row):
    """Force or forbid a row's decision, perhaps at any stage or in any state."""
    stage = "*" if row[0] is None or draw.random() < 0.5 else row[0]
    state = "*" if draw.random() < 0.3 else row[1]
    case.options[option] = f"{stage},{state},{row[2]}"

    def test(strategy):
        taken = [own[2] == row[2] for own in rows_of(strategy) if stage in ("*", own[0]) and state in ("*", own[1])]
        return bool(taken) and all(taken) if option == "force" else not any(taken)

    case.tests.append(test)


def add_requirement(draw, case, key, strategies):
    name, sign = key
    limit = draw.choice(strategies).values[key]
    side = draw.choice([">=", ">=", ">"] if sign > 0 else ["<=", "<=", "<"])
    side = "=" if draw.random() < 0.15 and not name.startswith("cvar") else side
    case.options.setdefault("require", []).append(f"{name}{side}{float(limit)!r}")
    case.tests.append(lambda strategy: SIGNS[side](strategy.values[key], limit))


def add_ends(draw, case, strategy):
    """Allow the strategy's start and perhaps another, and perhaps just the states in which it ends."""
    if not case.drawn and draw.random() < 0.3:
        starts = sorted({rows_of(strategy)[0][1], draw.choice([row[1] for row in case.rows if row[0] == 1])})
        case.options["start"] = starts
        case.tests.append(lambda other: rows_of(other)[0][1] in starts)
    if draw.random() < 0.1:
        case.options["finish"] = ends = sorted({path[-1][3] for path, _ in strategy.outcomes})
        case.tests.append(lambda other: all(path[-1][3] in ends for path, _ in other.outcomes))


def add_options(draw, case):
    options = case.options
    options["engine"] = draw.choice(["dp"] * 7 + ["mip"] * 2 + ["reference"])
    if draw.random() < 0.1:
        options["gap"] = draw.choice([0.05, 0.5])
    if case.verb == "front" and draw.random() < 0.5:
        options["resolution"] = draw.choice([0.01, 0.2, 0.5])
    if case.verb != "front" or draw.random() < 0.2:
        options["limit"] = draw.randint(1, 4)


def drawn(seed):
    """A case with a few strategies, however much they remember."""
    draw = random.Random(seed)
    make = random_network if draw.random() < 0.15 else random_table
    rounds, verb = draw.random() < 0.3, draw.choice(["solve", "solve", "solve", "rank", "front", "front"])
    while True:
        case = make(draw)
        case.verb, count = verb, 1 if verb == "rank" else draw.randint(1 + (verb == "front"), 3)
        names = list(dict.fromkeys(random_name(draw, case) for _ in range(count)))
        required = [(random_name(draw, case), draw.choice([1, -1])) for _ in range(draw.choice([0, 0, 1, 1, 2]))]
        case.keys = [(name, draw.choice([1, -1])) for name in names] + required
        every = list(islice(case.outcomes(rounds), MOST_STRATEGIES + 1))
        begun = {outcomes[0][0][0][1] for outcomes in every}
        ended = {outcomes[0][0][-1][3] for outcomes in every}
        linked = begun >= set(case.reading.get("start", ())) and ended >= set(case.reading.get("to", ()))
        if 3 <= len(every) <= MOST_STRATEGIES and linked:
            break
    some = list(map(case.valued, draw.sample(every, 3)))
    for name, sign in case.keys[: len(names)]:
        apart = abs(some[0].values[name, sign] - some[1].values[name, sign])
        within = [Fraction(0), apart, "25%"] + [None] * {"solve": 0, "rank": 3, "front": 6}[verb]
        case.goals.append((name, sign, draw.choice(within)))
    for key in required:
        add_requirement(draw, case, key, some)
    for option, strategy in (("force", some[0]), ("forbid", some[1])):
        if draw.random() < 0.2:
            add_decision(draw, case, option, draw.choice(rows_of(strategy)))
    if not case.reading:
        add_ends(draw, case, some[0])
    if rounds:
        case.options["round_to"] = draw.choice([0.2, 1, 2, 5, 10])
    add_options(draw, case)
    return case
