"""Each formula against its definition, on every path of every strategy of small random tables."""

import itertools
import random
from collections import defaultdict, namedtuple

import pandas as pd
import pytest

import qh

Step = namedtuple("Step", "state order following a b chance")
STATES = [(wear, soil) for wear in range(3) for soil in ("dry", "wet")]
END = ("end", "end")


class Case:
    """A table without stages, and how to read it. A path is a tuple of steps."""

    def __init__(self, seed):
        rng = random.Random(seed)
        self.drawn = seed % 3 == 0
        self.horizon = 2 if self.drawn else 3
        self.usual, self.own = rng.choice([(0, 0), (0.25, 0.25), (0.25, 0.1), (0, 0.5)])
        self.starts = dict(zip(rng.sample(STATES, 2), (0.3, 0.7), strict=True)) if self.drawn else {STATES[seed % 6]: 1}
        self.steps = {}
        for state, order in itertools.product(STATES, (0, 2.5)):
            ahead = [*STATES, END] if seed % 2 else [own for own in STATES if own[0] >= state[0]]
            chances = [1] if seed % 5 == 4 else rng.choice([[1], [0.5, 0.5], [0.2, 0.8]])
            self.steps[state, order] = [
                Step(state, order, rng.choice(ahead), rng.randint(-9, 9), rng.randint(0, 30) / 10, p) for p in chances
            ]
        self.steps[state, order][0] = self.steps[state, order][0]._replace(following=END)

    def process(self):
        rows = [(*s.state, s.order, *s.following, *s[3:]) for own in self.steps.values() for s in own]
        frame = pd.DataFrame(
            rows, columns=["wear", "soil", "order", "next_wear", "next_soil", "a", "net-b", "probability"]
        )
        rate = [f"{self.usual}", f"net-b={self.own}"]
        process = qh.Process.from_frame(frame, horizon=self.horizon, rate=rate, columns={"decision": "order"})
        return process.with_start_distribution(self.starts) if self.drawn else process

    @property
    def options(self):
        return {} if self.drawn else {"start": next(iter(self.starts))}

    def strategies(self, remember, going=None, ended=()):
        """Each strategy that decides by the stage, the state and `remember(path)`, as its paths and their chances."""
        going = [(state, (), chance) for state, chance in self.starts.items()] if going is None else going
        groups, ended = defaultdict(list), list(ended)
        for state, path, chance in going:
            if state == END or len(path) == self.horizon:
                ended.append((path, chance))
            else:
                groups[state, remember(path)].append((path, chance))
        if not groups:
            yield ended
            return
        for orders in itertools.product((0, 2.5), repeat=len(groups)):
            following = [
                (step.following, (*path, step), chance * step.chance)
                for ((state, _), paths), order in zip(groups.items(), orders, strict=True)
                for path, chance in paths
                for step in self.steps[state, order]
            ]
            yield from self.strategies(remember, following, ended)

    def total(self, path, value, rate):
        return sum(value(step) / (1 + rate) ** t for t, step in enumerate(path))

    def enters_twice(self, test):
        def paths(states):
            if len(states) > self.horizon or states[-1] == END:
                return [states]
            ahead = {step.following for order in (0, 2.5) for step in self.steps[states[-1], order]}
            return [path for state in ahead for path in paths((*states, state))]

        inside = ([state != END and test(state) for state in path] for start in STATES for path in paths((start,)))
        return any(sum(key for key, _ in itertools.groupby(own)) > 1 for own in inside)


def worn(state):
    return state != END and state[0] >= 1


def wet(state):
    return state[1] == "wet"


def reach(path, test):
    return any(test(step.state) or test(step.following) for step in path)


def net(c, path):
    return 3 * c.total(path, lambda s: s.a, c.usual) - c.total(path, lambda s: s.b, c.own) / 2


FORMULAS = {
    "3*a-net-b/2": net,
    "-(a - 2*NET-B) + 4": lambda c, p: 4 - c.total(p, lambda s: s.a, c.usual) + 2 * c.total(p, lambda s: s.b, c.own),
    "wear": lambda c, p: c.total(p, lambda s: s.state[0], c.usual),
    "a-2*order": lambda c, p: c.total(p, lambda s: s.a - 2 * s.order, c.usual),
    "visits(wear>=1,soil=wet)": lambda c, p: sum(worn(s.state) and wet(s.state) for s in p),
    "average(net-b+wear)": lambda c, p: sum(s.b + s.state[0] for s in p) / c.horizon,
    "reach(wear>=1)": lambda c, p: reach(p, worn),
    "reach(soil=wet)": lambda c, p: reach(p, wet),
    "1-reach(end)": lambda c, p: 1 - reach(p, END.__eq__),
    "3*a-net-b/2-20*reach(soil=wet)": lambda c, p: net(c, p) - 20 * reach(p, wet),
}
ENGINES = ("dp", "mip", "reference")


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("seed", range(10))
def test_every_solution_has_the_value_of_the_definition(seed, formula):
    case = Case(seed)
    test = worn if "reach(wear" in formula else wet if "reach(soil" in formula else None
    remembers = test is not None and case.enters_twice(test)
    strategies = case.strategies(lambda path: remembers and reach(path, test))
    right = sorted(sum(FORMULAS[formula](case, path) * chance for path, chance in own) for own in strategies)
    engine = "dp" if len(right) > 20 else ENGINES[seed % 3]
    result = qh.rank(case.process(), qh.minimize(formula), limit=None, engine=engine, **case.options)
    assert (result.status, result.check) == ("optimal", "agree")
    assert [solution.values[formula] for solution in result.solutions] == pytest.approx(right, abs=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_a_requirement_on_reach_and_a_hierarchy(seed):
    case = Case(seed)
    remembers = case.enters_twice(wet)
    values = [
        [
            sum(value(path) * chance for path, chance in own)
            for value in (lambda p: reach(p, wet), lambda p: net(case, p))
        ]
        for own in case.strategies(lambda path: remembers and reach(path, wet))
    ]
    limit = min(chance for chance, _ in values) + 0.21
    right = max(total for chance, total in values if chance <= limit)
    options = {"engine": ENGINES[seed // 2 % 3], "limit": 1, **case.options}
    goal = qh.maximize("3*a-net-b/2")
    required = qh.rank(case.process(), goal, require=f"reach(soil!=dry)<={limit}", **options)
    ordered = qh.solve(case.process(), [qh.minimize("reach(soil=wet)", 0.21), goal], **options)
    assert [required.levels[0].optimum, ordered.levels[1].optimum] == pytest.approx([right, right])


def worst_third(case, paths):
    left, summed = 0.3, 0
    for total, chance in sorted((net(case, path), chance) for path, chance in paths):
        summed, left = summed + total * min(chance, left), left - min(chance, left)
    return summed / 0.3


RISKS = {
    "cvar(3*a-net-b/2,30%)": worst_third,
    "chance(3*a-net-b/2>=1.234)": lambda c, paths: sum(chance for p, chance in paths if net(c, p) >= 1.234),
    "chance(visits(wear>=1)>=2)": lambda c, paths: sum(w for p, w in paths if sum(worn(s.state) for s in p) >= 2),
    "smallest(a+order)": lambda c, paths: sum(
        chance * min((s.a + s.order) / (1 + c.usual) ** t for t, s in enumerate(path)) for path, chance in paths
    ),
}


@pytest.mark.parametrize("criterion", RISKS)
@pytest.mark.parametrize("seed", range(6))
def test_formulas_inside_criteria_that_do_not_add_up(seed, criterion):
    case = Case(seed)
    right = max(RISKS[criterion](case, paths) for paths in case.strategies(lambda path: path))
    result = qh.rank(case.process(), qh.maximize(criterion), limit=1, engine=ENGINES[seed // 2], **case.options)
    assert result.levels[0].optimum == pytest.approx(right)
