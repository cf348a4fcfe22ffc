"""Small random processes, and all their rules in exact fractions. It shares no code with qh."""

import itertools
import random
from fractions import Fraction

import pandas as pd

CRITERIA = ("a", "b")


def random_table(seed, tilt=0):
    """{(stage, state): {decision: [(next state, probability, values)]}}, and the names of a state's parts."""
    rng = random.Random(seed)
    parts = rng.choice([("state",), ("state",), ("x", "y")])
    states = [(s,) for s in range(3)] if len(parts) == 1 else list(itertools.product((0, 1), ("dry", "wet")))
    labels = rng.choice([["0", "1", "2"], ["0", "1", "3"], ["go", "stay", "wait"]])
    outcomes, stages, table = rng.choice([1, 2, 2, 2]), rng.choice([2, 3]), {}
    here = states[: rng.choice([1, 1, 2])]
    for stage in range(1, stages + 1):
        for state in here:
            table[stage, state] = {}
            for label in rng.sample(labels, rng.choice([1, 2, 3, 3, 3])):
                chance = Fraction(rng.randint(1, 2) + tilt, 4) if outcomes == 2 else Fraction(1)
                rows = zip(rng.sample(states, outcomes), (chance, 1 - chance), strict=False)
                table[stage, state][label] = [(s, p, (rng.randint(1, 9), rng.randint(1, 9))) for s, p in rows]
        here = sorted({row[0] for (t, _), own in table.items() if t == stage for rows in own.values() for row in rows})
    return table, parts


def frame(table, parts):
    rows = [
        (stage, *state, label, *after, float(chance), *values)
        for (stage, state), offers in table.items()
        for label, outcomes in offers.items()
        for after, chance, values in outcomes
    ]
    return pd.DataFrame(
        rows, columns=["stage", *parts, "decision", *(f"next_{p}" for p in parts), "probability", *CRITERIA]
    )


def starts(table):
    return [state for stage, state in table if stage == 1]


def gives(take, known, offers):
    if "decision" in take:
        return take["decision"] if take["decision"] in offers else None
    aim = Fraction(take["constant"]) + sum(factor * known[name] for name, factor in take["terms"].items())
    return min(offers, key=lambda label: (abs(int(label) - aim), int(label)))


def passes(test, value):
    if "in" in test:
        return value in test["in"]
    return test.get("min", value) <= value <= test.get("max", value)


def spelt(lines, table, parts):
    """A decision or None for each state, from a rule's JSON."""
    policy = []
    for (stage, state), offers in table.items():
        known = {"stage": stage, **dict(zip(parts, state, strict=True))}
        fitting = (line for line in lines if all(passes(test, known[name]) for name, test in line["when"].items()))
        given = (gives(line["take"], known, offers) for line in fitting)
        policy.append(next(iter(offers)) if len(offers) == 1 else next(filter(None, given), None))
    return tuple(policy)


def totals(policy, table, start):
    """The expected totals, or None if a state with no decision is reached."""
    mass, sums = {(1, start): Fraction(1)}, [0, 0]
    for key, label in zip(table, policy, strict=True):
        if key in mass:
            if label is None:
                return None
            for after, chance, values in table[key][label]:
                mass[key[0] + 1, after] = mass.get((key[0] + 1, after), 0) + mass[key] * chance
                sums = [total + mass[key] * chance * value for total, value in zip(sums, values, strict=True)]
    return tuple(sums)


def every_line(table, parts):
    """Each line with any sets as tests, and any label, or any amount with a part added or subtracted."""
    labels = sorted({label for offers in table.values() for label in offers})
    takes = [{"decision": label} for label in labels]
    if labels[0].isdecimal():
        sums = [{}, {parts[0]: 1}, {parts[0]: -1}]
        takes += [{"constant": half / 2, "terms": terms} for half in range(-6, 12) for terms in sums]
    columns = zip(*((stage, *state) for stage, state in table), strict=True)
    subsets = [
        [{"in": own} for size in range(1, 4) for own in itertools.combinations(sorted(set(column)), size)]
        for column in columns
    ]
    takes = {spelt([{"when": {}, "take": take}], table, parts): take for take in takes}.values()
    for tests, take in itertools.product(itertools.product(*subsets), takes):
        yield {"when": dict(zip(("stage", *parts), tests, strict=True)), "take": take}


def policies_by_size(table, parts, most):
    """For 1, 2, ... lines, the policies that need just so many."""
    lines = {spelt([line], table, parts) for line in every_line(table, parts)}
    seen, newest = set(lines), lines
    for size in range(1, most + 1):
        yield newest
        if size < most:
            longer = {
                tuple(a or b for a, b in zip(own, line, strict=True)) for own in newest if None in own for line in lines
            }
            newest = longer - seen
            seen |= newest
