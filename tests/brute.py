"""Every answer by listing all solutions in exact fractions. Nothing here comes from qh.

A row is (stage, state, decision, next_state, probability, {criterion: value}), with stages 1..T.
A goal is (criterion, sign, tolerance), where the tolerance is None, a Fraction, or text such as "5%".
"""

from collections import defaultdict, namedtuple
from fractions import Fraction
from functools import cache
from itertools import islice, product

Solution = namedtuple("Solution", "decisions values magnitudes")


def solutions(rows, stage=1, starts=None, most=None):
    """Each solution once: the set of (stage, state, decision) that it reaches, with the chance of reaching each.

    None if there are more than `most`.
    """
    table = defaultdict(lambda: defaultdict(list))
    for t, state, decision, following, chance, values in rows:
        table[t, state][decision].append((following, chance, values))
    criteria = list(rows[0][5])

    def extend(t, reach, taken):
        states = [state for state in reach if (t, state) in table]
        if not states:
            yield taken
            return
        for picks in product(*(table[t, state] for state in states)):
            ahead, now = defaultdict(Fraction), dict(taken)
            for state, pick in zip(states, picks, strict=True):
                now[t, state, pick] = reach[state]
                for following, chance, _ in table[t, state][pick]:
                    if chance:
                        ahead[following] += reach[state] * chance
            yield from extend(t + 1, ahead, now)

    @cache
    def expected(t, state, decision, name, size):
        return sum(chance * size(values[name]) for _, chance, values in table[t, state][decision])

    def total(taken, name, size):
        return sum(chance * expected(*key, name, size) for key, chance in taken.items())

    starts = starts or [state for t, state in list(table) if t == stage]
    every = (taken for start in starts for taken in extend(stage, {start: Fraction(1)}, {}))
    found = list(islice(every, most and most + 1))
    if most and len(found) > most:
        return None
    return [
        Solution(taken, *({name: total(taken, name, size) for name in criteria} for size in (Fraction, abs)))
        for taken in found
    ]


def hierarchy(found, goals):
    """The levels as (optimum, threshold, count), and the solutions that survive them."""
    levels = []
    for name, sign, within in goals:
        best = max(sign * solution.values[name] for solution in found)
        if within is None:
            levels.append((sign * best, None, len(found)))
            continue
        edge = best - (abs(best) * Fraction(within[:-1]) / 100 if isinstance(within, str) else within)
        found = [solution for solution in found if sign * solution.values[name] >= edge]
        levels.append((sign * best, sign * edge, len(found)))
    return levels, found


def vector(solution, goals):
    return tuple(sign * solution.values[name] for name, sign, _ in goals)


def dominates(one, other, goals):
    a, b = vector(one, goals), vector(other, goals)
    return a != b and all(x >= y for x, y in zip(a, b, strict=True))


def front(found, goals):
    """The efficient vectors, best first."""
    efficient = []
    for point in sorted({vector(solution, goals) for solution in found}, reverse=True):
        if not any(all(x >= y for x, y in zip(other, point, strict=True)) for other in efficient):
            efficient.append(point)
    return efficient
